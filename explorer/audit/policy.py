"""The fleet's policy, and what it makes of a device's findings."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence

import msgspec

from devices.models import Device, DeviceGroup, Snapshot
from devices.stored_view import Filter
from explorer.models import PolicyRule
from yang import policy
from yang.findings import Finding
from yang.policy import Children, Judged, Rule
from yang.rows import Row

_PAGE = 1000  # rows


def judge(
    device: Device, snapshot: Snapshot, findings: Iterable[Finding], rules: Sequence[Rule] | None = None
) -> list[Judged]:
    """The findings with the policy applied, and those for protected paths. `rules` saves looking them up again."""
    return policy.apply(rules_of(device) if rules is None else rules, findings, children_in(snapshot))


def stored_rules() -> list[Rule]:
    return [stored.rule for stored in PolicyRule.objects.select_related("group")]


def rules_of(device: Device) -> list[Rule]:
    rules = stored_rules()
    return policy.for_groups(rules, [group for group, ids in members(rules, [device.pk]).items() if ids])


def members(rules: Iterable[Rule], among: Sequence[int] | None = None) -> dict[str, set[int]]:
    """The devices of each group that a rule names. It takes one query for each group."""
    found = {}
    for group in DeviceGroup.objects.filter(name__in={rule.group for rule in rules if rule.group}):
        devices = group.devices() if among is None else group.devices().filter(pk__in=among)
        found[group.name] = set(devices.values_list("pk", flat=True))
    return found


def digest(rules: Sequence[Rule]) -> str:
    """Of one device's rules. While it stays the same, so does the judgement of a snapshot."""
    return hashlib.sha256(msgspec.json.encode(rules)).hexdigest() if rules else ""


def digests(device_ids: Iterable[int]) -> dict[int, str]:
    """`digest(rules_of(device))` for many devices. It changes with the rules, and when a device changes group."""
    rules = stored_rules()
    groups = members(rules)
    joined = {pk: frozenset(group for group, ids in groups.items() if pk in ids) for pk in device_ids}
    known = {names: digest(policy.for_groups(rules, names)) for names in set(joined.values())}
    return {pk: known[names] for pk, names in joined.items()}


def children_in(snapshot: Snapshot) -> Children:
    view = snapshot.view()

    def children(path: str, mark: str) -> Iterator[Row]:
        start: int | None = 0
        while start is not None:
            rows, start, _ = view.children(path, start, _PAGE, Filter(frozenset([mark])))
            yield from rows

    return children
