"""Slows the guessing of passwords. The counts are rows, so they hold across processes and restarts."""

import ipaddress
import math
from datetime import timedelta

from django.db import transaction
from django.db.models import F
from django.http import HttpRequest
from django.utils import timezone
from django.utils.crypto import salted_hmac

from explorer.audit import actors
from explorer.models import SignInAttempts, User
from explorer.plurals import counted

WINDOW = timedelta(minutes=15)
# The first is low and the others high, so that one stranger cannot lock a user out, nor one user a whole office.
PER_NAME_AND_ADDRESS, PER_NAME, PER_ADDRESS = 5, 25, 50


class ThrottledError(Exception):
    def __init__(self, wait: timedelta) -> None:
        self.seconds = math.ceil(wait.total_seconds())
        minutes = math.ceil(self.seconds / 60)
        super().__init__(f"Too many failed attempts. Try again in {counted(minutes, 'minute')}.")


class Attempt:
    """Counted before the password is checked, so that requests in parallel get no extra guesses."""

    def __init__(self, request: HttpRequest, name: str) -> None:
        name, address = User.normalize_username(name.strip()).casefold(), _network(request)
        self._pair = _key(name, address)
        self._limits = {self._pair: PER_NAME_AND_ADDRESS, _key(name, None): PER_NAME, _key(None, address): PER_ADDRESS}

    def begin(self) -> None:
        """Raises ThrottledError, and then counts nothing."""
        now = timezone.now()
        SignInAttempts.objects.filter(until__lte=now).delete()
        with transaction.atomic():
            rows = SignInAttempts.objects.select_for_update()
            held = [rows.get_or_create(key=key, defaults={"until": now + WINDOW})[0] for key in sorted(self._limits)]
            if ends := [row.until for row in held if row.count >= self._limits[row.key]]:
                raise ThrottledError(max(ends) - now)
            SignInAttempts.objects.filter(key__in=self._limits).update(count=F("count") + 1)

    def succeeded(self) -> None:
        SignInAttempts.objects.filter(key=self._pair).delete()
        for key in self._limits:
            SignInAttempts.objects.filter(key=key, count__gt=0).update(count=F("count") - 1)


def _key(name: str | None, address: str | None) -> str:
    return salted_hmac("sign-in attempts", ascii((name, address)), algorithm="sha256").hexdigest()


def _network(request: HttpRequest) -> str:
    """The client's address or, since an IPv6 host can take any address of its network, its /64."""
    text = actors.address(request)
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        return text
    if isinstance(address, ipaddress.IPv4Address):
        return str(address)
    return str(address.ipv4_mapped or int(address) >> 64)
