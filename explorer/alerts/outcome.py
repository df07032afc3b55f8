"""How one attempt to send ended."""

from datetime import timedelta
from typing import NamedTuple

from explorer.models import Delivery


class Outcome(NamedTuple):
    state: Delivery.State  # WAITING if it is worth another try
    detail: str
    status: int | None = None  # of HTTP or SMTP
    pause: timedelta = timedelta()  # the least that the receiver asks to be left alone
