"""The form that tries an edit on a snapshot."""

from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_http_methods

from devices.trials import try_on_snapshot
from explorer.accounts.roles import can
from explorer.audit import revealing
from explorer.pages.access import device_named
from explorer.pages.chosen import chosen_snapshot
from explorer.pages.node_text import chosen_removal
from yang.errors import YangError
from yang.excerpt import Unavailable

SHOWN = 500  # reasons, and changes
EXAMPLE = """<interfaces xmlns="urn:ietf:params:xml:ns:yang:ietf-interfaces"
            xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">
  <interface>
    <name>lo0</name>
    <description nc:operation="delete"/>
  </interface>
</interfaces>"""


class EditForm(forms.Form):
    edit = forms.CharField(
        label="edit-config content or a YANG Patch",
        help_text="XML may be bare, or inside config, edit-config, edit-data or a whole rpc. Plain JSON is merged.",
        widget=forms.Textarea({"rows": 12, "spellcheck": "false", "placeholder": EXAMPLE}),
    )


@never_cache
@sensitive_post_parameters("edit")
@require_http_methods(["GET", "HEAD", "POST"])
def page(request: HttpRequest, name: str) -> HttpResponse:
    device = device_named(request, name)
    if device.latest is None:
        return render(request, "device/waiting.html", {"device": device})
    snapshot = chosen_snapshot(request, device)
    form = EditForm(request.POST if request.method == "POST" else None)
    notes = []
    if request.method != "POST" and "remove" in request.GET:  # from the node panel
        try:
            removal = chosen_removal(request, snapshot)
            form, notes = EditForm({"edit": removal.edit_config}), removal.notes
        except Unavailable as reason:
            notes = [str(reason)]
    trial = None
    if form.is_valid():
        try:
            trial = try_on_snapshot(snapshot, form.cleaned_data["edit"], can(request.user, "reveal"))
            revealing.note_trial(request, snapshot, trial)
        except YangError as error:
            form.add_error("edit", str(error))
    context = {"device": device, "snapshot": snapshot, "form": form, "trial": trial, "shown": SHOWN, "notes": notes}
    return render(request, "device/try_edit.html", context)
