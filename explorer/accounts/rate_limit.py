"""Limits the requests of each token, and of each user's browser sessions, to the API and RESTCONF.

The counts are in the broker, so they hold across machines and cost the database nothing.
"""

import logging
import math
import time

from django.conf import settings
from rest_framework.exceptions import Throttled
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from devices.broker_client import BrokerDown, broker_client
from explorer.models import User

log = logging.getLogger(__name__)

WINDOW_SECONDS = 60
REST_SECONDS = 10  # after the broker failed, so that its time-outs do not slow every request

_resting_until = 0.0


def count_request(user: User) -> int:
    """The seconds that this caller must wait; 0 if the request may go on. Without a broker, all may."""
    global _resting_until
    if not settings.RATE_LIMIT or time.monotonic() < _resting_until:
        return 0
    caller = f"token:{user.token.pk}" if user.token else f"user:{user.pk}"
    key = f"dsx:requests:{caller}"
    try:
        with broker_client() as client:
            together = client.pipeline(transaction=True).set(key, 0, ex=WINDOW_SECONDS, nx=True)
            _, count, milliseconds = together.incr(key).pttl(key).execute()
            if milliseconds < 0:  # it expired between the first two commands, and would now count for ever
                client.expire(key, WINDOW_SECONDS)
    except BrokerDown:
        _resting_until = time.monotonic() + REST_SECONDS
        return 0
    if count == settings.RATE_LIMIT + 1:
        log.warning("%s of %s has reached the rate limit.", caller, user.username)
    return max(1, math.ceil(milliseconds / 1000)) if count > settings.RATE_LIMIT else 0


def refusal(seconds: int) -> str:
    return f"The limit of {settings.RATE_LIMIT:,} requests a minute is used up. Try again in {seconds} s."


class UsedUp(Throttled):
    def __init__(self, seconds: int) -> None:
        super().__init__(detail=refusal(seconds))  # given the wait too, it would add a sentence of its own
        self.wait = seconds


class RateLimit(BaseThrottle):
    def allow_request(self, request: Request, view: object) -> bool:
        if isinstance(request.user, User) and (seconds := count_request(request.user)):
            raise UsedUp(seconds)
        return True
