"""Makes a tree of some rows again, so that a part of a stored view can be written as XML or JSON."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote

from yang.errors import YangError
from yang.index import NodeSpec
from yang.infer import AFTER_MODELLED, LITERAL
from yang.paths import parse_path
from yang.rows import Row
from yang.schema import Schema, SchemaNode
from yang.tree import AS_JSON, Tree, annotate, put


class Unavailable(YangError):
    """The text that was asked for cannot be made. The message says why, and what to try."""


def parent_of(path: str, row: Row) -> str:
    return path[: -len(row.step) - 1]


def resource_path(path: str) -> str | None:
    """As RFC 8040 section 3.5.3 writes it. None where only a position tells a node from another."""
    segments = []
    for step in parse_path(path):
        if step.position:
            return None
        name = quote(f"{step.module}:{step.name}" if step.module else step.name, safe=":")
        keys = ",".join(quote(value, safe="") for _, value in step.keys)
        segments.append(f"/{name}={keys}" if step.keys else f"/{name}")
    return "".join(segments)


class Excerpt:
    """A tree that grows row by row, parents first. It is only for writing: its entries are keyed by their steps."""

    def __init__(self, schema: Schema) -> None:
        self.tree: Tree = {}
        self.placed: dict[str, tuple[SchemaNode, Any]] = {"": (schema.root, self.tree)}
        self._unmodelled: dict[tuple[object, ...], SchemaNode] = {}

    def add(self, path: str, row: Row, value: str = "", notes: Mapping[str, str] | None = None) -> None:
        """A row that is there already stays as it is, and one whose parent was left out is left out."""
        if path in self.placed or (above := self.placed.get(parent_of(path, row))) is None:
            return
        node = self._schema_of(row, above[0])
        content: Any = {} if node.interior else value
        if node.kind == "anydata" and value.startswith("{"):
            with suppress(ValueError, RecursionError):  # or it is plain text
                content = annotate(value, {AS_JSON: json.dumps(json.loads(value))})
        content = annotate(content, notes or {})
        put(above[1], node, (row.step,) if node.multiple else None, content)
        self.placed[path] = node, content

    @property
    def lacks_namespace(self) -> bool:
        """Whether XML cannot be right, because a module is known only by its name."""
        return any(node.member != node.name and not node.namespace for node in self._unmodelled.values())

    @property
    def lacks_module(self) -> bool:
        """Whether JSON cannot be right, because a module is known only by its namespace."""
        return any(
            node.parent and node.member == node.name and node.namespace not in ("", node.parent.namespace)
            for node in self._unmodelled.values()
        ) or any(not node.module for node in self.tree)

    def _schema_of(self, row: Row, parent: SchemaNode) -> SchemaNode:
        step = parse_path(f"/{row.step}")[0]
        if row.modelled and (known := parent.child(step.module, step.name)):
            return known
        namesake = None if row.kind in ("list", "leaf-list") else step.position
        identity = (parent, step.module, step.name, row.kind, row.namespace, namesake)
        if identity not in self._unmodelled:
            spec = NodeSpec(step.name, step.module or parent.module, row.kind, type_name=LITERAL if row.literal else "")
            position = len(self._unmodelled) + (0 if row.is_key else AFTER_MODELLED)
            node = self._unmodelled[identity] = SchemaNode(parent.schema, parent, spec, position)
            node.modelled = False
            node.namespace = row.namespace or (node.namespace if step.module else parent.namespace)
        return self._unmodelled[identity]
