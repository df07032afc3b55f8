"""What is worth a person's attention in a view, in words that an auditor can read."""

import hashlib
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from msgspec import Struct, structs

from yang.constraints import Breach, Validation
from yang.defaults import only_defaults
from yang.diff import moved_ahead
from yang.instance import Instance
from yang.merge import user_order
from yang.reading import without_gc
from yang.rows import NOT_APPLIED
from yang.schema import SchemaNode
from yang.secrets import as_shown, holds_secret
from yang.substitutes import BY_ORIGIN, DATASTORE
from yang.tree import LAST_SEEN, Key, annotations, child, instances
from yang.values import POINTERS
from yang.view import Place, View
from yang.wording import quoted

SEVERITY_ORDER = ("error", "warning", "notice")
SEVERITIES = {
    "immutable-violation": "error",
    "dangling-reference": "error",
    "invalid": "error",
    "sensitive-override": "warning",
    "not-applied": "warning",
    "intended-mismatch": "warning",
    "origin-mismatch": "warning",
    "system-changed": "warning",
    "immutability-changed": "warning",
    "override": "notice",
    "addition": "notice",
    "reordered": "notice",
    "redundant-copy": "notice",
    "needs-system": "notice",
}

_AAA = re.compile(r"(^|[-_])(aaa|nacm|authentication|authorization|accounting|radius|tacacs|tacplus|login)($|[-_])")
_NACM = ("ietf-netconf-acm:default-deny-all", "ietf-netconf-acm:default-deny-write")


class Finding(Struct, frozen=True, gc=False):
    kind: str
    severity: str
    path: str
    message: str
    schema_path: str = ""
    # The two values that it is about, masked. For a subtree or an order, a digest stands in.
    system: str | None = None
    running: str | None = None
    constraint: str = ""  # the kind of constraint that is broken, if one is

    def as_json(self) -> dict[str, Any]:
        return structs.asdict(self)


class Reference(NamedTuple):
    kind: str  # one of the six of system-config section 1.1
    source: str
    target: str


class Report(NamedTuple):
    findings: list[Finding]
    references: list[Reference]


def check(view: View, with_references: bool = True) -> Report:
    """All findings, the gravest kind first, and all references between the nodes of <intended>."""
    with without_gc():
        has_status = "operational" in view.trees or view.reports_status
        checker = _Checker(view, with_links=with_references or has_status)
        links = checker.validation.links if checker.validation else []
        found = [*checker.invalid(), *checker.needs_system(), *checker.merged(view.root)]
        if has_status:
            needed = {
                node.path(view.token)
                for link in links
                if link.kind in POINTERS and _content_in(view.running, link.source) is not None
                for node in (link.target, *link.target.ancestors())
            }
            found += checker.applied(view.root, needed)
        computed = view.running is not None or view.root.supplied is not None
        if "intended" in view.trees and computed and not view.ignores_system:
            found += checker.mismatches(view.root)
        references = (Reference(kind, one.path(view.token), other.path(view.token)) for kind, one, other in links)
        ranks = {kind: rank for rank, kind in enumerate(SEVERITIES)}
        return Report(sorted(dict.fromkeys(found), key=lambda f: ranks[f.kind]), list(dict.fromkeys(references)))


def errors(view: View) -> list[Finding]:
    with without_gc():
        checker = _Checker(view, with_links=False)
        found = dict.fromkeys([*checker.merged(view.root), *checker.invalid()])
        return [finding for finding in found if finding.severity == "error"]


def _content_in(tree: Any, node: Instance) -> Any:
    """What another tree holds at the same place."""
    return child(_content_in(tree, node.parent), node.schema, node.key) if node.parent else tree


def _is_void(schema: SchemaNode, content: Any) -> bool:
    """Whether there is nothing here but state, or non-presence containers with nothing in them."""
    if content is None or not schema.config:
        return True
    return schema.structural and all(_is_void(inner, node) for inner, _, node in instances(content))


def _is_sensitive(schema: SchemaNode) -> bool:
    """System-config section 10.2: an override of such a node can bypass a security policy."""
    verdict: bool | None = schema.memo.get(_is_sensitive)
    if verdict is None:
        own = _AAA.search(schema.name.lower()) or any(extension in _NACM for extension in schema.spec.extensions)
        verdict = schema.memo[_is_sensitive] = bool(own or (schema.parent and _is_sensitive(schema.parent)))
    return verdict


def _first_moved(before: list[Key], after: list[Key]) -> Key | None:
    return next((old for old, new in zip(before, after, strict=False) if old != new), None)


class _Checker:
    def __init__(self, view: View, with_links: bool) -> None:
        self.view = view
        self.validation = Validation(view.schema, view.intended, with_links) if view.schema else None

    def shown(self, schema: SchemaNode, content: Any) -> str | None:
        if content is None:
            return None
        if schema.interior:
            lines = [(inner.step, self.shown(inner, node)) for inner, _, node in instances(content) if inner.config]
            ordered = {inner.step for inner in content if inner.user_ordered and inner.modelled}
            lines.sort(key=lambda line: (line[0], "" if line[0] in ordered else line[1]))
            return "digest:" + hashlib.sha256(repr(lines).encode()).hexdigest()[:16]
        return as_shown(schema, content, self.view.token)

    def at(self, place: Place, kind: str, message: str) -> Finding:
        """`message` may name {name}, {system}, {running}, {intended}, {reported} and {operational}."""
        schema = place.schema
        system, running = self.shown(schema, place.system), self.shown(schema, place.running)
        words = {"name": schema.name, "system": quoted(system), "running": quoted(running)}
        for name in ("intended", "reported", "operational"):
            if name in message:
                words[name] = quoted(self.shown(schema, getattr(place, name)))
        if self.view.baseline:
            message = message.replace("the system", "the baseline")
        text = message.format_map(words)
        if kind in ("override", "redundant-copy") and (seen := annotations(place.system).get(LAST_SEEN)):
            text += f" The system's value is as last seen, on {seen[:10]}."
        if kind == "addition" and self.view.source == BY_ORIGIN:
            text += " It may be an override: origins do not show a hidden value."
        if kind in ("override", "addition", "reordered") and (
            _is_sensitive(schema)
            or any(held is not None and holds_secret(schema, held) for held in (place.system, place.running))
        ):
            kind, text = "sensitive-override", f"{text} This is security configuration."
        return Finding(kind, SEVERITIES[kind], place.path, text, schema.path, system, running)

    def of(self, breach: Breach, kind: str, message: str) -> Finding:
        node, view = breach.node, self.view
        held = (None if node.schema.interior else _content_in(tree, node) for tree in (view.system, view.running))
        system, running = (self.shown(node.schema, content) for content in held)
        path = node.path(view.token) or "/"
        return Finding(kind, SEVERITIES[kind], path, message, node.schema.path or "/", system, running, breach.kind)

    def invalid(self) -> Iterator[Finding]:
        for breach in self.validation.breaches if self.validation else ():
            message = breach.message
            if breach.kind in POINTERS:
                message = f"{message[:-1]}: {quoted(self.shown(breach.node.schema, breach.node.content))}."
            if self.view.source != DATASTORE and breach.kind != "other":
                message += " <system> was not read, and may supply what is needed."
            yield self.of(breach, "dangling-reference" if breach.kind in POINTERS else "invalid", message)

    def needs_system(self) -> Iterator[Finding]:
        """What would be broken in <running> alone, and is not in <intended>."""
        view = self.view
        if not (view.schema and view.root.supplied and view.running and self.validation):
            return
        still = {(breach.kind, breach.rule, breach.node.address) for breach in self.validation.breaches}
        for breach in Validation(view.schema, view.running).breaches:
            node = breach.node
            # In <intended> the same breach may be reported further down, at a container that only system has.
            if breach.kind == "other" or not node.parent or (breach.kind, breach.rule, node.address) in still:
                continue
            if _content_in(view.intended, node) is not None and not self.still_missing(breach, still):
                if breach.kind in POINTERS:
                    value = quoted(self.shown(node.schema, node.content))
                    message = f"{node.schema.name} refers to {value}, which only <system> defines."
                else:
                    message = f"{node.schema.name} is valid only thanks to <system>. Without it: {breach.message}"
                yield self.of(breach, "needs-system", message)

    def still_missing(self, breach: Breach, still: set[Any]) -> bool:
        subject = breach.rule[0] if isinstance(breach.rule, tuple) else breach.rule
        between = []
        while isinstance(subject, SchemaNode) and subject is not breach.node.schema:
            between.append(subject)
            subject = subject.parent
        address = breach.node.address
        for schema in reversed(between):
            address = (address, schema, None)
            if (breach.kind, breach.rule, address) in still:
                return True
        return False

    def merged(self, parent: Place) -> Iterator[Finding]:
        """What running does to system, below a node that both hold."""
        if parent.system is None or parent.running is None:
            return
        moved = self.moved(parent)
        displaces = any(schema.cases for schema in parent.running)
        for place in parent.children(lambda system, running: running is not None or displaces or bool(moved)):
            if not place.schema.config:
                continue
            if (place.schema, place.key) in moved:
                yield self.order_finding(parent, place)
            if place.relation == "shared":
                yield from self.merged(place) if place.schema.interior else ()
            elif finding := self.merge_finding(place):
                yield finding

    def binds(self, place: Place) -> bool:
        """Whether the system's node is immutable. A baseline binds nobody."""
        return bool(place.immutable) and not self.view.baseline

    def merge_finding(self, place: Place) -> Finding | None:
        match place.relation:
            case "override" if self.binds(place):
                message = "<running> sets {name} to {running}, but it is immutable and stays {system}."
                return self.at(place, "immutable-violation", message)
            case "override":
                return self.at(
                    place, "override", "<running> sets {name} to {running} in place of the system's {system}."
                )
            case "displaced" if not _is_void(place.schema, place.system):
                return self.at(
                    place, "override", "<running> picks an alternative to the system's {name}, which is dropped."
                )
            case "copy" if place.schema.kind == "leaf" and not place.schema.is_key and not self.view.baseline:
                message = "<running> repeats the system's {name}, {system}, and would keep it if an upgrade changed it."
                return self.at(place, "redundant-copy", message)
            case "addition" | "client" if not _is_void(place.schema, place.running):
                if place.intended is None:
                    return self.at(place, "immutable-violation", "<running> adds {name} to what is immutable.")
                if place.relation == "addition":
                    what = "{name}" if place.schema.interior else "{name} {running}"
                    return self.at(place, "addition", f"<running> adds {what} to something that the system defines.")
        return None

    def moved(self, parent: Place) -> set[tuple[SchemaNode, Key | None]]:
        """For each user-ordered list, the first system entry that running moves or puts something ahead of."""
        moved: set[tuple[SchemaNode, Key | None]] = set()
        for schema, ours in parent.running.items():
            if schema.user_ordered and schema.modelled and (theirs := parent.system.get(schema)):
                # In an immutable list an added entry is a violation of its own, and does not move the others.
                ours = {key: None for key in ours if key in theirs} if self.binds(parent) else ours
                if key := _first_moved(list(theirs), user_order(theirs, ours)):
                    moved.add((schema, key))
        return moved

    def order_finding(self, parent: Place, place: Place) -> Finding:
        if self.binds(parent):
            finding = self.at(place, "immutable-violation", "<running> reorders {name}, whose order is immutable.")
        else:
            finding = self.at(place, "reordered", "<running> moves this {name} of the system, or puts another ahead.")
        system, running = (
            self.digest_of_order(place.schema, tree[place.schema]) for tree in (parent.system, parent.running)
        )
        return structs.replace(finding, system=system, running=running)

    def digest_of_order(self, schema: SchemaNode, entries: dict[Key, Any]) -> str:
        order = repr(list(entries))
        return "order:" + (
            self.view.token(order) if self.view.token else hashlib.sha256(order.encode()).hexdigest()[:12]
        )

    def applied(self, parent: Place, needed: set[str], quiet: bool = False) -> Iterator[Finding]:
        """The tops of what is not in effect, and of what has another origin. `quiet` is below one such origin."""
        for place in parent.children():
            if place.intended is None or _is_void(place.schema, place.intended):
                continue
            status = place.status
            if status in NOT_APPLIED:
                if place.running is not None or place.path in needed:
                    yield self.not_applied(place)
                if place.operational is None or status != "applied-deviation":
                    continue
            differs = place.reported_origin not in (None, place.origin) and self.view.source == DATASTORE
            differs = differs and not place.schema.structural and not place.schema.is_key
            if differs and not (quiet and place.reported_origin == parent.reported_origin):
                origin = re.sub("[{}]", "", place.reported_origin or "")
                message = f"The device gives {{name}} the origin {origin}, where {place.origin} was expected."
                yield self.at(place, "origin-mismatch", message)
            if place.schema.interior:
                yield from self.applied(place, needed, differs or (quiet and place.schema.structural))

    def not_applied(self, place: Place) -> Finding:
        message = {
            "not-applied": "{name} is not in effect: <operational> lacks it, and the device does not say why",
            "blocked": "{name} is not in effect: the device lacks the hardware for it",
            "failed": "{name} is not in effect: the device failed to apply it",
        }.get(place.status or "", "{name} is in effect with another value than was intended")
        if place.status == "applied-deviation" and place.operational is not None and not place.schema.interior:
            message = "{name} is {operational} in <operational>, where {intended} was intended"
        reason = f" ({place.reason})".replace("{", "{{").replace("}", "}}") if place.reason else ""
        return self.at(place, "not-applied", f"{message}{reason}.")

    def mismatches(self, parent: Place) -> Iterator[Finding]:
        """The tops of where the device's own <intended> differs from the computed one."""
        moved = {
            (schema, moved_ahead(theirs, ours))
            for schema, ours in parent.intended.items()
            if schema.user_ordered and schema.modelled and (theirs := parent.reported.get(schema))
        }
        for place in parent.children():
            schema = place.schema
            if place.key and (schema, place.key) in moved:
                yield self.at(
                    place, "intended-mismatch", "The device's <intended> has this {name} at another position."
                )
            ours, theirs = not _is_void(schema, place.intended), not _is_void(schema, place.reported)
            if ours and theirs and schema.interior:
                yield from self.mismatches(place)
            elif ours and theirs and place.intended != place.reported:
                message = "The device's <intended> has {reported} for {name}, where {intended} was computed."
                yield self.at(place, "intended-mismatch", message)
            elif self.view.source == BY_ORIGIN and place.running is None and not theirs:
                continue  # RFC 8342 adds the system's nodes only after <intended>
            elif ours and not theirs and not only_defaults(schema, place.intended):
                yield self.at(place, "intended-mismatch", "The device's <intended> lacks {name}.")
            elif theirs and not ours and not only_defaults(schema, place.reported):
                message = "The device's <intended> has {name}, which neither <system> nor <running> explains."
                yield self.at(place, "intended-mismatch", message)
