"""What the device changed by itself between two snapshots: <system> (system-config section 6.1), and immutability.

The snapshots may have different module sets, and each has its own inferred schema, so nodes are matched by name.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yang.diff import moved_ahead
from yang.findings import SEVERITIES, Finding
from yang.fingerprint import fingerprint
from yang.instance import step_of
from yang.merge import own_flag
from yang.schema import SchemaNode
from yang.secrets import Tokenizer, as_shown
from yang.side_effects import caused_by_edit
from yang.substitutes import PARTIAL
from yang.tree import IMMUTABLE, Key, Tree, add_entry, annotate, child, instances, put
from yang.view import View

_OVERRIDES_NAMED = 5


@dataclass
class SystemChanges:
    findings: list[Finding] = field(default_factory=list)
    appeared: set[str] = field(default_factory=set)  # the paths of the tops of subtrees
    vanished: set[str] = field(default_factory=set)


class _Node(NamedTuple):
    parent: "_Node | None"
    schema: SchemaNode
    key: Key | None
    content: Any

    def path(self, token: Tokenizer | None) -> str:
        return f"{self.parent.path(token) if self.parent else ''}/{step_of(self.schema, self.key, token)}"

    def children(self) -> Iterator["_Node"]:
        return (_Node(self, *instance) for instance in instances(self.content))

    def twin(self, tree: Tree) -> Any:
        """What another tree of the same snapshot holds here."""
        return child(self.parent.twin(tree) if self.parent else tree, self.schema, self.key)


def system_changes(old: View, new: View) -> SystemChanges:
    changes = SystemChanges()
    if old.source == new.source and not new.baseline and old.system is not None and new.system is not None:
        _Comparison(old, new, changes).compare(None, None, old.system, new.system)
        if new.source in PARTIAL:
            edited = caused_by_edit(old, new, changes.appeared | changes.vanished)
            findings = [finding for finding in changes.findings if finding.path not in edited]
            changes = SystemChanges(findings, changes.appeared - edited, changes.vanished - edited)
    if old.knows_immutability and new.knows_immutability and (old.flagged or new.flagged):
        before, after = _holders(old), _holders(new)
        if list(map(_flags, before)) != list(map(_flags, after)):
            changes.findings += _flag_changes(None, _overlay(before), _overlay(after), (False, False), new.token)
    return changes


class _Comparison:
    def __init__(self, old: View, new: View, changes: SystemChanges) -> None:
        self.old_token, self.token, self.intended, self.changes = old.token, new.token, new.intended, changes
        self.partial = new.source in PARTIAL

    def compare(self, old_parent: _Node | None, new_parent: _Node | None, before: Tree, after: Tree) -> None:
        if before == after and _same_order(before, after):
            return
        for olds, news in _families(old_parent, new_parent, before, after):
            for key, old in olds.items():
                if key not in news:
                    self.removed(old)
            for key, new in news.items():
                if key not in olds:
                    self.added(new)
                elif new.schema.interior or olds[key].schema.interior:
                    self.compare(olds[key], new, olds[key].content or {}, new.content or {})
                elif olds[key].content != new.content:
                    # A value that either model calls a secret is one.
                    was = as_shown(olds[key].schema, olds[key].content, self.old_token)
                    was = as_shown(new.schema, was, self.token) if was == olds[key].content else was
                    self.report(new, f"The system's value changed from {was!r} to {self.value(new)!r}.")
            if len(news) > 1:
                self.compare_order(olds, news)

    def compare_order(self, olds: dict[Any, _Node], news: dict[Any, _Node]) -> None:
        schema = next(iter(news.values())).schema
        # Without a model, the order may mean nothing. In a partial <system>, it follows <running>'s.
        if schema.user_ordered and schema.modelled and not self.partial and (key := moved_ahead(olds, news)):
            moved, message = news[key], "The system changed the order of its entries, and this one moved ahead."
            self.changes.findings.append(_finding("system-changed", moved, self.token, message, self.value(moved)))

    def added(self, node: _Node) -> None:
        for top in _tops(node):
            self.changes.appeared.add(top.path(self.token))
            value = "" if top.schema.interior or not top.content else f", with the value {self.value(top)!r}"
            self.report(top, f"The system added this{value}.")

    def removed(self, node: _Node) -> None:
        for top in _tops(node):
            self.changes.vanished.add(top.path(self.old_token))
            has_value = not top.schema.interior and top.content
            value = f", which had the value {as_shown(top.schema, top.content, self.old_token)!r}" if has_value else ""
            message = f"The system removed this{value}."
            self.changes.findings.append(_finding("system-changed", top, self.old_token, message))

    def report(self, node: _Node, message: str) -> None:
        """A finding about something new, which says what of it does not reach <intended>."""
        in_use, running = node.twin(self.intended), None
        if in_use is None:
            message += " An override in running hides it, by choosing another case."
        elif not node.schema.interior and in_use != node.content:
            running = as_shown(node.schema, in_use, self.token)
            message += f" An override in running, {running!r}, hides the new value."
        elif hidden := list(_hidden(node, in_use)):
            start = len(node.path(self.token)) + 1
            named = ", ".join(leaf.path(self.token)[start:] for leaf in hidden[:_OVERRIDES_NAMED])
            more = f" and {len(hidden) - _OVERRIDES_NAMED} more" if len(hidden) > _OVERRIDES_NAMED else ""
            message += f" An override in running hides the new value of {named}{more}."
        self.changes.findings.append(_finding("system-changed", node, self.token, message, self.value(node), running))

    def value(self, node: _Node) -> str:
        """The masked value, or a digest of a subtree."""
        if not node.schema.interior:
            return as_shown(node.schema, node.content, self.token)
        digest = fingerprint({"system": node.content}).hex()
        return self.token(digest) if self.token else digest[:12]  # keyed, or it could confirm a guess


def _finding(
    kind: str, node: _Node, token: Tokenizer | None, message: str, system: str | None = None, running: str | None = None
) -> Finding:
    return Finding(kind, SEVERITIES[kind], node.path(token), message, node.schema.path, system, running)


def _tops(node: _Node) -> Iterator[_Node]:
    """The node, or what it holds if it is a container whose existence means nothing."""
    if node.schema.structural:
        for inner in node.children():
            yield from _tops(inner)
    else:
        yield node


def _hidden(node: _Node, in_use: Any) -> Iterator[_Node]:
    if in_use is None or (not node.schema.interior and in_use != node.content):
        yield node
    elif node.schema.interior and in_use is not node.content:
        for inner in node.children():
            yield from _hidden(inner, child(in_use, inner.schema, inner.key))


def _same_order(one: Tree, other: Tree) -> bool:
    """Whether equal trees also agree on the order that the user can set."""
    for schema, content in one.items():
        if schema.user_ordered and list(content) != list(other[schema]):
            return False
        if schema.kind == "list":
            entries = other[schema]
            if not all(_same_order(entry, entries[key]) for key, entry in content.items()):
                return False
        elif schema.interior and not _same_order(content, other[schema]):
            return False
    return True


def _families(
    old_parent: _Node | None, new_parent: _Node | None, before: Tree, after: Tree
) -> Iterator[tuple[dict[Any, _Node], dict[Any, _Node]]]:
    """For each kind of child, its old and its new instances, under keys that match."""
    left = {schema.step: schema for schema in before if schema.config}
    partners = {schema: left.pop(schema.step, None) for schema in after if schema.config}
    by_name = {schema.name: schema for schema in left.values()}
    for new, old in partners.items():
        if old is None and (namesake := by_name.get(new.name)) and not (namesake.modelled and new.modelled):
            old = left.pop(namesake.step, None)  # its module became known, or unknown
        if old and old.interior != new.interior and (after[new] if old.interior else before[old]):
            left[old.step], old = old, None
        like = old if old and old.multiple and not new.multiple else new
        yield _keyed(old_parent, old, before, like) if old else {}, _keyed(new_parent, new, after, like)
    for old in left.values():
        yield _keyed(old_parent, old, before, old), {}


def _keyed(parent: _Node | None, schema: SchemaNode, tree: Tree, like: SchemaNode) -> dict[Any, _Node]:
    """Instances under the keys that they would have in `like`. Inferred kinds and keys vary with the data."""
    if not like.multiple:
        return {None: _Node(parent, schema, None, tree[schema])}
    nodes = [_Node(parent, *instance) for instance in instances({schema: tree[schema]})]
    names = [leaf.name for leaf in like.keys]
    if schema.kind == like.kind and [leaf.name for leaf in schema.keys] == names:
        return {node.key: node for node in nodes}
    keyed: dict[Key, _Node] = {}
    for node in nodes:
        leaves = node.content.items() if schema.interior else ()
        values = {inner.name: value for inner, value in leaves if inner.kind == "leaf"}
        add_entry(keyed, tuple(map(values.get, names)) if like.interior else (node.content or "",), node, unique=False)
    return keyed


def _holders(view: View) -> list[Tree]:
    """The read-only datastores that the flags come from, the one that counts most first."""
    reported = (view.trees[name] for name in ("intended", "operational") if name in view.flagged)
    return [view.root.supplied or {}, *reported]


def _flags(node: dict[Any, Any]) -> dict[Any, Any]:
    """Only the flags of a tree, in a form that compares across schemas."""
    found = {}
    for name, content in node.items():
        if type(content) is not str:
            own = None if type(content) is dict else own_flag((content,))
            below = _flags(content) if isinstance(content, dict) else None
            if own is not None or below:
                found[getattr(name, "step", name)] = own, below or None
    return found


def _overlay(nodes: Sequence[Any]) -> Any:
    """One node that has the children of all, and the flag of the first that sets one."""
    if len(nodes) == 1:
        return nodes[0]
    result = nodes[0]
    if isinstance(result, dict):
        result = {}
        for schema, key in {(schema, key): None for node in nodes for schema, key, _ in instances(node)}:
            held = [inner for node in nodes if (inner := child(node, schema, key)) is not None]
            put(result, schema, key, _overlay(held))
    flag = own_flag(nodes)
    return result if flag is None else annotate(result, {IMMUTABLE: str(flag).lower()})


def _flag_changes(
    parent: _Node | None, before: Tree, after: Tree, inherited: tuple[bool, bool], token: Tokenizer | None
) -> Iterator[Finding]:
    for olds, news in _families(None, parent, before, after):
        for key, new in news.items():
            if (old := olds.get(key)) is None:
                continue
            own = own_flag((old.content,)), own_flag((new.content,))
            was, now = (above if flag is None else flag for flag, above in zip(own, inherited, strict=True))
            if was != now and (was, now) != inherited:
                message = (
                    "This was mutable, and is now immutable." if now else "This was immutable, and is now mutable."
                )
                yield _finding("immutability-changed", new, token, message, "immutable" if now else "mutable")
            if old.schema.interior and new.schema.interior:
                yield from _flag_changes(new, old.content, new.content, (was, now), token)
