"""A node of one tree that knows its parent, which is what XPath moves between."""

from collections.abc import Iterator
from typing import Any

from yang.paths import predicates, quote
from yang.schema import SchemaNode
from yang.secrets import Tokenizer, masked, masked_key
from yang.tree import Key


def step_of(schema: SchemaNode, key: Key | None, token: Tokenizer | None) -> str:
    """One step of a path, with secret keys masked if there is a token."""
    if key is None:
        return schema.step
    if len(key) == len(schema.keys) == 1 and isinstance(value := key[0], str):  # most lists, and much faster
        [leaf] = schema.keys
        return f"{schema.step}[{leaf.member}={quote(masked(leaf, value, token) if token else value)}]"
    if token:
        key = masked_key(schema, key, token)
    return schema.step + predicates([leaf.member for leaf in schema.keys] if schema.interior else ["."], key)


class Instance:
    __slots__ = ("_address", "_path", "content", "implied", "key", "parent", "schema")

    def __init__(
        self, schema: SchemaNode, key: Key | None, content: Any, parent: "Instance | None", implied: bool = False
    ) -> None:
        self.schema = schema
        self.key = key
        self.content = content
        self.parent = parent
        self.implied = implied  # a default, or a non-presence container that the data leaves out
        self._address: tuple[Any, ...] | None = None
        self._path: str | None = None

    @property
    def address(self) -> tuple[Any, ...]:
        """Equal for the same node, however it was reached, and in whichever datastore."""
        if self._address is None:
            self._address = (self.parent.address, self.schema, self.key) if self.parent else ()
        return self._address

    @property
    def text(self) -> str:
        """XPath's string-value."""
        return "".join(_texts(self.content)) if self.schema.interior else self.content

    def ancestors(self) -> Iterator["Instance"]:
        node = self.parent
        while node:
            yield node
            node = node.parent

    def nearest_stated(self) -> "Instance":
        """This node, or the closest one above it that the data really has."""
        return self.parent.nearest_stated() if self.implied and self.parent else self

    def path(self, token: Tokenizer | None) -> str:
        if self._path is None:
            self._path = f"{self.parent.path(token)}/{step_of(self.schema, self.key, token)}" if self.parent else ""
        return self._path


def _texts(content: Any) -> Iterator[str]:
    if isinstance(content, str):
        yield content
    else:
        for inner in content.values():
            yield from _texts(inner)
