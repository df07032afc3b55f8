"""Which changes of a device are noise. Whatever compares snapshots asks `ignored(device)`."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import lru_cache

import msgspec
from django.db.models import Q

from devices import blobs
from devices.keys import keyring
from devices.models import Device, IgnoreRule, Snapshot
from yang.findings import Finding
from yang.fingerprint import fingerprint, without
from yang.patterns import Patterns
from yang.tree import Tree

# What a value that changes by itself can raise: between two snapshots, or between the reads of one poll.
# A rule hides nothing else, so it cannot hide an override or an error.
NOISY_KINDS = ("system-changed", "immutability-changed", "intended-mismatch", "not-applied")


class Ignored(Patterns):
    """The rules of one device. `covers(path)` says whether a change there is noise; a tree walk starts at `root`."""

    def __init__(self, texts: tuple[str, ...]) -> None:
        super().__init__(texts)
        self.digest = blobs.digest(msgspec.json.encode(texts)) if texts else ""

    def hides(self, finding: Finding) -> bool:
        return finding.kind in NOISY_KINDS and self.covers(finding.path)

    def essence(self, trees: Mapping[str, Tree]) -> str:
        """A fingerprint of all that is not ignored."""
        token = keyring().token
        return blobs.digest(fingerprint({name: without(tree, self.root, token) for name, tree in trees.items()}))

    def alike(self, one: Snapshot, other: Snapshot) -> bool:
        """Whether two snapshots differ in nothing but ignored values."""
        if one.fingerprint == other.fingerprint:
            return True
        if not (self and one.context and one.context == other.context):
            return False
        try:
            return self._essence_of(one) == self._essence_of(other)
        except blobs.UNREADABLE:  # what cannot be compared counts as a change
            return False

    def _essence_of(self, snapshot: Snapshot) -> str:
        """Replies are read again only when the rules have changed."""
        if snapshot.essence_rules != self.digest:
            snapshot.essence, snapshot.essence_rules = self.essence(snapshot.trees()), self.digest
            Snapshot.objects.filter(pk=snapshot.pk).update(essence=snapshot.essence, essence_rules=self.digest)
        return snapshot.essence


def ignored(device: Device) -> Ignored:
    return _compiled(rule.pattern for rule in rules_of(device))


def rules_of(device: Device) -> list[IgnoreRule]:
    """The fleet's rules, those of the device's groups, and its own."""
    rules = list(IgnoreRule.objects.filter(Q(device=None) | Q(device_id=device.pk)).select_related("group"))
    groups = {rule.group for rule in rules if rule.group}
    joined = {group for group in groups if group.devices().filter(pk=device.pk).exists()}
    return [rule for rule in rules if rule.group is None or rule.group in joined]


def unapplied() -> list[int]:
    """The devices whose history was last judged by other rules than they have now, be it through joining a group."""
    rules = list(IgnoreRule.objects.select_related("group"))
    groups = {rule.group for rule in rules if rule.group}
    members = {group: list(group.devices().values_list("pk", flat=True)) for group in groups}
    everywhere, own = [], defaultdict(list)
    for rule in rules:
        if rule.group or rule.device_id:
            for device_id in members[rule.group] if rule.group else [rule.device_id]:
                own[device_id].append(rule.pattern)
        else:
            everywhere.append(rule.pattern)
    devices = Device.objects.exclude(latest=None) if rules else Device.objects.exclude(applied_rules="")
    return [
        device_id
        for device_id, applied in devices.values_list("pk", "applied_rules")
        if applied != _compiled([*everywhere, *own[device_id]]).digest
    ]


def sift(snapshot: Snapshot, findings: list[Finding]) -> tuple[list[Finding], dict[str, object]]:
    """The findings that are no noise, and the snapshot's fields that say what the rules did."""
    rules = ignored(snapshot.device)
    kept = [finding for finding in findings if not rules.hides(finding)]
    return kept, {**judge(snapshot, rules), "ignored_findings": len(findings) - len(kept)}


def judge(snapshot: Snapshot, rules: Ignored) -> dict[str, object]:
    before = snapshot.earlier().first()
    return {"applied_rules": rules.digest, "unchanged": before is not None and rules.alike(before, snapshot)}


def _compiled(texts: Iterable[str]) -> Ignored:
    return _cached(tuple(sorted(set(texts))))


_cached = lru_cache(maxsize=1024)(Ignored)
