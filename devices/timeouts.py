"""How long a device is waited for, whatever the protocol."""

from dataclasses import dataclass

LONGEST = 86400


@dataclass(frozen=True)
class Timeouts:
    """In seconds. The settings replace these defaults, and a device may have its own."""

    connect: float = 30  # to connect and log in; a jump host gets the same again
    silence: float = 120  # between two pieces of a reply
    poll: float = 900  # for everything, since a device that keeps sending is never silent
