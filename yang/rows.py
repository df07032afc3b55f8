"""A row: one node across all datastores. The command, the API and the page show the same rows."""

from typing import Any

from msgspec import Struct, structs

from yang.paths import parse_path
from yang.tree import DATASTORES

RELATIONS = (
    "system",
    "client",
    "addition",
    "copy",
    "override",
    "shared",
    "displaced",
    "inactive",
    "device",
    "default",
)

NOT_APPLIED = frozenset(("not-applied", "blocked", "failed", "applied-deviation"))
_FROM_RUNNING = frozenset(("client", "addition", "copy", "override", "shared"))  # what templates give is among them

Value = str | bool | None  # the canonical string; True for an interior node; None where the datastore lacks the node


class Links(Struct, array_like=True, gc=False):
    """References from or to a node: how many there are, and the kind and other end of the first few."""

    total: int = 0
    first: list[tuple[str, str]] = []


class Row(Struct, omit_defaults=True, gc=False):
    step: str
    kind: str
    relation: str
    system: Value = None
    running: Value = None
    intended: Value = None
    operational: Value = None
    reported: Value = None  # what the device's own <intended> holds
    origin: str | None = None
    immutable: bool | None = None
    immutable_from: int | None = None  # how many levels up the flag is set; None where it is set nowhere
    status: str | None = None
    reason: str | None = None
    status_derived: bool = False  # worked out from <operational>, rather than reported
    template: str | None = None
    last_seen: str | None = None  # `system` is remembered from the snapshot of this time
    baseline: bool = False  # `system` is a baseline's, or would be: it is compared, and not merged
    modelled: bool = True
    inferred: bool = False  # an entry or key of a list that was worked out from the data
    namespace: str | None = None  # of an unmodelled node, where it is not its parent's
    literal: bool = False  # an unmodelled value that JSON carried without quotes
    config: bool = True
    is_key: bool = False
    presence: bool = False  # a container that means something even when empty
    ordered: bool = False  # an entry of a list whose order matters
    inactive_in: tuple[str, ...] = ()  # the datastores that mark this very node as inactive
    invalid: str | None = None
    secret: bool = False
    clear: dict[str, str] | None = None  # the fields that were masked, as they really are

    # Filled in for stored rows.
    size: int = 0
    counts: dict[str, int] = {}
    orders: dict[str, list[str]] | None = None  # by datastore, its children's steps where it orders them otherwise
    conditional: bool = False  # the system was seen both with and without it
    findings: tuple[tuple[str, str, str], ...] = ()  # kind, severity and message
    references: Links | None = None
    referrers: Links | None = None

    @property
    def label(self) -> tuple[str, str]:
        """The node's name, and the values or position that pick the entry."""
        step = parse_path(f"/{self.step}")[0]
        keys = [value for name, value in step.keys if name != "."]
        return step.name, " ".join([*keys, f"#{step.position}"] if step.position else keys)

    @property
    def inference(self) -> str:
        """What was inferred, in a few words."""
        if self.kind != "list":
            return "key" if self.is_key else self.kind
        names = [name for name, _ in parse_path(f"/{self.step}")[0].keys]
        return f"list, by {' and '.join(names) or 'position'}"

    @property
    def missed(self) -> bool:
        """Whether the node is not in effect though <running> supplies or needs it. Unused system nodes are normal."""
        return self.status in NOT_APPLIED and (
            self.relation in _FROM_RUNNING or any(kind == "not-applied" for kind, _, _ in self.findings)
        )

    def marks(self) -> list[str]:
        """What this row adds to the counts of a subtree, and can be filtered by."""
        marks = ["nodes", self.relation]
        if self.system is not None:
            marks.append("in-system")
        if self.running is not None:
            marks.append("in-running")
        if self.intended is not None:
            marks.append("in-intended")
        if self.operational is not None:
            marks.append("in-operational")
        if self.immutable:
            marks.append("immutable")
        if self.invalid:
            marks.append("invalid")
        if not self.modelled:
            marks.append("unmodelled")
        if self.inferred:
            marks.append("inferred")
        if self.missed:
            marks.append("not-applied")
        if self.conditional:
            marks.append("conditional")
        if self.findings:
            marks += sorted({severity for _, severity, _ in self.findings})
        return marks

    def revealed(self) -> "Row":
        return structs.replace(self, **self.clear) if self.clear else self

    def as_json(self, path: str) -> dict[str, Any]:
        values = zip(DATASTORES, (self.system, self.running, self.intended, self.operational), strict=True)
        return {
            "path": path,
            "kind": self.kind,
            "values": {name: None if value is True else value for name, value in values if value is not None},
            "relation": self.relation,
            "origin": self.origin,
            "immutable": self.immutable,
            "status": self.status,
            "reason": self.reason,
            "status_derived": self.status_derived,
            "template": self.template,
            "last_seen": self.last_seen,
            "conditional": self.conditional,
            "modelled": self.modelled,
            "inferred": self.inferred,
            "secret": self.secret,
            "invalid": self.invalid,
        }
