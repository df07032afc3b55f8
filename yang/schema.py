"""The schema tree (RFC 7950 section 3), read from an index. Nothing here needs libyang."""

import re
from functools import cached_property, lru_cache
from typing import Any

import msgspec

from yang.cache import compile_index
from yang.index import UNKNOWN_BASE, Expression, Index, NodeSpec, TypeSpec
from yang.moduleset import ModuleSet
from yang.paths import escape, parse_path
from yang.values import LeafType

_FAMILY = msgspec.msgpack.Decoder(list[NodeSpec])
_TEXT = TypeSpec("string")


class SchemaNode:
    """A data node. Choices and cases are not nodes here: `cases` says which of them lead to this one.

    A node that was inferred from data has `modelled` false. It knows its parent, but a modelled parent, which is
    shared between devices, does not list it.
    """

    def __init__(self, schema: "Schema", parent: "SchemaNode | None", spec: NodeSpec, position: int = 0) -> None:
        self.schema = schema
        self.parent = parent
        self.spec = spec
        self.position = position
        self.name = spec.name
        self.module = spec.module
        self.kind = spec.kind
        self.config = spec.config
        self.cases = spec.cases
        self.is_key = spec.is_key
        self.presence = spec.presence
        self.user_ordered = spec.user_ordered
        self.description = spec.description
        self.units = spec.units
        self.default = spec.defaults[0] if spec.defaults else None
        self.modelled = True
        self.multiple = spec.kind in ("list", "leaf-list")
        self.interior = spec.kind in ("list", "container")
        self.structural = spec.kind == "container" and not spec.presence  # its existence means nothing
        self.namespace = schema.modules[spec.module].namespace if spec.module in schema.modules else ""
        qualified = spec.module and (parent is None or parent.module != spec.module)
        self.member = f"{spec.module}:{spec.name}" if qualified else spec.name  # RFC 7951 section 4
        self.step = f"{spec.module}:{escape(spec.name)}" if qualified else escape(spec.name)
        self.memo: dict[Any, Any] = {}  # what was worked out once: canonical values, children by their tags, rules

    def __repr__(self) -> str:
        return f"<{self.kind} {self.path}>"

    @cached_property
    def path(self) -> str:
        return f"{self.parent.path}/{self.step}" if self.parent else ""

    @cached_property
    def children(self) -> list["SchemaNode"]:
        if self.spec.children < 0:
            return []
        specs = _FAMILY.decode(self.schema.index.families[self.spec.children])
        made = [SchemaNode(self.schema, self, spec, position) for position, spec in enumerate(specs)]
        # Nodes are compared by identity, so of two threads that get here at once, one must win.
        return self.__dict__.setdefault("children", made)

    @property
    def mounts(self) -> bool:
        """Whether the nodes of any module may be below this one (RFC 8528)."""
        return "ietf-yang-schema-mount:mount-point" in self.spec.extensions

    @property
    def order_matters(self) -> bool:
        """Only a model can say so, and it does not count for state data (RFC 7950 section 7.7.7)."""
        return self.user_ordered and self.modelled and self.config

    @cached_property
    def keys(self) -> tuple["SchemaNode", ...]:
        return tuple(node for node in self.children if node.is_key)

    @cached_property
    def key_leaves(self) -> tuple["SchemaNode", ...]:
        """The nodes whose values make an entry's key: a list's keys, or a leaf-list itself."""
        return (self,) if self.kind == "leaf-list" else self.keys

    @cached_property
    def type(self) -> LeafType:
        if self.spec.type < 0:
            return LeafType(_TEXT, self.schema, self.spec.type_name)
        return self.schema.leaf_type(self.spec.type, self.spec.type_name)

    @cached_property
    def _by_name(self) -> dict[str, list["SchemaNode"]]:
        named: dict[str, list[SchemaNode]] = {}
        for node in self.children:
            named.setdefault(node.name, []).append(node)
        return named

    def child(self, module: str | None, name: str) -> "SchemaNode | None":
        """The child of that name. With no module: the one in this node's module, else the only one so named."""
        named = self._by_name.get(name, ())
        for node in named:
            if node.module == (module or self.module):
                return node
        return named[0] if not module and len(named) == 1 else None

    def module_of(self, prefix: str) -> str:
        """What a prefix stands for in a value of this node, as JSON and trees write it (RFC 7951 section 6.8)."""
        return prefix or self.module

    def follow(self, path: Expression) -> "SchemaNode | None":
        """The node that the path of a leafref here leads to (RFC 7950 section 9.9.2)."""
        text, modules = re.sub(r"\[[^]]*]|\s", "", path.text), dict(path.prefixes)
        at: SchemaNode | None = self.schema.root if text.startswith("/") else self
        for step in text.strip("/").split("/"):
            if at is None:
                break
            prefix, _, name = step.rpartition(":")
            at = at.parent if step == ".." else at.child(modules.get(prefix), name) or at.child(None, name)
        return at


class Schema:
    def __init__(self, index: bytes) -> None:
        self.index = msgspec.msgpack.decode(index, type=Index)
        self.modules = {module.name: module for module in self.index.modules}
        self.by_namespace = {module.namespace: module.name for module in self.index.modules}
        self.problems = self.index.problems
        self.root = SchemaNode(self, None, self.index.root)
        self._types: dict[tuple[int, str], LeafType] = {}

    @cached_property
    def incomplete(self) -> set[str]:
        """The modules that may define more nodes than could be compiled."""
        lossy = ("augment", "statement", "undefined")
        return {problem.module for problem in self.problems if problem.kind == "failed" or problem.fault in lossy}

    def leaf_type(self, number: int, name: str = "") -> LeafType:
        if (number, name) not in self._types:
            spec = msgspec.msgpack.decode(self.index.types[number], type=TypeSpec)
            self._types[number, name] = LeafType(spec, self, name)
        return self._types[number, name]

    def derives(self, identity: str, base: str) -> bool:
        """Whether an identity is derived from `base`, however indirectly (RFC 7950 section 7.18.2)."""
        return any(parent == base or self.derives(parent, base) for parent in self.index.identities.get(identity, ()))

    def may_derive(self, identity: str, base: str) -> bool:
        """Also true if the line of descent passes through a module that is not available."""
        return self.derives(identity, base) or self.derives(identity, UNKNOWN_BASE)

    def find(self, path: str) -> SchemaNode | None:
        """The schema node of an instance path, if a module defines it."""
        node = self.root
        for step in parse_path(path):
            found = node.child(step.module, step.name)
            if found is None:
                return None
            node = found
        return node


@lru_cache(maxsize=16)
def load_schema(module_set: ModuleSet) -> Schema:
    return Schema(compile_index(module_set))
