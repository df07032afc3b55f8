"""When and how a device is polled: idle -> queued -> polling -> computing -> idle.

Each step is a conditional UPDATE of the workers' own fields. So a second scheduler or a message delivered twice finds
nothing to do, and an edit made meanwhile stays.
"""

import secrets
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices import authors, backoff, broker, leases, outages, schedule, snapshots, withholding
from devices.capture import Capture, KnownModules, PollError
from devices.happenings import tell
from devices.models import Device, Snapshot, UploadedModules, storable
from devices.steady import Unchanged
from devices.trail import Trail
from yang.moduleset import ModuleSet

State = Device.PollState
UNDER_WAY = Q(poll_state__in=(State.QUEUED, State.POLLING))


def poll_now(device: Device) -> None:
    """A poll that someone asked for, rather than one that follows from a change."""
    with transaction.atomic():
        request_poll(device)
        tell("poll.requested", device)


def request_poll(device: Device, by_person: bool = True) -> None:
    """Poll as soon as possible. The request is stored, so it outlasts a stopped broker and a poll under way.

    Only a person's request tries a login that was refused, or a view that failed, once more.
    """
    row = _pollable().filter(pk=device.pk)
    if not by_person:
        row = row.exclude(login_refused=True).exclude(jump_host__login_refused=True)
    row.update(poll_requested=True)
    if by_person and (newest := device.snapshots.first()):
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
    requested = queued.filter(poll_requested=True).exists()
    if not queued.update(
        poll_state=State.POLLING, poll_requested=False, lease_holder=holder, lease_until=leases.expiry()
    ):
        return None
    held = Device.with_archived.filter(pk=device_id, lease_holder=holder)
    with transaction.atomic():
        device = held.select_for_update().get()
        interval = schedule.interval(device)
        # Set now rather than at the end, where it would undo an edit that asked for another poll.
        held.update(next_poll_at=(planned := timezone.now() + timedelta(seconds=interval)))

    snapshot, failure = None, ""
    unedited = held.filter(host=device.host, port=device.port, host_key=device.host_key)
    with leases.renewing(held):
        try:
            began = timezone.now()
            if not requested and (hold := backoff.jump_host_hold(device)):
                raise PollError(hold)
            capture = _capture(device, held, unedited)
            notices = list(authors.notices(device, began))
            capture.changed_by = [notice.user for notice in notices]
            if held.update(poll_step="Storing the snapshot"):  # else the lease was lost, and newer data may be stored
                snapshot = snapshots.record(device, capture)
                authors.settle(device, notices, changed=snapshot is not None)
        except Exception as error:
            failure = withholding.failure(device, error)
            backoff.note_failure(device, error)
            retry_at = timezone.now() + backoff.delay(interval, device.failures + 1)
            held.filter(next_poll_at=planned).update(next_poll_at=retry_at, failures=F("failures") + 1)
    _release(device, held, failure)
    _queue(device_id)
    return snapshot


def read(
    device: Device,
    progress: Callable[[str], None],
    pin: Callable[[str], None],
    trail: Trail | None = None,
    unchanged: Unchanged | None = None,
) -> Capture:
    """Read a device over its protocol, storing no data. `pin` gets the SSH host key at first contact."""
    # Imported here to keep the SSH and HTTP libraries out of the web process.
    from devices.netconf import poll as netconf
    from devices.restconf import poll as restconf

    last = device.module_set.load() if device.module_set else ModuleSet((), ())
    known = KnownModules(device.listing, last, UploadedModules.of(device))
    if refusal := device.credentials_refusal:
        raise PollError(refusal)
    trail = trail or Trail()
    try:
        if device.protocol == Device.Protocol.RESTCONF:
            return restconf.capture(device.target(), known, progress, trail, unchanged)
        return netconf.capture(device.target(), known, progress, pin, trail, unchanged)
    finally:
        if device.jump_host and not device.jump_host.host_key and trail.jump_host_key:
            backoff.at_address(device.jump_host).filter(host_key="").update(host_key=trail.jump_host_key)


def _capture(device: Device, held: QuerySet[Device], unedited: QuerySet[Device]) -> Capture:
    def progress(step: str) -> None:
        held.update(poll_step=storable(step))

    def pin(host_key: str) -> None:
        unedited.update(host_key=host_key)

    return read(device, progress, pin, unchanged=lambda capture: snapshots.same_replies(device, capture))


def _release(device: Device, held: QuerySet[Device], failure: str) -> None:
    now = timezone.now()
    with transaction.atomic():
        device.lock()
        if not failure and held.update(last_success_at=now):
            backoff.note_success(device)
            outages.note_reading(device, now)
        elif failure and held.exists():
            outages.note_failure(device, now, failure)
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
    wanted = Q(poll_requested=True) | (
        Q(enabled=True, login_refused=False, next_poll_at__lte=timezone.now()) & ~schedule.quiet()
    )
    return _pollable().filter((wanted & ~UNDER_WAY) | (UNDER_WAY & leases.lapsed()))


def _queue(device_id: int) -> bool:
    """Queue a device if it is due. False if the broker is down."""
    due = _due().filter(pk=device_id)
    claimed = due.update(poll_state=State.QUEUED, poll_step="", lease_holder="", lease_until=leases.expiry())
    if not claimed or broker.send("poll_device", device_id):
        return True
    Device.objects.filter(pk=device_id, poll_state=State.QUEUED).update(lease_until=None)
    return False
