"""The demo fleet's past reviews, made while its history is recorded, so that later snapshots act on them."""

from datetime import datetime, timedelta
from typing import NamedTuple

from django.contrib.auth.hashers import make_password
from django.db import transaction
from django.utils import timezone

from devices.models import Device
from explorer.audit import choosing, decisions, last_review, register
from explorer.audit.choosing import Choice
from explorer.models import Role, User

NETWORK, SECURITY = "demo-network-audit", "demo-security-audit"
LAST_REVIEW = 7  # days ago, just before core-2 was upgraded


class Past(NamedTuple):
    days_ago: float
    path: str  # a part of it
    by: str
    verdict: str
    reason: str
    ticket: str
    days_valid: int | None = None
    comment: str = ""  # by the other account, a day later


_NTP = "All routers take their time from the company's own server, so that their logs agree."
_EVERYWHERE = (
    Past(18, "/hostname", NETWORK, "accepted", "Every router is given its own name.", "CHG-1001"),
    Past(18, "'explorer']", SECURITY, "accepted", "The read-only account that this service polls with.", "SEC-188"),
)
_PAST = {
    "core-2": [Past(23, "/ntp/", NETWORK, "accepted", _NTP, "CHG-1042")],
    "edge-1": [
        Past(21, "/ntp/", NETWORK, "accepted", _NTP, "CHG-1042"),
        Past(
            *(14, "[name='mgmt0']/ietf-ip:ipv4/mtu", NETWORK, "accepted"),
            *("Management runs through a tunnel until the new switch is in.", "CHG-1077", 12),
            comment="The next release makes this value immutable, so it has to go before the upgrade.",
        ),
    ],
    "edge-2": [Past(16, "/ntp/", NETWORK, "accepted", _NTP, "CHG-1042", 365)],
    "peering-1": [Past(8, "own-prefix", SECURITY, "accepted", "Drops packets that forge our own prefix.", "SEC-311")],
    "access-1": [
        Past(25, "[name='admin']", SECURITY, "accepted", "The factory password must be replaced.", "SEC-204", 90)
    ],
    "lab-1": [Past(7.5, "/dns-resolver/", SECURITY, "rejected", "This resolver is not ours. Put it back.", "SEC-318")],
}


def catch_up(device: Device, until: datetime) -> None:
    """Do what people did before `until`, the time of the next snapshot. Safe to repeat."""
    if not device.snapshots.viewable().exists():
        return
    register.sync(device)
    now = timezone.now()
    with transaction.atomic():
        for past in (*_EVERYWHERE, *_PAST.get(device.name, ())):
            if (at := now - timedelta(days=past.days_ago)) < until:
                _decide(device, past, at)
        finished = now - timedelta(days=LAST_REVIEW)
        if finished < until and not device.finished_reviews.exists():
            last_review.finish(
                _account(NETWORK), Device.objects.filter(pk=device.pk), choosing.current_mark(), finished
            )
    decisions.expire_due()


def _decide(device: Device, past: Past, at: datetime) -> None:
    undecided = device.findings.filter(state="open", decisions=None, path__contains=past.path, changed_at__lte=at)
    if not (findings := list(undecided)):
        return
    expiry = at + timedelta(days=past.days_valid) if past.days_valid else None
    ruling = decisions.Ruling(past.verdict, past.reason, f"https://tickets.example.com/{past.ticket}", expiry)
    decisions.decide(_account(past.by), Choice.of(*findings), ruling, at)
    if past.comment:
        other = SECURITY if past.by == NETWORK else NETWORK
        decisions.comment(_account(other), findings[0], past.comment, at + timedelta(days=1))


def _account(name: str) -> User:
    """Nobody can sign in as it."""
    user, _ = User.objects.get_or_create(
        username=name, defaults={"role": Role.AUDITOR, "password": make_password(None)}
    )
    return user
