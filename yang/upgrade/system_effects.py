"""What a new <system> does under the same <running> and the same modules."""

from collections.abc import Iterator
from typing import Any

from yang.diff import moved_ahead
from yang.instance import Instance
from yang.schema import SchemaNode
from yang.secrets import as_shown
from yang.tree import child
from yang.upgrade.effects import Effect
from yang.view import View
from yang.wording import quoted


def system_effects(before: View, after: View, knows_old: bool) -> Iterator[Effect]:
    """Unless `knows_old`, a node that the old <system> seems to lack may have been there, and is no news."""
    if root := after.schema or before.schema:
        # What is held at a node: <system> before and after, <running>, and <intended> before and after.
        held = before.system, after.system, after.running, before.intended, after.intended
        yield from _Walk(after, knows_old).below(Instance(root, None, held, None))


class _Walk:
    def __init__(self, view: View, knows_old: bool) -> None:
        self.token, self.knows_old = view.token, knows_old

    def below(self, parent: Instance) -> Iterator[Effect]:
        trees = [tree or {} for tree in parent.content]
        for schema in sorted({schema: None for tree in trees for schema in tree}, key=lambda schema: schema.position):
            if not schema.config or schema.is_key:
                continue
            keys: Any = {key: None for tree in trees for key in tree.get(schema, ())} if schema.multiple else (None,)
            if schema.user_ordered and schema.modelled:
                yield from self.order(parent, schema, trees)
            for key in keys:
                held = tuple(child(tree, schema, key) for tree in trees)
                if held[0] is not held[1] or held[3] != held[4]:
                    yield from self.node(Instance(schema, key, held, parent))

    def node(self, node: Instance) -> Iterator[Effect]:
        old, new, running, was, now = node.content
        schema, name = node.schema, node.schema.name
        if schema.structural or (schema.interior and was is not None and now is not None):
            yield from self.below(node)
        elif old is None and not self.knows_old and (running is None or was == now):
            return
        elif was is None and now is None:
            if new is not None and new != old:
                yield self.effect(node, "hidden-value", f"<running> picks an alternative to the system's new {name}.")
        elif was is None:
            value = f", set to {self.said(node, now)}" if now and not schema.interior else ""
            yield self.effect(node, "added", f"<intended> would gain this {name}{value}.")
        elif now is None:
            default = schema.default if schema.kind == "leaf" else None
            then = "" if default is None else f" The default is {self.said(node, default)}."
            yield self.effect(node, "removed", f"<intended> would lose this {name}.{then}")
        elif was != now:
            message = f"{name} would change from {self.said(node, was)} to {self.said(node, now)}, with no edit."
            yield self.effect(node, "changed", message)
        elif running is not None and new is not None and new != old:
            yield from self.override(node)

    def override(self, node: Instance) -> Iterator[Effect]:
        old, new, running, _, now = node.content
        name = node.schema.name
        if new == running:
            message = f"The system would itself supply {name} {self.said(node, new)}, so <running> need not."
            yield self.effect(node, "redundant-override", message)
        elif now == running:
            how = "only repeats the old value" if old == running else f"sets {name} to {self.said(node, running)}"
            message = f"<running> {how}, and would hide the system's new {self.said(node, new)}."
            yield self.effect(node, "hidden-value", message)

    def order(self, parent: Instance, schema: SchemaNode, trees: list[Any]) -> Iterator[Effect]:
        old, new, _, was, now = (tree.get(schema, {}) for tree in trees)
        if not self.knows_old:
            return  # the order of a partial <system> is <running>'s
        if key := moved_ahead(was, now):
            kind, message = "moved", f"This {schema.name} would move ahead in <intended>, with no edit."
        elif key := moved_ahead(old, new):
            kind, message = "hidden-value", f"The system would move this {schema.name} ahead; <running> hides that."
        else:
            return
        yield Effect(kind, Instance(schema, key, None, parent).path(self.token), message)

    def shown(self, node: Instance, value: Any) -> str | None:
        return None if value is None or node.schema.interior else as_shown(node.schema, value, self.token)

    def said(self, node: Instance, value: Any) -> str:
        return quoted(self.shown(node, value))

    def effect(self, node: Instance, kind: str, message: str) -> Effect:
        return Effect(kind, node.path(self.token), message, *(self.shown(node, value) for value in node.content))
