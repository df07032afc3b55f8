"""The one gate for secrets in clear: the permission, and the entry in the log."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.http import Http404, HttpResponse

from devices import blobs
from devices.models import Snapshot
from explorer.accounts.roles import can
from explorer.audit import log
from explorer.headers import attachment
from yang.trial import Trial

REFUSAL = "Your role may not reveal secrets."


def require_permission(user: Any) -> None:
    if not can(user, "reveal"):
        raise PermissionDenied(REFUSAL)


def note_reveal(who: Any, snapshot: Snapshot, where: str, path: str = "", **details: Any) -> None:
    """Call it before anything is sent. `path` is the masked one."""
    log.record(who, "secret.revealed", snapshot.device, snapshot=snapshot.pk, where=where, path=path or "/", **details)


def note_trial(who: Any, snapshot: Snapshot, trial: Trial, revealed: bool = False) -> None:
    """A trial that compares an edit's secrets with the device's tells whether they are right."""
    if revealed:
        note_reveal(who, snapshot, "try-edit")
    elif trial.compared_secrets:
        log.record(who, "secret.compared", snapshot.device, snapshot=snapshot.pk, where="try-edit")


def raw_reply(request: Any, snapshot: Snapshot, datastore: str) -> HttpResponse:
    """The bytes that the device sent, as a download that no browser shows or keeps."""
    if datastore not in snapshot.replies:
        raise Http404("The snapshot has no reply for that datastore.")
    content = blobs.get(snapshot.replies[datastore])
    log.record(request, "reply.downloaded", snapshot.device, snapshot=snapshot.pk, datastore=datastore)
    suffix = {b"<": "xml", b"{": "json", b"[": "json"}.get(content[:200].lstrip()[:1], "bin")
    name = f"{snapshot.device.name}-{snapshot.taken_at:%Y%m%dT%H%M%SZ}-{datastore}.{suffix}"
    return HttpResponse(content, content_type="application/octet-stream", headers=attachment(name))
