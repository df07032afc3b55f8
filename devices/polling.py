"""When and how a device is polled: idle -> queued -> polling -> computing -> idle.

Each step is a conditional UPDATE of the workers' own fields. So a second scheduler or a message delivered twice finds
nothing to do, and an edit made meanwhile stays.
"""

import secrets
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from devices import authors, broker, leases, schedule, snapshots
from devices.capture import Capture, HostKeyChanged, KnownModules, PollError
from devices.failures import explain
from devices.models import Device, Snapshot, storable

State = Device.PollState
UNDER_WAY = Q(poll_state__in=(State.QUEUED, State.POLLING))


def request_poll(device: Device, retry_view: bool = True) -> None:
    """Poll as soon as possible. The request is stored, so it outlasts a stopped broker and a poll under way."""
    _pollable().filter(pk=device.pk).update(poll_requested=True)
    if retry_view and (newest := device.snapshots.first()):  # asking is also how a failed view gets another try
        Snapshot.objects.filter(pk=newest.pk).exclude(view_error="").update(view_error="", attempts=0)
    transaction.on_commit(lambda: _queue(device.pk))


def queue_due_polls() -> None:
    for device_id in list(_due().order_by("-poll_requested", "next_poll_at").values_list("pk", flat=True)):
        if not _queue(device_id):
            break


def poll(device_id: int) -> Snapshot | None:
    """Poll a device that is queued. Returns its new snapshot, if it changed."""
    holder = secrets.token_hex(16)
    queued = _pollable().filter(pk=device_id, poll_state=State.QUEUED)
    if not queued.update(
        poll_state=State.POLLING, poll_requested=False, lease_holder=holder, lease_until=leases.expiry()
    ):
        return None
    held = Device.with_archived.filter(pk=device_id, lease_holder=holder)
    with transaction.atomic():
        device = held.select_for_update().get()
        # Set now rather than at the end, where it would undo an edit that asked for another poll.
        held.update(next_poll_at=timezone.now() + timedelta(seconds=schedule.interval(device)))

    snapshot, failure = None, ""
    unedited = held.filter(host=device.host, port=device.port, host_key=device.host_key)
    with leases.renewing(held):
        try:
            began = timezone.now()
            capture = _capture(device, held, unedited)
            notices = list(authors.notices(device, began))
            capture.changed_by = [notice.user for notice in notices]
            if held.update(poll_step="Storing the snapshot"):  # else the lease was lost, and newer data may be stored
                snapshot = snapshots.record(device, capture)
                authors.settle(device, notices, changed=snapshot is not None)
        except Exception as error:
            failure = explain(error)
            if isinstance(error, HostKeyChanged):
                unedited.update(offered_host_key=error.offered)
    _release(device, held, failure)
    _queue(device_id)
    return snapshot


def read(device: Device, progress: Callable[[str], None], pin: Callable[[str], None]) -> Capture:
    """Read a device over its protocol, storing nothing. `pin` gets the SSH host key at first contact."""
    # Imported here to keep the SSH and HTTP libraries out of the web process.
    from devices.netconf import poll as netconf
    from devices.restconf import poll as restconf

    known = KnownModules(device.listing, device.module_set.load()) if device.module_set else None
    if device.protocol == Device.Protocol.RESTCONF:
        return restconf.capture(device.target(), known, progress)
    return netconf.capture(device.target(), known, progress, pin)


def _capture(device: Device, held: QuerySet[Device], unedited: QuerySet[Device]) -> Capture:
    if refusal := device.credentials_refusal:
        raise PollError(refusal)

    def progress(step: str) -> None:
        held.update(poll_step=storable(step))

    def pin(host_key: str) -> None:
        unedited.update(host_key=host_key)

    return read(device, progress, pin)


def _release(device: Device, held: QuerySet[Device], failure: str) -> None:
    now = timezone.now()
    with transaction.atomic():
        device.lock()
        if not failure:
            held.update(last_success_at=now, offered_host_key="")
        held.update(
            last_polled_at=now,
            last_error=failure or snapshots.view_failure(device),
            poll_state=State.COMPUTING if device.snapshots.pending().exists() else State.IDLE,
            poll_step="",
            lease_holder="",
            lease_until=None,
        )


def _pollable() -> QuerySet[Device]:
    return Device.objects.exclude(protocol=Device.Protocol.FILE)


def _due() -> QuerySet[Device]:
    """Devices to poll: on request, on schedule, or again because a worker died or a message was lost."""
    wanted = Q(poll_requested=True) | (Q(enabled=True, next_poll_at__lte=timezone.now()) & ~schedule.quiet())
    return _pollable().filter((wanted & ~UNDER_WAY) | (UNDER_WAY & leases.lapsed()))


def _queue(device_id: int) -> bool:
    """Queue a device if it is due. False if the broker is down."""
    due = _due().filter(pk=device_id)
    claimed = due.update(poll_state=State.QUEUED, poll_step="", lease_holder="", lease_until=leases.expiry())
    if not claimed or broker.send("poll_device", device_id):
        return True
    Device.objects.filter(pk=device_id, poll_state=State.QUEUED).update(lease_until=None)
    return False
