"""Runs an upgrade preview, a device at a time. No device is spoken to."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db import DatabaseError
from django.db.models import F

from devices import blobs, jobs
from devices.failures import explain
from devices.happenings import tell, together
from devices.keys import keyring
from devices.models import Device, Job, Snapshot, UpgradePreview, UpgradeResult
from devices.models.module_set import load_sources
from devices.models.upgrade import WAITING
from devices.snapshot_views import stored_memory
from yang import substitutes
from yang.document import Document
from yang.errors import YangError
from yang.moduleset import ModuleSet, standard_source
from yang.reading import read_trees
from yang.schema import Schema, load_schema
from yang.tree import IMMUTABLE, annotation_names
from yang.upgrade.effects import UNKNOWN
from yang.upgrade.graft import Narrowing
from yang.upgrade.modules import replaced
from yang.upgrade.preview import Replies
from yang.upgrade.preview import preview as try_upgrade

# What tells one box from another in the IETF and OpenConfig models, rather than one release from another.
HARDWARE = ("//interfaces/interface",)
IDENTITY = (
    *("/hardware", "/components", "/keystore", "/system/hostname", "/system/config/hostname"),
    *("//engine-id", "/interfaces//mac-address"),
)
CUT_OFF = "Trying this device was cut off twice, perhaps for lack of memory."


def start(preview: UpgradePreview, devices: Iterable[Device], owner: Any) -> None:
    """Store the preview, for the devices' latest views as they are now, and queue it."""
    with together():
        preview.save()
        results = (UpgradeResult(preview=preview, device=device, snapshot_id=device.latest_id) for device in devices)
        count = len(UpgradeResult.objects.bulk_create(results, batch_size=500))
        tell("upgrade-preview.started", preview.donor, preview=preview.pk, devices=count)
        resume(preview, owner)


def resume(preview: UpgradePreview, owner: Any) -> None:
    """Go on with the devices that are still waiting, unless a job is at it."""
    with together():
        row = UpgradePreview.objects.select_for_update().get(pk=preview.pk)
        if not row.running and row.results.filter(verdict=WAITING).update(attempts=0):
            row.job = run.start(str(preview), preview.pk, owner=owner)
            row.save(update_fields=["job"])
    preview.job = row.job


def remove(preview: UpgradePreview) -> None:
    with together():
        if preview.job:
            jobs.cancel(preview.job)
        tell("upgrade-preview.removed", preview.donor, preview=preview.pk)
        preview.delete()


@jobs.kind("upgrade-preview", queue="compute")
def run(job: Job) -> dict[str, int]:
    """Each verdict is stored as it is reached, so a job that runs again does only the rest."""
    preview = UpgradePreview.objects.filter(pk=job.parameters).first()
    if preview is None or not (preview.file or preview.snapshot):
        raise jobs.JobError("The preview, or its donor's snapshot, has been removed.")
    donor, total, link = _Donor(preview), preview.results.count(), {"preview": preview.pk}
    waiting = list(preview.results.filter(verdict=WAITING).values_list("pk", flat=True))
    for done, result_id in enumerate(waiting, total - len(waiting)):
        job.report("Trying each device", done, total, link)
        row = UpgradeResult.objects.filter(pk=result_id, verdict=WAITING)
        row.update(attempts=F("attempts") + 1)
        if result := row.select_related("device", "snapshot__module_set").first():
            row.update(**_judge(result, donor))
    job.report("", total, total)
    return link


def _judge(result: UpgradeResult, donor: "_Donor") -> dict[str, object]:
    snapshot = result.snapshot
    if result.attempts >= jobs.MAX_ATTEMPTS:  # or one huge device would keep all after it from being tried
        return {"verdict": UNKNOWN, "error": CUT_OFF}
    if snapshot is None or "running" not in snapshot.replies:
        return {"verdict": UNKNOWN, "error": "The device has no snapshot with <running>. Poll it, or upload one."}
    preview = donor.preview
    narrowing = Narrowing(preview.include, preview.exclude, preview.hardware)
    try:
        old = snapshot.schema()
        new = donor.schema_for(snapshot) or old
        outcome = try_upgrade(_replies(snapshot), old, donor.replies, new, narrowing, keyring().token, donor.earlier)
    except DatabaseError:
        raise
    except Exception as error:
        return {"verdict": UNKNOWN, "error": explain(error)}
    ours, theirs = result.device.platform, preview.donor.platform if preview.donor else ""
    if ours and theirs and ours.casefold() != theirs.casefold():
        outcome.limits.insert(0, f"The donor's platform is {theirs}, and this device's is {ours}.")
    if preview.since and preview.since.module_set_id != snapshot.module_set_id:
        outcome.limits.insert(0, "The donor had other modules before its upgrade, so it may have had another release.")
    return UpgradeResult.fields_of(outcome)


def _replies(snapshot: Snapshot) -> Replies:
    documents = {name: blobs.get(digest) for name, digest in snapshot.replies.items()}
    return Replies(documents, snapshot.system_source, stored_memory(snapshot), snapshot.advertises_immutability)


def _donated(snapshot: Snapshot) -> Replies:
    """Only the replies that say something of <system>, since they are read again beside each device's."""
    replies = _replies(snapshot)
    if replies.source != substitutes.DATASTORE:
        return replies
    flagged = {name for name, tree in snapshot.trees().items() if IMMUTABLE in annotation_names(tree)} - {"running"}
    return replies._replace(documents={name: replies.documents[name] for name in sorted({"system", *flagged})})


def source_of_file(content: bytes, name: str) -> str:
    """Raises YangError if the file cannot be read, or holds nothing."""
    trees = read_trees(load_schema(ModuleSet.of([])), {"system": Document.parse(content, name)})
    if not trees["system"]:
        raise YangError(f"{name} holds no data.")
    return substitutes.choose(trees)


class _Donor:
    def __init__(self, preview: UpgradePreview) -> None:
        self.preview = preview
        self._modules: dict[int, ModuleSet | None] = {}

    @cached_property
    def replies(self) -> Replies:
        if self.preview.snapshot:
            return _donated(self.preview.snapshot)
        content = blobs.get(self.preview.file)
        return Replies({"system": content}, source_of_file(content, "The file"))

    @cached_property
    def earlier(self) -> Replies | None:
        return _donated(self.preview.since) if self.preview.since else None

    def schema_for(self, target: Snapshot) -> Schema | None:
        """None if the modules stay as they are."""
        donor = self.preview.snapshot
        if donor and donor.module_set_id == target.module_set_id:
            return None
        if donor and donor.account:  # it was polled, so the device itself listed its modules
            return donor.schema()
        if target.module_set_id not in self._modules:
            own = target.module_set.load()
            new = self._from_files(own)
            self._modules[target.module_set_id] = None if new.digest == own.digest else new
        modules = self._modules[target.module_set_id]
        return load_schema(modules) if modules else None

    def _from_files(self, own: ModuleSet) -> ModuleSet:
        if donor := self.preview.snapshot:
            needed = donor.module_set.load()
            given = [source for source in needed.sources if source != standard_source(source.name)]
            complete = bool(given)
        else:
            given, complete = list(load_sources(self.preview.modules)), self.preview.all_modules
            needed = ModuleSet.for_documents(given, [Document.parse(self.replies.documents["system"], "The file")])
        standard = [module for module in needed.implemented if standard_source(module.name)]
        return (replaced(own, given, complete) if given else own).extended(ModuleSet((), tuple(standard)))
