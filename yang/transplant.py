"""Moves the content of a template to the schema nodes where it applies.

The same node has one schema node inside a template and another outside. Either may be inferred, so they are matched
by name, and may differ in kind, keys and type.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from yang.schema import SchemaNode
from yang.tree import INVALID, Tree, add_entry, annotate, annotations, instances
from yang.values import BadValue


class Transplanter:
    """`trees` hold the inferred nodes that may be targets."""

    def __init__(self, trees: Iterable[Tree]) -> None:
        self.trees = list(trees)
        self.targets: dict[tuple[SchemaNode, SchemaNode, bool], SchemaNode] = {}

    def move(self, tree: Tree, parent: SchemaNode) -> Tree:
        """The children of `tree`, as children of `parent`."""
        result: Tree = {}
        for source, _, node in instances(tree):
            place = (parent, source, not node)
            target = self.targets.get(place) or self.targets.setdefault(place, self._target(*place))
            if target.interior:
                content = annotate(self.move(node or {}, target), annotations(node))
            else:
                content = _value(node if node or not source.interior else "", source, target)
            if target.multiple:
                key = tuple(map(content.get, target.keys)) if target.interior else (content,)
                add_entry(result.setdefault(target, {}), key, content, unique=False)
            else:
                result.setdefault(target, content)
        return result

    def _target(self, parent: SchemaNode, source: SchemaNode, empty: bool) -> SchemaNode:
        named = [node for node in (*parent.children, *self._unlisted.get(parent, ())) if node.name == source.name]
        # Without a model, an empty container cannot be told from an empty leaf.
        if fitting := [node for node in named if empty or node.interior == source.interior]:
            return min(fitting, key=lambda node: (node.namespace != source.namespace, not node.modelled))
        if parent not in source.memo:  # kept there so that every view of these trees gets the same node
            copy = source.memo[parent] = _copy(source, parent)
            copy.step = f"{copy.step.partition('[')[0]}[{len(named) + 1}]" if named else copy.step
        target: SchemaNode = source.memo[parent]
        return target

    @cached_property
    def _unlisted(self) -> dict[SchemaNode | None, dict[SchemaNode, None]]:
        """The inferred children of modelled nodes, which do not list them."""
        found: dict[SchemaNode | None, dict[SchemaNode, None]] = {}
        pending = list(self.trees)
        while pending:
            for schema, _, node in instances(pending.pop()):
                if not schema.modelled:
                    found.setdefault(schema.parent, {})[schema] = None
                elif schema.interior:
                    pending.append(node)
        return found


def _copy(source: SchemaNode, parent: SchemaNode) -> SchemaNode:
    node = SchemaNode(parent.schema, parent, source.spec, source.position)
    node.modelled, node.namespace, node.is_key = False, source.namespace, source.is_key
    node.step += "".join(source.step.partition("[")[1:])
    if not source.modelled:
        copies = {inner: _copy(inner, node) for inner in source.children}
        node.children, node.keys = list(copies.values()), tuple(copies[leaf] for leaf in source.keys)
    return node


def _value(value: str, source: SchemaNode, target: SchemaNode) -> Any:
    """The value in the canonical form of the target's type."""
    if not target.modelled or target.kind == "anydata" or source.type is target.type:
        return value
    notes = {name: note for name, note in annotations(value).items() if name != INVALID}
    try:
        return annotate(target.type.canonical(str(value), target.module_of), notes)
    except BadValue as bad:
        return annotate(bad.value, {**notes, INVALID: bad.reason})
