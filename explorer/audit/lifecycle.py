"""What one more snapshot, or another policy, makes of a finding."""

from datetime import datetime
from typing import Any, NamedTuple

from msgspec import structs

from explorer.audit.readings import Reading, Readings
from explorer.audit.sightings import OCCURRENCES, Description, Sighting
from explorer.models import FindingEvent, FindingState

What = FindingEvent.What
OPEN, ALLOWED, RESOLVED = FindingState.OPEN.value, FindingState.ALLOWED.value, FindingState.RESOLVED.value


class Entry(Description):
    """A row of `Finding`, without the cost of a model instance."""

    state: str
    snapshot_id: int
    first_seen: datetime
    changed_at: datetime
    seen_until: datetime | None = None
    resolved_at: datetime | None = None
    unconfirmed: bool = False
    decision_id: int | None = None


class Step(NamedTuple):
    entry: Entry  # as it is afterwards
    what: str  # empty if only its wording has changed
    reading: Reading


def advance(old: Entry | None, seen: Sighting | None, reading: Reading, readings: Readings) -> Step | None:
    """None if the finding stays as it is."""
    if seen is None:
        step = old and _absent(old, reading, readings)
    elif old is None:
        return Step(_fresh(seen, reading, reading.at), What.APPEARED, reading)
    elif old.state == RESOLVED:
        step = Step(_fresh(seen, reading, old.first_seen), What.REOPENED, reading)
    elif seen.kind in OCCURRENCES:
        again = old.snapshot_id != reading.snapshot_id
        step = Step(_fresh(seen, reading, old.first_seen), What.CHANGED, reading) if again else None
    elif readings.knows_less_of_system(reading.snapshot_id, old.snapshot_id):
        step = _half_seen(old, seen, reading)
    else:
        step = _present(old, seen, reading)
    return step if step and step.entry != old else None


def keeps_decision(old: Entry, new: Entry) -> bool:
    """A decision is bound to the values that it saw. Nor does it cover what has since become an error."""
    graver = new.severity == "error" != old.severity
    return old.decision_id is not None and new.state != RESOLVED and old.values == new.values and not graver


def _fresh(seen: Sighting, reading: Reading, first_seen: datetime) -> Entry:
    described: Any = structs.astuple(seen)[:-1]
    rest: Any = (ALLOWED if seen.allowed else OPEN, reading.snapshot_id, first_seen, reading.at)
    entry = Entry(*described, *rest)
    entry.seen_until = reading.at if seen.kind in OCCURRENCES else None
    return entry


def _present(old: Entry, seen: Sighting, reading: Reading) -> Step:
    new = _fresh(seen, reading, old.first_seen)
    if new.values != old.values:
        return Step(new, What.CHANGED, reading)
    new.snapshot_id, new.changed_at = old.snapshot_id, old.changed_at
    if keeps_decision(old, new):
        new.state, new.decision_id = old.state, old.decision_id
    if (new.state, new.group, new.rule) != (old.state, old.group, old.rule):
        if new.state == OPEN != old.state:
            new.changed_at = reading.at
        return Step(new, What.CHANGED if new.rule == old.rule and new.kind != old.kind else What.POLICY, reading)
    return Step(new, What.CONFIRMED if old.unconfirmed else "", reading)


def _half_seen(old: Entry, seen: Sighting, reading: Reading) -> Step:
    """With less known of <system>, an override can look like a harmless addition. Only <running>'s side counts."""
    if seen.values == old.values and seen.baseline == old.baseline:
        return _present(old, seen, reading)
    if seen.running == old.running:
        return _unconfirmed(old, reading)
    new = _fresh(seen, reading, old.first_seen)
    state = new.state if old.state == ALLOWED else OPEN
    new = structs.replace(new, state=state, snapshot_id=old.snapshot_id, unconfirmed=True, seen_until=reading.at)
    return Step(new, What.CHANGED, reading)


def _absent(old: Entry, reading: Reading, readings: Readings) -> Step | None:
    if old.state == RESOLVED or old.kind in OCCURRENCES:
        return None
    if readings.can_check(reading.snapshot_id, old.snapshot_id, old.kind, old.schema_path, old.constraint):
        return Step(resolved(old, reading), What.RESOLVED, reading)
    return _unconfirmed(old, reading)


def resolved(old: Entry, reading: Reading) -> Entry:
    times = {"resolved_at": reading.at, "changed_at": reading.at, "seen_until": old.seen_until or reading.previous}
    return structs.replace(old, state=RESOLVED, decision_id=None, unconfirmed=False, **times)


def _unconfirmed(old: Entry, reading: Reading) -> Step:
    new = structs.replace(old, unconfirmed=True, seen_until=old.seen_until or reading.previous)
    return Step(new, What.UNCONFIRMED, reading)
