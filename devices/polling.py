"""When and how a device is polled: idle -> queued -> polling -> computing -> idle.

Each step is a conditional UPDATE of the workers' own fields. So a second scheduler or a message delivered twice finds
nothing to do, and an edit made meanwhile stays.
"""

import secrets
import threading
from collections.abc import Callable
from datetime import timedelta

from django.db import transaction
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices import (
    authors,
    backoff,
    broker,
    computing,
    leases,
    outages,
    queues,
    schedule,
    snapshots,
    storage_faults,
    waiting,
    withholding,
)
from devices.capture import Capture, KnownModules, PollError
from devices.happenings import tell
from devices.ignoring import ignored
from devices.models import Device, Snapshot, UploadedModules, storable
from devices.steady import Unchanged
from devices.trail import Trail
from yang.moduleset import ModuleSet

State = Device.PollState
UNDER_WAY = Q(poll_state__in=(State.QUEUED, State.POLLING))
BATCH = 200  # devices queued by one statement
BACKLOG_PATIENCE = timedelta(minutes=10)

_parsing = threading.Lock()  # of the polls in one process, only one at a time holds a parsed datastore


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
    routes = queues.for_polls()
    for queue, standing in queues.standings(routes).items():
        reached = queues.reached_from(routes[queue])
        queued = _pollable().filter(reached, poll_state=State.QUEUED)
        due = _due().filter(reached)
        if standing.waiting:
            # A message that is late is most likely still in line, and sending it again would only lengthen that.
            in_line = Q(poll_state=State.QUEUED, lease_until__isnull=False)
            if standing.waiting < queued.count():
                in_line &= Q(lease_until__gt=timezone.now() - BACKLOG_PATIENCE)
            due = due.exclude(in_line)
        ids = list(due.order_by("-poll_requested", "failures", "next_poll_at").values_list("pk", flat=True))
        if not all(_send(due, ids[at : at + BATCH], queue) for at in range(0, len(ids), BATCH)):
            return
        cause = "" if standing.served else queues.unserved(queue)
        if (untold := queued.exclude(poll_step=cause)).exists():
            untold.update(poll_step=cause)


def poll(device_id: int) -> Snapshot | None:
    """Poll a device that is queued. Returns its new snapshot, if it changed."""
    holder = secrets.token_hex(16)
    while True:
        queued = _pollable().filter(pk=device_id, poll_state=State.QUEUED)
        if not (device := next(iter(queued), None)):
            return None
        interval = schedule.interval(device)
        # Set now rather than at the end, where it would undo an edit that asked for another poll.
        planned = timezone.now() + timedelta(seconds=interval)
        if queued.filter(poll_requested=device.poll_requested, next_poll_at=device.next_poll_at).update(
            poll_state=State.POLLING,
            poll_step="Connecting",
            poll_requested=False,
            next_poll_at=planned,
            lease_holder=holder,
            lease_until=leases.expiry(),
        ):
            break
    held = Device.with_archived.filter(pk=device_id, lease_holder=holder)

    snapshot, failure, repeated = None, "", False
    with leases.renewing(held) as show:
        try:
            if not device.poll_requested and (hold := backoff.jump_host_hold(device)):
                raise PollError(hold)
            began = timezone.now()
            capture, repeated = _capture(device, held, lambda step: show(poll_step=storable(step)))
            notices = list(authors.notices(device, began))
            capture.changed_by = [notice.user for notice in notices]
            if repeated:
                authors.settle(device, notices, changed=False)
            else:
                show(poll_step="Storing the snapshot")
                waiting.spare_database()
                with _parsing:
                    if held.exists():  # else the lease was lost, and newer data may be stored
                        snapshot = snapshots.record(device, capture)
                        authors.settle(device, notices, changed=snapshot is not None)
        except Exception as error:
            if fault := storage_faults.describe(error):  # not the device's: it is polled again when the lease runs out
                held.update(last_error=fault)
                raise
            failure = withholding.failure(device, error)
            backoff.note_failure(device, error)
            retry_at = timezone.now() + backoff.delay(interval, device.failures + 1)
            held.filter(next_poll_at=planned).update(next_poll_at=retry_at, failures=F("failures") + 1)
    if _release(device, held, failure, repeated, interval):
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
    target = device.target()
    waiting.spare_database()
    try:
        if device.protocol == Device.Protocol.RESTCONF:
            return restconf.capture(target, known, progress, trail, unchanged)
        return netconf.capture(target, known, progress, pin, trail, unchanged)
    finally:
        if device.jump_host and not device.jump_host.host_key and trail.jump_host_key:
            backoff.at_address(device.jump_host).filter(host_key="").update(host_key=trail.jump_host_key)


def _capture(device: Device, held: QuerySet[Device], progress: Callable[[str], None]) -> tuple[Capture, bool]:
    """The device's replies, and whether they are byte for byte those of last time."""
    rules, repeats = ignored(device), list[Capture]()

    def pin(host_key: str) -> None:
        held.filter(host=device.host, port=device.port, host_key=device.host_key).update(host_key=host_key)
        waiting.spare_database()

    def unchanged(capture: Capture) -> bool:
        if not repeats and snapshots.same_replies(device, capture, rules):
            repeats.append(capture)
        return bool(repeats)

    capture = read(device, progress, pin, unchanged=unchanged)
    return capture, unchanged(capture)


def _release(device: Device, held: QuerySet[Device], failure: str, repeated: bool, interval: int) -> bool:
    """Write the outcome of a poll. Returns whether another was called for meanwhile."""
    now = timezone.now()
    outcome: dict[str, object] = {"last_polled_at": now, "poll_step": "", "lease_holder": "", "lease_until": None}
    if not failure:  # before the lock: this writes other devices' rows, which their own polls may hold
        backoff.note_jump_host_success(device)
    with transaction.atomic():
        locked = held.select_for_update(no_key=True).values_list("checksum", "poll_requested", "next_poll_at")
        if not (row := next(iter(locked), None)):
            return False
        checksum, requested, next_poll_at = row
        if failure:
            outages.note_failure(device, now, failure)
        else:
            outcome |= {"last_success_at": now, **backoff.AFTER_SUCCESS}
            outages.note_reading(device, now, interval)
            if repeated and checksum == device.checksum:
                snapshots.confirm(device, now)
            elif repeated:  # an import came in between, and these replies are a change from that
                outcome["next_poll_at"] = next_poll_at = now
        state = State.COMPUTING if device.snapshots.pending().exists() else State.IDLE
        if requested:  # a moment of idle would tell whoever asked that their poll is over
            state = State.QUEUED
        held.update(last_error=failure or computing.view_failure(device), poll_state=state, **outcome)
    return requested or next_poll_at <= now


def _pollable() -> QuerySet[Device]:
    return Device.objects.exclude(protocol=Device.Protocol.FILE)


def _due() -> QuerySet[Device]:
    """Devices to poll: on request, on schedule, or again because a worker died or a message was lost."""
    wanted = Q(poll_requested=True) | (
        Q(enabled=True, login_refused=False, next_poll_at__lte=timezone.now()) & ~schedule.quiet()
    )
    return _pollable().filter((wanted & ~UNDER_WAY) | (UNDER_WAY & leases.lapsed()))


def _queue(device_id: int) -> None:
    """Queue a device if it is due."""
    _send(_due(), [device_id], queues.of_device(device_id))


def _send(due: QuerySet[Device], ids: list[int], queue: str) -> bool:
    """Queue those of these devices that are still due, in this order. False if the broker is down."""
    until = leases.expiry()
    if not due.filter(pk__in=ids).update(poll_state=State.QUEUED, poll_step="", lease_holder="", lease_until=until):
        return True
    claimed = Device.objects.filter(pk__in=ids, poll_state=State.QUEUED, lease_until=until)
    ours = set(claimed.values_list("pk", flat=True))
    for position, device_id in enumerate(ids):
        if device_id in ours and not broker.send("poll_device", device_id, queue):
            claimed.filter(pk__in=ids[position:]).update(lease_until=None)
            return False
    return True
