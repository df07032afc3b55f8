"""Recording what a device replied. `computing` makes the view of it."""

import re
from datetime import datetime

import msgspec
from django.db import transaction
from django.db.models import Q
from django.utils import timezone

from devices import authors, blobs, outages, withholding
from devices.capture import Capture
from devices.ignoring import Ignored, ignored
from devices.models import Device, Snapshot, StoredModuleSet, storable
from yang.cache import compile_index
from yang.document import Document
from yang.errors import YangError
from yang.fingerprint import fingerprint
from yang.moduleset import ModuleSet, Source
from yang.reading import read_trees, without_gc
from yang.schema import Schema

ENVELOPE = re.compile(rb"\s*(?:<\?xml[^>]*>\s*)?<(?:[\w.-]+:)?rpc-reply(?=[\s>])")
ATTRIBUTE = re.compile(rb"""\s+([\w.:-]+)\s*=\s*(?:"[^"]*"|'[^']*')""")


def capture_files(files: dict[str, tuple[str, bytes]], sources: list[Source], device: Device | None = None) -> Capture:
    """Files (datastore -> name, content) as a capture. Without `sources`, the device's last modules are used."""
    if not files:
        raise YangError("Give at least one file: system, running, intended or operational.")
    module_set = ModuleSet.for_documents(sources, (Document.parse(data, name) for name, data in files.values()))
    if not sources and device and device.module_set:
        module_set = device.module_set.load().extended(module_set)
    return Capture(
        replies={datastore: data for datastore, (_, data) in files.items()},
        module_set=module_set,
        sources={datastore: name for datastore, (name, _) in files.items()},
    )


def record(device: Device, capture: Capture, taken_at: datetime | None = None) -> Snapshot | None:
    """Store a capture, unless it says the same as the snapshot before it, ignored values aside.

    Raises YangError, and stores nothing, if a reply cannot be read. An unsaved device is saved with its snapshot.
    """
    rules = ignored(device)
    checksum = _checksum(capture, rules)
    if taken_at is None and Device.objects.filter(pk=device.pk, checksum=checksum).exists():
        with transaction.atomic():
            device.lock()
            _note_reading(device, taken_at)
            confirm(device, timezone.now())
        return None

    module_set = StoredModuleSet.objects.filter(digest=capture.module_set.digest).first()
    index = b"" if module_set else compile_index(capture.module_set)
    snapshot, incomplete = _read(device, capture, module_set.schema() if module_set else Schema(index), rules)
    committer = authors.committer(device, capture.replies.get("running", b""), taken_at)
    snapshot.changed_by = authors.join([*capture.changed_by, committer])
    snapshot.module_set = module_set or StoredModuleSet.store(capture.module_set, index)

    # Blobs are written before the transaction to keep it short, so the comparison is made again under the lock.
    while True:
        if not _repeats(device, snapshot, taken_at, rules):
            if incomplete and Snapshot.objects.filter(device_id=device.pk).exists():
                raise YangError(f"{incomplete}. It is not stored, since what it lacks would count as removed.")
            snapshot.replies = put_replies(device, capture, taken_at)
            snapshot.capabilities = blobs.put("\n".join(capture.capabilities).encode(errors="replace"))
        with transaction.atomic():
            if device.pk is None:
                device.save()
            row = device.lock()
            changed = not _repeats(device, snapshot, taken_at, rules)
            if changed and not snapshot.replies:
                continue  # another snapshot came in between, and this one is a change after all
            newest = device.snapshots.values_list("taken_at", flat=True).first()
            now = timezone.now()
            snapshot.taken_at = taken_at or max(now, newest or now)  # clocks differ between workers
            if newest is None or snapshot.taken_at >= newest:
                row.update(checksum=checksum, listing=capture.listing, module_set=snapshot.module_set)
            _note_reading(device, taken_at)
            if not changed:
                confirm(device, snapshot.taken_at)
                return None
            snapshot.device, snapshot.queued_at = device, now
            if taken_at is None:  # it stands unless the replies tell a version themselves
                snapshot.software_version = row.values_list("reported_software_version", flat=True).get()
            snapshot.save()
            row.filter(poll_state=Device.PollState.IDLE).update(poll_state=Device.PollState.COMPUTING)
            return snapshot


def same_replies(device: Device, capture: Capture, rules: Ignored) -> bool:
    """Whether the device said, byte for byte, what it said last time."""
    return _checksum(capture, rules) == device.checksum


@without_gc()
def _read(device: Device, capture: Capture, schema: Schema, rules: Ignored) -> tuple[Snapshot, str]:
    """Parse the replies into a snapshot that is not yet saved, and the warning of one that is incomplete."""
    documents = {
        datastore: Document.parse(
            reply, f"<{datastore}>" if capture.account else capture.sources.get(datastore, datastore)
        )
        for datastore, reply in capture.replies.items()
    }
    trees = read_trees(schema, documents)
    warnings = [*capture.warnings, *(warning for document in documents.values() for warning in document.warnings)]
    snapshot = Snapshot(
        fingerprint=blobs.digest(_context(capture) + fingerprint(trees)),
        context=blobs.digest(_context(capture)),
        essence=rules.essence(trees) if rules else "",
        essence_rules=rules.digest,
        sources={datastore: storable(source) for datastore, source in capture.sources.items()},
        with_defaults=capture.with_defaults,
        account=capture.account,
        advertises_immutability=capture.advertises_immutability,
        warnings=[storable(warning) for warning in withholding.warnings(device, dict.fromkeys(warnings), trees)],
    )
    return snapshot, next((document.incomplete for document in documents.values() if document.incomplete), "")


def put_replies(device: Device, capture: Capture, taken_at: datetime | None) -> dict[str, str]:
    """Each as a version of the reply before it, or of the one after it if it is the oldest."""
    history = Snapshot.objects.filter(device_id=device.pk).values_list("replies", flat=True)
    near = ((history.filter(taken_at__lte=taken_at).first() or history.last()) if taken_at else history.first()) or {}
    return {datastore: blobs.put_version(reply, near.get(datastore)) for datastore, reply in capture.replies.items()}


def _repeats(device: Device, snapshot: Snapshot, taken_at: datetime | None, rules: Ignored) -> bool:
    earlier = Snapshot.objects.filter(device_id=device.pk)
    if taken_at:
        earlier = earlier.filter(taken_at__lte=taken_at)
    before = earlier.first()
    return before is not None and rules.alike(before, snapshot)


def _note_reading(device: Device, taken_at: datetime | None) -> None:
    """A device that is never polled is as fresh as its last import."""
    if device.protocol == Device.Protocol.FILE:
        Device.objects.filter(pk=device.pk).update(last_success_at=timezone.now())
        if taken_at is None:  # a dated file says nothing of today
            outages.note_reading(device, timezone.now())


def confirm(device: Device, at: datetime) -> None:
    """Note that a reading repeated the snapshot before it. All in that snapshot was then last seen."""
    repeated = list(device.snapshots.filter(taken_at__lte=at).values_list("pk", flat=True)[:1])
    Snapshot.objects.filter(Q(confirmed_at=None) | Q(confirmed_at__lt=at), pk__in=repeated).update(confirmed_at=at)


def _context(capture: Capture) -> bytes:
    """What decides a view besides the data. How a device was read is part of it; what a file was called is not."""
    sources = capture.sources if capture.account else {}
    parts = (capture.module_set.digest, sorted(capture.replies), sources, capture.advertises_immutability)
    return msgspec.json.encode(parts, order="sorted")


def _checksum(capture: Capture, rules: Ignored) -> str:
    """The rules are part of it, or a change that a removed rule had ignored would never be stored."""
    replies = [blobs.digest(_without_envelope_attributes(reply)) for _, reply in sorted(capture.replies.items())]
    return blobs.digest(_context(capture) + msgspec.json.encode((capture.listing, replies, rules.digest)))


def _without_envelope_attributes(reply: bytes) -> bytes:
    """Drop the message id and the like from <rpc-reply>. Namespace declarations stay, since the data may use them."""
    envelope = ENVELOPE.match(reply)
    if not envelope:
        return reply
    position, declarations = envelope.end(), []
    while attribute := ATTRIBUTE.match(reply, position):
        if attribute[1].startswith(b"xmlns"):
            declarations.append(attribute[0])
        position = attribute.end()
    return b"".join((*declarations, memoryview(reply)[position:]))
