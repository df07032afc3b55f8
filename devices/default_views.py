"""A snapshot's second view, with the schema defaults in use. It can be far larger, so it is computed on request."""

from django.db import DatabaseError
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from devices import broker, leases
from devices.computing import CUT_OFF, MAX_ATTEMPTS
from devices.failures import explain
from devices.history import conditional_paths
from devices.models import Snapshot
from devices.row_notes import RowNotes
from devices.snapshot_views import view_of
from devices.view_blocks import store_view
from yang.findings import check


def request_defaults(snapshot: Snapshot) -> None:
    """Queue the work unless it is done or under way. Whoever waits asks again, which makes up for a lost message."""
    if not snapshot.defaults_pending:
        return
    now = timezone.now()
    stale = Q(defaults_queued_at=None) | Q(defaults_queued_at__lte=now - leases.LEASE)
    if _unclaimed(snapshot.pk).filter(stale).update(defaults_queued_at=now):
        broker.send("compute_defaults", snapshot.pk)


def compute(snapshot_id: int) -> None:
    """Store the view, or else the reason in `defaults_error`, unless that is done or another worker is at it."""
    if not _unclaimed(snapshot_id).update(lease_until=leases.expiry(), defaults_attempts=F("defaults_attempts") + 1):
        return
    row = Snapshot.objects.filter(pk=snapshot_id)
    snapshot = row.get()
    if snapshot.defaults_attempts > MAX_ATTEMPTS:
        row.update(lease_until=None, defaults_error=CUT_OFF)
        return
    try:
        with leases.renewing(row):
            view = view_of(snapshot, with_defaults=True)
            notes = RowNotes(snapshot.findings(), check(view).references, conditional_paths(snapshot))
            root, _ = store_view(view, notes)
    except DatabaseError as error:
        leases.refund(row, error, "defaults_attempts")
        raise  # no fault of the snapshot: it is tried again when the lease runs out
    except Exception as error:
        outcome = {"defaults_error": explain(error)}
    else:
        outcome = {"defaults_root": root}
    row.filter(view_root=snapshot.view_root).update(**outcome)  # unless the view was altered meanwhile
    row.update(lease_until=None)


def _unclaimed(snapshot_id: int) -> QuerySet[Snapshot]:
    with_view = Snapshot.objects.viewable()
    return with_view.filter(leases.lapsed(), pk=snapshot_id, defaults_root="", defaults_error="")
