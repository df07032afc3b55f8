"""How the values at a path spread over the latest snapshots of some devices, and which stand out."""

from collections import defaultdict
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from django.db.models import QuerySet

from devices.comparison import datastores_of
from devices.models import Device, Snapshot
from devices.search.subtrees import subtrees
from yang.errors import PathError
from yang.paths import natural, parse_path
from yang.patterns import Pattern
from yang.reading import without_gc
from yang.substitutes import BASELINES, BY_ORIGIN, NONE

MAX_MATCHES = 1_000_000
RARE = 5  # at most one device in this many
EXCEPTIONAL = 3  # at most one node in this many


@dataclass(slots=True)
class Share:
    """One value, masked if it is a secret. It is None for a container that is merely present."""

    value: str | None
    devices: dict[str, str] = field(default_factory=dict)  # each with the path of one such node
    nodes: int = 0
    outlier: bool = False


class Distribution(NamedTuple):
    path: str
    shares: list[Share]  # the commonest first
    holders: set[str]
    told: list[str]  # the devices that would show the leaf if they had it
    gap: bool  # nearly every device has it, but not all

    @property
    def outliers(self) -> list[Share]:
        return [share for share in self.shares if share.outlier]

    def shown(self, limit: int) -> list[Share]:
        """At most `limit` values. Outliers, which come last, keep up to half of the room."""
        rare = self.outliers[: limit // 2]
        kept = {id(share) for share in rare}
        return [*[share for share in self.shares if id(share) not in kept][: limit - len(rare)], *rare]


class Spread(NamedTuple):
    distributions: list[Distribution]  # those with outliers first, then those with a gap, then those that differ
    read: list[str]  # the devices whose latest snapshot has the datastore
    unread: list[str]

    def lacking(self, distribution: Distribution) -> list[str]:
        return [name for name in distribution.told if name not in distribution.holders]

    def unknown(self, distribution: Distribution) -> list[str]:
        return sorted({*self.unread, *self.read}.difference(distribution.told, distribution.holders))


def spread(devices: QuerySet[Device], path: str, datastore: str = "intended", by_entry: bool = False) -> Spread:
    """One distribution for each leaf at or below the pattern: over all list entries, or for each. Raises PathError."""
    pattern = Pattern.parse(path)
    roots, with_system, unread = {}, [], []
    columns = ("name", "latest__view_root", "latest__system_source", "latest__replies")
    for name, root, source, replies in devices.order_by("name").values_list(*columns):
        if root and _holds(source, frozenset(replies), datastore):
            roots[name] = root
            with_system += [name] * (source not in (NONE, BY_ORIGIN, *BASELINES))
        else:
            unread.append(name)
    with without_gc():
        tallies, supplied = _tally(roots, pattern, datastore, by_entry)
    # Where the system supplies a leaf, a device whose <system> is not wholly known may have it unseen.
    read, doubtful = list(roots), supplied if datastore in ("system", "intended") else set()
    distributions = [
        _judge(where, list(shares.values()), with_system if where in doubtful else read)
        for where, shares in tallies.items()
    ]
    distributions.sort(key=lambda one: (not one.outliers, not one.gap, len(one.shares) == 1, natural(one.path)))
    return Spread(distributions, read, unread)


@lru_cache(maxsize=256)
def _holds(source: str, replies: frozenset[str], datastore: str) -> bool:
    if datastore == "system" and source in BASELINES:
        return False  # that column is a baseline's, and says nothing of the device
    return datastore in datastores_of(Snapshot(system_source=source, replies=dict.fromkeys(replies)))


def _tally(
    roots: dict[str, str], pattern: Pattern, datastore: str, by_entry: bool
) -> tuple[dict[str, dict[str | None, Share]], set[str]]:
    """The values of each leaf, and the leaves that some device's system supplies."""
    tallies: dict[str, dict[str | None, Share]] = defaultdict(dict)
    matches, supplied = 0, set[str]()
    for path, row, names in subtrees(roots, pattern):
        matches += len(names)
        if matches > MAX_MATCHES:
            raise PathError(f"the pattern covers more than {MAX_MATCHES:,} nodes; narrow it, or choose fewer devices")
        held = getattr(row, datastore)
        if held is None or (held is True and not row.presence):
            continue
        value = None if held is True else held
        above = path.removesuffix(f"/{row.step}")
        leaf = f"{above if by_entry else _without_keys(above)}/{row.step.partition('[')[0]}"
        shares = tallies[leaf]
        if row.system is not None and not row.baseline:
            supplied.add(leaf)
        if (share := shares.get(value)) is None:
            share = shares[value] = Share(value)
        share.nodes += len(names)
        for name in names:
            share.devices.setdefault(name, path)
    return tallies, supplied


@lru_cache(maxsize=4096)
def _without_keys(path: str) -> str:
    return "".join(f"/{step.text.partition('[')[0]}" for step in parse_path(path))


def _judge(path: str, shares: list[Share], told: list[str]) -> Distribution:
    """A value stands out only against a norm. Where most values are rare, as addresses are, none does."""
    shares.sort(key=lambda share: (-len(share.devices), -share.nodes, natural(share.value or "")))
    holders = {name for share in shares for name in share.devices}
    norm = len(shares[0].devices)
    rare = [share for share in shares if len(share.devices) <= min(_few(len(holders)), norm - 1)]
    exceptional = EXCEPTIONAL * sum(share.nodes for share in rare) <= sum(share.nodes for share in shares)
    if 2 * norm > len(holders) and exceptional:
        for share in rare:
            share.outlier = True
    having = len(holders.intersection(told))
    lacking = len(told) - having
    return Distribution(path, shares, holders, told, 0 < lacking <= min(_few(len(told)), having - 1))


def _few(devices: int) -> int:
    return max(1, devices // RARE)
