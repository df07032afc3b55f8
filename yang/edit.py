"""Applies an edit to <running> (RFC 6241 section 7.2; RFC 7950 sections 7.7.9, 7.8.6 and 8.3).

An edit is a tree like any other, whose annotations say what to do with each node. The result is a new tree that
shares with the old one all that the edit leaves alone.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yang.errors import PathError
from yang.merge import rivals
from yang.paths import parse_path
from yang.schema import SchemaNode
from yang.tree import (
    ANNOTATION_NAMESPACES,
    DUPLICATE,
    Key,
    Tree,
    annotate,
    annotations,
    child,
    entries_of,
    held_key,
    instances,
)
from yang.uris import NETCONF

OPERATIONS = ("merge", "replace", "create", "delete", "remove")

# What a YANG Patch needs besides. No device or client can send a name that starts with a space.
MOVE = " move"
REACH = " reach"  # for the nodes on the way to a target: they are neither created nor required

_YANG = "urn:ietf:params:xml:ns:yang:1"
# Each attribute as JSON names it, as XML does, and without its namespace, which many servers accept.
SPELLINGS = {
    "operation": ("ietf-netconf:operation", f"{{{NETCONF}}}operation", "operation"),
    **{name: (f"yang:{name}", f"{{{_YANG}}}{name}", name) for name in ("insert", "key", "value")},
}
_INSTRUCTIONS = {spelling for spellings in SPELLINGS.values() for spelling in spellings}

Trail = tuple[tuple[SchemaNode, Key | None], ...]  # the way from the root to a node


class Refusal(Exception):
    """Why a server would refuse an edit (RFC 6241 appendix A). The message never quotes a value."""

    def __init__(self, tag: str, message: str, trail: Trail = ()) -> None:
        super().__init__(message)
        self.tag, self.trail = tag, trail


class Step(NamedTuple):
    """Content to apply, and the operation of the nodes in it that name none."""

    content: Tree
    operation: str


def attribute(node: Any, name: str) -> str | None:
    notes = annotations(node)
    return next((notes[spelling] for spelling in SPELLINGS[name] if spelling in notes), None)


@dataclass
class Editor:
    """Applies steps and gathers every refusal. With `strict`, a node of a module that is not loaded is one."""

    modules: Mapping[str, str]
    strict: bool = False
    refusals: list[Refusal] = field(default_factory=list)

    def apply(self, step: Step, running: Tree, system: Tree) -> Tree:
        return self._children(step.content, step.operation, running, system, ())

    def _children(self, edit: Tree, inherited: str, old: Tree, system: Tree | None, trail: Trail) -> Tree:
        result = {} if inherited == "replace" else dict(old)
        chosen: list[SchemaNode] = []
        for schema, content in edit.items():
            # A node that is no list is handled as a list of one entry, with the key None.
            before = entries_of(old, schema)
            entries = {} if inherited == "replace" else dict(before)
            for key, node in content.items() if schema.multiple else [(None, content)]:
                here = (*trail, (schema, _without_position(schema, key)))
                try:
                    self._check(here, held=schema in old or schema in (system or ()))
                    self._node(node, inherited, entries, before, system, here)
                except Refusal as refusal:
                    self.refusals.append(refusal)
            if not entries:
                result.pop(schema, None)
                continue
            result[schema] = entries if schema.multiple else entries[None]
            if schema.cases and any(
                attribute(node, "operation") not in ("delete", "remove") for node in entries_of(edit, schema).values()
            ):
                chosen.append(schema)
        for schema in chosen:  # RFC 7950 sections 7.9 and 8.3.1
            if rival := next((other for other in chosen if rivals(schema, other)), None):
                message = f"The edit sets both {schema.name} and {rival.name}, which are different cases of a choice."
                self.refusals.append(Refusal("bad-element", message, trail))
                break
            result = {other: content for other, content in result.items() if not rivals(schema, other)}
        return result

    def _check(self, trail: Trail, held: bool) -> None:
        """Refuse what no operation could be applied to. A node that the device holds is known, model or not."""
        schema, key = trail[-1]
        parent = schema.parent
        if not schema.config:
            raise Refusal("unknown-element", f"{schema.name} is state data (config false), not configuration.", trail)
        if schema.modelled and key and None in key:
            missing = schema.keys[key.index(None)].name
            raise Refusal("missing-element", f"This {schema.name} entry lacks its key {missing}.", trail)
        if schema.modelled or held or not (parent and parent.modelled) or parent.mounts:
            return
        if parent.child(schema.module or None, schema.name):
            raise Refusal("bad-element", f"{schema.name} is given twice, or does not have its model's shape.", trail)
        module = schema.module or ("" if schema.namespace else parent.module)
        if module in schema.schema.incomplete:
            return
        if module in schema.schema.modules:
            raise Refusal("unknown-element", f"The module {module} has no node {schema.name} here.", trail)
        if self.strict:
            raise Refusal("unknown-namespace", f"No module of the device defines {schema.name}.", trail)

    def _node(
        self,
        node: Any,
        inherited: str,
        entries: dict[Any, Any],
        before: Mapping[Any, Any],
        system: Tree | None,
        trail: Trail,
    ) -> None:
        """Apply one node of the edit to `entries`, which are this editor's own copy."""
        schema, key = trail[-1]
        own = attribute(node, "operation")
        if own is not None and own not in (*OPERATIONS, MOVE):
            raise Refusal("bad-attribute", f"The operation must be one of {', '.join(OPERATIONS)}.", trail)
        operation = own or inherited
        old = entries.get(key, before.get(key) if inherited == "replace" else None)
        provided = child(system, schema, key)
        if schema.is_key:
            if operation in ("delete", "remove"):
                raise Refusal("bad-attribute", "A key cannot be deleted by itself; delete its entry.", trail)
            entries[key] = _stored(node) if old is None else old
            return
        if old is None and (operation in ("delete", MOVE) or (operation == "none" and not schema.structural)):
            raise Refusal("data-missing", _absence(schema.name, provided is not None), trail)
        if operation == "create" and old is not None and (old or not schema.structural):
            raise Refusal("data-exists", f"{schema.name} is already in <running>; merge or replace it.", trail)
        if operation in ("delete", "remove"):
            entries.pop(key, None)
            return

        if operation == MOVE or (operation in ("none", REACH) and not schema.interior):
            new = old
        elif schema.interior:
            new = self._children(node, "merge" if operation == "create" else operation, old or {}, provided, trail)
            new = annotate(new, ({} if operation == "replace" else dict(annotations(old))) | _kept(node))
        else:
            new = _stored(node)
        if (schema.structural and not new) or (operation == REACH and old is None):
            entries.pop(key, None)
            return
        entries[key] = new
        if where := attribute(node, "insert"):
            self._insert(node, where, entries, entries_of(system or {}, schema), trail)

    def _insert(self, node: Any, where: str, entries: dict[Any, Any], system: Mapping[Any, Any], trail: Trail) -> None:
        schema, key = trail[-1]
        if not schema.user_ordered:
            raise Refusal("unknown-attribute", f"{schema.name} is not ordered by the user, so it has no insert.", trail)
        if where == "last":
            entries[key] = entries.pop(key)
            return
        order = [other for other in entries if other != key]
        if where == "first":
            at = 0
        elif where in ("before", "after"):
            anchor = self._anchor(node, trail)
            if anchor == key:
                raise Refusal("bad-attribute", f"An entry cannot be put {where} itself.", trail)
            if anchor not in entries:  # RFC 7950 section 15.7
                raise Refusal("bad-attribute", _absence(f"The entry to put it {where}", anchor in system), trail)
            at = order.index(anchor) + (where == "after")
        else:
            raise Refusal("bad-attribute", "insert must be one of first, last, before, after.", trail)
        for other in (key, *order[at:]):
            entries[other] = entries.pop(other)

    def _anchor(self, node: Any, trail: Trail) -> Key:
        """The key of the entry that `before` or `after` refers to."""
        schema = trail[-1][0]
        name = "key" if schema.interior else "value"
        if (text := attribute(node, name)) is None:
            raise Refusal("missing-attribute", f"To insert before or after an entry, name it in yang:{name}.", trail)
        if not schema.interior:
            return held_key(schema, [text], self.modules)
        try:
            given = {leaf.rpartition(":")[2]: value for leaf, value in parse_path(f"/entry{text}")[0].keys}
        except PathError:
            given = {}
        if given.keys() != {leaf.name for leaf in schema.keys}:
            form = "".join(f"[{leaf.name}='…']" for leaf in schema.keys)
            raise Refusal("bad-attribute", f"yang:key must have the form {form}.", trail)
        return held_key(schema, (given[leaf.name] for leaf in schema.keys), self.modules)


def count_operations(edit: Tree) -> int:
    """How many nodes name an operation."""
    return sum(
        (attribute(node, "operation") is not None) + (count_operations(node) if schema.interior else 0)
        for schema, _, node in instances(edit)
    )


def _without_position(schema: SchemaNode, key: Key | None) -> Key | None:
    """An entry that an edit names twice is one entry, edited twice."""
    width = len(schema.key_leaves)
    return key[:width] if key and any(part is not None for part in key[:width]) else key


def _absence(what: str, in_system: bool) -> str:
    if in_system:  # system-config section 5.1
        return f"{what} is not in <running>. Only <system> holds it, and a client cannot change <system>."
    return f"{what} is not in <running>."


def _kept(node: Any) -> dict[str, str]:
    """Annotations to store: not the instructions, nor those that only a server sets (immutable-flag section 4.1)."""
    return {
        name: value
        for name, value in annotations(node).items()
        if name not in _INSTRUCTIONS and name.partition(":")[0] not in ANNOTATION_NAMESPACES and value != DUPLICATE
    }


def _stored(leaf: str) -> Any:
    return annotate(str(leaf), _kept(leaf))
