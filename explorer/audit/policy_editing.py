"""Changing the policy. Each change replaces the whole of it, and names the revision that its author saw."""

from collections.abc import Sequence
from difflib import SequenceMatcher
from typing import Any, NamedTuple

from django.db import IntegrityError, transaction

from devices.models import DeviceGroup
from explorer.accounts.roles import sees_everything, visible_groups
from explorer.audit import log
from explorer.audit.policy import stored_rules
from explorer.models import PolicyRevision, PolicyRule
from yang import policy_file
from yang.policy import MAX_RULES, Rule, RuleError


class Conflict(Exception):
    """The policy is no longer the one that the change was made to."""


class Policy(NamedTuple):
    revision: int  # 0 until the first change
    rules: list[Rule]

    def numbered(self, user: Any) -> list[tuple[int, Rule]]:
        """The rules with their positions. A limited user is not told of groups outside the limit."""
        groups = None if sees_everything(user) else {"", *visible_groups(user).values_list("name", flat=True)}
        return [(at, rule) for at, rule in enumerate(self.rules, 1) if groups is None or rule.group in groups]


class Change(NamedTuple):
    change: str  # "removed" or "added"; a rule that is edited or moved is both
    position: int  # in the old policy if removed, else in the new one
    rule: Rule


def current() -> Policy:
    """The revision is read first, so a change in between ends in a conflict rather than a lost edit."""
    return Policy(PolicyRevision.objects.values_list("number", flat=True).first() or 0, stored_rules())


def rules_at(revision: int) -> list[Rule]:
    stored = PolicyRevision.objects.filter(number=revision).first()
    return policy_file.read(stored.text.encode(), str(stored)).rules if stored else []


def read(data: bytes, name: str) -> policy_file.PolicyFile:
    return policy_file.read(data, name, set(DeviceGroup.objects.values_list("name", flat=True)))


def placed(rules: Sequence[Rule], rule: Rule, position: int | None, replaces: int | None = None) -> list[Rule]:
    """The rules with one put at a position, and without the one that it replaces. Else it takes that place, or last."""
    result = [other for at, other in enumerate(rules, 1) if at != replaces]
    result.insert((position or replaces or len(rules) + 1) - 1, rule)
    return result


def changes(old: Sequence[Rule], new: Sequence[Rule]) -> list[Change]:
    found = []
    for tag, old_from, old_to, new_from, new_to in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
        if tag != "equal":
            found += [Change("removed", at + 1, old[at]) for at in range(old_from, old_to)]
            found += [Change("added", at + 1, new[at]) for at in range(new_from, new_to)]
    return found


def require_revision(seen: int) -> Policy:
    policy = current()
    if seen != policy.revision:
        raise _conflict(seen)
    return policy


def save(rules: Sequence[Rule], seen: int, user: Any, summary: str) -> list[Change]:
    """Replace the policy, wholly or not at all. Raises Conflict or RuleError. The register follows by itself."""
    rules = [rule.checked() for rule in rules]
    if len(rules) > MAX_RULES:
        raise RuleError("rules", f"a policy has at most {MAX_RULES:,} rules")
    text = policy_file.write(rules, seen + 1)
    if len(text.encode()) > policy_file.MAX_BYTES:
        raise RuleError("rules", f"as a file, a policy has at most {policy_file.MAX_BYTES:,} bytes")
    try:
        with transaction.atomic():
            if not (made := changes(require_revision(seen).rules, rules)):
                return made
            groups = {group.name: group for group in DeviceGroup.objects.all()}
            if unknown := [rule.group for rule in rules if rule.group and rule.group not in groups]:
                raise RuleError("group", f"there is no group called “{unknown[0]}”")
            PolicyRevision.objects.create(number=seen + 1, by=user.username if user else "", summary=summary, text=text)
            PolicyRule.objects.all().delete()
            PolicyRule.objects.bulk_create(
                PolicyRule(position=at, action=action, path=path, reason=reason, group=groups.get(group))
                for at, (action, path, reason, group) in enumerate(rules, 1)
            )
            lines = [f"{change} {position}. {rule}" for change, position, rule in made]
            log.record(user, "policy.changed", revision=seen + 1, summary=summary, changes=lines)
    except IntegrityError:  # another change took the number, or a group has just been removed
        raise _conflict(seen) from None
    return made


def _conflict(seen: int) -> Conflict:
    latest = PolicyRevision.objects.defer("text").first()
    if latest is None or latest.number <= seen:
        return Conflict(
            f"The policy is at revision {latest.number if latest else 0}, and could not be changed from {seen}."
        )
    who = latest.by or "Someone"
    return Conflict(f"{who} changed the policy after revision {seen}. Revision {latest.number}: {latest.summary}.")
