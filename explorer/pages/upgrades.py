"""Upgrade previews: asking for one, the verdict of each device, and what it rests on."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_http_methods, require_POST, require_safe

from devices import upgrades
from devices.models import UpgradePreview, storable
from devices.models.upgrade import VERDICT_NAMES, WAITING
from explorer.accounts.roles import visible_devices, visible_groups
from explorer.models import LARGEST_ID
from explorer.pages.access import require_manager
from explorer.pages.modules_form import ModulesForm
from explorer.pages.parameters import page_of
from explorer.upgrades import reading
from explorer.upgrades.choice import DEFAULTS, start_preview
from yang.paths import natural
from yang.upgrade.effects import KINDS
from yang.upgrade.preview import SUPPLYING

PAGE_SIZE = 100
SUGGESTED_NAMES = 500


class PatternsField(forms.CharField):
    def __init__(self, label: str, help_text: str) -> None:
        widget = forms.Textarea({"rows": 7, "spellcheck": "false", "wrap": "off"})
        super().__init__(label=label, help_text=help_text, required=False, widget=widget)

    def clean(self, value: Any) -> list[str]:
        return list(super().clean(value).splitlines())


def _name_field(label: str, suggestions: str, help_text: str) -> forms.CharField:
    widget = forms.TextInput({"list": suggestions, "autocomplete": "off"})
    return forms.CharField(label=label, required=False, widget=widget, help_text=help_text)


def _number_field(label: str, help_text: str) -> forms.IntegerField:
    return forms.IntegerField(label=label, required=False, min_value=1, max_value=LARGEST_ID, help_text=help_text)


class PreviewForm(ModulesForm):
    device = _name_field("Device", "device-names", "Its latest snapshot is used.")
    group = forms.ChoiceField(label="Or a group", required=False)
    donor = _name_field("Donor", "donor-names", "A device that is already upgraded.")
    snapshot = _number_field("Snapshot number", "If empty, the donor's latest.")
    since = _number_field("Only changes since snapshot", "Optional: the donor's last before its upgrade.")
    system = forms.FileField(label="File of the new <system>", required=False)
    all_modules = forms.BooleanField(
        label="These are all the release's modules",
        required=False,
        help_text="Otherwise they replace their namesakes, and a device keeps its others.",
    )
    include = PatternsField("Take only", "If empty, everything.")
    exclude = PatternsField("Leave out", "There, a device keeps its own <system>.")
    hardware = PatternsField("Hardware entries", "These may change, but are neither added nor removed.")


@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    name = storable(request.GET.get("device", ""))
    about = get_object_or_404(visible_devices(request.user), name=name) if name else None
    page = page_of(request, reading.visible_previews(request.user, name), 50)
    counts = reading.verdict_counts(request.user, page)
    alone = reading.visible_results(request.user).filter(preview__in=[one.pk for one in page if not one.group])
    targets = dict(alone.values_list("preview", "device__name"))
    lines = [(preview, targets.get(preview.pk), _tally(counts[preview.pk])) for preview in page]
    return render(request, "upgrades/list.html", {"page": page, "lines": lines, "about": about})


@require_http_methods(["GET", "HEAD", "POST"])
def new(request: HttpRequest) -> HttpResponse:
    require_manager(request)
    posted = request.method == "POST"
    form = PreviewForm(request.POST, request.FILES) if posted else PreviewForm(initial=_initial(request))
    groups: Any = form.fields["group"]
    groups.choices = [("", "None"), *visible_groups(request.user).values_list("name", "name")]
    if form.is_valid():
        try:
            preview = start_preview(request.user, {**form.cleaned_data, "modules": form.sources(request)})
        except ValidationError as error:
            form.add_error(None, error)
        else:
            return redirect("upgrade", preview.pk)
    devices = visible_devices(request.user).exclude(latest=None).values_list("name", "platform", "software_version")
    context = {
        "form": form,
        "names": devices[:SUGGESTED_NAMES],
        "donors": devices.filter(latest__system_source__in=SUPPLYING).order_by("-software_version")[:SUGGESTED_NAMES],
        "caveat": reading.HARDWARE_CAVEAT,
    }
    return render(request, "upgrades/new.html", context)


def _initial(request: HttpRequest) -> dict[str, Any]:
    """From the address, which may name a preview to do again with other choices."""
    initial: dict[str, Any] = {name: storable(request.GET.get(name, "")) for name in ("device", "group", "donor")}
    patterns: dict[str, Any] = DEFAULTS
    if (like := request.GET.get("like", "")).isdecimal():
        earlier = get_object_or_404(reading.visible_previews(request.user), pk=like[:18])
        patterns = {name: getattr(earlier, name) for name in DEFAULTS}
        target = "" if earlier.group else earlier.results.get().device.name
        initial = {"device": target, "group": earlier.group, "donor": earlier.donor, "since": earlier.since_id}
        if earlier.donor and earlier.snapshot_id != earlier.donor.latest_id:
            initial["snapshot"] = earlier.snapshot_id
    elif initial["device"] and not initial["donor"]:
        initial["donor"] = _likely_donor(request, initial["device"])
    return initial | {name: "\n".join(texts) for name, texts in patterns.items()}


def _likely_donor(request: HttpRequest, name: str) -> str:
    """A device of the same platform with the newest release, if that is newer."""
    devices = visible_devices(request.user).exclude(platform="").exclude(software_version="")
    if not (device := devices.filter(name=name).first()):
        return ""
    peers = devices.filter(platform=device.platform, latest__system_source__in=SUPPLYING)
    releases = [(device.software_version, ""), *peers.values_list("software_version", "name")]
    return max(releases, key=lambda release: natural(release[0]))[1]


@require_safe
def page(request: HttpRequest, preview_id: int) -> HttpResponse:
    preview = _preview(request, preview_id)
    results = reading.visible_results(request.user).filter(preview=preview)
    if not preview.group:
        return redirect("upgrade-device", preview.pk, results.get().device.name)
    if (verdict := request.GET.get("verdict")) in VERDICT_NAMES:
        results = results.filter(verdict=verdict)
    gravest_first = Case(*(When(verdict=name, then=rank) for rank, name in enumerate(VERDICT_NAMES)))
    context = _about(request, preview)  # first: if this says that the job has ended, so do the verdicts
    shown = page_of(request, results.order_by(gravest_first, "pk"), PAGE_SIZE)
    return render(request, "upgrades/group.html", {**context, "page": shown, "verdict": verdict})


@require_safe
def device(request: HttpRequest, preview_id: int, name: str) -> HttpResponse:
    preview = _preview(request, preview_id)
    context = _about(request, preview)
    result = get_object_or_404(reading.visible_results(request.user), preview=preview, device__name=storable(name))
    kind = request.GET.get("kind")
    effects = [effect for effect in result.effects if kind not in KINDS or effect.kind == kind]
    reading.note_reads(request, preview, result.device)
    context |= {
        "result": result,
        "kind": kind,
        "kinds": [(name, KINDS[name], result.counts[name]) for name in KINDS if name in result.counts],
        "page": page_of(request, effects, PAGE_SIZE),
    }
    return render(request, "upgrades/device.html", context)


@require_POST
def resume(request: HttpRequest, preview_id: int) -> HttpResponse:
    preview = _preview(request, preview_id)
    reading.require_change(request.user, preview)
    upgrades.resume(preview, request.user)
    return redirect("upgrade", preview.pk)


@require_POST
def remove(request: HttpRequest, preview_id: int) -> HttpResponse:
    preview = _preview(request, preview_id)
    reading.require_change(request.user, preview)
    upgrades.remove(preview)
    messages.success(request, f"Upgrade preview {preview_id} is removed.")
    return redirect("upgrades")


def _preview(request: HttpRequest, preview_id: int) -> UpgradePreview:
    return get_object_or_404(reading.visible_previews(request.user), pk=preview_id)


def _tally(counts: dict[str, int]) -> list[tuple[str, str, int]]:
    return [(verdict, VERDICT_NAMES[verdict], count) for verdict, count in counts.items() if count]


def _about(request: HttpRequest, preview: UpgradePreview) -> dict[str, Any]:
    counts = reading.verdict_counts(request.user, [preview])[preview.pk]
    total = sum(counts.values())
    return {
        "preview": preview,
        "tally": _tally(counts),
        "total": total,
        "done": total - counts[WAITING],
        "may_change": reading.may_change(request.user, preview),
        "caveat": reading.HARDWARE_CAVEAT,
    }
