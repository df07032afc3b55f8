"""The SSH servers that devices are reached through."""

from typing import ClassVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST, require_safe

from devices.models import JumpHost
from explorer.pages.access import require_configurer
from explorer.pages.manage import fingerprint
from explorer.pages.parameters import page_of
from explorer.pages.settings.inventory import PAGE_SIZE, Section, device_counts, render_listing, require_writer


class JumpHostForm(forms.ModelForm):
    class Meta:
        model = JumpHost
        fields = ("name", "host", "port", "credential_profile", "legacy_algorithms")
        labels: ClassVar = {"legacy_algorithms": "Allow legacy SSH algorithms"}
        help_texts: ClassVar = {"credential_profile": "The login of the jump host. Each device keeps its own."}

    def fingerprints(self) -> dict[str, str]:
        return {"pinned": fingerprint(self.instance.host_key), "offered": fingerprint(self.instance.offered_host_key)}


SECTION = Section(
    "jump-hosts",
    "Jump hosts",
    "jump host",
    "SSH servers that devices are reached through. Each has its own credential profile and pinned host key.",
    JumpHostForm,
    "jump_host",
    "admin",
)


@require_safe
def listing(request: HttpRequest, section: Section) -> HttpResponse:
    require_configurer(request)
    shown = page_of(request, JumpHost.objects.select_related("credential_profile"), PAGE_SIZE)
    counts = device_counts(request, "jump_host")
    rows = [(each, counts.get(each.pk, 0)) for each in shown]
    return render_listing(request, section, "jump_hosts", page=shown, rows=rows)


@require_POST
def accept_host_key(request: HttpRequest, pk: int) -> HttpResponse:
    require_writer(request, SECTION)
    jump_host = get_object_or_404(JumpHost, pk=pk)
    if jump_host.offered_host_key and request.POST.get("fingerprint") == fingerprint(jump_host.offered_host_key):
        jump_host.host_key = jump_host.offered_host_key
        jump_host.save()
        messages.success(request, "The new host key is pinned.")
    else:
        messages.error(request, "The jump host no longer offers the key that you saw, so nothing was accepted.")
    return redirect("jump-hosts-edit", pk)
