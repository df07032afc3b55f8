"""Deciding on findings, confirming, withdrawing and commenting. Each call changes all that was chosen, or nothing.

A finding points at its decision while that is in force. If it does so and is still open, the decision is a proposal
that waits for a second person.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import F, Max, OuterRef, Subquery
from django.utils import timezone

from explorer.audit import locks, log
from explorer.audit.choosing import Choice, Refused, claim
from explorer.audit.citations import cite
from explorer.models import Comment, Decision, Finding, FindingEvent, LogEntry, ReviewSettings, User, Withdrawal

State, What = Finding.State, FindingEvent.What

LONGEST_TEXT = 2000  # what an entry of the log keeps whole
LONGEST_TICKET = 500
EXPIRED_AT_ONCE = 500


class Ruling(NamedTuple):
    verdict: str
    reason: str
    ticket: str = ""
    expires_at: datetime | None = None


def validate_ticket(address: str) -> None:
    """It becomes a link. Django's own validator would refuse an intranet's http://jira/."""
    with suppress(ValueError):
        parts = urlsplit(address)
        plain = re.fullmatch(r"https?://[^\s\\]+", address, re.IGNORECASE) and address.isprintable()
        if plain and parts.hostname and parts.port != 0 and "@" not in parts.netloc:
            return
    raise ValidationError("Enter a link that starts with https:// or http://, without spaces or a login.")


def validate_expiry(moment: datetime) -> None:
    if moment <= timezone.now():
        raise ValidationError("Choose an expiry in the future, or none.")


def is_proposed(finding: Finding) -> bool:
    return finding.state == State.OPEN and finding.decision_id is not None


def is_reviewable(finding: Finding) -> bool:
    return finding.state in (State.OPEN, State.ACCEPTED, State.REJECTED)


@transaction.atomic
def decide(user: User, choice: Choice, ruling: Ruling, at: datetime | None = None) -> list[Decision]:
    """Accept or reject, in place of any decision that the user saw. Raises Refused, as all of these do."""
    findings = claim(user, choice, is_reviewable, "is resolved or needs no review, so there is nothing to decide")
    at, rule = at or timezone.now(), ReviewSettings.current()
    for finding in findings:
        seen = {name: getattr(finding, name) for name in ("system", "running", "values", "snapshot_id")}
        finding.decision = Decision(finding=finding, by=user, at=at, **ruling._asdict(), **seen)
        finding.state = State.OPEN if rule.needs_second(finding.severity) else ruling.verdict
    decisions = Decision.objects.bulk_create([_held(finding) for finding in findings])
    happened = [What.PROPOSED if finding.state == State.OPEN else finding.state for finding in findings]
    for finding, decision in zip(findings, decisions, strict=True):
        finding.decision_id = decision.pk
    _store(findings, happened, [at] * len(findings))
    entries = (_entry(user, what, decision) for what, decision in zip(happened, decisions, strict=True))
    log.append(cite("decision", entries))
    return decisions


@transaction.atomic
def confirm(user: User, choice: Choice, at: datetime | None = None) -> list[Decision]:
    """The second pair of eyes."""
    findings = claim(user, choice, is_proposed, "has no decision that waits for confirmation")
    at, decisions = at or timezone.now(), [_held(finding) for finding in findings]
    for finding, decision in zip(findings, decisions, strict=True):
        where = f"{finding.path} on {finding.device.name}"
        if decision.by_id == user.pk:
            raise Refused(f"You proposed the decision on {where}, so someone else has to confirm it.")
        if decision.expires_at and decision.expires_at <= at:
            raise Refused(f"The decision on {where} expired before it was confirmed.")
        decision.seconded_by, decision.seconded_at, finding.state = user, at, decision.verdict
    Decision.objects.filter(pk__in=[decision.pk for decision in decisions]).update(seconded_by=user, seconded_at=at)
    _store(findings, [decision.verdict for decision in decisions], [at] * len(findings))
    log.append(cite("confirmation", (_entry(user, "confirmed", decision) for decision in decisions)))
    return decisions


@transaction.atomic
def withdraw(user: User, choice: Choice, reason: str) -> list[Decision]:
    """Takes one person even under the four-eyes rule, since it only brings a finding back for review."""
    findings = claim(user, choice, _is_decided, "has no decision to withdraw")
    at, decisions = timezone.now(), [_held(finding) for finding in findings]
    Withdrawal.objects.bulk_create(Withdrawal(decision=one, by=user, at=at, reason=reason) for one in decisions)
    _reopen(findings, What.WITHDRAWN, [at] * len(findings))
    entries = (_entry(user, "withdrawn", decision, because=reason) for decision in decisions)
    log.append(cite("withdrawal", entries))
    return decisions


def expire_due() -> int:
    """Reopen the findings whose decision has expired, and count them. The scheduler calls it every few seconds."""
    standing = Finding.objects.filter(state__in=(State.OPEN, State.ACCEPTED, State.REJECTED))
    due, count = standing.filter(decision__expires_at__lte=timezone.now()), 0
    while due.exists():  # asked first, so that an idle tick takes no write lock
        with transaction.atomic():
            locked = due.select_for_update(of=["self"], no_key=True).select_related("device", "decision")
            findings = list(locked.order_by("pk")[:EXPIRED_AT_ONCE])
            decisions = [_held(finding) for finding in findings]
            events = FindingEvent.objects.filter(finding__in=findings).order_by()
            last = dict(events.values_list("finding").annotate(Max("at")))
            # Dated when it fell due, even if the service was down then, but never ahead of what it follows.
            times = [max(one.expires_at or one.at, last.get(one.finding_id, one.at)) for one in decisions]
            for finding, decision in zip(findings, decisions, strict=True):
                decision.finding = finding
            _reopen(findings, What.EXPIRED, times)
            log.append(_entry(None, "expired", decision) for decision in decisions)
        count += len(findings)
    return count


@transaction.atomic
def comment(user: User, finding: Finding, text: str, at: datetime | None = None) -> Comment:
    """It changes nothing, so it makes no one's form stale."""
    added = Comment.objects.create(finding=finding, by=user, text=text, at=at or timezone.now())
    about = {"finding": finding.pk, "path": finding.path, "comment": added.pk, "text": text}
    log.append(cite("comment", [log.draft(user, "finding.commented", finding.device, **about)]))
    return added


@transaction.atomic
def set_four_eyes(user: User, choice: str) -> None:
    """Decisions in force stay so, and proposals still wait for their second person."""
    before = ReviewSettings.current().four_eyes
    if before != choice:
        ReviewSettings.objects.update_or_create(pk=1, defaults={"four_eyes": choice})
        log.record(user, "review-settings.changed", changes={"four_eyes": {"from": before, "to": choice}})


def _is_decided(finding: Finding) -> bool:
    return is_reviewable(finding) and finding.decision_id is not None


def _held(finding: Finding) -> Decision:
    assert finding.decision is not None
    return finding.decision


def _reopen(findings: list[Finding], what: str, times: list[datetime]) -> None:
    for finding in findings:
        finding.state, finding.decision = State.OPEN, None
    _store(findings, [what] * len(findings), times)


def _store(findings: list[Finding], happened: Sequence[str], times: list[datetime]) -> None:
    """Write the states and decisions of locked findings with an UPDATE for each state, and add their events."""
    alike = defaultdict(list)
    for finding in findings:
        alike[finding.state, finding.decision_id is not None].append(finding.pk)
        finding.version += 1
    newest = Subquery(Decision.objects.filter(finding=OuterRef("pk")).order_by("-pk").values("pk")[:1])
    for (state, decided), keys in alike.items():
        changed = Finding.objects.filter(pk__in=keys)
        changed.update(state=state, decision=newest if decided else None, version=F("version") + 1)
    locks.take(locks.EVENTS)
    FindingEvent.objects.bulk_create(map(FindingEvent.of, findings, happened, times))


def _entry(user: User | None, verb: str, decision: Decision, **more: Any) -> LogEntry:
    """One for each finding, so that the log of a device is complete by itself."""
    finding = decision.finding
    details = {name: getattr(decision, name) for name in (*Ruling._fields, "system", "running")}
    given = {name: value for name, value in details.items() if value is not None and (value or name != "ticket")}
    about = {"finding": finding.pk, "path": finding.path, "decision": decision.pk}
    return log.draft(user, f"decision.{verb}", finding.device, **about, **given, **more)
