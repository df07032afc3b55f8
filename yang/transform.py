"""Configuration transformations (RFC 8342 section 5.1.4): inactive nodes are removed, then templates are expanded.

<system> and <running> are transformed separately, before they are merged (system-config section 4).
"""

from collections.abc import Mapping
from typing import Any

from yang.decode import Strays
from yang.dialects import junos
from yang.transplant import Transplanter
from yang.tree import DEFAULT, Tree, annotate, annotation_names, annotations, instances, is_implied, put

DIALECTS = (junos,)


def transform(trees: Mapping[str, Tree], carried: Mapping[str, set[str]] | None = None) -> dict[str, Tree]:
    """<system> and <running>, transformed. Whatever does not change is returned as the same object.

    Other datastores in `trees` only lend their inferred schema nodes, so that expanded nodes line up with theirs.
    `carried` has the names of each one's annotations, if the caller has collected them already.
    """
    transplanter = Transplanter(trees.values())
    configured = {name: tree for name, tree in trees.items() if name in ("system", "running")}
    carried = carried or {name: annotation_names(tree) for name, tree in configured.items()}
    result = {name: _active(tree) if carried[name] else tree for name, tree in configured.items()}
    # Not in <system>: a tag may only say that a value equals its default, and overriding that must still show.
    if DEFAULT in carried.get("running", ()):
        result["running"] = _explicit(result["running"])
    for dialect in DIALECTS:
        result = {name: dialect.expand(tree, transplanter) for name, tree in result.items()}
    return result


def template_samples(strays: Strays) -> Strays:
    """The unmodelled content of templates, as if it stood where it applies, so that the inferred schema fits it too."""
    return [sample for dialect in DIALECTS for sample in dialect.samples(strays)]


def is_inactive(node: Any) -> bool:
    """Whether a node is itself marked as inactive."""
    return bool(notes := annotations(node)) and any(dialect.inactive(notes) for dialect in DIALECTS)


def _explicit(tree: Tree) -> Tree:
    """A tree without the tagged defaults, which nobody wrote."""
    result: Tree = annotate({}, annotations(tree))
    for schema, key, node in instances(tree):
        if not is_implied(schema, node):
            put(result, schema, key, _explicit(node) if schema.interior else node)
    return result


def _active(node: dict[Any, Any]) -> Any:
    """A tree, or the entries of a list, without what is inactive."""
    result = node
    for name, content in node.items():
        kind = type(content)
        if kind is str:
            continue
        if kind is not dict and is_inactive(content):
            kept = content if getattr(name, "is_key", False) else None
        else:
            kept = _active(content) if isinstance(content, dict) else content
        if kept is content:
            continue
        if result is node:
            result = annotate(dict(node), annotations(node))
        if kept is None or (not kept and getattr(name, "multiple", False)):
            del result[name]
        else:
            result[name] = kept
    return result
