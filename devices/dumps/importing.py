"""Storing planned dumps as dated snapshots. A bad one is reported and skipped, and none is stored twice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from django.core.exceptions import ValidationError
from django.db import IntegrityError
from django.utils import timezone

from devices import blobs, jobs
from devices.computing import compute_pending
from devices.dumps.plan import Dump, Plan
from devices.dumps.sources import from_upload
from devices.models import Device, Job, Snapshot, storable
from devices.revising import try_revise
from devices.snapshots import capture_files, confirm, record
from yang.errors import YangError
from yang.moduleset import Source, decode_source

MAX_LISTED = 500
CLOCK_SKEW = timedelta(minutes=5)


@dataclass
class Outcome:
    stored: int = 0
    unchanged: int = 0  # like the dump before it, or imported before
    skipped: int = 0
    devices: dict[str, int] = field(default_factory=dict)  # how many snapshots each has gained
    created: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)  # the first MAX_LISTED

    def skip(self, cause: str) -> None:
        self.skipped += 1
        self.note(cause)

    def note(self, problem: str) -> None:
        if len(self.problems) < MAX_LISTED:
            self.problems.append(storable(problem))


Progress = Callable[[str, int, int, Outcome], None]  # the step, how many dumps are done, and of how many


def known_names() -> set[str]:
    return set(Device.objects.values_list("name", flat=True))


def import_dumps(plan: Plan, progress: Progress, only: str = "", sources: Sequence[Source] = ()) -> Outcome:
    if only:
        plan.keep_only(only)
    if not (plan.dumps or plan.problems):
        raise YangError("no dumps were found; expected files such as edge-1/2024-03-01.xml, or a git history")
    outcome, modules, done = Outcome(), list(sources), 0
    for _, cause in plan.problems:
        outcome.skip(cause)
    for file in plan.modules:
        try:
            modules.append(decode_source(file.read(), file.label))
        except YangError as error:
            outcome.skip(str(error))
    for name, dumps in groupby(plan.dumps, lambda dump: dump.device):
        for dump in dumps:
            progress(f"{name}, {dump.taken_at:%Y-%m-%d %H:%M}", done, len(plan.dumps), outcome)
            try:
                _import(dump, modules, outcome)
            except YangError as error:
                labels = [file.label for file in dump.files.values()]
                outcome.skip(str(error) if any(label in str(error) for label in labels) else f"{labels[0]}: {error}")
            done += 1
        if (device := Device.objects.filter(name=storable(name)).first()) and (failure := try_revise(device)):
            outcome.note(failure)
    progress("Done", done, done, outcome)
    return outcome


@jobs.kind("import-dumps", queue="compute")
def import_upload(job: Job) -> Outcome:
    """Parameters: the upload's `name`, a `time_zone`, and a `device` or ""."""
    given = job.parameters

    def progress(step: str, done: int, total: int, outcome: Outcome) -> None:
        job.report(step, done, total, outcome)

    job.report(f"Reading {given['name']}")
    with from_upload(b"".join(job.upload()), given["name"], ZoneInfo(given["time_zone"]), known_names()) as plan:
        return import_dumps(plan, progress, given["device"])


def _import(dump: Dump, modules: list[Source], outcome: Outcome) -> None:
    if dump.taken_at > timezone.now() + CLOCK_SKEW:  # every poll until then would be dated after it
        raise YangError(f"it is dated in the future, {dump.taken_at:%Y-%m-%d %H:%M %Z}; check the time zone")
    if not dump.device:
        raise YangError("its path names no device; put it in a folder named after the device")
    device = find_or_prepare(dump.device)
    created = device.pk is None
    try:
        snapshot = _record(device, dump, modules)
    except IntegrityError:  # another import has just created the device
        snapshot, created = _record(find_or_prepare(dump.device), dump, modules), False
    outcome.devices[dump.device] = outcome.devices.get(dump.device, 0) + bool(snapshot)
    if snapshot is None:
        outcome.unchanged += 1
        return
    outcome.stored += 1
    outcome.created += [dump.device] * created
    compute_pending(snapshot.pk)
    snapshot.refresh_from_db()
    if snapshot.view_error:
        outcome.note(f"{snapshot} is stored, but its view could not be computed: {snapshot.view_error}")


def _record(device: Device, dump: Dump, modules: list[Source]) -> Snapshot | None:
    files = {datastore: (file.label, file.read()) for datastore, file in dump.files.items()}
    history = Snapshot.objects.filter(device_id=device.pk)
    before = history.filter(taken_at__lte=dump.taken_at).first()
    if before and before.replies == {datastore: blobs.digest(content) for datastore, (_, content) in files.items()}:
        if before.taken_at < dump.taken_at:
            confirm(device, dump.taken_at)
        compute_pending(before.pk)  # finishes an import that was cut off
        return None
    # The modules of that time rather than today's, so that a second import reads each dump as the first did.
    nearest = before or history.last()
    capture = capture_files(files, modules, Device(module_set=nearest.module_set) if nearest else device)
    capture.changed_by = [dump.author]
    return record(device, capture, dump.taken_at)


def find_or_prepare(name: str) -> Device:
    """The device of that name, or a new one that is not saved before its files have been read."""
    device = Device(name=name, protocol=Device.Protocol.FILE)
    try:
        device.clean_fields()
    except ValidationError as error:
        raise YangError(f"{name!r} cannot be a device's name. {' '.join(error.messages)}") from None
    return Device.objects.filter(name=name).first() or device
