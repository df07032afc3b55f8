"""A report: a selection of the register as of a moment, with its coverage and what vouches for it.

The page and each export format show these same records.
"""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import QueryDict
from msgspec import Struct

from devices.models import PrunedSnapshot, Snapshot, StoredModuleSet
from devices.snapshot_hash import hashed_record
from explorer.audit import coverage, log, removed
from explorer.audit.past import DECIDED, Past, moment_of
from explorer.audit.selection import FILTERS, given
from explorer.audit.wording import wording
from explorer.models import FindingState

PARAMETERS = {"as_of": "A date, meaning its end in UTC, or a time in ISO 8601. Now if left out.", **FILTERS}
CAVEATS = (
    coverage.ACCESS_CAVEAT,
    "A finding is not resolved just because its source could no longer be read. It stays as it was last seen.",
    "Device names, sites, tags and groups are those of the day on which the report was made. Secrets are masked.",
)
CHUNK = 2000


class FindingRecord(Struct, gc=False):
    id: int
    device: str
    site: str
    kind: str
    title: str
    severity: str
    state: str
    path: str
    system: str | None
    running: str | None
    baseline: bool
    message: str
    rule: str
    unconfirmed: bool
    first_seen: datetime
    changed_at: datetime | None
    last_seen: datetime | None
    snapshot: int | None
    snapshot_hash: str | None
    coverage: list[str]
    account: str
    decided_by: str | None = None
    decided_at: datetime | None = None
    reason: str | None = None
    ticket: str | None = None
    expires_at: datetime | None = None
    seconded_by: str | None = None
    seconded_at: datetime | None = None


class DeviceRecord(Struct, gc=False):
    device: str
    site: str
    coverage: list[str]
    notes: str
    last_read_at: datetime | None
    unreachable_since: datetime | None
    removed_at: datetime | None
    system_source: str
    account: str
    snapshot: int | None
    snapshot_hash: str | None


class SnapshotRecord(Struct, gc=False):
    snapshot: int
    device: str
    taken_at: datetime
    account: str
    hash: str
    module_set: int
    record: dict[str, Any]


class ModuleSetRecord(Struct, gc=False):
    id: int
    modules: dict[str, Any]


_DECISION = {
    "decided_by": "decision__by__username",
    "decided_at": "decision__at",
    "reason": "decision__reason",
    "ticket": "decision__ticket",
    "expires_at": "decision__expires_at",
    "seconded_by": "decision__seconded_by__username",
    "seconded_at": "decision__seconded_at",
}
_FINDING = {
    **{name: name for name in ("kind", "severity", "system", "running", "message", "rule", "unconfirmed")},
    "id": "finding_id",
    "state": "standing",
    "path": "finding__path",
    "baseline": "finding__baseline",
    "first_seen": "finding__first_seen",
    "changed_at": "changed_at",
    "snapshot": "shown_by",
    "snapshot_hash": "shown_by_hash",
}


class Report:
    """Making one is logged, and that entry is the head of the log that it cites. Raises BadRequest."""

    def __init__(self, request: Any, query: QueryDict, form: str) -> None:
        self.as_of = moment_of(query)
        self.past = Past(request.user, query, self.as_of)
        self.selection = {name: values for name in FILTERS if (values := given(query, name))}
        self.limited = request.user.limited
        self._findings = self.past.findings()
        action = "report.viewed" if form == "page" else "report.exported"
        self.entry = log.record(request, action, format=form, as_of=self.as_of, selection=self.selection)

    @cached_property
    def covered(self) -> dict[int, coverage.Covered]:
        """By the device's id."""
        return {entry.device.pk: entry for entry in coverage.cover(self.past.devices, self.as_of)}

    @cached_property
    def summary(self) -> dict[str, dict[str, int]]:
        """Findings by state, severity and kind, and devices by gap."""
        totals = {name: Counter[str]() for name in ("state", "severity", "kind")}
        for *values, count in self._findings.values_list("standing", "severity", "kind").annotate(Count("pk")):
            for counter, value in zip(totals.values(), values, strict=True):
                counter[value] += count
        totals["coverage"] = Counter(gap for entry in self.covered.values() for gap in _gaps(entry))
        return {name: dict(counter.most_common()) for name, counter in totals.items()}

    def about(self) -> dict[str, Any]:
        return {
            "as_of": self.as_of,
            "made_at": self.entry.at,
            "made_by": self.entry.username,
            "selection": self.selection,
            "limited": self.limited,
            "log_entry": self.entry.number,
            "log_hash": self.entry.hash,
            "caveats": self.caveats,
        }

    @cached_property
    def caveats(self) -> list[str]:
        caveats = [*CAVEATS, *(["Its maker sees only some sites or tags, and so does this report."] * self.limited)]
        pruned = PrunedSnapshot.objects.filter(device__in=self.past.devices.values("pk"), taken_at__lte=self.as_of)
        if count := pruned.count():
            caveats.append(
                f"Retention has pruned {count:,} of the snapshots taken by then; the log has their hashes. Findings "
                "and decisions are complete, but a finding whose values a pruned snapshot first showed cites none."
            )
        return caveats

    def findings(self, limit: int | None = None) -> Iterator[FindingRecord]:
        columns = ("finding__device_id", "finding__seen_until", *_FINDING.values(), *_DECISION.values())
        ordered = self._findings.order_by("finding__device__name", "finding__device_id", "finding_id")
        devices = dict(zip(self.covered, self.devices(), strict=True))
        for device_id, seen_until, *values in ordered.values_list(*columns)[:limit].iterator(CHUNK):
            if not (device := devices.get(device_id)):
                continue  # added since the report was begun
            fields = dict(zip(_FINDING, values, strict=False))
            if fields["state"] in DECIDED:
                fields.update(zip(_DECISION, values[len(_FINDING) :], strict=True))
            if not (seen_until and seen_until <= self.as_of):
                unseen = fields["unconfirmed"] or fields["state"] == FindingState.RESOLVED
                seen_until = None if unseen else device.last_read_at
            shared = {name: getattr(device, name) for name in ("device", "site", "coverage", "account")}
            title = wording(fields["kind"], fields["baseline"]).title
            yield FindingRecord(**fields, **shared, title=title, last_seen=seen_until)

    def devices(self) -> Iterator[DeviceRecord]:
        for entry in self.covered.values():
            device, snapshot = entry.device, entry.snapshot
            yield DeviceRecord(
                device=removed.alias(device),
                site=device.site.name if device.site else "",
                coverage=_gaps(entry),
                notes=" ".join(entry.notes),
                last_read_at=entry.read_at,
                unreachable_since=entry.outage.began_at if entry.outage and "unreachable" in entry.gaps else None,
                removed_at=device.archived_at if "removed" in entry.gaps else None,
                system_source=snapshot.system_source if snapshot else "",
                account=snapshot.account if snapshot else "",
                snapshot=snapshot.pk if snapshot else None,
                snapshot_hash=snapshot.hash if snapshot else None,
            )

    def snapshots(self) -> Iterator[SnapshotRecord]:
        for snapshot in self._cited().order_by("device__name", "taken_at", "pk").iterator(CHUNK):
            if entry := self.covered.get(snapshot.device_id):
                about = (snapshot.pk, removed.alias(entry.device), snapshot.taken_at, snapshot.account)
                yield SnapshotRecord(*about, snapshot.hash, snapshot.module_set_id, hashed_record(snapshot))

    def module_sets(self) -> Iterator[ModuleSetRecord]:
        """With a snapshot's `record`, all that its hash is computed from."""
        used = StoredModuleSet.objects.filter(pk__in=self._cited().values("module_set")).order_by("pk")
        return (ModuleSetRecord(*row) for row in used.values_list("pk", "manifest").iterator(20))

    def _cited(self) -> QuerySet[Snapshot]:
        """Those in force at the time, and those that first showed a finding's values."""
        in_force = Q(pk__in=coverage.in_force(self.past.devices, self.as_of).values("pk"))
        return Snapshot.objects.filter(in_force | Q(pk__in=self._findings.values("shown_by")))


def _gaps(entry: coverage.Covered) -> list[str]:
    return entry.gaps or ["current"]
