"""Schema defaults that are in use (RFC 7950 sections 7.6.1 and 7.7.2)."""

from typing import Any

from yang.instance import Instance
from yang.schema import SchemaNode
from yang.tree import DEFAULT, Tree, annotate, annotations, instances, is_implied, put
from yang.xpath.evaluate import Evaluator


def with_defaults(tree: Tree, root: SchemaNode) -> Tree:
    """The tree with its defaults added, each annotated as one. Modules that have no data in it add none."""
    evaluator = Evaluator(root, tree)
    return _filled(evaluator, evaluator.root, {schema.module for schema in tree})


def _filled(evaluator: Evaluator, parent: Instance, modules: set[str] | None = None) -> Tree:
    result: Tree = annotate({}, annotations(parent.content))
    for schema, key, node in instances(parent.content):
        descend = schema.interior and schema.config and schema.modelled
        put(result, schema, key, _filled(evaluator, Instance(schema, key, node, parent)) if descend else node)
    for schema in parent.schema.children:
        if schema in parent.content or (modules is not None and schema.module not in modules):
            continue
        for implied in evaluator.implied(parent, schema):
            if not schema.structural:
                put(result, schema, implied.key, annotate(implied.content, {DEFAULT: "true"}))
            elif inner := _filled(evaluator, implied):
                result[schema] = inner
    return result


def only_defaults(schema: SchemaNode, content: Any) -> bool:
    """Devices add or trim defaults as their with-defaults mode says, which is no difference."""
    if schema.structural:
        return all(not inner.config or only_defaults(inner, node) for inner, _, node in instances(content))
    return not schema.interior and (content in schema.spec.defaults or is_implied(schema, content))
