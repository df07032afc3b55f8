"""Uploading an archive or git bundle of dumps."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from devices.models.group import time_zones
from devices.validators import validate_name
from explorer.dump_uploads import start_import, validate_upload
from explorer.pages.access import require_configurer


class HistoryForm(forms.Form):
    file = forms.FileField(
        label="Archive or git bundle",
        validators=[validate_upload],
        help_text="A zip or tar of a folder or of a git repository, or a bundle. YANG modules in it are used.",
    )
    device = forms.CharField(
        label="Only this device",
        required=False,
        max_length=100,
        validators=[validate_name],
        help_text="Optional. Also names the device if the paths do not.",
    )
    time_zone = forms.ChoiceField(
        choices=lambda: [(name, name) for name in time_zones()],
        initial="UTC",
        help_text="For the dates in paths, and the file times of a zip.",
    )


def page(request: HttpRequest) -> HttpResponse:
    require_configurer(request)
    form = HistoryForm(request.POST, request.FILES) if request.method == "POST" else HistoryForm()
    if form.is_valid():
        return redirect("job", start_import(request.user, **form.cleaned_data).pk)
    return render(request, "manage/import_history.html", {"form": form})
