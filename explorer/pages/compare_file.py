"""Takes a file that a device is to be compared with."""

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.views.decorators.http import require_POST

from explorer import compared_baselines
from explorer.pages.access import device_named, require_manager


@require_POST
def upload(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device, query = device_named(request, name), {}
    try:
        if (file := request.FILES.get("file")) is None:
            raise ValidationError("Choose a file to compare with.")
        query["old_baseline"] = compared_baselines.upload(request, device, file)
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    return redirect(reverse("device-compare", args=[name], query=query))
