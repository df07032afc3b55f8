"""The Junos group `junos-defaults` in the role of <system>."""

from collections.abc import Mapping
from typing import Any

from yang.dialects import junos
from yang.schema import SchemaNode
from yang.transform import transform
from yang.transplant import Transplanter
from yang.tree import TEMPLATE, Key, Tree, annotate, annotations, child, instances, put

NAME = "junos-defaults"


def find(tree: Tree) -> tuple[SchemaNode, SchemaNode, Key | None] | None:
    """Where a tree defines the group: the top container, the list of groups, and the group's key."""
    for top, content in tree.items():
        if top.name == "configuration" and top.kind == "container":
            groups = {schema: node for schema, node in content.items() if schema.name == "groups" and schema.interior}
            for schema, key, group in instances(groups):
                if any(leaf.name == "name" and value == NAME for leaf, value in group.items()):
                    return top, schema, key
    return None


def is_all_of(tree: Tree) -> bool:
    found = find(tree)
    return found is not None and len(tree) == 1 and not _without_group(tree)[found[0]]


def apply(holder: Tree, trees: Mapping[str, Tree]) -> tuple[Tree, Tree | None, Tree]:
    """<system>, the transformed <running> and <intended>. `holder` defines the group.

    The group is expanded over <running>'s entries, because its wildcards match those. <intended> is not the usual
    merge, because Junos puts inherited entries last.
    """
    found = find(holder)
    assert found
    home, groups, key = found
    group: Tree = {}
    put(group, groups, key, child(holder[home], groups, key))

    others = {f"stored {name}": tree for name, tree in trees.items()}  # they lend their inferred schema nodes
    running = transform({**others, "running": _without_group(trees.get("running", {}))})["running"]
    top = next((schema for schema in running if (schema.name, schema.kind) == (home.name, home.kind)), home)
    transplanter = Transplanter(trees.values())

    def expanded(own: Tree) -> Tree:
        return junos.expand({top: {**own, **group}}, transplanter)

    own = running.get(top, {})
    system = _inherited(expanded(_skeleton(own)), expanded({}), False)
    return system, running if "running" in trees else None, running | expanded(own)


def _without_group(tree: Tree) -> Tree:
    if not (found := find(tree)):
        return tree
    top, groups, key = found
    content = {schema: node for schema, node in tree[top].items() if schema is not groups}
    if key is not None and (rest := {other: node for other, node in tree[top][groups].items() if other != key}):
        content[groups] = rest
    return {**tree, top: annotate(content, annotations(tree[top]))}


def _skeleton(tree: Tree) -> Tree:
    """Containers and entries without their values, so that the group's values show even where they are overridden."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if schema.interior:
            put(result, schema, key, _skeleton(node))
        elif schema.is_key or (schema.name, node) == ("apply-groups-except", NAME):
            put(result, schema, key, str(node))
    return result


def _inherited(tree: Tree, alone: Tree | None, whole: bool) -> Tree:
    """What the group gave to a skeleton. `alone` is what it gives to an empty configuration."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        notes = dict(annotations(node))
        twin = child(alone, schema, key)
        given = notes.pop(TEMPLATE, None) is not None or whole
        content: Any = _inherited(node, twin, given) if schema.interior else str(node)
        if schema.interior and (content or given or twin is not None):
            put(result, schema, key, {leaf: str(node[leaf]) for leaf in schema.keys if leaf in node} | content)
        elif given:
            put(result, schema, key, annotate(content, notes))
    return result
