"""Trees as `diff` compares them. The two must have been read together, so that they share their schema nodes."""

from collections import Counter, deque
from collections.abc import Callable, Hashable, Iterator
from functools import cached_property
from typing import Any

from yang.diff import Node
from yang.encode import json_value
from yang.index import NodeSpec
from yang.instance import step_of
from yang.paths import natural
from yang.schema import Schema, SchemaNode
from yang.secrets import MASK_WORD, Tokenizer, masked
from yang.transform import is_inactive
from yang.tree import XMLNS, Key, Tree, annotations, entries_of, instances

Entries = dict[Any, Any]  # by key; a node that is no list is the one entry None


class Masks:
    """Masks what is a secret by the trees' own schema, or by `other`, which one of them is otherwise read with."""

    def __init__(self, token: Tokenizer | None, other: Schema | None = None) -> None:
        self._token, self._other = token, other
        self._twins: dict[SchemaNode, SchemaNode] = {}

    def value(self, leaf: SchemaNode, value: str) -> str:
        if self._token is None:
            return value
        shown = masked(leaf, value, self._token)
        if self._other and shown == value:
            return masked(self._twin(leaf, self._other), value, self._token)
        return shown

    def key(self, schema: SchemaNode, key: Key) -> Key:
        leaves = schema.key_leaves
        parts = [self.value(leaf, p) if isinstance(p, str) else p for leaf, p in zip(leaves, key, strict=False)]
        return (*parts, *key[len(leaves) :])

    def _twin(self, node: SchemaNode, other: Schema) -> SchemaNode:
        if node.parent is None:
            return other.root
        if node not in self._twins:
            parent = self._twin(node.parent, other)
            twin = parent.child(node.module or None, node.name) or parent.child(None, node.name)
            if twin is None or twin.interior != node.interior:
                twin = SchemaNode(other, parent, NodeSpec(node.name, node.module, node.kind))
                twin.modelled = False
            self._twins[node] = twin
        return self._twins[node]


class TreeNode(Node):
    def __init__(self, schema: SchemaNode, key: Key | None, content: Any, masks: Masks, position: int = 0) -> None:
        self._schema, self._content, self._masks = schema, content, masks
        self.position = position if schema.order_matters else 0
        self.key = key and masks.key(schema, key)
        self.step = step_of(schema, self.key, None)
        self.clear_step = step_of(schema, key, None)
        interior = isinstance(content, dict)
        self.value = None if interior else str(masks.value(schema, content))
        self.clear_value = None if interior else str(content)
        self.kind, self.structural, self.is_key = schema.kind, schema.structural, schema.is_key
        self.config, self.modelled, self.inactive = schema.config, schema.modelled, is_inactive(content)

    @classmethod
    def root(cls, schema: Schema, tree: Tree, masks: Masks) -> "TreeNode":
        return cls(schema.root, None, tree, masks)

    def children(self) -> Iterator["TreeNode"]:
        for schema in sorted(self._content, key=_position):
            entries = enumerate(entries_of(self._content, schema).items(), 1)
            nodes = (TreeNode(schema, key, content, self._masks, at) for at, (key, content) in entries)
            yield from nodes if schema.order_matters else sorted(nodes, key=_by_key)

    def pairs(self, new: "TreeNode") -> list[tuple["TreeNode | None", "TreeNode | None"]]:
        removed: list[TreeNode] = []
        kept: list[tuple[TreeNode | None, TreeNode]] = []
        for schema in sorted({**self._content, **new._content}, key=_position):
            olds, news = entries_of(self._content, schema), entries_of(new._content, schema)
            partners = _partners(schema, olds, news)
            reordered = schema.order_matters and (len(partners) < len(news) or list(partners.values()) != list(olds))
            places = {key: at for at, key in enumerate(olds, 1)} if reordered else {}
            taken = set(partners.values())
            gone = [TreeNode(schema, key, olds[key], self._masks) for key in olds if key not in taken]
            rest: list[tuple[TreeNode | None, TreeNode]] = []
            for at, (key, content) in enumerate(news.items(), 1):
                before = None
                if key in partners:
                    was = partners[key]
                    if not reordered and olds[was] == content and _same_order_and_marks(olds[was], content):
                        continue
                    before = TreeNode(schema, was, olds[was], self._masks, places.get(was, 0))
                rest.append((before, TreeNode(schema, key, content, self._masks, at if reordered else 0)))
            removed += gone if schema.order_matters else sorted(gone, key=_by_key)
            kept += rest if schema.order_matters else sorted(rest, key=lambda pair: _by_key(pair[1]))
        return [*((node, None) for node in removed), *kept]

    def size(self) -> int:
        return self._size

    @cached_property
    def _size(self) -> int:
        return _count(self._content)

    def encoded(self, reveal: bool) -> Any:
        if reveal or self.value == self.clear_value:
            return json_value(self._schema, self._content)
        return {MASK_WORD: self.value} if self.kind == "anydata" else self.value

    def same_value(self, new: "TreeNode") -> bool:
        if self.clear_value == new.clear_value:
            return True
        namespaces = {annotations(node._content).get(XMLNS) for node in (self, new)} - {None}
        return len(namespaces) < 2 and _meaning(self._schema, self._content) == _meaning(new._schema, new._content)


def _position(schema: SchemaNode) -> int:
    return schema.position


def _by_key(node: TreeNode) -> str:
    """Masked, or an entry's place among known ones would narrow a guess at its key."""
    return natural("\0".join(map(str, node.key or ())))


def _count(content: Any) -> int:
    return 1 + sum(_count(node) for _, _, node in instances(content)) if isinstance(content, dict) else 1


def _same_order_and_marks(old: Any, new: Any) -> bool:
    """What equality of two nodes does not see: the order of entries, and which nodes are inactive."""
    if (type(old) not in (dict, str) or type(new) not in (dict, str)) and is_inactive(old) != is_inactive(new):
        return False
    if isinstance(old, dict):
        for name, content in old.items():
            other = new[name]
            if type(content) is str and type(other) is str:
                continue
            if type(name) is SchemaNode and name.order_matters and list(content) != list(other):
                return False
            if not _same_order_and_marks(content, other):
                return False
    return True


def _meaning(leaf: SchemaNode, value: Any) -> Any:
    """An identity of a module that is not loaded keeps the prefix that it was written with, which means nothing."""
    if isinstance(value, str) and leaf.modelled and leaf.type.prefixed:
        prefix, colon, name = value.partition(":")
        if colon and prefix not in leaf.schema.modules and not value.startswith("/"):
            return f":{name}"
    return value


def _partners(schema: SchemaNode, olds: Entries, news: Entries) -> dict[Any, Any]:
    """For each new key that has one, in order, the old key of the same entry."""
    leaves = schema.key_leaves
    numbered = schema.multiple and any(len(key) > len(leaves) for entries in (olds, news) for key in entries)
    if not numbered and not any(leaf.modelled and leaf.type.prefixed for leaf in leaves):
        return {key: key for key in news if key in olds}

    def identity(key: Key) -> Hashable:
        return tuple(map(_meaning, leaves, key))

    # A position is no identity: entries that their keys do not tell apart go with their equals first.
    likenesses: list[Callable[[Key, Any], Hashable]] = [lambda key, _: key, lambda key, _: identity(key)]
    if numbered:
        likenesses.insert(0, lambda key, content: (identity(key), _essence(schema, content)))
    found: dict[Any, Any] = {}
    for likeness in likenesses:
        taken = set(found.values())
        free: dict[Hashable, deque[Key]] = {}
        for key, content in olds.items():
            if key not in taken:
                free.setdefault(likeness(key, content), deque()).append(key)
        for key, content in news.items():
            if key not in found and (waiting := free.get(likeness(key, content))):
                found[key] = waiting.popleft()
    return {key: found[key] for key in news if key in found}


def _essence(schema: SchemaNode, content: Any) -> Hashable:
    """Equal for subtrees that differ only in order."""
    if not schema.interior:
        return str(_meaning(schema, content))
    return frozenset(Counter((inner, _essence(inner, node)) for inner, _, node in instances(content)).items())
