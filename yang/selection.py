"""What a read asks for, and the part of a tree that answers it (RFC 8526 section 3.1.1). Knows no protocol."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from yang.defaults import with_defaults
from yang.schema import SchemaNode
from yang.tree import ORIGIN, Key, Tree, annotate, annotations, child, instances, put

DEFAULTS_MODES = ("explicit", "report-all", "trim")
ORIGINS = frozenset({"intended", "dynamic", "system", "learned", "default", "unknown"})


class QueryError(Exception):
    """A datastore cannot be read in the way that was asked."""


class Pattern(NamedTuple):
    """One element of a subtree filter (RFC 6241 section 6.2). `content` holds the spellings of a value to match."""

    namespace: str | None
    name: str
    content: frozenset[str] = frozenset()
    children: tuple["Pattern", ...] = ()

    def names(self, schema: SchemaNode) -> bool:
        return self.name == schema.name and self.namespace in (None, schema.namespace)


@dataclass(frozen=True)
class Query:
    datastore: str | None  # None is the view from before NMDA: running together with state
    subtree: tuple[Pattern, ...] | None = None
    config: bool | None = None
    origins: frozenset[str] | None = None
    depth: int | None = None
    defaults: str = ""
    with_origin: bool = False
    with_immutability: bool = False
    applied: str = ""  # the mode in which to report apply status


def select(tree: Tree, root: SchemaNode, query: Query) -> Tree:
    if query.defaults == "report-all":
        tree = with_defaults(tree, root)
    elif query.defaults == "trim":
        tree = _without_defaults(tree)
    subtree, depth = query.subtree, query.depth
    tree = _levels(tree, depth) if subtree is None else _filter_children(tree, [subtree], depth)
    if query.config is not None or query.origins is not None:
        tree = _passing(tree, query, "unknown")
    return tree


def rebuild(tree: Tree, change: Callable[[SchemaNode, Key | None, Any], Any]) -> Tree:
    """A tree with each child replaced by `change(schema, key, content)`, or left out where that is None."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if (changed := change(schema, key, node)) is not None:
            put(result, schema, key, changed)
    result = annotate(result, annotations(tree))
    return result


def overlay(tree: Tree, state: Tree) -> Tree:
    """A tree with state data added."""
    result = rebuild(tree, lambda schema, key, node: node)
    for schema, key, added in instances(state):
        if (node := child(tree, schema, key)) is None:
            put(result, schema, key, added)
        elif schema.interior:
            put(result, schema, key, overlay(node, added))
    return result


def with_keys(kept: Tree, whole: Tree) -> Tree:
    """A list entry is never sent without its keys."""
    keys = {schema: node for schema, node in whole.items() if schema.is_key}
    result: Tree = annotate(keys | kept, annotations(whole))
    return result


def _levels(tree: Tree, depth: int | None) -> Tree:
    """A tree with `depth` levels of descendants."""
    if depth is None:
        return tree
    if depth == 0:
        return with_keys({}, tree)
    return rebuild(tree, lambda schema, _, node: _levels(node, depth - 1) if schema.interior else node)


def _filter_children(tree: Tree, alternatives: Sequence[Sequence[Pattern]], depth: int | None) -> Tree:
    """The children that any set of sibling patterns selects. A set counts only if all its content matches hold."""
    patterns = [pattern for siblings in alternatives if _content_holds(siblings, tree) for pattern in siblings]
    named = {schema: [pattern for pattern in patterns if pattern.names(schema)] for schema in tree}

    def selected(schema: SchemaNode, _: Key | None, node: Any) -> Any:
        if not schema.interior:
            wanted = any(node in p.content if p.content else not p.children for p in named[schema])
            return node if wanted else None
        inner = [pattern.children for pattern in named[schema] if not pattern.content]
        # RFC 6241 section 6.2.5: with no children, or only content matches, a pattern takes the whole node.
        if any(all(pattern.content for pattern in siblings) and _content_holds(siblings, node) for siblings in inner):
            return _levels(node, depth and depth - 1)
        kept = _filter_children(node, inner, depth) if inner else None
        return with_keys(kept, node) if kept else None

    return rebuild(tree, selected)


def _content_holds(siblings: Sequence[Pattern], tree: Tree) -> bool:
    return all(
        any(
            pattern.names(schema) and not schema.interior and node in pattern.content
            for schema, _, node in instances(tree)
        )
        for pattern in siblings
        if pattern.content
    )


def _passing(tree: Tree, query: Query, inherited: str) -> Tree:
    """The nodes that pass the config and origin filters, and their ancestors. State has no origin to fail on."""

    def passing(schema: SchemaNode, _: Key | None, node: Any) -> Any:
        origin = annotations(node).get(ORIGIN, inherited)
        passes = query.config in (None, schema.config)
        if schema.config and query.origins is not None:
            passes = passes and origin in query.origins
        if not schema.interior:
            return node if passes else None
        kept = _passing(node, query, origin)
        return with_keys(kept, node) if kept or (passes and not (schema.structural and node)) else None

    return rebuild(tree, passing)


def _without_defaults(tree: Tree) -> Tree:
    def trimmed(schema: SchemaNode, _: Key | None, node: Any) -> Any:
        if schema.interior:
            return _without_defaults(node)
        return None if schema.kind == "leaf" and not schema.is_key and node == schema.default else node

    return rebuild(tree, trimmed)
