"""Writes a tree as XML (RFC 7950 section 7) or JSON (RFC 7951), with chosen annotations (RFC 7952)."""

import json
import re
from collections.abc import Collection, Iterator
from typing import Any

from yang.errors import PathError
from yang.infer import LITERAL
from yang.paths import parse_path, quote
from yang.schema import SchemaNode
from yang.tree import (
    ANNOTATION_NAMESPACES,
    AS_JSON,
    AS_XML,
    DEFAULT,
    IMMUTABLE,
    ORIGIN,
    XMLNS,
    Tree,
    annotations,
)
from yang.uris import NETCONF
from yang.values import INTEGERS, BadValue

OPERATION = "ietf-netconf:operation"

_NAMESPACES = {**ANNOTATION_NAMESPACES, "ietf-netconf": NETCONF}
_PREFIXES = dict(zip(_NAMESPACES, ("or", "imma", "opstate", "wd", "nc"), strict=True))
_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;", "\n": "&#10;", "\t": "&#9;"}
_FORBIDDEN = "\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff"
_IN_TEXT = re.compile(f"[&<>\r{_FORBIDDEN}]")
_IN_ATTRIBUTE = re.compile(f'[&<>"\r\n\t{_FORBIDDEN}]')
_NOT_IN_NAME = re.compile(r"^(?![^\W\d])|[^\w.-]")


def _in_order(tree: Tree) -> list[SchemaNode]:
    return sorted(tree, key=lambda schema: schema.position)  # which puts keys first


def _concrete_base(schema: SchemaNode, value: str) -> str:
    """The built-in type that a value has; a string if it is invalid."""
    if schema.type.free_text:
        return "string"
    try:
        return schema.type.match(value, schema.module_of)[0].base
    except BadValue:
        return "string"


def to_xml(tree: Tree, keep: Collection[str] = (), indent: bool = False, margin: str = "") -> str:
    """The top-level elements, with no envelope. `keep` names the annotations to write."""
    return "".join(_elements(tree, "", keep, margin if indent else None))


def _escape(match: re.Match[str]) -> str:
    return _ESCAPES.get(match[0]) or ascii(match[0])[1:-1]  # XML cannot carry the rest at all


def _attribute(name: str, value: str) -> str:
    return f' {name}="{_IN_ATTRIBUTE.sub(_escape, value)}"'


def _elements(tree: Tree, outer: str, keep: Collection[str], margin: str | None) -> Iterator[str]:
    before, after = ("", "") if margin is None else (margin, "\n")
    for schema in _in_order(tree):
        name = schema.name if schema.modelled else _NOT_IN_NAME.sub("_", schema.name)
        namespace = schema.namespace or outer
        declared = _attribute("xmlns", namespace) if namespace != outer else ""
        for node in tree[schema].values() if schema.multiple else (tree[schema],):
            start = f"{before}<{name}{declared}{_xml_annotations(schema, node, keep) if keep else ''}"
            if schema.interior and node:
                yield f"{start}>{after}"
                yield from _elements(node, namespace, keep, None if margin is None else margin + "  ")
                yield f"{before}</{name}>{after}"
            elif node:
                prefixes, text = _xml_value(schema, node)
                yield f"{start}{prefixes}>{text}</{name}>{after}"
            else:
                yield f"{start}/>{after}"


def _xml_annotations(schema: SchemaNode, node: Any, keep: Collection[str]) -> str:
    declared, written = {}, []
    for name, value in annotations(node).items():
        module, _, local = name.partition(":")
        if name in keep and module in _PREFIXES:
            declared[_PREFIXES[module]] = _NAMESPACES[module]
            if name == ORIGIN and ":" not in value:
                value = f"or:{value}"
            elif name == ORIGIN and (defining := schema.schema.modules.get(value.partition(":")[0])):
                declared[defining.name] = defining.namespace
            written.append(_attribute(f"{_PREFIXES[module]}:{local}", value))
    return "".join([*(_attribute(f"xmlns:{prefix}", uri) for prefix, uri in declared.items()), *written])


def _xml_value(schema: SchemaNode, value: str) -> tuple[str, str]:
    """The namespace declarations that a value needs, and its text. A module's name serves as its prefix."""
    notes = annotations(value)
    if schema.kind == "anydata":
        return "", notes.get(AS_XML) or _any_xml(json.loads(notes[AS_JSON]) if AS_JSON in notes else value, schema)
    modules = schema.schema.modules
    used: dict[str, str] = {}
    if XMLNS in notes:
        used[value.partition(":")[0]] = notes[XMLNS]
    elif schema.type.prefixed:
        if value.startswith("/") and _concrete_base(schema, value) == "instance-identifier":
            value = xml_path(value)
        used = {name: modules[name].namespace for name in re.findall(r"([\w.-]+):", value) if name in modules}
    return "".join(_attribute(f"xmlns:{prefix}", uri) for prefix, uri in used.items()), _IN_TEXT.sub(_escape, value)


def xml_path(path: str) -> str:
    """In XML every name of an instance identifier has a prefix (RFC 7950 section 9.13.2)."""
    module, written = "", []
    try:
        steps = parse_path(path)
    except PathError:
        return path
    for step in steps:
        module = step.module or module
        prefix = module and f"{module}:"
        written.append(f"/{prefix}{step.name}")
        written += [f"[{name if name == '.' else prefix + name}={quote(value)}]" for name, value in step.keys]
        written += [f"[{step.position}]"] if step.position else []
    return "".join(written)


def _any_xml(content: Any, schema: SchemaNode) -> str:
    """Anydata that came as JSON."""
    if not isinstance(content, dict):
        return _IN_TEXT.sub(_escape, content if isinstance(content, str) else json.dumps(content).replace("null", ""))
    written = []
    for member, items in content.items():
        module, _, name = member.rpartition(":")
        name = _NOT_IN_NAME.sub("_", name)
        known = schema.schema.modules.get(module)
        for item in [] if member.startswith("@") else items if isinstance(items, list) else [items]:
            written.append(f"<{name}{_attribute('xmlns', known.namespace) if known else ''}>")
            written.append(f"{_any_xml(item, schema)}</{name}>")
    return "".join(written)


def to_json(tree: Tree, keep: Collection[str] = ()) -> str:
    return json.dumps(to_members(tree, keep), ensure_ascii=False, indent=2)


def to_members(tree: Tree, keep: Collection[str] = ()) -> dict[str, Any]:
    """The tree as a JSON object."""
    members: dict[str, Any] = {}
    for schema in _in_order(tree):
        member = schema.member
        while member in members:  # unmodelled namesakes, whose modules have no name to tell them apart
            member += "_"
        nodes = list(tree[schema].values()) if schema.multiple else [tree[schema]]
        values = [json_value(schema, node, keep) for node in nodes]
        notes = [_json_annotations(node, keep) for node in nodes]
        if all(isinstance(value, dict) for value in values):
            values = [{"@": note, **value} if note else value for note, value in zip(notes, values, strict=True)]
            notes = []
        members[member] = values if schema.multiple else values[0]
        if any(notes):
            members[f"@{member}"] = notes if schema.multiple else notes[0]
    return members


def _json_annotations(node: Any, keep: Collection[str]) -> dict[str, Any] | None:
    notes: dict[str, Any] = {name: value for name, value in annotations(node).items() if name in keep}
    if ORIGIN in notes and ":" not in notes[ORIGIN]:
        notes[ORIGIN] = f"ietf-origin:{notes[ORIGIN]}"
    for flag in notes.keys() & {IMMUTABLE, DEFAULT}:
        notes[flag] = notes[flag] in ("true", "1")
    return notes or None


def json_value(schema: SchemaNode, node: Any, keep: Collection[str] = ()) -> Any:
    if schema.interior:
        return to_members(node, keep)
    notes = annotations(node)
    if schema.kind == "anydata":
        return json.loads(notes.get(AS_JSON, node)) if AS_JSON in notes or AS_XML in notes else str(node) or {}
    if not schema.modelled and schema.type.name == LITERAL:
        try:
            return json.loads(node or "[null]")
        except ValueError:
            return str(node)
    base = _concrete_base(schema, node)
    if base in INTEGERS and not base.endswith("64"):
        return int(node)
    return {"boolean": node == "true", "empty": [None]}.get(base, str(node))
