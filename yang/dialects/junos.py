"""Junos: `inactive`, and configuration groups. docs/concepts.md gives the rules of inheritance."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from yang.decode import Strays
from yang.merge import rivals
from yang.raw import RawNode
from yang.schema import SchemaNode
from yang.transplant import Transplanter
from yang.tree import TEMPLATE, Key, Tree, add_entry, annotate, annotations, instances, put

_TOP, _GROUPS, _APPLY, _EXCEPT = "configuration", "groups", "apply-groups", "apply-groups-except"
_ABOUT_GROUP = ("name", "when")  # children of a group that are not its content
_ALWAYS_APPLIED = "junos-defaults"
_ACTIVE = ("{http://yang.juniper.net/junos/jcmd}active", "junos-configuration-metadata:active", "jcmd:active")

Chain = tuple[str, ...]  # a group's name, after those of the groups that applied it


def inactive(notes: Mapping[str, str]) -> bool:
    return notes.get("inactive") in ("inactive", "true") or any(notes.get(name) in ("false", "0") for name in _ACTIVE)


def expand(tree: Tree, transplanter: Transplanter) -> Tree:
    """The tree with its groups applied, and without their definitions."""
    for top, content in tree.items():
        if top.name == _TOP and top.kind == "container" and (groups := dict(_groups(content))):
            own = {schema: node for schema, node in content.items() if schema.name != _GROUPS}
            bodies = {name: transplanter.move(body, top) for name, body in groups.items()}
            expanded = _Level(bodies).expand(own, [(_ALWAYS_APPLIED,)] if _ALWAYS_APPLIED in bodies else [], None)
            tree = {**tree, top: annotate(expanded, annotations(content))}
    return tree


def _groups(top: Tree) -> Iterator[tuple[str, Tree]]:
    for schema, _, group in instances({schema: node for schema, node in top.items() if schema.name == _GROUPS}):
        for name in _values(group, "name") if schema.interior else ():
            yield name, {inner: node for inner, node in group.items() if inner.name not in _ABOUT_GROUP}


def _values(tree: Tree, name: str) -> list[str]:
    """The values of a child that may have been inferred as a leaf or as a leaf-list."""
    named = {schema: node for schema, node in tree.items() if schema.name == name and not schema.interior}
    return [str(value) for _, _, value in instances(named)] if named else []


def _is_pattern(part: object) -> bool:
    return isinstance(part, str) and part.startswith("<") and part.endswith(">")


def _matches(pattern: Key, key: Key) -> bool:
    return all(
        fnmatchcase(str(part), str(wanted)[1:-1]) if _is_pattern(wanted) and part is not None else wanted == part
        for wanted, part in zip(pattern, key, strict=False)
    )


class _Entries(NamedTuple):
    """An index of one list in a group."""

    positions: dict[Key, int]
    patterns: list[Key]


class _Level:
    """A container or list entry of the expanded tree, which knows what each group holds at its path."""

    def __init__(self, bodies: dict[str, Tree], above: "tuple[_Level, SchemaNode, Key | None] | None" = None) -> None:
        self.bodies = bodies
        self.above = above
        self.indexes: dict[int, _Entries] = above[0].indexes if above else {}
        self.found: dict[str, list[Tree]] = {}

    def held(self, group: str) -> list[Tree]:
        """What a group holds here. Several of its entries can match; they count in the order written."""
        if self.above is None:
            return [self.bodies[group]]
        if group not in self.found:
            parent, schema, key = self.above
            contents = [tree[schema] for tree in parent.held(group) if schema in tree]
            self.found[group] = contents if key is None else [e for c in contents for e in self._matching(c, key)]
        return self.found[group]

    def _matching(self, entries: dict[Key, Tree], key: Key) -> list[Tree]:
        if id(entries) not in self.indexes:
            patterns = [other for other in entries if any(map(_is_pattern, other))]
            self.indexes[id(entries)] = _Entries({other: at for at, other in enumerate(entries)}, patterns)
        positions, patterns = self.indexes[id(entries)]
        keys = {pattern for pattern in patterns if _matches(pattern, key)}
        if key in entries and not isinstance(key[-1], int):
            keys.add(key)
        return [entries[match] for match in sorted(keys, key=positions.__getitem__)]

    def expand(self, own: Tree, outer: list[Chain], template: str | None) -> Tree:
        """`own` with what it inherits. `outer` are the groups applied above, and `template` the one that made it."""
        chains = self._in_force(own, outer)
        sources = [(chain[-1], tree) for chain in chains for tree in self.held(chain[-1])]
        result: Tree = {}
        changed = False
        for schema, key, node in instances(own):
            kept = _Level(self.bodies, (self, schema, key)).expand(node, chains, template) if schema.interior else node
            if self._is_spent(schema, node):
                changed = True
            else:
                changed |= kept is not node
                put(result, schema, key, kept)
        for group, source in sources:
            for schema, key, node in instances(source):
                changed |= self._inherit(result, schema, key, node, chains, group, template)
        return annotate(result, annotations(own)) if changed else own

    def _is_spent(self, schema: SchemaNode, node: Any) -> bool:
        return schema.name in (_APPLY, _EXCEPT) and not schema.interior and node in self.bodies

    def _in_force(self, own: Tree, outer: list[Chain]) -> list[Chain]:
        """The groups that hold something here, the strongest first."""
        applied = _values(own, _APPLY)
        if not applied and not outer:
            return []
        wanted = [(name,) for name in applied] + outer
        excepted = set(_values(own, _EXCEPT))
        chains = self._follow(wanted, excepted)
        inherited = {name for chain in chains for tree in self.held(chain[-1]) for name in _values(tree, _EXCEPT)}
        return self._follow(wanted, excepted | inherited.difference(applied)) if inherited else chains

    def _follow(self, wanted: list[Chain], excepted: set[str]) -> list[Chain]:
        """Each group, then those that it applies here. A group counts once, which also ends cycles."""
        chains: dict[str, Chain] = {}
        pending = wanted[::-1]
        while pending:
            chain = pending.pop()
            group = chain[-1]
            if group in self.bodies and group not in chains and excepted.isdisjoint(chain) and self.held(group):
                chains[group] = chain
                pending += reversed([(*chain, name) for tree in self.held(group) for name in _values(tree, _APPLY)])
        return list(chains.values())

    def _inherit(
        self,
        result: Tree,
        schema: SchemaNode,
        key: Key | None,
        node: Any,
        chains: list[Chain],
        group: str,
        template: str | None,
    ) -> bool:
        """Add a node of a group, unless something stronger is in its place."""
        if schema in result and (key is None or (key in result[schema] and not isinstance(key[-1], int))):
            return False
        if self._is_spent(schema, node) or any(map(_is_pattern, key or (node,) * schema.is_key)):
            return False
        if schema.cases and any(rivals(schema, other) for other in result):
            return False
        mark = {} if group == template else {TEMPLATE: group}
        if key and isinstance(key[-1], int):  # without a key, it can only be one more entry
            add_entry(result.setdefault(schema, {}), key[:-1], annotate(node, mark), unique=False)
            return True
        if schema.interior:
            content = _Level(self.bodies, (self, schema, key)).expand({}, chains, group)
            if node and not content:  # it only led to wildcards that match nothing
                return False
            node = annotate(content, annotations(node))
        put(result, schema, key, annotate(node, mark))
        return True


def samples(strays: Strays) -> Iterator[tuple[SchemaNode, Tree, list[RawNode]]]:
    """Copies of the unmodelled nodes in groups, placed outside, in trees that nobody keeps."""
    for parent, _, nodes in strays:
        if parent.parent is None:
            for top in (raw for raw in nodes if raw.name == _TOP):
                for body in _bodies(top.children):
                    yield parent, {}, [_copy(replace(top, children=body))]
        elif parent.name == _TOP and parent.parent.parent is None:
            for body in _bodies(nodes):
                yield from _placed(parent, body)
        elif twin := _outside(parent):
            yield from _placed(twin, nodes)


def _bodies(nodes: list[RawNode]) -> Iterator[list[RawNode]]:
    for group in nodes:
        if group.name == _GROUPS and (body := [raw for raw in group.children if raw.name not in _ABOUT_GROUP]):
            yield body


def _outside(node: SchemaNode) -> SchemaNode | None:
    """The modelled node outside the groups that one inside them stands for."""
    parent = node.parent
    if parent is None or parent.parent is None:
        return None
    if parent.parent.parent is None:
        return parent if (parent.name, node.name) == (_TOP, _GROUPS) else None
    twin = _outside(parent)
    return twin and twin.child(None, node.name)


def _placed(parent: SchemaNode, nodes: list[RawNode]) -> Iterator[tuple[SchemaNode, Tree, list[RawNode]]]:
    unmodelled = []
    for raw in nodes:
        modelled = parent.child(None, raw.name)
        if modelled is None or raw.namespace not in ("", modelled.namespace, parent.namespace):
            unmodelled.append(_copy(raw))
        elif modelled.interior:
            yield from _placed(modelled, raw.children)
    if unmodelled:
        yield parent, {}, unmodelled


def _copy(raw: RawNode) -> RawNode:
    return replace(raw, children=[_copy(inner) for inner in raw.children])
