"""<system> as far as <operational> shows it, by origin (RFC 8342 section 5.3.4).

A value that <running> sets has origin `intended`, and the system's own is then nowhere to be read. So what was seen
earlier is remembered, and put back for as long as <running> hides it.
"""

from collections.abc import Mapping
from typing import Any

from msgspec import Struct, structs

from yang.instance import step_of
from yang.merge import own_flag, rivals
from yang.schema import SchemaNode
from yang.transform import transform
from yang.tree import (
    AS_JSON,
    AS_XML,
    INVALID,
    LAST_SEEN,
    ORIGIN,
    XMLNS,
    Key,
    Tree,
    annotate,
    annotations,
    child,
    instances,
    put,
)


class Seen(Struct, array_like=True, frozen=True):
    """A system node, by name: the next snapshot may have other modules, and has its own inferred schema."""

    name: str
    key: tuple[str | int | None, ...] | None
    content: "str | dict[str, Seen]"
    last_seen: str = ""  # the time of the last snapshot that showed it; empty while it shows


Memory = dict[str, Seen]  # by path step, with secret keys in clear


def system_of(trees: Mapping[str, Tree], memory: Memory) -> Tree:
    operational = trees["operational"]
    shown = _supplied(operational, False)
    return _recall(shown, transform(trees)["running"], operational, memory, False) if memory else shown


def memorize(system: Tree) -> Memory:
    return {
        step_of(schema, key, None): Seen(
            schema.step,
            key and tuple(str(part) if isinstance(part, str) else part for part in key),
            memorize(node) if schema.interior else str(node),
            annotations(node).get(LAST_SEEN, ""),
        )
        for schema, key, node in instances(system)
    }


def dated(memory: Memory, time: str) -> Memory:
    """The memory as a later snapshot needs it: what still showed was last seen at `time`."""
    return {
        step: structs.replace(
            seen,
            content=seen.content if isinstance(seen.content, str) else dated(seen.content, time),
            last_seen=seen.last_seen or time,
        )
        for step, seen in memory.items()
    }


def _supplied(tree: Tree, inherited: bool) -> Tree:
    """The configuration that has origin `system`, and the way to it. Servers' own origin filters are not relied on."""
    result: Tree = {}
    for schema, key, node in instances(tree):
        if not schema.config:
            continue
        origin = annotations(node).get(ORIGIN)
        ours = inherited if origin is None else _is_system(schema, origin)
        if not schema.interior:
            if ours:
                put(result, schema, key, _bare(node))
        elif (inner := _supplied(node, ours)) or (ours and not schema.structural):
            put(result, schema, key, _keys(schema, node) | inner)
    return result


def _is_system(schema: SchemaNode, origin: str) -> bool:
    return origin == "system" or (":" in origin and schema.schema.derives(origin, "ietf-origin:system"))


def _bare(value: str) -> Any:
    """Flags and status are <operational>'s, and are read there."""
    notes = annotations(value)
    return annotate(str(value), {name: notes[name] for name in (INVALID, XMLNS, AS_XML, AS_JSON) if name in notes})


def _keys(schema: SchemaNode, entry: Tree) -> Tree:
    return {leaf: _bare(entry[leaf]) for leaf in schema.keys if leaf in entry}


def _recall(shown: Tree, running: Tree, operational: Tree | None, memory: Memory, immutable: bool) -> Tree:
    """`shown`, with the remembered nodes that <running> hides."""
    result = {schema: dict(content) if schema.multiple else content for schema, content in shown.items()}
    for schema, key, ours in instances(running):
        if schema.cases:
            _recall_displaced(result, schema, running, memory)
        seen = memory.get(step_of(schema, key, None))
        if seen is None or schema.is_key or not schema.config:
            continue
        theirs, applied = child(shown, schema, key), child(operational, schema, key)
        flag = own_flag((applied,))
        fixed = immutable if flag is None else flag
        if isinstance(seen.content, str):
            # <running> cannot hide an immutable value. If that differs now, the system has changed it.
            if theirs is None and not schema.interior and not (fixed and ours != seen.content):
                put(result, schema, key, annotate(seen.content, {LAST_SEEN: seen.last_seen}))
        elif schema.interior:
            inner = _recall(theirs or {}, ours, applied, seen.content, fixed)
            # An entry that is not in use at all is not hidden but gone, as when its card is pulled.
            if theirs is not None or (inner if schema.structural else applied is not None or inner):
                put(result, schema, key, _keys(schema, ours) | inner)
    return result


def _recall_displaced(result: Tree, chosen: SchemaNode, running: Tree, memory: Memory) -> None:
    assert chosen.parent
    others = [other for other in chosen.parent.children if rivals(other, chosen)]
    if hidden := [other for other in others if other not in result and other not in running]:
        result.update(_rebuild(hidden, memory))


def _rebuild(candidates: list[SchemaNode], memory: Memory) -> Tree:
    named = {schema.step: schema for schema in candidates}
    result: Tree = {}
    for seen in memory.values():
        schema = named.get(seen.name)
        if schema and (schema.interior, schema.multiple) == (not isinstance(seen.content, str), seen.key is not None):
            key: Key | None = seen.key
            content = seen.content if isinstance(seen.content, str) else _rebuild(schema.children, seen.content)
            put(result, schema, key, annotate(content, {LAST_SEEN: seen.last_seen}))
    return result
