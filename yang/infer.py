"""Infers a schema for nodes that no model describes, from all the datastores together.

Seeing them together is what lets entries line up: a list is a list even where it has one entry, and a key must tell
the entries apart in every datastore.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from yang.decode import Strays
from yang.index import NodeSpec
from yang.infer_keys import Names, Survey, leaves_of
from yang.infer_match import Digests, numbered, respell
from yang.infer_names import likeness
from yang.raw import Group, RawNode
from yang.schema import SchemaNode
from yang.tree import Tree, add_entry, annotate

LITERAL = "literal"  # the type name of a leaf that JSON carried without quotes
AFTER_MODELLED = 1_000_000  # where the positions of unmodelled nodes start
_MOST_NAMESAKES = 16  # each is compared with each


def attach(strays: Strays, datastores: Iterable[Tree]) -> None:
    """Give each stray an inferred schema node, and put it in its tree. That is in a datastore, or stands alone."""
    located = _locate(datastores, {parent for parent, _, _ in strays})
    by_parent: dict[SchemaNode, dict[int, tuple[Tree, Group]]] = {}
    for number, (parent, tree, nodes) in enumerate(strays):
        source, place = located.get(id(tree), (-1, -1 - number))
        by_parent.setdefault(parent, {}).setdefault(id(tree), (tree, Group(source, place, [])))[1].nodes.extend(nodes)
    for parent, places in by_parent.items():
        families = [family for _, family in places.values()]
        inference = _Inference()
        respell(families)
        inference.children(parent, families)
        for tree, family in places.values():
            inference.fill(tree, family.nodes)


def _locate(datastores: Iterable[Tree], parents: set[SchemaNode]) -> dict[int, tuple[int, int]]:
    """For each tree on the way to one of `parents`: its datastore, and a number for its path."""
    on_the_way: set[SchemaNode] = set()
    node: SchemaNode | None
    for node in parents:
        while node and node not in on_the_way:
            on_the_way.add(node)
            node = node.parent
    located = {}
    places: dict[object, int] = {}
    pending = [(tree, source, 0) for source, tree in enumerate(datastores)]
    while pending:
        tree, source, place = pending.pop()
        located[id(tree)] = source, place
        for schema in on_the_way.intersection(tree):
            for key, inner in tree[schema].items() if schema.multiple else [(None, tree[schema])]:
                pending.append((inner, source, places.setdefault((place, schema, key), len(places) + 1)))
    return located


class _Inference:
    """What was decided for the strays of one modelled node."""

    def __init__(self) -> None:
        self.schema_of: dict[RawNode, SchemaNode] = {}
        self.positions: dict[RawNode, int] = {}  # of the entries that their keys do not tell apart
        self.digests = Digests()

    def fill(self, tree: Tree, nodes: list[RawNode]) -> Tree:
        for raw in nodes:
            node = self.schema_of[raw]
            content: Any = self.fill({}, raw.children) if node.interior else raw.text
            content = annotate(content, raw.annotations)
            if not node.multiple:
                tree[node] = content
            elif node.interior:
                key = tuple(map(content.get, node.keys))
                tree.setdefault(node, {})[(*key, self.positions[raw]) if raw in self.positions else key] = content
            else:
                add_entry(tree.setdefault(node, {}), (content,), content, unique=False)
        return tree

    def children(self, parent: SchemaNode, families: list[Group]) -> list[SchemaNode]:
        """The schema nodes for the children that `parent` has in all its instances."""
        taken = Counter(node.step for node in parent.children)
        made: list[SchemaNode] = []
        for groups in _kinds(families):
            node = self.node(parent, groups)
            node.position = AFTER_MODELLED + len(made)
            taken[node.step] += 1
            if taken[node.step] > 1:  # the name is in use by another namespace or shape
                node.step += f"[{taken[node.step]}]"
            made.append(node)
        return made

    def node(self, parent: SchemaNode, groups: list[Group]) -> SchemaNode:
        everyone = [raw for group in groups for raw in group.nodes]
        name = everyone[0].name
        repeated = any(len(group.nodes) > 1 or group.nodes[0].in_array for group in groups)
        keys: Names = ()
        if all(raw.text is not None for raw in everyone):
            twin = parent.child(None, name)  # a modelled list, whose positions this node's must not be mistaken for
            kind = "leaf-list" if repeated or (twin and twin.kind == "list") else "leaf"
        else:
            respell([Group(source, place, raw.children) for source, place, nodes in groups for raw in nodes])
            keys = Survey(groups).keys() if repeated else Survey(groups).keys_if_list(parent.name, self.digests)
            kind = "list" if repeated or keys else "container"
        spec = NodeSpec(name, next((raw.module for raw in everyone if raw.module), ""), kind, parent.config)
        spec.presence = kind == "container" and any(not raw.children for raw in everyone)
        spec.user_ordered = kind in ("list", "leaf-list")  # the order may matter, so it is kept
        spec.type_name = LITERAL if all(raw.literal for raw in everyone) else ""
        node = SchemaNode(parent.schema, parent, spec)
        node.modelled = False
        node.namespace = next((raw.namespace for raw in everyone if raw.namespace), node.namespace)
        self.schema_of.update(dict.fromkeys(everyone, node))
        if node.interior:
            node.children = self.children(node, list(self.families(groups, keys, node.multiple)))
            leaves = {leaf.name: leaf for leaf in node.children if leaf.kind == "leaf"}
            node.keys = tuple(leaves[key] for key in keys)
            for position, leaf in enumerate(node.keys):
                leaf.is_key, leaf.position = True, position
        return node

    def families(self, groups: list[Group], keys: Names, is_list: bool) -> Iterator[Group]:
        """The children of each instance, with one place for the instances that line up."""
        if not is_list:
            yield from (Group(source, place, nodes[0].children) for source, place, nodes in groups)
            return
        alike: dict[tuple[int, tuple[str | None, ...]], dict[int, list[RawNode]]] = {}
        for source, place, nodes in groups:
            for raw in nodes:
                key = tuple(map(leaves_of(raw).get, keys))
                alike.setdefault((place, key), {}).setdefault(source, []).append(raw)
        start = 0
        for (_, key), held in alike.items():
            keyless = all(part is None for part in key)
            positions = {}
            if keyless or any(len(entries) > 1 for entries in held.values()):
                positions = dict(numbered([held[source] for source in sorted(held)], self.digests))
                self.positions.update((raw, at) for raw, at in positions.items() if keyless or at > 1)
            for source, entries in held.items():
                yield from (Group(source, start + positions.get(raw, 1), raw.children) for raw in entries)
            start += max(positions.values(), default=1)


def _kinds(families: list[Group]) -> list[list[Group]]:
    """Sort instances by the node that they are instances of.

    The name decides, so that XML lines up with JSON and one release's namespace with the next one's. The namespace
    counts only where siblings share a name, and the shape where some instances have text and others children.
    """
    ambiguous, interior = set(), set()
    for family in families:
        qualifiers: dict[str, str] = {}
        for raw in family.nodes:
            if qualifiers.setdefault(raw.name, raw.module or raw.namespace) != (raw.module or raw.namespace):
                ambiguous.add(raw.name)
            if raw.text is None:
                interior.add(raw.name)
    modules = _modules(families, ambiguous) if ambiguous else {}
    kinds: dict[tuple[str, str, bool], dict[int, Group]] = {}
    for number, (source, place, nodes) in enumerate(families):
        for raw in nodes:
            qualifier = ""
            if raw.name in ambiguous:
                qualifier = raw.module or modules.get((raw.name, raw.namespace), raw.namespace)
            groups = kinds.setdefault((raw.name, qualifier, raw.name in interior and bool(raw.text)), {})
            if number not in groups:
                groups[number] = Group(source, place, [])
            groups[number].nodes.append(raw)
    # Sorted, so that the same data gets the same paths in whatever order it was sent.
    return [list(kinds[kind].values()) for kind in sorted(kinds)]


def _modules(families: list[Group], names: set[str]) -> dict[tuple[str, str], str]:
    """For namesakes, the module that JSON names where XML gives a namespace."""
    met: dict[str, tuple[set[str], set[str]]] = {name: (set(), set()) for name in names}
    for raw in (raw for family in families for raw in family.nodes if raw.name in names):
        if raw.from_json:
            met[raw.name][0].add(raw.module)
        elif not raw.module:
            met[raw.name][1].add(raw.namespace)
    found = {}
    for name, (modules, namespaces) in met.items():
        if len(modules) <= _MOST_NAMESAKES:
            pairs = sorted((-likeness(module, uri), module, uri) for module in modules for uri in namespaces)
            for score, module, uri in pairs:
                if score and module in modules and (name, uri) not in found:
                    found[name, uri] = module
                    modules.remove(module)
    return found
