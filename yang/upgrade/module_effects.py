"""What new modules do to the same data: nodes that they drop, and defaults that they change."""

from collections.abc import Collection, Iterator

from yang.defaults import with_defaults
from yang.instance import Instance
from yang.schema import Schema, SchemaNode
from yang.secrets import Tokenizer, as_shown
from yang.tree import DEFAULT, Tree, annotations, child, instances
from yang.upgrade.effects import Effect
from yang.view import View
from yang.wording import quoted


def dropped(old: View, new: Schema, unsure: Collection[str]) -> Iterator[Effect]:
    """The tops of what <running> holds and the new modules have no place for. `unsure` modules are not judged."""

    def below(parent: Instance, twin: SchemaNode) -> Iterator[Effect]:
        for schema, key, content in instances(parent.content):
            if not (schema.modelled and schema.config) or _is_empty(schema, content):
                continue
            node, other = Instance(schema, key, content, parent), twin.child(schema.module, schema.name)
            if other is None and schema.module in unsure:
                continue
            if reason := _refusal(schema, other, new):
                value = None if schema.interior else as_shown(schema, content, old.token)
                yield Effect("dropped", node.path(old.token), reason, running=value, intended_before=value)
            elif other and schema.interior:
                yield from below(node, other)

    if old.schema:
        yield from below(Instance(old.schema, None, old.trees["running"], None), new.root)


def _is_empty(schema: SchemaNode, content: Tree) -> bool:
    return schema.structural and all(_is_empty(inner, node) for inner, _, node in instances(content))


def _refusal(schema: SchemaNode, other: SchemaNode | None, new: Schema) -> str:
    if other is None and schema.module not in new.modules:
        return f"<running> configures {schema.name}, but the new modules do not include {schema.module}."
    if other is None:
        return f"<running> configures {schema.name}, which the new modules no longer define."
    if not other.config:
        return f"<running> configures {schema.name}, which the new modules make read-only."
    if other.interior != schema.interior:
        return f"<running> configures {schema.name} as a {schema.kind}, and the new modules make it a {other.kind}."
    return ""


def changed_defaults(old: View, new: View) -> Iterator[Effect]:
    """One effect for each node of the schema, at the first place where its default is in use and would differ."""
    if not (old.schema and new.schema):
        return
    places: dict[SchemaNode, list[tuple[Instance, str | None, str | None]]] = {}

    def below(parent: Instance, twin: SchemaNode, after: Tree) -> None:
        for schema in parent.schema.children:
            if not (schema.config and (other := twin.child(schema.module, schema.name))):
                continue
            if schema.interior and schema.kind == other.kind:
                for key, content in parent.content.get(schema, {}).items() if schema.multiple else [(None, None)]:
                    was, now = content or child(parent.content, schema, key), child(after, other, key)
                    if (was is not None and now is not None) or (schema.structural and (was or now)):
                        below(Instance(schema, key, was or {}, parent), other, now or {})
            elif schema.spec.defaults != other.spec.defaults and not (schema.interior or other.interior):
                in_use = _defaults(schema, parent.content, new.token), _defaults(other, after, new.token)
                if None not in in_use and in_use[0] != in_use[1]:
                    found = Instance(schema, None, None, parent), in_use[0] or None, in_use[1] or None
                    places.setdefault(schema, []).append(found)

    before = with_defaults(old.intended, old.schema)
    below(Instance(old.schema, None, before, None), new.schema, with_defaults(new.intended, new.schema))
    for schema, [(node, was, now), *more] in places.items():
        change = " to ".join("none" if value is None else quoted(value) for value in (was, now))
        elsewhere = f" The same holds at {len(more):,} more place{'s' * (len(more) > 1)}." if more else ""
        message = f"Nothing sets {schema.name}, and its default would change from {change}.{elsewhere}"
        yield Effect("default-changed", node.path(new.token), message, intended_before=was, intended_after=now)


def _defaults(schema: SchemaNode, tree: Tree, token: Tokenizer | None) -> str | None:
    """The default values in use, or None if the node is set."""
    values = [value for _, _, value in instances({schema: tree[schema]})] if schema in tree else []
    if not all(DEFAULT in annotations(value) for value in values):
        return None
    return ", ".join(as_shown(schema, value, token) or '""' for value in values)
