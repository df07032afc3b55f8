"""Findings to review, for the tests of decisions."""

from devices.models import Device
from explorer.audit import decisions
from explorer.audit.choosing import Choice
from explorer.models import Finding, FindingEvent
from tests.devices.samples import MTU, shelf, store


def override(name="edge", running=9000, system=1500):
    """Stores a snapshot of the named device, and returns the finding of its MTU as it is then."""
    device, _ = Device.objects.get_or_create(name=name, protocol="file")
    store(device, shelf(running), shelf(system))
    return Finding.objects.get(device=device, path=MTU, kind="override")


def on_more_devices(finding, count):
    """Copies, without the cost of a snapshot for each."""
    devices = Device.objects.bulk_create(Device(name=f"copy-{n}", protocol="file") for n in range(count))
    fields = Finding.objects.values().get(pk=finding.pk) | {"id": None}
    copies = Finding.objects.bulk_create(Finding(**fields | {"device_id": device.pk}) for device in devices)
    FindingEvent.objects.bulk_create(FindingEvent.of(copy, "appeared", copy.first_seen) for copy in copies)
    return copies


def now(finding):
    return Finding.objects.get(pk=finding.pk)


def accept(user, finding, reason="Jumbo frames", **terms):
    return decisions.decide(user, Choice.of(finding), decisions.Ruling("accepted", reason, **terms))[0]


def story(finding):
    return list(finding.events.values_list("what", flat=True))
