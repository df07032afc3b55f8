"""Where a device's <system> comes from: what each source can tell, and setting one."""

from typing import NamedTuple

from django.core.exceptions import ValidationError
from django.utils import timezone

from devices import blobs
from devices.computing import queue_compute
from devices.happenings import together
from devices.models import Baseline, Device, Snapshot, storable
from devices.polling import request_poll
from devices.snapshot_hash import RECORD
from yang.document import Document
from yang.errors import YangError
from yang.moduleset import ModuleSet
from yang.reading import read_trees
from yang.schema import load_schema
from yang.substitutes import AUTOMATIC, BASELINE, BY_ORIGIN, DATASTORE, FACTORY, JUNOS, NONE, PARTIAL

EXACT, AT_LEAST, UNKNOWN = CERTAINTIES = ("exact", "at-least", "unknown")


class Description(NamedTuple):
    name: str
    needs: str
    limit: str


_NOT_MERGED = (
    "It is compared with <running> and never merged into <intended>, because a client can delete its nodes. "
    "A difference from it is not an override of the system; those are unknown."
)
DESCRIPTIONS = {
    DATASTORE: Description("The <system> datastore", "a device that has <system>, or a file of it", ""),
    BY_ORIGIN: Description(
        "Origins in <operational>",
        "<running>, and <operational> with origins",
        "They show only what is in use and not overridden. An override is known only where an earlier snapshot "
        "saw the system's value, so there may be more.",
    ),
    JUNOS: Description(
        "The group junos-defaults",
        "a Junos device polled over NETCONF, or a file that holds the group",
        "It is a group, not a datastore. What Junos supplies in other ways is missing, so there may be more overrides.",
    ),
    BASELINE: Description("A baseline", "a file, or a snapshot of any device", _NOT_MERGED),
    FACTORY: Description("The <factory-default> datastore", "a device that has it (RFC 8808)", _NOT_MERGED),
    NONE: Description(
        "None",
        "",
        "There is nothing to compare <running> with. <running>, <intended>, history and search still work.",
    ),
}
SETTINGS = (AUTOMATIC, *DESCRIPTIONS)


class Overrides(NamedTuple):
    number: int | None
    certainty: str


def overrides(snapshot: Snapshot) -> Overrides:
    """Only a real <system> can show that there are none."""
    number = snapshot.counts.get("override", 0)
    if snapshot.system_source == DATASTORE:
        return Overrides(number, EXACT)
    return Overrides(number, AT_LEAST) if number and snapshot.system_source in PARTIAL else Overrides(None, UNKNOWN)


def baseline_from_file(device: Device, name: str, content: bytes) -> Baseline:
    """Not yet saved. Raises ValidationError if the file cannot be read."""
    try:
        document = Document.parse(content, name)
        read_trees(device.module_set.schema() if device.module_set else load_schema(ModuleSet.of([])), {"": document})
    except YangError as error:
        raise ValidationError({"file": str(error)}) from None
    return Baseline(content=blobs.put(content), label=f"the file {storable(name)[:300]}")


def baseline_from_snapshot(device: Device, number: int | None, datastore: str) -> Baseline:
    """Of the snapshot with that id, or else the latest. It stays as it is when that device changes."""
    snapshot = device.latest if number is None else device.snapshots.filter(pk=number).first()
    if snapshot is None:
        raise ValidationError({"snapshot": f"{device} has no snapshot{' yet' if number is None else f' {number}'}."})
    if datastore not in snapshot.replies:
        raise ValidationError({"datastore": f"Snapshot {snapshot.pk} of {device} has no <{datastore}>."})
    label = f"<{datastore}> of {device}, snapshot {snapshot.pk} of {snapshot.taken_at:%Y-%m-%d}"
    return Baseline(content=snapshot.replies[datastore], label=label)


def set_source(device: Device, setting: str, baseline: Baseline | None = None, user: str = "") -> None:
    """Use a source from now on. The newest reading is recorded again with it, and earlier views stay as they were."""
    with together():
        row = device.lock()
        device.refresh_from_db(fields=["system_setting", "baseline"])
        before = (device.system_setting, device.baseline_id)
        if baseline and not (device.baseline and _same(device.baseline, baseline)):
            baseline.chosen_by = user
            baseline.save()
            device.baseline = baseline
        if setting == BASELINE and device.baseline is None:
            raise ValidationError({"file": "Give a baseline: a file, or a device whose snapshot to use."})
        device.system_setting = setting
        if (setting, device.baseline_id) == before:
            return
        device.save()
        if newest := device.snapshots.first():
            queue_compute(_record_again(newest))
            row.filter(poll_state=Device.PollState.IDLE).update(poll_state=Device.PollState.COMPUTING)
        if device.enabled and setting != before[0] and setting in (AUTOMATIC, JUNOS, FACTORY):
            request_poll(device)  # these may take reads of their own


def _same(one: Baseline, other: Baseline) -> bool:
    return (one.content, one.label) == (other.content, other.label)


def _record_again(snapshot: Snapshot) -> Snapshot:
    """The same replies at the same time, to be computed anew."""
    record = (*RECORD, "taken_at", "confirmed_at", "module_set_id", "fingerprint", "context", "software_version")
    return Snapshot.objects.create(**{name: getattr(snapshot, name) for name in record}, queued_at=timezone.now())
