"""What an upgrade brings to a node, and the verdict that follows from all of it."""

from typing import NamedTuple

from msgspec import Struct

from yang.wording import listed


class Kind(NamedTuple):
    severity: str
    title: str
    one: str  # in a verdict, after the number 1
    many: str


KINDS = {
    "dangling-reference": Kind("error", "Reference would dangle", "reference would dangle", "references would dangle"),
    "immutable-violation": Kind(
        "error", "Override would be illegal", "override would become illegal", "overrides would become illegal"
    ),
    "dropped": Kind(
        "error", "Dropped by the modules", "configured node would be dropped", "configured nodes would be dropped"
    ),
    "invalid": Kind("error", "Would be invalid", "node would become invalid", "nodes would become invalid"),
    "uncertain": Kind("warning", "May be broken", "node may break", "nodes may break"),
    "hidden-value": Kind(
        "warning", "Override would hide a new value", "new value would be hidden", "new values would be hidden"
    ),
    "changed": Kind("warning", "Value would change", "value would change", "values would change"),
    "default-changed": Kind("warning", "Default would change", "default would change", "defaults would change"),
    "removed": Kind("warning", "Would vanish", "node would vanish", "nodes would vanish"),
    "added": Kind("warning", "Would appear", "node would appear", "nodes would appear"),
    "moved": Kind("warning", "Order would change", "list would be reordered", "lists would be reordered"),
    "redundant-override": Kind(
        "notice", "Override would be redundant", "override would become redundant", "overrides would become redundant"
    ),
}

BLOCKED, REVIEW, UNKNOWN, READY = "not-ready", "review", "unknown", "ready"
VERDICTS = {BLOCKED: "Not ready", REVIEW: "Review first", UNKNOWN: "Cannot tell", READY: "Ready"}


class Effect(Struct, frozen=True, gc=False):
    """Values are masked. They are None for an interior node, and where the datastore lacks the node."""

    kind: str
    path: str
    message: str
    system_before: str | None = None
    system_after: str | None = None
    running: str | None = None
    intended_before: str | None = None
    intended_after: str | None = None

    @property
    def severity(self) -> str:
        return KINDS[self.kind].severity

    @property
    def title(self) -> str:
        return KINDS[self.kind].title

    @property
    def in_tree(self) -> bool:
        """Whether the device has the node today."""
        if self.kind in ("hidden-value", "uncertain"):
            return self.running is not None
        return self.kind not in ("added", "default-changed")


class Outcome(NamedTuple):
    effects: list[Effect]  # the gravest kind first
    limits: list[str]  # what could not be tried, or was left out
    conclusive: bool  # whether finding nothing means that there is nothing

    @property
    def counts(self) -> dict[str, int]:
        counts: dict[str, int] = {}
        for effect in self.effects:
            counts[effect.kind] = counts.get(effect.kind, 0) + 1
        return counts

    @property
    def verdict(self) -> str:
        severities = {effect.severity for effect in self.effects}
        if "error" in severities:
            return BLOCKED
        return REVIEW if "warning" in severities else READY if self.conclusive else UNKNOWN


def in_words(counts: dict[str, int]) -> str:
    """Such as "1 reference would dangle and 2 values would change."."""
    parts = [f"{n:,} {kind.one if n == 1 else kind.many}" for name, kind in KINDS.items() if (n := counts.get(name))]
    return f"{listed(parts)}." if parts else ""
