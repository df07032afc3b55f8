"""A policy: ordered rules that say what <running> may do to the system's configuration.

A rule covers the nodes that its pattern matches and all below them. Of the rules that cover a node, the first decides.
"""

import hashlib
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

from msgspec import structs

from yang.errors import PathError, YangError
from yang.findings import SEVERITIES, Finding
from yang.paths import parse_path
from yang.patterns import Cursor, Pattern, Patterns
from yang.rows import Row
from yang.view import Place, View

ACTIONS = {
    "allow": "Needs no review.",
    "review": "Needs review, even if it is only an addition.",
    "sensitive": "Needs review, as a sensitive override.",
    "forbid": "Is an error.",
    "protected": "Is an error, as if the node were immutable. Only on devices with no immutable flag.",
}
MAX_RULES = 1000
MAX_REASON = 500

CHANGES = ("override", "addition", "reordered", "sensitive-override")  # the kinds that every action is about
HARMLESS = ("redundant-copy", "needs-system")  # these need review only if a rule asks for it
_STRICTNESS = ("allow", "", "review", "sensitive", "forbid", "protected")  # "" is for a node that no rule covers

# The masked rows just below a path. Those that neither have the given mark nor lead to it may be left out.
Children = Callable[[str, str], Iterable[Row]]


class RuleError(YangError):
    def __init__(self, field: str, cause: str) -> None:
        super().__init__(cause)
        self.field = field
        self.sentence = f"{cause[0].upper()}{cause[1:]}."


class Rule(NamedTuple):
    action: str
    path: str
    reason: str
    group: str = ""  # none: every device

    def __str__(self) -> str:
        return f"{self.action} {self.path}{f' in group {self.group}' if self.group else ''}: {self.reason}"

    def checked(self) -> "Rule":
        """The rule with its text tidied. Raises RuleError."""
        rule = Rule(self.action.strip(), self.path.strip(), " ".join(self.reason.split()), self.group.strip())
        if rule.action not in ACTIONS:
            raise RuleError("action", f"the action must be one of {', '.join(ACTIONS)}")
        for field, text in rule._asdict().items():
            if any(c < " " or "\x7f" <= c <= "\x9f" or "\ud800" <= c <= "\udfff" for c in text):
                raise RuleError(field, f"the {field} must be one line of text, without control characters")
        try:
            Pattern.parse(rule.path)
        except PathError as error:
            raise RuleError("path", str(error)) from None
        if not rule.reason:
            raise RuleError("reason", "give a reason; auditors read it beside each finding")
        if len(rule.reason) > MAX_REASON:
            raise RuleError("reason", f"the reason is longer than {MAX_REASON} characters")
        return rule


class Judged(Finding, frozen=True, gc=False):
    """A finding with its kind and severity as the policy has them."""

    action: str = ""  # of the rule that decided, if one did
    rule: str = ""  # that rule in words, with its reason
    allowed: bool = False  # it needs no review: a rule allows it, or no rule covers it and its kind needs none

    @property
    def forbidden(self) -> bool:
        return self.action in ("forbid", "protected")


def for_groups(rules: Iterable[Rule], groups: Collection[str]) -> list[Rule]:
    return [rule for rule in rules if not rule.group or rule.group in groups]


def has_flag(children: Children) -> bool:
    """Whether the device says itself what is immutable. It says nothing about a baseline."""
    return any(row.immutable is not None and not row.baseline for row in children("", "nodes"))


def apply(rules: Sequence[Rule], findings: Iterable[Finding], children: Children) -> list[Judged]:
    """One device's findings under its rules, followed by those that only a protected path gives."""
    if any(rule.action == "protected" for rule in rules) and has_flag(children):
        rules = [rule for rule in rules if rule.action != "protected"]
    judge = _Judge(rules, children)
    return [judge.judged(finding) for finding in (*findings, *judge.intrusions("", judge.root))]


def children_in(view: View) -> Children:
    opened: dict[str, dict[str, Place]] = {}

    def below(path: str) -> dict[str, Place]:
        if path not in opened:
            place = below(path.removesuffix(f"/{parse_path(path)[-1].text}"))[path] if path else view.root
            opened[path] = {child.path: child for child in place.children()} if place.schema.interior else {}
        return opened[path]

    opened[""] = {child.path: child for child in view.root.children()}
    return lambda path, mark: (child.row() for child in below(path).values())


class Position(NamedTuple):
    """Where a walk stands: the patterns' cursor, and the numbers of the rules that cover the node."""

    cursor: Cursor
    covering: frozenset[int]

    @classmethod
    def root(cls, rules: Iterable[Rule]) -> "Position":
        cursor = Patterns(rule.path for rule in rules).root
        return cls(cursor, frozenset(cursor.matched))

    def down(self, path: str) -> "Position":
        cursor, covering = self
        for step in parse_path(path) if cursor.alive else ():
            cursor = cursor.step(step.module, step.name, step.keys, step.position)
            covering = covering.union(cursor.matched)
        return Position(cursor, covering)


class _Judge:
    def __init__(self, rules: Sequence[Rule], children: Children) -> None:
        self.rules, self.children = rules, children
        self.root = Position.root(rules)
        self.protecting = frozenset(number for number, rule in enumerate(rules) if rule.action == "protected")

    def first(self, numbers: Collection[int]) -> Rule | None:
        return self.rules[min(numbers)] if numbers else None

    def judged(self, finding: Finding) -> Judged:
        fields, rule = structs.asdict(finding), self.deciding(finding) if self.rules else None
        if rule is None:
            return Judged(**fields, allowed=finding.kind in ("addition", *HARMLESS))
        if rule.action == "forbid":
            fields.update(severity="error", message=f"{finding.message} The policy forbids this.")
        elif rule.action == "protected":
            message = f"{finding.message} The policy protects this node."
            fields.update(kind="immutable-violation", severity=SEVERITIES["immutable-violation"], message=message)
        elif rule.action == "sensitive" and finding.kind != "sensitive-override":
            message = f"{finding.message} The policy marks this as sensitive."
            fields.update(kind="sensitive-override", severity=SEVERITIES["sensitive-override"], message=message)
        return Judged(**fields, action=rule.action, rule=str(rule), allowed=rule.action == "allow")

    def deciding(self, finding: Finding) -> Rule | None:
        if finding.kind not in (*CHANGES, *HARMLESS):
            return None
        position = self.root.down(finding.path)
        rule = self.first(position.covering)
        if finding.kind in HARMLESS:
            return rule if rule and rule.action in ("allow", "review") else None
        if (finding.system is None) == (finding.running is None):
            return rule
        # What is added or displaced has one finding, at its top. A rule about a node inside must not be missed.
        inside = self.inside(finding.path, position, added=finding.system is None)
        return max((rule, *inside), key=lambda one: _STRICTNESS.index(one.action if one else ""))

    def inside(self, path: str, position: Position, added: bool) -> Iterator[Rule | None]:
        for row in self.children(path, "in-running" if added else "in-system") if position.cursor.alive else ():
            if row.config and row.relation != "inactive" and (row.running if added else row.system) is not None:
                below = position.down(f"/{row.step}")
                # Only what the system supplies can be protected (immutable-flag section 3).
                yield self.first(below.covering - self.protecting if added else below.covering)
                if row.kind in ("container", "list"):
                    yield from self.inside(f"{path}/{row.step}", below, added)

    def intrusions(self, path: str, position: Position) -> Iterator[Finding]:
        """What <running> adds to a protected container. Outside a system entry, that is no finding otherwise."""
        protected = not self.protecting.isdisjoint(position.covering)
        if not (protected or (self.protecting and position.cursor.alive)):
            return
        for row in self.children(path, "client"):
            below = f"{path}/{row.step}"
            if row.relation == "shared" and row.kind in ("container", "list"):
                yield from self.intrusions(below, position.down(f"/{row.step}"))
            elif row.relation == "client" and protected and (content := sorted(self.content(below, row))):
                steps = parse_path(below)
                digest = f"digest:{hashlib.sha256(repr(content).encode()).hexdigest()[:16]}"
                yield Finding(
                    "addition",
                    SEVERITIES["addition"],
                    below,
                    f"<running> adds {steps[-1].name} to something that the system defines.",
                    "".join(f"/{step.module}:{step.name}" if step.module else f"/{step.name}" for step in steps),
                    running=row.running if isinstance(row.running, str) else digest,
                )

    def content(self, path: str, row: Row) -> Iterator[tuple[str, str]]:
        """What <running> holds from here down. State, and containers that only group nodes, are nothing."""
        if row.config and row.relation == "client":
            if row.kind != "container" or row.presence:
                yield path, str(row.running)
            for child in self.children(path, "client") if row.running is True else ():
                yield from self.content(f"{path}/{child.step}", child)
