"""What the demo's timelines show besides data: who made each edit, and when a router could not be read."""

from datetime import datetime, timedelta

from devices.models import Device, Outage
from devices.models.outage import shelf_life
from devices.schedule import interval
from devices.simulator.fleet import Story

_ACCOUNTS = ("automation", "noc")
# By router: how many days ago it began, how many minutes it lasted, and why.
_OUTAGES = {
    "core-2": (6.81, 14, "The device closed the connection in mid-poll."),  # it restarts into its new release
    "branch-1": (4.5, 9 * 60, "The device sent nothing for 60 seconds."),
}


def authors(story: Story, moment: int) -> list[str]:
    """The account that a notification would have named. A new card or release has none."""
    edited = moment > 0 and story.moments[moment][1].configuration != story.moments[moment - 1][1].configuration
    return [_ACCOUNTS[moment % 2]] if edited and story.support != "netconf" else []


def note_outage(device: Device, now: datetime) -> None:
    if device.name in _OUTAGES and not device.outages.exists():
        days_ago, minutes, cause = _OUTAGES[device.name]
        began = now - timedelta(days=days_ago)
        read = began - timedelta(seconds=interval(device))
        Outage.objects.create(
            device=device,
            began_at=began,
            ended_at=began + timedelta(minutes=minutes),
            cause=cause,
            last_read_at=read,
            stale_at=read + shelf_life(interval(device)),
        )
