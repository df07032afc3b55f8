"""Keeping the record of when devices could be read. Call these in a transaction that has locked the device."""

from datetime import datetime

from devices import schedule
from devices.models import Device, Freshness, Outage
from devices.models.outage import shelf_life


def note_reading(device: Device, now: datetime, interval: int | None = None) -> None:
    """`interval` spares looking it up again."""
    stale_at = now + shelf_life(interval) if interval else _stale_at(device, now)
    recovered = device.outages.filter(ended_at=None).update(ended_at=now)
    if Freshness.objects.filter(pk=device.pk, stale_at__gte=now).update(read_at=now, stale_at=stale_at):
        return
    last = Freshness.objects.filter(device=device).first()
    if not recovered:
        _note_lapse(last, now)
    Freshness(device_id=device.pk, since=last.since if last else now, read_at=now, stale_at=stale_at).save()


def note_failure(device: Device, now: datetime, cause: str) -> None:
    if device.outages.filter(ended_at=None).exists():
        return
    last = Freshness.objects.filter(device=device).first()
    _note_lapse(last, now)
    device.outages.create(
        began_at=now,
        cause=cause,
        last_read_at=last.read_at if last else None,
        stale_at=last.stale_at if last else _stale_at(device, now),
    )


def _note_lapse(last: Freshness | None, now: datetime) -> None:
    """A time without polls is written down when it ends, since the service may not have been running."""
    if last and last.stale_at < now:
        Outage.objects.create(
            device_id=last.pk, began_at=last.stale_at, ended_at=now, last_read_at=last.read_at, stale_at=last.stale_at
        )


def _stale_at(device: Device, read_at: datetime) -> datetime:
    return read_at + shelf_life(None if device.protocol == Device.Protocol.FILE else schedule.interval(device))
