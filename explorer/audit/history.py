"""A finding's events in plain words, with who caused each and why."""

from collections.abc import Iterator
from typing import NamedTuple

from django.db.models import QuerySet

from explorer.models import Decision, Finding, FindingEvent

State, What = Finding.State, FindingEvent.What

QUOTED_LENGTH = 80
_FIXED: dict[str, str] = {
    What.APPEARED: "It was first seen.",
    What.RESOLVED: "It was gone from the device.",
    What.REOPENED: "It came back.",
    What.UNCONFIRMED: "It could not be checked, because its source was not read. It stays as it was.",
    What.CONFIRMED: "It could be checked again, and was still there.",
    What.REVISED: "The record was corrected, because the device's history was.",
}
_VERBS = {Decision.Verdict.ACCEPTED.value: "accept", Decision.Verdict.REJECTED.value: "reject"}


class Moment(NamedTuple):
    event: FindingEvent
    message: str
    by: str | None = None
    reason: str = ""
    decision: Decision | None = None  # the one that was made, confirmed or ended


def moments(findings: QuerySet[Finding]) -> Iterator[Moment]:
    """By finding, and then oldest first."""
    events = FindingEvent.objects.filter(finding__in=findings).order_by("finding_id", "at", "id")
    before = None
    for event in events.select_related("decision__by", "decision__seconded_by", "decision__withdrawal__by"):
        yield _moment(event, before if before and before.finding_id == event.finding_id else None)
        before = event


def shown(value: str | None) -> str:
    """A value within a sentence."""
    if value is None:
        return "nothing"
    return f"“{value[:QUOTED_LENGTH]}…”" if len(value) > QUOTED_LENGTH else f"“{value}”"


def is_digest(value: str | None) -> bool:
    """Whether it stands for a whole section or an order, and so means nothing to a reader."""
    return (value or "").startswith(("digest:", "order:"))


def _moment(event: FindingEvent, before: FindingEvent | None) -> Moment:
    made, ended = event.decision, before.decision if before and before.decision_id != event.decision_id else None
    if made and event.what in (What.PROPOSED, What.ACCEPTED, What.REJECTED):
        by = made.by.username
        if made.seconded_by and event.what != What.PROPOSED:
            second = made.seconded_by.username
            return Moment(event, f"{second} confirmed the proposal of {by}: it is {made.verdict}.", second, "", made)
        did = f"proposed to {_VERBS[made.verdict]}" if event.what == What.PROPOSED else made.verdict
        instead = f", in place of the decision of {ended.by.username}" if ended else ""
        return Moment(event, f"{by} {did} it{instead}.", by, made.reason, made)
    whose = f"decision of {ended.by.username}" if ended else "decision"
    if event.what == What.WITHDRAWN and (withdrawal := getattr(ended, "withdrawal", None)):
        by = withdrawal.by.username
        return Moment(event, f"{by} withdrew the {whose}.", by, withdrawal.reason, ended)
    if event.what in (What.EXPIRED, What.WITHDRAWN):
        verb = "expired" if event.what == What.EXPIRED else "was withdrawn"
        return Moment(event, f"The {whose} {verb}.", decision=ended)
    message = _FIXED.get(event.what) or (_policy(event) if event.what == What.POLICY else _change(event, before))
    if ended and event.state != State.RESOLVED:
        message += f" The {whose} no longer applies."
    return Moment(event, message, decision=ended)


def _policy(event: FindingEvent) -> str:
    needs = "needs no review" if event.state == State.ALLOWED else f"has the severity {event.severity}"
    return f"The policy changed: it now {needs}." + (f" Rule: {event.rule}" if event.rule else "")


def _change(event: FindingEvent, before: FindingEvent | None) -> str:
    sides = (("The device's own", "system"), ("The configured", "running"))
    sentences = [
        f"{side} content changed."
        if is_digest(old) or is_digest(new)
        else f"{side} value changed from {shown(old)} to {shown(new)}."
        for side, name in (sides if before else ())
        if (old := getattr(before, name)) != (new := getattr(event, name))
    ]
    if before and before.kind != event.kind:
        sentences.append(f"Its kind changed from {before.kind} to {event.kind}.")
    return " ".join(sentences) or "It happened again."
