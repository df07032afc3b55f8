"""Going through a device's history again, after a snapshot was added to its past or its findings were revised.

Decisions and changes of policy stay where they are. Only what the snapshots showed is corrected, and only since
the last gap that pruning left: up to there, the events know more than the remaining snapshots do.
"""

from collections.abc import Callable
from datetime import datetime
from operator import attrgetter

from django.db.models import Max
from django.utils import timezone
from msgspec import structs

from explorer.audit.lifecycle import OPEN, RESOLVED, Entry, Step, What, advance, keeps_decision, resolved
from explorer.audit.readings import Reading, Readings
from explorer.audit.register_writes import Change, Event, Stored, change, standing
from explorer.audit.sightings import OCCURRENCES, Sighting
from explorer.models import Finding

_SHOWN = (What.APPEARED, What.CHANGED, What.RESOLVED, What.REOPENED, What.UNCONFIRMED, What.CONFIRMED)
_BY_POLICY = ("kind", "severity", "group", "message", "rule")
_JUDGEMENT = (*_BY_POLICY, "state", "decision_id")
_key = attrgetter("at", "snapshot_id", "what", "values")


def replay(readings: Readings, holder: str, seen_in: Callable[[Reading], dict[str, Sighting]]) -> None:
    timelines: dict[str, list[Step]] = {}
    for reading in readings.all:
        seen = seen_in(reading)
        for identity in [*seen, *(timelines.keys() - seen.keys())]:
            steps = timelines.get(identity)
            if step := advance(steps[-1].entry if steps else None, seen.get(identity), reading, readings):
                timelines.setdefault(identity, []).append(step)

    whole_after = readings.device.pruned_snapshots.aggregate(until=Max("until"))["until"]
    dated = {(one.snapshot_id, one.at) for one in readings.all if not whole_after or one.at > whole_after}
    last = readings.all[-1]._replace(at=timezone.now())
    # Any other finding that history no longer has is resolved by the next look at the latest snapshot.
    lingering = Finding.objects.filter(device=readings.device, kind__in=OCCURRENCES).exclude(state=RESOLVED)
    withdrawn = set(lingering.values_list("identity", flat=True)) - timelines.keys()

    def plan(identity: str, old: Stored | None) -> Change | None:
        if old and identity in withdrawn:
            return Change(resolved(old.entry, last), [])
        steps = timelines[identity]
        events = [Event.of(step) for step in steps if step.what]
        if old is None:
            return Change(steps[-1].entry, _backfilled(events, news=steps[-1].entry.state != RESOLVED))
        if _found_by_policy(old, steps):
            return None
        entry = steps[-1].entry
        if whole_after:
            entry, events = _beyond_pruning(old.entry, steps, whole_after)
        entry = _today(old, _as_last_seen(old.entry, entry))
        wanted, had = set(map(_key, events)), set(map(_key, old.events.values()))
        superseded = [
            pk
            for pk, event in old.events.items()
            if event.what in _SHOWN and (event.snapshot_id, event.at) in dated and _key(event) not in wanted
        ]
        added = [_as_judged_then(event, old) for event in events if _key(event) not in had]
        if entry == old.entry and not (added or superseded):
            return None
        news = standing(entry) != standing(old.entry) and bool(added) and _key(added[-1]) == _key(events[-1])
        return Change(entry, _backfilled(added, news), superseded)

    change(readings.device, holder, [*timelines, *withdrawn], plan)


def _found_by_policy(old: Stored, steps: list[Step]) -> bool:
    """Whether it has been an addition to a protected container. No snapshot stores those, so a replay cannot tell."""
    stored = {step.entry.values for step in steps}
    return any(one.rule and one.system is None and one.values not in stored for one in old.events.values())


def _as_last_seen(old: Entry, new: Entry) -> Entry:
    """What is gone or out of sight stays as the policy of its time judged it."""
    unseen = old.state == new.state == RESOLVED or (old.unconfirmed and new.unconfirmed)
    if not unseen or (old.values, old.baseline) != (new.values, new.baseline):
        return new
    state = OPEN if old.decision_id else old.state  # `_today` says whether the decision stands
    return structs.replace(new, state=state, **{name: getattr(old, name) for name in _BY_POLICY})


def _beyond_pruning(old: Entry, steps: list[Step], whole_after: datetime) -> tuple[Entry, list[Event]]:
    """The entry and the later events, with all that happened until then taken from the register."""
    later = [step for step in steps if step.reading.at > whole_after]
    if not later and old.changed_at <= whole_after:
        return old, []
    events = [Event.of(step) for step in later if step.what]
    if events and events[0].what == What.APPEARED and old.first_seen <= whole_after:
        events[0].what = What.REOPENED.value
    entry = structs.replace(steps[-1].entry, first_seen=min(old.first_seen, steps[-1].entry.first_seen))
    if entry.values == old.values and entry.snapshot_id not in {step.reading.snapshot_id for step in later}:
        entry.snapshot_id = old.snapshot_id
        if entry.changed_at <= whole_after and (entry.state == RESOLVED) == (old.state == RESOLVED):
            entry.changed_at = old.changed_at
    return entry, events


def _today(old: Stored, new: Entry) -> Entry:
    """A decision stays in force unless the finding changed after it was made."""
    decided = [event.at for event in old.events.values() if event.decision_id == old.entry.decision_id]
    if keeps_decision(old.entry, new) and decided and min(decided) >= new.changed_at:
        return structs.replace(new, state=old.entry.state, decision_id=old.entry.decision_id)
    return new


def _as_judged_then(event: Event, old: Stored) -> Event:
    """A replay knows only today's policy and no decision. The events of the time know better."""
    alike = [one for one in old.events.values() if one.values == event.values and one.state != RESOLVED]
    before = [one for one in alike if one.at <= event.at]
    if event.what in (What.UNCONFIRMED, What.CONFIRMED):
        models = before[-1:]
    else:
        models = [one for one in alike if one.what in _SHOWN and one.at >= event.at and not one.decision_id][:1]
    if event.state == RESOLVED or not models:
        return event
    return structs.replace(event, **{name: getattr(models[0], name) for name in _JUDGEMENT})


def _backfilled(events: list[Event], news: bool) -> list[Event]:
    """With `news`, the last one changes what the register says today."""
    for event in events[:-1] if news else events:
        event.backfilled = True
    return events
