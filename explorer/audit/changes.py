"""Logging changes of devices and settings. It listens to the models, so pages, API, jobs and commands are all heard."""

import base64
import hashlib
from contextlib import suppress
from typing import Any, NamedTuple

from django.db.models import Model, signals

from devices import happenings, models
from devices.happenings import Happening, tell
from devices.models.device import TIMEOUTS
from explorer.audit import log


class Watched(NamedTuple):
    subject: str
    fields: tuple[str, ...]  # only these reach the log; of a sealed one, only that it changed


_LOGIN = ("username", "sealed_password", "sealed_private_key", "sealed_passphrase")
_SSH = ("host", "port", "credential_profile", "host_key", "legacy_algorithms")
WATCHED: dict[type[Model], Watched] = {
    models.Device: Watched(
        "device",
        (
            *("name", "description", "site", "platform", "software_version", "protocol", *_SSH, *_LOGIN, "jump_host"),
            *(*TIMEOUTS, *models.HTTPS_SETTINGS, "interval", "enabled", "listen", "system_setting", "baseline"),
            "archived_at",
        ),
    ),
    models.Site: Watched("site", ("name", "description", "own_workers")),
    models.Tag: Watched("tag", ("name", "description")),
    models.DeviceGroup: Watched(
        "group", ("name", "description", "platforms", "interval", "quiet_from", "quiet_until", "time_zone")
    ),
    models.CredentialProfile: Watched("profile", ("name", "description", *_LOGIN, "allowed_hosts")),
    models.JumpHost: Watched("jump-host", ("name", *_SSH)),
    models.NetBoxSource: Watched(
        "netbox",
        ("name", "url", "sealed_token", "ca_certificate", "filters", "protocol", "credential_profile", "interval"),
    ),
    models.IgnoreRule: Watched("ignore-rule", ("pattern", "group", "reason")),
    models.UploadedModules: Watched("modules", ("texts",)),
}
_LINKS = {
    models.Device.tags.through: "tags",
    models.DeviceGroup.sites.through: "sites",
    models.DeviceGroup.tags.through: "tags",
}


def connect() -> None:
    happenings.told.connect(_write)
    for model in WATCHED:
        signals.pre_save.connect(_remember, model)
        signals.post_save.connect(_saved, model)
        signals.post_delete.connect(_deleted, model)
    for link in _LINKS:
        signals.m2m_changed.connect(_linked, link)


def _write(happenings: list[Happening], **_: Any) -> None:
    log.append(log.draft(None, action, device, **details) for action, device, details in happenings)


def _remember(sender: Any, instance: Any, **_: Any) -> None:
    instance._before_save = _stored(sender, instance.pk) if instance.pk else {}


def _saved(sender: Any, instance: Any, created: bool, **_: Any) -> None:
    """Compares the rows, not the instance, which may be stale in fields that this save did not write."""
    before, after = instance._before_save, _stored(sender, instance.pk)
    changed = [name for name in after if before.get(name) != after[name] and (not created or _is_set(after[name]))]
    if "archived_at" in changed:
        _tell(instance, "removed")
    elif created or changed:
        changes = {
            name.removeprefix("sealed_"): _change(sender, name, before.get(name), after[name]) for name in changed
        }
        _tell(instance, "added" if created else "changed", changes=changes)


def _deleted(sender: Any, instance: Any, **_: Any) -> None:
    _tell(instance, "removed")


def _linked(sender: Any, instance: Any, action: str, reverse: bool, model: Any, pk_set: Any, **_: Any) -> None:
    if action == "pre_clear":
        columns = {field.related_model: field.name for field in sender._meta.fields if field.is_relation}
        pk_set = sender.objects.filter(**{columns[type(instance)]: instance}).values(columns[model])
    elif action not in ("post_add", "post_remove") or not pk_set:
        return
    others, verb = list(model._base_manager.filter(pk__in=pk_set)), "added" if action == "post_add" else "removed"
    for owner, labels in [(other, [instance]) for other in others] if reverse else [(instance, others)]:
        if labels:
            _tell(owner, "changed", changes={_LINKS[sender]: {verb: sorted(map(str, labels))}})


def _tell(instance: Any, verb: str, **details: Any) -> None:
    subject = WATCHED[type(instance)].subject
    if isinstance(instance, models.Device):
        tell(f"{subject}.{verb}", instance, **details)
    else:
        name = getattr(instance, "name", None) or getattr(instance, "pattern", None)
        named = {"id": instance.pk, "name": name} if name else {}
        tell(f"{subject}.{verb}", getattr(instance, "device", None), **named, **details)


def _stored(model: Any, key: int) -> dict[str, Any]:
    row = model._base_manager.filter(pk=key).select_for_update(no_key=True).values(*WATCHED[model].fields).first()
    return {name: bytes(value) if isinstance(value, memoryview) else value for name, value in (row or {}).items()}


def _is_set(value: object) -> bool:
    return value not in (None, "", b"", [])


def _change(model: Any, name: str, old: Any, new: Any) -> dict[str, Any]:
    if name.startswith("sealed_"):
        return {"secret": "erased" if not new else "replaced" if old else "set"}
    return {side: _shown(model, name, value) for side, value in (("from", old), ("to", new)) if _is_set(value)}


def _shown(model: Any, name: str, value: Any) -> Any:
    if related := model._meta.get_field(name).related_model:
        return str(related._base_manager.filter(pk=value).first() or value)
    if name == "texts":
        return f"{len(value):,} in all, SHA-256 {hashlib.sha256(''.join(value).encode()).hexdigest()[:16]}"
    if name == "host_key":
        with suppress(ValueError, IndexError):  # as ssh-keygen -l prints it
            digest = hashlib.sha256(base64.b64decode(value.split()[1])).digest()
            return f"SHA256:{base64.b64encode(digest).decode().rstrip('=')}"
    if name.endswith("_certificate") and "-----" in value:
        return f"PEM text, SHA-256 {hashlib.sha256(value.encode()).hexdigest()[:16]}"
    return value
