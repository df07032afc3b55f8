"""What a rule would do to the latest snapshots, before it is saved."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from devices.models import DeviceGroup
from explorer.accounts.roles import visible_devices
from explorer.audit.policy import children_in, members
from yang import policy
from yang.policy import Children, Judged, Position, Rule

DEVICES = 100  # to a page
MATCHES = 200  # a page ends with the device that brings it to this many, and lists no more than this of one device
_EXAMPLES = 5
_SEARCHED_ROWS = 20_000  # for examples; a pattern that may start at any depth would else read every datastore


class Match(NamedTuple):
    device: str
    finding: Judged  # under the whole policy
    decides: bool  # false where another rule goes first


@dataclass
class Preview:
    matches: list[Match] = field(default_factory=list)
    total: int = 0  # the matches on this page's devices, listed or not
    devices: int = 0  # that were looked at
    flagged: int = 0  # of those, the ones that a protected path leaves alone, since they have the immutable flag
    examples: list[tuple[str, str]] = field(default_factory=list)  # device and path of system nodes that it covers
    next: str | None = None  # the device after which the next page starts


def preview(user: Any, rule: Rule, rules: Sequence[Rule], after: str = "") -> Preview:
    """`rules` is the whole policy as it would be, with `rule` in its place."""
    devices = visible_devices(user).exclude(latest=None).filter(name__gt=after)
    if rule.group:
        group = DeviceGroup.objects.filter(name=rule.group).first()
        devices = devices.filter(pk__in=group.devices().values("pk")) if group else devices.none()
    page = list(devices.select_related("latest").order_by("name")[: DEVICES + 1])
    groups = members(rules, [device.pk for device in page])
    result, search = Preview(), _Search()
    for device in page:
        if result.devices == DEVICES or len(result.matches) >= MATCHES:
            result.next = page[result.devices - 1].name
            break
        assert device.latest
        result.devices += 1
        children = children_in(device.latest)
        if rule.action == "protected" and policy.has_flag(children):
            result.flagged += 1
            continue
        findings = list(device.latest.findings((*policy.CHANGES, *policy.HARMLESS)))
        alone = [finding for finding in policy.apply([rule], findings, children) if finding.action]
        if alone:
            own = policy.for_groups(rules, [name for name, ids in groups.items() if device.pk in ids])
            paths = {finding.path for finding in alone}
            places = {(finding.path, finding.system, finding.running) for finding in alone}
            judged = policy.apply(own, (finding for finding in findings if finding.path in paths), children)
            found = [one for one in judged if (one.path, one.system, one.running) in places]
            result.total += len(found)
            result.matches += [Match(device.name, one, one.rule == str(rule)) for one in found[:MATCHES]]
        elif not result.total and len(result.examples) < _EXAMPLES:
            covered = search.covered(children, "", Position.root([rule]))
            result.examples += [(device.name, path) for path in islice(covered, 1)]
    if result.total:
        result.examples = []
    return result


class _Search:
    """Tells a pattern that nothing breaks today from one that is misspelt."""

    left = _SEARCHED_ROWS

    def covered(self, children: Children, path: str, position: Position) -> Iterator[str]:
        for row in children(path, "in-system") if self.left > 0 else ():
            self.left -= 1
            if self.left < 0:
                return
            below = position.down(f"/{row.step}")
            if below.covering:
                yield f"{path}/{row.step}"
            elif below.cursor.alive and row.size:
                yield from self.covered(children, f"{path}/{row.step}", below)
