"""A digest of what datastores mean, by which an unchanged poll is known."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from typing import Any

from yang.origins import system_of
from yang.patterns import Cursor
from yang.schema import SchemaNode
from yang.secrets import Tokenizer
from yang.tree import Tree, annotate, annotations, child, instances, put

# Other annotations, such as commit times and user names, say something about a change but are not one.
_MEANINGFUL = re.compile(r"(^|[:}])(origin|immutable|cfg-status|cfg-status-reason|default|inactive|active)$")


def fingerprint(trees: Mapping[str, Tree]) -> bytes:
    """Equal for datastores that differ only in spelling, in the order of system-ordered entries, or in state."""
    digest = hashlib.sha256()
    configured = [trees[name] for name in ("system", "running") if name in trees]
    for name in sorted(trees):
        digest.update(name.encode() + _digest(trees[name], configured if name == "operational" else None))
    if "operational" in trees and "system" not in trees:
        # Origin stands in for <system>, and tells the system's configuration from state where no model does.
        digest.update(_digest(system_of(trees, {}), None))
    return digest.digest()


def _digest(tree: Tree, configured: Sequence[Tree] | None) -> bytes:
    """Empty for a tree without configuration.

    Without a model, state cannot be told from configuration. So for <operational>, `configured` is what <system> and
    <running> hold at this place, and an unmodelled node counts only if they hold it too.
    """
    parts: dict[SchemaNode, list[Any]] = {}
    for schema, key, node in instances(tree):
        if type(node) is str and configured is None and schema.config:  # the commonest case: a leaf with no annotation
            parts.setdefault(schema, []).append(repr(node))
            continue
        twins = configured and [twin for other in configured if (twin := child(other, schema, key)) is not None]
        if not schema.config or (twins is not None and not twins and not schema.modelled):
            continue
        content = _digest(node, twins) if schema.interior else node
        if schema.structural and not content:
            continue
        if notes := annotations(node):
            content = (content, sorted(note for note in notes.items() if _MEANINGFUL.search(note[0])))
            content = content if content[1] else content[0]
        parts.setdefault(schema, []).append(repr(content))
    if not parts:
        return b""
    listed = sorted((schema.step, items if schema.user_ordered else sorted(items)) for schema, items in parts.items())
    return hashlib.blake2b(repr(listed).encode(), digest_size=20).digest()


def without(tree: Tree, cursor: Cursor, token: Tokenizer | None = None) -> Tree:
    """The tree less what the cursor's patterns match. Keys stay, since they say which entry the rest is about."""
    if not cursor.alive:
        return tree
    result: Tree = {}
    for schema, key, node in instances(tree):
        below = cursor.child(schema, key, token)
        if schema.is_key or not below.matched:
            put(result, schema, key, without(node, below, token) if schema.interior else node)
    return annotate(result, annotations(tree))
