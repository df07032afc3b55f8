"""Making all that is derived again from the record: replies, module texts and baselines."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from django.db.models import F, QuerySet

from devices import blob_cleanup, blobs, computing
from devices.failures import explain
from devices.models import Blob, Device, Snapshot, StoredModuleSet
from devices.search import index
from explorer.audit import log, register
from explorer.models import RegisterProgress
from yang.cache import compile_index
from yang.errors import YangError


@dataclass
class Rebuilt:
    devices: int = 0
    snapshots: int = 0
    damaged: int = 0  # derived blobs that were thrown away
    failures: list[str] = field(default_factory=list)


def rebuild(only: list[Device] | None = None, progress: Callable[[str], None] = lambda step: None) -> Rebuilt:
    """Of those devices, or else of all, removed ones too. Safe to stop, to repeat and to run beside the service."""
    devices = list(Device.with_archived.all()) if only is None else only
    outcome = Rebuilt(len(devices))
    progress("Checking derived data")
    outcome.damaged = _discard_damaged()
    module_sets = StoredModuleSet.objects.all()
    if only is None:
        index.clear()  # a damaged page would stop every view that is to be entered in it
    else:
        module_sets = module_sets.filter(pk__in=Snapshot.objects.filter(device__in=only).values("module_set"))
    outcome.failures += _compile(module_sets, progress)
    for device in devices:
        _rebuild_device(device, outcome, progress)
    if only is None:
        progress("Indexing for search")
        index.rebuild()
    log.record(None, "data.rebuilt", devices=len(devices), snapshots=outcome.snapshots, failed=len(outcome.failures))
    return outcome


def _discard_damaged() -> int:
    """Storing skips what is already there, so it would never replace them."""
    derived = Blob.objects.filter(derived=True)
    damaged = [digest for digest in list(derived.values_list("digest", flat=True)) if not blobs.is_sound(digest)]
    for start in range(0, len(damaged), blobs.BATCH):
        derived.filter(digest__in=damaged[start : start + blobs.BATCH]).delete()
    return len(damaged)


def _compile(module_sets: QuerySet[StoredModuleSet], progress: Callable[[str], None]) -> Iterator[str]:
    for pk in list(module_sets.values_list("pk", flat=True)):
        progress(f"Compiling module set {pk}")
        row = StoredModuleSet.objects.filter(pk=pk)
        try:
            row.update(index=blobs.put(compile_index(row.get().load()), derived=True))
        except (YangError, *blobs.DAMAGE) as error:
            yield f"Module set {pk}: {explain(error)}"


def _rebuild_device(device: Device, outcome: Rebuilt, progress: Callable[[str], None]) -> None:
    """Oldest first, since each view looks back. Marking them lets the service finish a device that is cut off."""
    on_request = {"defaults_root": "", "defaults_error": "", "defaults_attempts": 0, "defaults_queued_at": None}
    device.snapshots.update(outdated=F("outdated") + 1, essence="", essence_rules="", **on_request)
    RegisterProgress.objects.filter(device=device).update(history=register.INTERRUPTED)
    ids = list(device.snapshots.reverse().values_list("pk", flat=True))
    for done, pk in enumerate(ids, 1):
        progress(f"{device}: snapshot {done:,} of {len(ids):,}")
        if (snapshot := Snapshot.objects.filter(pk=pk).first()) is None:
            continue  # pruned meanwhile
        computing.compute(snapshot)
        if snapshot.view_error:
            outcome.failures.append(f"Snapshot {pk} of {device}: {snapshot.view_error}")
            _drop_broken_view(snapshot)
        else:
            outcome.snapshots += 1
    if not device.archived_at:
        register.sync(device)


def _drop_broken_view(snapshot: Snapshot) -> None:
    """The old view is better than none, unless parts are gone: it would then break its pages and the next view."""
    row = Snapshot.objects.filter(pk=snapshot.pk)
    with suppress(blob_cleanup.Unreadable):
        if all(map(blobs.is_sound, blob_cleanup.derived_of(row))):
            return
    row.update(view_root="", findings_root="", system_seen="", conditional="", changes={}, counts={}, finding_counts={})
    latest = snapshot.device.snapshots.viewable().values("pk")[:1]
    Device.with_archived.filter(pk=snapshot.device_id).update(latest=latest, revision=F("revision") + 1)
