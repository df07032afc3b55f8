"""A device's snapshots in order, and whether one of them had what it takes to check a finding of another."""

import re
from datetime import datetime
from functools import cache
from typing import NamedTuple

from devices.models import Device, Snapshot
from explorer.audit.sightings import digest
from yang.substitutes import BASELINES, DATASTORE, PARTIAL

_STRENGTH = {DATASTORE: 3} | dict.fromkeys(PARTIAL, 2) | dict.fromkeys(BASELINES, 1)
_ALSO_NEEDED = {"not-applied": "operational", "origin-mismatch": "operational", "intended-mismatch": "intended"}
_MODULE = re.compile(r"/([^/:]+):")


class Reading(NamedTuple):
    snapshot_id: int
    at: datetime
    previous: datetime  # when the device last said what the snapshot before this one holds
    findings_root: str


def history_digest(readings: list[Reading]) -> str:
    return digest(readings) if readings else ""


class Readings:
    """Those that have a view, oldest first."""

    def __init__(self, device: Device) -> None:
        self.device = device
        self.all: list[Reading] = []
        rows = device.snapshots.exclude(findings_root="").reverse()
        until = None
        for pk, taken_at, confirmed_at, root in rows.values_list("pk", "taken_at", "confirmed_at", "findings_root"):
            self.all.append(Reading(pk, taken_at, min(until or taken_at, taken_at), root))
            until = confirmed_at or taken_at
        self.snapshot = cache(self._snapshot)
        self._lost_modules = cache(self._find_lost_modules)

    def knows_less_of_system(self, now: int, then: int) -> bool:
        """Both are ids of snapshots."""
        return _STRENGTH.get(self.snapshot(now).system_source, 0) < _STRENGTH.get(self.snapshot(then).system_source, 0)

    def can_check(self, now: int, then: int, kind: str, schema_path: str, constraint: str) -> bool:
        """Whether a finding that one snapshot had is gone because a later one lacks it, and not merely out of sight."""
        unread = self.snapshot(then).replies.keys() - self.snapshot(now).replies.keys()
        if self.knows_less_of_system(now, then) or unread & {"running", _ALSO_NEEDED.get(kind)}:
            return False
        # Without its module a node has another path, and nothing to be checked against.
        lost = self._lost_modules(now, then)
        return not (lost and (constraint or lost.intersection(_MODULE.findall(schema_path))))

    def _snapshot(self, snapshot_id: int) -> Snapshot:
        return Snapshot.objects.select_related("module_set").get(pk=snapshot_id)

    def _find_lost_modules(self, now: int, then: int) -> set[str]:
        """A module that went together with its data is not lost."""
        new, old = self.snapshot(now), self.snapshot(then)
        if new.module_set_id == old.module_set_id or not new.counts.get("unmodelled"):
            return set()
        before, after = (schema.modules.keys() - schema.incomplete for schema in (old.schema(), new.schema()))
        return before - after
