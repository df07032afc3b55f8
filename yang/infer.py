"""Infers a schema for nodes that no model describes, from all the datastores together.

Seeing them together is what lets entries line up: a list is a list even where it has one entry, and a key must tell
the entries apart in every datastore.
"""

import re
from collections import Counter
from itertools import combinations
from typing import Any

from yang.decode import Strays
from yang.index import NodeSpec
from yang.raw import RawNode
from yang.schema import SchemaNode
from yang.tree import Tree, add_entry, annotate

Group = list[RawNode]  # instances under one parent instance

LITERAL = "literal"  # the type name of a leaf that JSON carried without quotes
_NOT_ENTRIES = ("config", "state")  # OpenConfig's containers, which repeat their entry's key
_KEY_NAMES = (
    re.compile(r"name"),
    re.compile(r"id|index|key|seq(uence)?(-id|-number)?|number|prefix|address|ip"),
    re.compile(r".*([-_](name|id|index|number|prefix|address)|[a-z](Name|Id|ID|Index))"),
)
_AFTER_MODELLED = 1_000_000


def attach(strays: Strays) -> None:
    """Give each stray an inferred schema node, and put it in its tree."""
    by_parent: dict[SchemaNode, dict[int, tuple[Tree, Group]]] = {}
    for parent, tree, nodes in strays:
        by_parent.setdefault(parent, {}).setdefault(id(tree), (tree, []))[1].extend(nodes)
    for parent, places in by_parent.items():
        schema_of: dict[RawNode, SchemaNode] = {}
        _infer_children(parent, [nodes for _, nodes in places.values()], schema_of)
        for tree, nodes in places.values():
            _fill(tree, nodes, schema_of)


def _fill(tree: Tree, nodes: Group, schema_of: dict[RawNode, SchemaNode]) -> Tree:
    for raw in nodes:
        node = schema_of[raw]
        content: Any = _fill({}, raw.children, schema_of) if node.interior else raw.text
        content = annotate(content, raw.annotations)
        if node.multiple:
            key = tuple(map(content.get, node.keys)) if node.interior else (content,)
            add_entry(tree.setdefault(node, {}), key, content, unique=False)
        else:
            tree[node] = content
    return tree


def _infer_children(
    parent: SchemaNode, families: list[Group], schema_of: dict[RawNode, SchemaNode]
) -> list[SchemaNode]:
    """The schema nodes for the children that `parent` has in all its instances."""
    taken = Counter(node.step for node in parent.children)
    made: list[SchemaNode] = []
    for groups in _kinds(families):
        node = _infer_node(parent, groups, schema_of)
        node.position = _AFTER_MODELLED + len(made)
        taken[node.step] += 1
        if taken[node.step] > 1:  # the name is in use by another namespace or shape
            node.step += f"[{taken[node.step]}]"
        made.append(node)
    return made


def _kinds(families: list[Group]) -> list[list[Group]]:
    """Sort instances by the node that they are instances of.

    The name decides, so that XML lines up with JSON and one release's namespace with the next one's. The namespace
    counts only where siblings share a name, and the shape where some instances have text and others children.
    """
    ambiguous, interior = set(), set()
    for family in families:
        qualifiers: dict[str, str] = {}
        for raw in family:
            if qualifiers.setdefault(raw.name, raw.module or raw.namespace) != (raw.module or raw.namespace):
                ambiguous.add(raw.name)
            if raw.text is None:
                interior.add(raw.name)
    kinds: dict[tuple[str, str, bool], dict[int, Group]] = {}
    for number, family in enumerate(families):
        for raw in family:
            qualifier = raw.module or raw.namespace if raw.name in ambiguous else ""
            has_text = raw.name in interior and bool(raw.text)
            kinds.setdefault((raw.name, qualifier, has_text), {}).setdefault(number, []).append(raw)
    # Sorted, so that the same data gets the same paths in whatever order it was sent.
    return [list(kinds[kind].values()) for kind in sorted(kinds)]


def _infer_node(parent: SchemaNode, groups: list[Group], schema_of: dict[RawNode, SchemaNode]) -> SchemaNode:
    everyone = [raw for group in groups for raw in group]
    name = everyone[0].name
    repeated = any(len(group) > 1 or group[0].in_array for group in groups)
    keys: tuple[str, ...] = ()
    if all(raw.text is not None for raw in everyone):
        twin = parent.child(None, name)  # a modelled list, whose positions this node's must not be mistaken for
        kind = "leaf-list" if repeated or (twin and twin.kind == "list") else "leaf"
    else:
        keys = _keys(groups) if repeated else _keys_of_lone_entry(parent, groups)
        kind = "list" if repeated or keys else "container"
    spec = NodeSpec(name, next((raw.module for raw in everyone if raw.module), ""), kind, parent.config)
    spec.presence = kind == "container" and any(not raw.children for raw in everyone)
    spec.user_ordered = kind in ("list", "leaf-list")  # the order may matter, so it is kept
    spec.type_name = LITERAL if all(raw.literal for raw in everyone) else ""
    node = SchemaNode(parent.schema, parent, spec)
    node.modelled = False
    node.namespace = next((raw.namespace for raw in everyone if raw.namespace), node.namespace)
    schema_of.update(dict.fromkeys(everyone, node))
    if node.interior:
        node.children = _infer_children(node, [raw.children for raw in everyone], schema_of)
        leaves = {leaf.name: leaf for leaf in node.children if leaf.kind == "leaf"}
        node.keys = tuple(leaves[key] for key in keys if key in leaves)
        for position, leaf in enumerate(node.keys):
            leaf.is_key, leaf.position = True, position
    return node


def _leaves(entry: RawNode) -> dict[str, str]:
    return {raw.name: raw.text for raw in entry.children if raw.text is not None}


def _rank(name: str) -> int:
    """How much a name sounds like a key; lower is more."""
    return next((rank for rank, pattern in enumerate(_KEY_NAMES) if pattern.fullmatch(name)), len(_KEY_NAMES))


def _openconfig_keys(entries: Group) -> tuple[str, ...]:
    """In OpenConfig's style an entry's only leaves are its keys, and `config` or `state` repeats them."""
    for entry in entries:
        repeated = {name for raw in entry.children if raw.name in _NOT_ENTRIES for name in _leaves(raw)}
        own = _leaves(entry)
        if own and repeated >= own.keys():
            return tuple(sorted(own, key=lambda name: (_rank(name), name)))
    return ()


def _keys_of_lone_entry(parent: SchemaNode, groups: list[Group]) -> tuple[str, ...]:
    """The keys of a node that never repeats, if it looks like a list entry all the same."""
    entries = [group[0] for group in groups]
    name = entries[0].name
    if name in _NOT_ENTRIES:
        return ()
    if keys := _openconfig_keys(entries):
        return keys
    plural = parent.name in (f"{name}s", f"{name}es", f"{name[:-1]}ies", f"{name}-list")
    shared = set.intersection(*(set(_leaves(entry)) for entry in entries))
    best = min(shared, key=lambda leaf: (_rank(leaf), leaf), default=None)
    return (best,) if best and _rank(best) < (len(_KEY_NAMES) if plural else 1) else ()


def _keys(groups: list[Group]) -> tuple[str, ...]:
    """The fewest, likeliest leaves that tell the entries of every group apart. None means by position."""
    entries = [entry for group in groups for entry in group]
    tables = [[_leaves(entry) for entry in group] for group in groups]

    def unique(names: tuple[str, ...]) -> bool:
        return all(len({tuple(map(row.get, names)) for row in table}) == len(table) for table in tables)

    if (keys := _openconfig_keys(entries)) and unique(keys):
        return keys
    seen = Counter(name for table in tables for row in table for name in row)
    unfit: set[str] = set()
    for entry in entries:
        counts = Counter(raw.name for raw in entry.children)
        unfit.update(raw.name for raw in entry.children if counts[raw.name] > 1 or raw.in_array or raw.text is None)
    # XML sends keys first (RFC 7950 section 7.8.5), though not every sender or editor keeps to that.
    leading = Counter(entry.children[0].name for entry in entries if entry.children)

    def doubt(name: str) -> tuple[bool, bool, int, int, str]:
        leads = 2 * leading[name] >= len(entries)
        return (
            seen[name] < len(entries),
            not (leads and _rank(name) < len(_KEY_NAMES)),
            _rank(name),
            -leading[name],
            name,
        )

    candidates = sorted(seen.keys() - unfit, key=doubt)[:8]
    if not candidates:
        return ()
    # First the likeliest leaf, alone or with others that sound like keys; then anything that works.
    likely = [name for name in candidates[1:] if _rank(name) < len(_KEY_NAMES)]
    tries = [(candidates[0], *more) for size in range(3) for more in combinations(likely, size)]
    tries += [(candidates[0], *more) for more in combinations(candidates[1:], 1)] if _rank(candidates[0]) < 3 else []
    tries += [names for size in (1, 2, 3) for names in combinations(candidates, size)]
    return next((names for names in [*tries, tuple(candidates)] if unique(names)), ())
