"""Where a device's <system> comes from: the page that sets it, and what other pages say about it."""

from typing import NamedTuple

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from devices.system_sources import DESCRIPTIONS, SETTINGS
from explorer.accounts.roles import visible_devices
from explorer.models import LARGEST_ID
from explorer.pages.access import device_named, require_manager
from explorer.system_choice import BASELINE_DATASTORES, choose_source
from yang.substitutes import AUTOMATIC

SUGGESTED_NAMES = 500


class SourceForm(forms.Form):
    setting = forms.ChoiceField(choices=[(setting, setting) for setting in SETTINGS])
    file = forms.FileField(label="A file", required=False, help_text="Such as a factory or standard configuration.")
    device = forms.CharField(
        label="Or a snapshot of the device",
        required=False,
        widget=forms.TextInput({"list": "device-names", "autocomplete": "off"}),
        help_text="This one or another. Everyone who sees this device will see the copy.",
    )
    snapshot = forms.IntegerField(
        label="Snapshot number", required=False, min_value=1, max_value=LARGEST_ID, help_text="If empty, its latest."
    )
    datastore = forms.ChoiceField(required=False, choices=[(name, f"<{name}>") for name in BASELINE_DATASTORES])
    share = forms.BooleanField(label="Share the copy with users who may not see its source", required=False)


class Option(NamedTuple):
    setting: str
    name: str
    about: str


def edit(request: HttpRequest, name: str) -> HttpResponse:
    require_manager(request)
    device = device_named(request, name)
    initial = {"setting": request.GET.get("setting", device.system_setting)}
    form = SourceForm(request.POST, request.FILES) if request.method == "POST" else SourceForm(initial=initial)
    if form.is_valid():
        try:
            choose_source(request.user, device, form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, "The source of <system> is set. Earlier snapshots keep theirs.")
            return redirect("device", name)
    options = [Option(AUTOMATIC, "Automatic", "The first of the following that each snapshot offers.")]
    for source, (title, needs, limit) in DESCRIPTIONS.items():
        options.append(Option(source, title, f"Needs {needs}. {limit}" if needs else limit))
    names = visible_devices(request.user).exclude(latest=None).values_list("name", flat=True)[:SUGGESTED_NAMES]
    return render(
        request, "manage/system_source.html", {"form": form, "device": device, "options": options, "names": names}
    )
