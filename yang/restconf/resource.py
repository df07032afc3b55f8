"""Finds the data resource at a path (RFC 8040 section 3.5.3), and the nodes that `fields` names (section 4.8.3)."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple
from urllib.parse import unquote

from yang.restconf.media import RestconfError
from yang.restconf.parameters import Field
from yang.schema import SchemaNode
from yang.secrets import MASK_WORD, Tokenizer, is_secret, masked, masked_to_fit
from yang.selection import Pattern
from yang.tree import Key, Tree, held_key


class Path(NamedTuple):
    """What follows a datastore's address. Some servers hand it over already decoded, and no longer `encoded`."""

    text: str
    encoded: bool = True


class Resource(NamedTuple):
    ancestors: list[tuple[SchemaNode, Key | None]]
    schema: SchemaNode
    content: Any  # as its parent holds it: of a list or leaf-list, the entries that the path names


def find(tree: Tree, path: Path, token: Tokenizer | None = None) -> Resource | None:
    """With `token`, a key that is a secret is found only by its mask, so that a path cannot test a guess."""
    decode = unquote if path.encoded else str
    ancestors: list[tuple[SchemaNode, Key | None]] = []
    rest = path.text
    while True:
        segment, _, following = rest.partition("/")
        written, equals, values = segment.partition("=")
        name = decode(written)
        if not name:
            raise RestconfError(400, "The path has a step without a name.")
        schema = _named(name, tree)
        if schema is None:
            return None
        if not ancestors and schema.modelled and ":" not in name:
            raise RestconfError(400, f"The first step of a path names its module, as in {schema.member}.")
        content, key = tree[schema], None
        if equals:
            parts = [decode(value) for value in values.split(",")]
            if not path.encoded and schema.multiple:
                parts, following = _regroup(schema, content, rest.partition("=")[2], token) or (parts, following)
            if (key := _key(schema, content, parts, token)) is None:
                return None
        if not following:
            return Resource(ancestors, schema, content if key is None else {key: content[key]})
        if not schema.interior:
            return None
        if schema.multiple and key is None:
            raise RestconfError(400, f"The path goes through the list {schema.name}, so it must give an entry's keys.")
        ancestors.append((schema, key))
        tree, rest = content if key is None else content[key], following


def patterns(fields: Iterable[Field], parent: SchemaNode, holders: Sequence[Tree]) -> tuple[Pattern, ...]:
    """`fields` as a subtree filter. `holders` are the instances of `parent`, whose children no model may know."""
    present = {schema: None for tree in holders for schema in tree}
    made = []
    for field in fields:
        module, _, name = field.name.rpartition(":")
        schema = _named(field.name, present) or parent.child(module, name)
        if schema is None:
            raise RestconfError(400, f"The parameter fields names {field.name}, which is not a node at that place.")
        contents = [tree[schema] for tree in holders if schema in tree] if schema.interior and field.below else []
        below = [entry for entries in contents for entry in entries.values()] if schema.multiple else contents
        made.append(Pattern(schema.namespace, schema.name, children=patterns(field.below, schema, below)))
    return tuple(made)


def _named(name: str, siblings: Iterable[SchemaNode]) -> SchemaNode | None:
    """A node is in its parent's module unless its name says otherwise. An unmodelled one may have no module."""
    module, _, local = name.rpartition(":")
    namesakes = [schema for schema in siblings if schema.name == local]
    exact = (schema for schema in namesakes if (schema.module == module if module else schema.member == local))
    lenient = (schema for schema in namesakes if not (module and schema.module))
    return next(exact, None) or next(lenient, None)


def _key(schema: SchemaNode, entries: dict[Key, Any], parts: list[str], token: Tokenizer | None) -> Key | None:
    leaves = schema.key_leaves
    if len(parts) != len(leaves):
        keys = f"the keys {','.join(leaf.name for leaf in leaves)}" if leaves else "no keys"
        raise RestconfError(400, f"{schema.name} takes {keys}. Percent-encode a comma or slash within a key.")
    wanted = held_key(schema, parts)
    if token and any(MASK_WORD in part or is_secret(leaf, part) for leaf, part in zip(leaves, wanted, strict=True)):
        return next((key for key in entries if wanted in _spellings(leaves, key, token)), None)
    return wanted if wanted in entries else None


def _spellings(leaves: Sequence[SchemaNode], key: Key, token: Tokenizer | None) -> list[tuple[str, ...]]:
    """A key's values as a reply shows them, and as a row's path does."""
    values = [str(part) for part in key[: len(leaves)]]
    if token is None:
        return [tuple(values)]
    pairs = list(zip(leaves, values, strict=True))
    return [tuple(mask(leaf, value, token) for leaf, value in pairs) for mask in (masked_to_fit, masked)]


def _regroup(
    schema: SchemaNode, entries: dict[Key, Any], text: str, token: Tokenizer | None
) -> tuple[list[str], str] | None:
    """Tell a decoded key's slashes and commas from the path's: take the longest key that the text starts with."""
    spellings = (parts for key in entries for parts in _spellings(schema.key_leaves, key, token))
    fitting = {",".join(parts): parts for parts in spellings if f"{text}/".startswith(",".join(parts) + "/")}
    longest = max(fitting, key=len, default=None)
    return None if longest is None else (list(fitting[longest]), text[len(longest) + 1 :])
