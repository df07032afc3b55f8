"""Data trees (RFC 7950 section 3) and their annotations (RFC 7952).

A tree is a plain dict from schema node to content, which keeps a million nodes cheap:

    leaf, anydata   the canonical string
    container       a tree
    list            a dict from key to tree
    leaf-list       a dict from key to the canonical string

A key holds the values of the key leaves (None for a missing one), or the leaf-list entry's value. Entries that
these do not tell apart have their position appended. Trees are values: once read they are shared, never changed.
"""

from collections.abc import Iterable, Iterator, Mapping
from types import MappingProxyType
from typing import Any, TypeAlias

from yang.schema import SchemaNode
from yang.uris import IETF

Tree: TypeAlias = dict[SchemaNode, Any]
Key: TypeAlias = tuple[str | int | None, ...]

DATASTORES = ("system", "running", "intended", "operational")

ORIGIN = "ietf-origin:origin"  # held without its prefix when it is one of ietf-origin's own identities
IMMUTABLE = "ietf-immutable-annotation:immutable"
STATUS = "ietf-yang-opstate-metadata:cfg-status"
REASON = "ietf-yang-opstate-metadata:cfg-status-reason"
DEFAULT = "ietf-netconf-with-defaults:default"
ANNOTATION_NAMESPACES = {
    "ietf-origin": f"{IETF}ietf-origin",
    "ietf-immutable-annotation": f"{IETF}ietf-immutable-annotation",
    "ietf-yang-opstate-metadata": f"{IETF}ietf-yang-opstate-metadata",
    "ietf-netconf-with-defaults": "urn:ietf:params:xml:ns:netconf:default:1.0",
}

# The reader's own notes. No device can send a name that starts with a space.
INVALID = " invalid"  # why the node breaks its model
XMLNS = " xmlns"  # the namespace of an unknown prefix in the value
AS_XML = " xml"  # anydata as it was sent
AS_JSON = " json"
LAST_SEEN = " last-seen"  # when origin data last showed a system node that <running> now hides
TEMPLATE = " template"  # the template that a node, and what is below it, was expanded from

DUPLICATE = "an earlier entry has the same key"

_NONE: Mapping[str, str] = MappingProxyType({})


class _AnnotatedLeaf(str):
    annotations: Mapping[str, str]


class _AnnotatedTree(dict[SchemaNode, Any]):
    __slots__ = ("annotations",)
    annotations: Mapping[str, str]


def annotations(node: object) -> Mapping[str, str]:
    return getattr(node, "annotations", _NONE)


def annotate(node: Any, added: Mapping[str, str]) -> Any:
    """A leaf value or tree equal to `node`, with these annotations as well as its own."""
    if not added:
        return node
    result = _AnnotatedLeaf(node) if isinstance(node, str) else _AnnotatedTree(node)
    result.annotations = {**annotations(node), **added}
    return result


def is_implied(schema: SchemaNode, content: Any) -> bool:
    """Whether a node is there only as a default, by the tags of `report-all-tagged` (RFC 6243 section 3.4)."""
    if schema.structural:
        return bool(content) and all(is_implied(inner, node) for inner, _, node in instances(content))
    return not (schema.interior or schema.is_key) and annotations(content).get(DEFAULT) in ("true", "1")


def instances(tree: Tree) -> Iterator[tuple[SchemaNode, Key | None, Any]]:
    """Each child of a tree: its schema node, its key if it is an entry, and its content."""
    for schema, content in tree.items():
        if schema.multiple:
            for key, entry in content.items():
                yield schema, key, entry
        else:
            yield schema, None, content


def entries_of(tree: Tree, schema: SchemaNode) -> dict[Any, Any]:
    """The instances of one child, by key. A node that is no list is the one entry None."""
    if schema not in tree:
        return {}
    return tree[schema] if schema.multiple else {None: tree[schema]}


def child(tree: Tree | None, schema: SchemaNode, key: Key | None) -> Any:
    """The content of one child, or None."""
    content = tree.get(schema) if tree else None
    return content if content is None or key is None else content.get(key)


def put(tree: Tree, schema: SchemaNode, key: Key | None, content: Any) -> None:
    """Set one child of a tree that is still being built."""
    if key is None:
        tree[schema] = content
    else:
        tree.setdefault(schema, {})[key] = content


def held_key(schema: SchemaNode, parts: Iterable[str], modules: Mapping[str, str] = _NONE) -> tuple[str, ...]:
    """A key that is given as text, as a tree would hold it. `modules` are what XML prefixes stand for."""

    def held(leaf: SchemaNode, text: str) -> str:
        return leaf.type.held(text, lambda prefix: modules.get(prefix) or leaf.module_of(prefix))

    return tuple(map(held, schema.key_leaves, parts))


def add_entry(entries: dict[Key, Any], key: Key, entry: Any, unique: bool) -> None:
    """Add an entry whose key may be absent or taken, under its position if need be."""
    if key in entries or all(part is None for part in key):
        if unique and key in entries:
            entry = annotate(entry, {INVALID: DUPLICATE})
        position = len(entries) + 1
        while (*key, position) in entries:  # inferred entries take the positions of their partners, with gaps
            position += 1
        key = (*key, position)
    entries[key] = entry


def annotation_names(tree: Tree) -> set[str]:
    """The names of all annotations in a tree."""
    names: set[str] = set()

    def visit(node: dict[Any, Any]) -> None:
        for content in node.values():
            kind = type(content)
            if kind is str:
                continue
            if kind is not dict:
                names.update(content.annotations)
            if kind is not _AnnotatedLeaf:
                visit(content)

    visit(tree)
    return names


def holds_state(tree: Tree) -> bool:
    """Whether any node is `config false`."""
    return any(not schema.config or (schema.interior and holds_state(node)) for schema, _, node in instances(tree))


def configuration(tree: Tree) -> Tree:
    """The tree without its `config false` nodes, and without containers that held nothing else."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if not schema.config:
            continue
        kept = configuration(node) if schema.interior else node
        if not (schema.structural and node and not kept):
            put(result, schema, key, kept)
    return annotate(result, annotations(tree))
