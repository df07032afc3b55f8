"""The listener's side of the database: which devices it holds by lease, and what it has to say of them."""

from collections.abc import Collection
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from django.db.models import Q, QuerySet
from django.utils import timezone

from devices import backoff, leases, polling, queues, schedule
from devices.capture import HostKeyChanged, LoginRefused, PollError, Target
from devices.keys import KeyringError
from devices.models import HTTPS_SETTINGS, ChangeNotice, Device, storable
from devices.notifications import SUBSCRIBED, Plan, offers_on_change

CLAIMS_A_TURN = 50  # so that listeners share a fleet, and logins are spread out
# An edit of any of these, or an upgrade, calls for a new connection.
_SETTINGS = ("protocol", "host", "port", "username", "sealed_password", "sealed_private_key", "host_key")
_PROFILE = [f"credential_profile__{name}" for name in ("username", "sealed_password", "sealed_private_key")]
_ROUTE = ("legacy_algorithms", *(f"jump_host__{name}" for name in ("host", "port", "credential_profile", "host_key")))
_FREE = {"listen_holder": "", "listen_until": None, "listen_state": "", "listen_detail": ""}


class Held(NamedTuple):
    settings: tuple[object, ...]
    last_success_at: datetime


def claim(holder: str, site_id: int | None = None) -> dict[int, Held]:
    """Renew this listener's leases, give up the devices no longer wanted, and take free ones."""
    now, mine = timezone.now(), Device.with_archived.filter(listen_holder=holder)
    wanted = _wanted().filter(queues.reached_from(site_id))
    # Each write is preceded by a read, so that an idle listener seldom takes SQLite's write lock.
    if (unwanted := mine.exclude(pk__in=wanted.values("pk"))).exists():
        unwanted.update(**_FREE)
    if mine.filter(listen_until__lt=now + leases.LEASE * 0.75).exists():
        mine.update(listen_until=leases.expiry())
    free = wanted.filter(Q(listen_until=None) | Q(listen_until__lte=now))
    if ids := list(free.values_list("pk", flat=True)[:CLAIMS_A_TURN]):
        free.filter(pk__in=ids).update(
            listen_holder=holder, listen_until=leases.expiry(), listen_state="connecting", listen_detail=""
        )
    connection = ("credentials_for", "module_set", *_SETTINGS, *_PROFILE, *_ROUTE, *HTTPS_SETTINGS)
    rows = mine.values_list("pk", "last_success_at", *connection)
    return {pk: Held(tuple(settings), polled) for pk, polled, *settings in rows}


def release(holder: str) -> None:
    Device.with_archived.filter(listen_holder=holder).update(**_FREE)


def plan(device_id: int) -> Plan | str:
    """How to listen to a device, or why that cannot be done."""
    device = _wanted().select_related("module_set").filter(pk=device_id).first()
    if device is None or device.module_set is None:
        return "The device is no longer listened to."
    if refusal := device.credentials_refusal or backoff.jump_host_hold(device):
        return refusal
    if device.login_refused:
        return "The device refused the login. It is not tried again until it is edited, or a poll or a test works."
    if device.jump_host and not device.jump_host.host_key:
        return "The jump host's key is not pinned yet. The next poll does that."
    features = {name: features for name, _, features in device.module_set.manifest["implemented"]}
    on_change = offers_on_change(features)
    read = device.snapshots.values_list("replies", flat=True).first() or {}
    # <intended> follows from the other two. <operational> never rests, so it is left to the schedule.
    pushed = ("running", *(name for name in ("system", "intended") if name in read))[:2] if on_change else ()
    try:
        return Plan(device.protocol, device.target(), SUBSCRIBED in features, pushed)
    except (KeyringError, PollError) as error:
        return str(error)


def turned_away(device_id: int, tried: Target, error: LoginRefused | HostKeyChanged) -> None:
    """Keep polls and other listeners from repeating a login that failed, unless it was edited meanwhile."""
    with suppress(KeyringError, PollError):
        if (device := Device.objects.filter(pk=device_id).first()) and device.target() == tried:
            backoff.note_failure(device, error)
            if isinstance(error, LoginRefused):  # no poll will follow to say so
                Device.objects.filter(pk=device_id, login_refused=True).update(last_error=storable(str(error)))


def report(holder: str, device_id: int, state: str, detail: str) -> None:
    Device.objects.filter(pk=device_id, listen_holder=holder).update(listen_state=state, listen_detail=storable(detail))


def announce(device_id: int, authors: Collection[tuple[str, datetime]]) -> None:
    """Note who changed a device, and have it polled."""
    if device := _wanted().filter(pk=device_id).first():
        ChangeNotice.objects.bulk_create(ChangeNotice(device=device, user=user, received_at=at) for user, at in authors)
        resting = Device.objects.filter(schedule.quiet(), pk=device_id)
        if not resting.update(next_poll_at=timezone.now()):  # so that it is polled once its quiet hours are over
            polling.request_poll(device, by_person=False)


def _wanted() -> QuerySet[Device]:
    """A poll comes first: it pins the host key, and learns what the device implements."""
    reachable = Q(protocol=Device.Protocol.RESTCONF) | (Q(protocol=Device.Protocol.NETCONF) & ~Q(host_key=""))
    return Device.objects.filter(reachable, listen=True, enabled=True, module_set__isnull=False).exclude(
        last_success_at=None
    )
