"""The snapshot that a request names, and whether its view can be read yet."""

import time
from datetime import datetime

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiResponse
from rest_framework.exceptions import APIException

from devices.default_views import request_defaults
from devices.models import Device, Snapshot
from explorer import moments
from explorer.api.errors import Conflict

DEFAULTS_WAIT = 5  # seconds
PENDING = OpenApiResponse(description="The defaults are being computed.")


class DefaultsPending(APIException):
    status_code = 202
    default_detail = "The defaults are being computed. Ask again shortly."
    wait = 2  # seconds, which DRF sends as Retry-After


def snapshot_asked(device: Device, number: int | None, at: datetime | None) -> Snapshot | None:
    """By its id, or else by a time, or else the latest view."""
    if number is not None:
        return get_object_or_404(device.snapshots, pk=number)
    return moments.in_force(device.snapshots.settled(), at) if at else device.latest


def require_view(snapshot: Snapshot, with_defaults: bool) -> None:
    """Raises Conflict, or DefaultsPending after a short wait."""
    if not snapshot.view_root:
        raise Conflict(f"Snapshot {snapshot.pk} has no view. {snapshot.view_error or 'It is still being computed.'}")
    if not with_defaults:
        return
    request_defaults(snapshot)
    deadline = time.monotonic() + DEFAULTS_WAIT
    while snapshot.defaults_pending:
        if time.monotonic() >= deadline:
            raise DefaultsPending
        time.sleep(0.1)
        snapshot.refresh_from_db()
    if snapshot.defaults_error:
        raise Conflict(f"The defaults could not be computed. {snapshot.defaults_error}")
