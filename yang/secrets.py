"""Masks the secrets in device data. `secret_nodes` and `secret_text` say what is one."""

import base64
import json
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import Any

from yang.errors import PathError
from yang.paths import Step, parse_path, quote
from yang.schema import SchemaNode
from yang.secret_nodes import holds_secrets, named_secret, names_of
from yang.secret_text import looks_secret
from yang.tree import AS_JSON, AS_XML, XMLNS, Key, Tree, annotate, annotations, instances, put
from yang.values import BadValue

# Makes a stable keyed token of a secret: equal secrets get equal tokens, and no guess can be checked without the key.
Tokenizer = Callable[[str], str]

MASK_WORD = "masked"
MASK = f"{MASK_WORD}:"

# Which of a node's values are secrets, besides those whose shape says so.
_ALL, _INVALID, _BY_CONTENT, _NONE = range(4)
_SHORTEST_SHAPE = 4


def is_secret(node: SchemaNode, value: str) -> bool:
    """Whether the value is a secret, or holds one."""
    rule = node.memo.get(_rule)
    if rule is None:
        rule = node.memo[_rule] = _rule(node)
    if rule == _ALL:
        return value != ""
    if rule != _NONE and value and (_breaks_type if rule == _INVALID else _in_anydata)(node, value):
        return True
    if len(value) < _SHORTEST_SHAPE or value.isalnum():
        return False
    return (value[0] == "/" and _masked_path(node, value, lambda _: "") is not None) or looks_secret(value)


def masked(node: SchemaNode, value: str, token: Tokenizer) -> str:
    """The value, or a token for it if it is a secret. A path keeps all but its secret keys, so it still resolves."""
    if not is_secret(node, value):
        return value
    path = _masked_path(node, value, token) if value[:1] == "/" and not holds_secrets(node) else None
    return path or MASK + token(value)


def as_shown(node: SchemaNode, value: str, token: Tokenizer | None) -> str:
    """The value without its annotations, and masked if there is a token."""
    return str(masked(node, value, token) if token else value)


def masked_to_fit(node: SchemaNode, value: str, token: Tokenizer) -> str:
    """Like `masked`, but spelt so that the node's type takes it, if one of a few spellings does."""
    mask = masked(node, value, token)
    if mask is value:
        return value
    if node.kind == "anydata":
        wrapped: str = annotate(mask, {AS_JSON: json.dumps({MASK_WORD: mask})})
        return wrapped
    if not mask.startswith(MASK):
        return mask
    as_binary, as_octets = base64.b64encode(mask.encode()).decode(), mask.encode().hex(":")
    for spelling in (mask, f"$0${mask}", mask.replace(":", "-"), as_binary, as_octets):  # $0$: a crypt-hash
        with suppress(BadValue):
            return node.type.canonical(spelling, lambda _: None)
    return mask


def masked_key(schema: SchemaNode, key: Key, token: Tokenizer) -> Key:
    leaves = schema.key_leaves
    parts = zip(leaves, key, strict=False)
    return (*[masked(leaf, p, token) if isinstance(p, str) else p for leaf, p in parts], *key[len(leaves) :])


def mask_tree(tree: Tree, token: Tokenizer) -> Tree:
    """The tree with its secrets masked, in keys too."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if schema.interior:
            node = mask_tree(node, token)
        elif is_secret(schema, node):
            notes = {name: note for name, note in annotations(node).items() if name not in (AS_XML, AS_JSON, XMLNS)}
            node = annotate(masked(schema, node, token), notes)
        put(result, schema, key and masked_key(schema, key, token), node)
    return annotate(result, annotations(tree))


def secrets_in(trees: Iterable[Tree]) -> Iterator[str]:
    for tree in trees:
        for schema, _, node in instances(tree):
            if schema.interior:
                yield from secrets_in([node])
            elif is_secret(schema, node):
                yield str(node)


def holds_secret(schema: SchemaNode, content: Any) -> bool:
    """Whether a value, or any value in a subtree, is a secret."""
    return any(secrets_in([content])) if schema.interior else is_secret(schema, content)


def _rule(node: SchemaNode) -> int:
    if holds_secrets(node):
        return _ALL
    if node.kind == "anydata":
        return _BY_CONTENT
    # A flag or a number called `password`: a device that differs from its model may put the real one there.
    return _INVALID if node.parent and named_secret(names_of(node), node.is_key) else _NONE


def _breaks_type(node: SchemaNode, value: str) -> bool:
    try:
        node.type.canonical(value, node.module_of)
    except BadValue:
        return True
    return False


def _in_anydata(node: SchemaNode, value: str) -> bool:
    notes = annotations(value)
    if looks_secret(notes.get(AS_XML) or notes.get(AS_JSON) or ""):  # attributes are only there
        return True
    try:
        return _in_content(json.loads(value), node.schema.root, names_of(node))
    except (ValueError, RecursionError):
        return False  # plain text, which only its shape can give away


def _in_content(content: Any, node: SchemaNode | None, names: list[str]) -> bool:
    """Anydata often holds data of the device's own modules, so `node` follows it through them while it can."""
    if isinstance(content, dict):
        return any(
            _in_content(inner, node and node.child(None, name), [*names, name]) for name, inner in content.items()
        )
    if isinstance(content, list):
        return any(_in_content(inner, node, names) for inner in content)
    return content != "" and _is_secret_leaf(node, names, str(content))


def _is_secret_leaf(node: SchemaNode | None, names: list[str], value: str) -> bool:
    if node and not node.interior:
        return is_secret(node, value)
    return named_secret(names) or looks_secret(value)


def _masked_path(holder: SchemaNode, text: str, token: Tokenizer) -> str | None:
    """An instance identifier, or a path in a string, with its secret keys masked. None if it has none."""
    try:
        steps = parse_path(text) if "[" in text else []
    except PathError:
        return None
    node: SchemaNode | None = holder.schema.root
    names, written, found = [], [], False
    for step in steps:
        node = node and (node.child(step.module, step.name) or node.child(None, step.name))  # a prefix may be XML's
        names.append(step.name)
        keys = []
        for name, value in step.keys:
            local = name.rpartition(":")[2]
            leaf, path = (node, names) if name == "." else (node and node.child(None, local), [*names, local])
            secret = value != "" and _is_secret_leaf(leaf, path, value)
            keys.append((name, MASK + token(value) if secret else value))
            found |= secret
        written.append(_written(step, keys))
    return "".join(written) if found else None


def _written(step: Step, keys: list[tuple[str, str]]) -> str:
    brackets = "".join(f"[{name}={quote(value)}]" for name, value in keys)
    return f"/{step.text.partition('[')[0]}{brackets}" + (f"[{step.position}]" if step.position else "")
