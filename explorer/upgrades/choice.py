"""A person's request for an upgrade preview, whether made on the page or through the API."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.core.exceptions import ValidationError

from devices import blobs, upgrades
from devices.models import Device, Snapshot, UpgradePreview, storable
from devices.models.module_set import store_sources
from explorer.accounts.roles import visible_devices, visible_groups
from yang.errors import YangError
from yang.patterns import Pattern
from yang.upgrade.preview import SUPPLYING

MAX_PATTERNS = 100
DEFAULTS = {"include": (), "exclude": upgrades.IDENTITY, "hardware": upgrades.HARDWARE}


def start_preview(user: Any, choice: Mapping[str, Any]) -> UpgradePreview:
    """Raises ValidationError.

    `choice` has `device` or `group`; `donor` with `snapshot` and `since`, or `system` with `modules` and
    `all_modules`; and the lists of patterns in DEFAULTS.
    """
    patterns = {name: _patterns(name, choice.get(name, default)) for name, default in DEFAULTS.items()}
    preview = UpgradePreview(created_by=user.get_username(), group=choice.get("group") or "", **patterns)
    devices = _targets(user, choice)
    if bool(choice.get("donor")) == bool(choice.get("system")):
        raise ValidationError({"donor": "Give either a donor or a file of <system>."})
    if choice.get("donor"):
        _take_from_donor(preview, user, choice)
    else:
        _take_from_file(preview, choice)
    upgrades.start(preview, devices, user)
    return preview


def _patterns(field: str, given: Iterable[str]) -> list[str]:
    texts = list(dict.fromkeys(filter(None, map(str.strip, given))))
    if len(texts) > MAX_PATTERNS:
        raise ValidationError({field: f"Give at most {MAX_PATTERNS} patterns."})
    for text in texts:
        try:
            Pattern.parse(text)
        except YangError as error:
            raise ValidationError({field: f"{text[:100]}: {error}."}) from None
    return texts


def _device(user: Any, field: str, name: str) -> Device:
    if device := visible_devices(user).filter(name=name).first():
        return device
    raise ValidationError({field: f"There is no device named {name}."})


def _targets(user: Any, choice: Mapping[str, Any]) -> list[Device]:
    if bool(choice.get("device")) == bool(choice.get("group")):
        raise ValidationError({"device": "Give either a device or a group to try it on."})
    if choice.get("device"):
        return [_device(user, "device", choice["device"])]
    group = visible_groups(user).filter(name=choice["group"]).first()
    if group is None:
        raise ValidationError({"group": f"There is no group named {choice['group']}."})
    if members := list((visible_devices(user) & group.devices()).only("name", "latest").order_by("name")):
        return members
    raise ValidationError({"group": f"The group {group} has no devices."})


def _take_from_donor(preview: UpgradePreview, user: Any, choice: Mapping[str, Any]) -> None:
    if choice.get("modules"):
        raise ValidationError({"donor": "A donor brings its own modules. Upload modules only with a file."})
    preview.donor = donor = _device(user, "donor", choice["donor"])
    preview.snapshot = snapshot = _snapshot(donor, "snapshot", choice.get("snapshot"))
    version = f" ({donor.software_version})" if donor.software_version and snapshot.pk == donor.latest_id else ""
    preview.origin = f"{donor}{version}"
    if choice.get("since"):
        preview.since = since = _snapshot(donor, "since", choice["since"])
        if not snapshot.earlier().filter(pk=since.pk).exists():
            raise ValidationError({"since": f"Give a snapshot from before snapshot {snapshot.pk}."})
        if since.system_source != snapshot.system_source:
            raise ValidationError({"since": "The two snapshots have <system> from different sources."})


def _snapshot(donor: Device, field: str, number: int | None) -> Snapshot:
    snapshot = donor.snapshots.viewable().filter(pk=number).first() if number else donor.latest
    field = field if number else "donor"
    if snapshot is None:
        raise ValidationError({field: f"{donor} has no snapshot {number or 'yet'}."})
    if snapshot.system_source not in SUPPLYING:
        raise ValidationError({field: f"Snapshot {snapshot.pk} of {donor} has no <system> to give."})
    return snapshot


def _take_from_file(preview: UpgradePreview, choice: Mapping[str, Any]) -> None:
    if choice.get("snapshot") or choice.get("since"):
        raise ValidationError({"donor": "Snapshot numbers go with a donor, not with a file."})
    if choice.get("all_modules") and not choice.get("modules"):
        raise ValidationError({"all_modules": "Upload the modules too."})
    name, content = choice["system"].name, choice["system"].read()
    try:
        upgrades.source_of_file(content, name)
    except YangError as error:
        raise ValidationError({"system": str(error)}) from None
    preview.file, preview.origin = blobs.put(content), f"the file {storable(name)[:300]}"
    preview.modules = store_sources(choice.get("modules") or ())
    preview.all_modules = bool(choice.get("all_modules"))
