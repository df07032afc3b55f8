"""Computing the view of a recorded snapshot, and storing it with its findings."""

from django.db import DatabaseError, transaction
from django.db.models import F, Q
from django.utils import timezone

from devices import broker, change_marks, leases
from devices.failures import explain
from devices.history import look_back, store_paths
from devices.ignoring import sift
from devices.inventory import platforms
from devices.models import Device, Snapshot
from devices.row_notes import RowNotes
from devices.search import index as search_index
from devices.search.summaries import Summarizer
from devices.signals import views_changed
from devices.snapshot_views import settle
from devices.stored_findings import store_findings
from devices.view_blocks import store_view
from yang.findings import check
from yang.reading import without_gc

MAX_ATTEMPTS = 3
CUT_OFF = f"The work was cut off {MAX_ATTEMPTS} times, perhaps for lack of memory or disk."
VIEW_FAILED = "The newest snapshot is stored, but its view could not be computed. "
MIXED_RULES = "mixed"  # for Device.applied_rules: equal to no digest, so that its history is revised


def queue_compute(snapshot: Snapshot) -> None:
    transaction.on_commit(lambda: broker.send("compute_view", snapshot.pk))


def queue_due() -> None:
    """Queue again the views whose message was lost or whose worker died."""
    computed = Device.objects.filter(poll_state=Device.PollState.COMPUTING)
    for device in computed.exclude(pk__in=Snapshot.objects.pending().values("device")):
        end_computing(device)  # its worker may have died between the view and that
    overdue = Snapshot.objects.pending().filter(leases.lapsed(), queued_at__lte=timezone.now() - leases.LEASE)
    for snapshot_id in list(overdue.values_list("pk", flat=True)):
        claimed = overdue.filter(pk=snapshot_id).update(queued_at=timezone.now())
        if claimed and not broker.send("compute_view", snapshot_id):
            break


def compute(snapshot: Snapshot) -> None:
    """Store the snapshot's view, or else the reason in its `view_error`. Safe to repeat."""
    row = Snapshot.objects.filter(pk=snapshot.pk)
    row.update(lease_until=leases.expiry())
    snapshot.refresh_from_db(fields=["outdated"])
    summarizer = Summarizer()
    try:
        with leases.renewing(row):
            derived = _derive(snapshot, summarizer)
    except DatabaseError as error:
        leases.refund(row, error)
        raise  # no fault of the snapshot: it is tried again when the lease runs out
    except Exception as error:
        _conclude(snapshot, view_error=explain(error))
    else:
        _conclude(snapshot, summarizer.signature, **derived, view_error="")


def compute_pending(snapshot_id: int) -> None:
    """Compute a view, unless that is done or another worker is at it."""
    free = Snapshot.objects.pending().filter(leases.lapsed(), pk=snapshot_id)
    if not free.update(lease_until=leases.expiry(), attempts=F("attempts") + 1):
        return
    snapshot = Snapshot.objects.get(pk=snapshot_id)
    if snapshot.attempts > MAX_ATTEMPTS:  # or one huge snapshot would kill workers for ever
        _conclude(snapshot, view_error=CUT_OFF)
    else:
        compute(snapshot)


def view_failure(device: Device) -> str:
    """What the device should say if its newest snapshot has no view."""
    error = device.snapshots.values_list("view_error", flat=True).first()
    return VIEW_FAILED + error if error else ""


@without_gc()
def _derive(snapshot: Snapshot, summarizer: Summarizer) -> dict[str, object]:
    """Store the view and its findings. Returns the snapshot's fields that point at them."""
    view, settled = settle(snapshot)
    version = platforms.note(snapshot, view.trees) or snapshot.software_version
    history, report = look_back(snapshot, view), check(view)
    findings, sifted = sift(snapshot, [*report.findings, *history.findings])
    view_root, counts = store_view(view, RowNotes(findings, report.references, history.conditional), summarizer)
    findings_root, finding_counts = store_findings(findings)
    derived = {
        **settled,
        **sifted,
        "view_root": view_root,
        "counts": counts,
        "findings_root": findings_root,
        "finding_counts": finding_counts,
        "system_digest": history.system_digest,
        "conditional": store_paths(history.conditional),
        "software_version": version,
    }
    return derived | change_marks.mark(snapshot, derived)


def _conclude(snapshot: Snapshot, signature: bytes = b"", /, **outcome: object) -> None:
    device = snapshot.device
    with transaction.atomic():
        row = device.lock()
        _outdate_dependents(snapshot, outcome)
        Snapshot.objects.filter(pk=snapshot.pk).update(lease_until=None, **outcome)
        Snapshot.objects.filter(pk=snapshot.pk, outdated=snapshot.outdated).update(outdated=0)
        if "applied_rules" in outcome:
            row.exclude(applied_rules=outcome["applied_rules"]).update(applied_rules=MIXED_RULES)
        latest = device.snapshots.viewable().values_list("pk", flat=True).first()
        row.update(latest=latest)
        if signature and latest == snapshot.pk:
            search_index.update(device, signature)
        row.update(revision=F("revision") + 1)
        if failure := view_failure(device):
            row.update(last_error=failure)
        else:
            row.filter(last_error__startswith=VIEW_FAILED).update(last_error="")
    snapshot.refresh_from_db()
    views_changed.send_robust(Snapshot, device=device, snapshot=snapshot)
    end_computing(device)  # only now, so that whoever waits for the poll finds all that follows from it


def end_computing(device: Device) -> None:
    with transaction.atomic():
        row = device.lock()
        if not device.snapshots.pending().exists():
            row.filter(poll_state=Device.PollState.COMPUTING).update(poll_state=Device.PollState.IDLE)


def _outdate_dependents(snapshot: Snapshot, outcome: dict[str, object]) -> None:
    """A view looks back at the one before it. So a new or altered one outdates the next, and its own with defaults."""
    row = Snapshot.objects.filter(pk=snapshot.pk)
    stored = row.get()
    if all(getattr(stored, name) == value for name, value in outcome.items()):
        return
    if "view_root" in outcome:
        row.update(defaults_root="", defaults_error="", defaults_attempts=0, defaults_queued_at=None)
    following = snapshot.later().filter(~Q(view_root="") | Q(view_error="")).values_list("pk", flat=True)
    Snapshot.objects.filter(pk__in=list(following[:1])).update(outdated=F("outdated") + 1)
