"""Listing, editing and removing sites, tags, groups, credential profiles and NetBoxes."""

from copy import copy
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Count
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.http import require_POST, require_safe

from devices.inventory import netbox
from devices.models import CredentialProfile, NetBoxSource
from explorer.accounts.roles import Permission, can, described_groups, visible_devices, visible_sites, visible_tags
from explorer.pages.access import require, require_configurer
from explorer.pages.parameters import page_of
from explorer.pages.settings import forms

PAGE_SIZE = 100


@dataclass(frozen=True)
class Section:
    slug: str  # in addresses, and the name of its listing's route
    title: str
    noun: str
    about: str
    form: type[ModelForm]
    form_template: str
    writers: Permission = "configure"

    @property
    def model(self) -> Any:
        return self.form._meta.model


SITES = Section("sites", "Sites", "site", "Where devices are. A device has one site.", forms.SiteForm, "label")
TAGS = Section(
    "tags", "Tags", "tag", "Roles, owners or anything else. A device has any number.", forms.TagForm, "label"
)
GROUPS = Section(
    "groups",
    "Groups",
    "group",
    "Devices chosen by site, tag and platform, with a schedule and quiet hours.",
    forms.GroupForm,
    "group",
)
PROFILES = Section(
    "credentials",
    "Credential profiles",
    "profile",
    "Logins that devices share. Each goes only to the hosts that an administrator allows.",
    forms.ProfileForm,
    "profile",
    "admin",
)
NETBOXES = Section(
    "netbox",
    "NetBox",
    "NetBox",
    "Takes devices, addresses, sites, tags and platforms from NetBox. Nothing is written to it.",
    forms.NetBoxForm,
    "netbox",
    "admin",
)


@require_safe
def labels(request: HttpRequest, section: Section) -> HttpResponse:
    field, parameter = ("site", "site") if section is SITES else ("tags", "tag")
    visible = visible_sites(request.user) if section is SITES else visible_tags(request.user)
    shown, counts = page_of(request, visible, PAGE_SIZE), device_counts(request, field)
    rows = [(label, counts.get(label.pk, 0)) for label in shown]
    return render_listing(request, section, "labels", page=shown, rows=rows, parameter=parameter)


@require_safe
def groups(request: HttpRequest, section: Section) -> HttpResponse:
    shown = page_of(request, described_groups(request.user), PAGE_SIZE)
    visible, now = visible_devices(request.user), timezone.now()
    rows = [
        (group, visible.filter(pk__in=group.devices().values("pk")).count(), group.quiet_at(now)) for group in shown
    ]
    return render_listing(request, section, "groups", page=shown, rows=rows)


@require_safe
def profiles(request: HttpRequest, section: Section) -> HttpResponse:
    require_configurer(request)
    shown = page_of(request, CredentialProfile.objects.all(), PAGE_SIZE)
    counts = device_counts(request, "credential_profile")
    rows = [(each, counts.get(each.pk, 0)) for each in shown]
    return render_listing(request, section, "profiles", page=shown, rows=rows)


@require_safe
def netboxes(request: HttpRequest, section: Section) -> HttpResponse:
    require_configurer(request)
    return render_listing(request, section, "netboxes", page=page_of(request, NetBoxSource.objects.all(), PAGE_SIZE))


def edit(request: HttpRequest, section: Section, pk: int | None = None) -> HttpResponse:
    require_writer(request, section)
    stored = None if pk is None else get_object_or_404(section.model, pk=pk)
    form = section.form(request.POST if request.method == "POST" else None, instance=copy(stored))
    if form.is_valid():
        try:
            with transaction.atomic():
                saved = form.save()
        except IntegrityError:
            form.add_error("name", "This name has just been taken.")
        else:
            messages.success(request, f"{saved} is saved.")
            return redirect(section.slug)
    context = {"section": section, "form": form, "stored": stored}
    return render(request, f"settings/{section.form_template}_form.html", context)


def remove(request: HttpRequest, section: Section, pk: int) -> HttpResponse:
    require_writer(request, section)
    stored = get_object_or_404(section.model, pk=pk)
    if request.method != "POST":
        return render(request, "settings/remove.html", {"section": section, "stored": stored})
    try:
        stored.remove()
    except ValidationError as error:
        messages.error(request, f"Nothing was removed. {error.messages[0]}")
    else:
        messages.success(request, f"{stored} is removed.")
    return redirect(section.slug)


@require_POST
def sync(request: HttpRequest, pk: int) -> HttpResponse:
    require_configurer(request)
    return redirect("job", netbox.start(get_object_or_404(NetBoxSource, pk=pk), request.user).pk)


def require_writer(request: HttpRequest, section: Section) -> None:
    require(request, section.writers, f"add, change or remove a {section.noun}")


def device_counts(request: HttpRequest, field: str) -> dict[int, int]:
    return dict(visible_devices(request.user).order_by().values_list(field).annotate(Count("pk", distinct=True)))


def render_listing(request: HttpRequest, section: Section, template: str, **context: Any) -> HttpResponse:
    context |= {"section": section, "may_write": can(request.user, section.writers)}
    return render(request, f"settings/{template}.html", context)
