"""Turns a document into a tree: XML by RFC 7950 section 7, JSON by RFC 7951, annotations by RFC 7952.

Nothing is dropped. A bad value is kept and marked. A node that the schema lacks, or that has the wrong shape, is set
aside in `strays` until all the datastores have been read and its structure can be inferred.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

from yang.document import Document
from yang.files.envelopes import ENVELOPE_NAMESPACES
from yang.files.json_text import Number
from yang.files.xml_text import split_tag
from yang.limits import MAX_DEPTH, too_deep
from yang.raw import RawNode, anydata_value
from yang.schema import Schema, SchemaNode
from yang.tree import (
    ANNOTATION_NAMESPACES,
    AS_JSON,
    AS_XML,
    INVALID,
    ORIGIN,
    XMLNS,
    Tree,
    add_entry,
    annotate,
    annotations,
)
from yang.values import BadValue, Resolver, unwrap

Strays = list[tuple[SchemaNode, Tree, list[RawNode]]]


@dataclass
class Leftovers:
    """What one datastore alone does not settle."""

    strays: Strays = field(default_factory=list)
    bad_state_keys: bool = False


_ANNOTATION_MODULES = {namespace: module for module, namespace in ANNOTATION_NAMESPACES.items()}
_PREFIXED = re.compile(r"([A-Za-z_][\w.-]*):([A-Za-z_][\w.-]*)")
_MEMO_SIZE = 2048

# How an element is read. It is decided once for each tag, since `_XmlDecoder.tree` runs for millions of them.
_TEXT, _TYPED, _ENTRY, _CONTAINER, _ANYDATA = range(5)


def decode(schema: Schema, document: Document, leftovers: Leftovers) -> Tree:
    if isinstance(document.content, dict):
        return _JsonDecoder(schema, document.name, leftovers).tree(document.content, schema.root, {})
    return _XmlDecoder(schema, document, leftovers).tree(document.content, schema.root)


def _value(node: SchemaNode, text: str, resolve: Resolver, leftovers: Leftovers) -> Any:
    try:
        return node.type.canonical(text, resolve)
    except BadValue as bad:
        leftovers.bad_state_keys |= node.is_key and not node.config
        return annotate(bad.value, {INVALID: bad.reason})


def _add(tree: Tree, node: SchemaNode, entry: Any) -> None:
    """Add a list or leaf-list entry."""
    entries = tree.get(node)
    if entries is None:
        entries = tree[node] = {}
    key = tuple(map(entry.get, node.keys)) if node.interior else (entry,)
    if key and key not in entries and None not in key:
        entries[key] = entry
    else:
        add_entry(entries, key, entry, unique=node.config)


def _mark_repeated(tree: Tree, node: SchemaNode) -> None:
    """A leaf has one instance at most (RFC 7950 section 7.6). The first value stands, and the others become strays."""
    if node.config and INVALID not in annotations(tree[node]):
        tree[node] = annotate(tree[node], {INVALID: "it is given more than once, with different values"})


def _inherits(node: SchemaNode | None, namespace: str) -> bool:
    """Whether an element below `node` may have this namespace only because it declares none."""
    while node and node.namespace != namespace:
        node = node.parent
    return node is not None


def _form(node: SchemaNode) -> int:
    if node.interior:
        return _ENTRY if node.multiple else _CONTAINER
    return _ANYDATA if node.kind == "anydata" else _TEXT if node.type.free_text else _TYPED


def _is_blank(element: Any) -> bool:
    return not element.text or element.text.isspace()


class _XmlDecoder:
    def __init__(self, schema: Schema, document: Document, leftovers: Leftovers) -> None:
        self.schema = schema
        self.name = document.name
        self.leftovers = leftovers

    def tree(self, element: Any, parent: SchemaNode, tree: Tree | None = None) -> Tree:
        if tree is None:
            tree = annotate({}, self.annotations(element)) if parent.parent and element.keys() else {}
        known = parent.memo
        strays = []
        node: Any
        for child in element:
            node, form = known.get(child.tag) or self.find(parent, child.tag)
            if form == _TEXT and not len(child):
                value = child.text or ""
                if "\n" in value:
                    value = unwrap(value)
            elif form == _TYPED and not len(child):
                value = node.memo.get(text := child.text or "") or self.value(child, node, text)
            elif form == _ENTRY and (len(child) or _is_blank(child)):
                _add(tree, node, self.tree(child, node))
                continue
            elif form == _CONTAINER and (len(child) or _is_blank(child)):
                tree[node] = self.tree(child, node, tree.get(node))  # some devices send it in several pieces
                continue
            elif form == _ANYDATA:
                value = self.anydata(child)
            else:
                strays.append(child)
                continue
            if child.keys():
                value = annotate(value, self.annotations(child))
            if node.multiple:
                _add(tree, node, value)
            elif node not in tree:
                tree[node] = value
            elif tree[node] != value:
                _mark_repeated(tree, node)
                strays.append(child)
        if strays:
            self.leftovers.strays.append(
                (parent, tree, [self.raw(child, parent.path.count("/") + 1) for child in strays])
            )
        return tree

    def find(self, parent: SchemaNode, tag: str) -> tuple[SchemaNode, int] | tuple[None, None]:
        namespace, name = split_tag(tag)
        module = self.schema.by_namespace.get(namespace)
        node = parent.child(module, name) if module else None
        if node is None and (namespace in ENVELOPE_NAMESPACES or _inherits(parent, namespace)):
            node = parent.child(None, name)  # the sender left out the namespace
        if node is None:
            return None, None
        found = parent.memo[tag] = node, _form(node)
        return found

    def value(self, element: Any, node: SchemaNode, text: str) -> Any:
        def resolve(prefix: str) -> str | None:
            namespace = element.nsmap.get(prefix or None)
            if namespace is None:
                return (prefix if prefix in self.schema.modules else None) if prefix else node.module
            return self.schema.by_namespace.get(namespace)

        value = _value(node, unwrap(text), resolve, self.leftovers)
        if node.type.prefixed:
            return self.keep_namespace(element, value)
        if type(value) is str and len(node.memo) < _MEMO_SIZE:
            node.memo[text] = value
        return value

    def keep_namespace(self, element: Any, value: str) -> Any:
        """Note what an unknown prefix stood for, so that the value can be written again."""
        prefix = value.partition(":")[0]
        if prefix not in self.schema.modules and ":" in value and (namespace := element.nsmap.get(prefix)):
            return annotate(value, {XMLNS: namespace})
        return value

    def anydata(self, element: Any) -> Any:
        sent = "".join(etree.tostring(child, encoding="unicode", with_tail=False) for child in element)
        return annotate(anydata_value(self.raw(element, 1)), {AS_XML: sent} if sent else {})

    def annotations(self, element: Any) -> dict[str, str]:
        found = {}
        for attribute, text in element.items():
            namespace, name = split_tag(attribute)
            module = _ANNOTATION_MODULES.get(namespace) or self.schema.by_namespace.get(namespace)
            name = f"{module}:{name}" if module else attribute
            if name == ORIGIN:
                prefix, _, text = text.strip().rpartition(":")
                module = self.schema.by_namespace.get(element.nsmap.get(prefix or None), "ietf-origin")
                text = f"{module}:{text}".removeprefix("ietf-origin:") if prefix else text
            found[name] = text.strip()
        return found

    def raw(self, element: Any, depth: int) -> RawNode:
        if depth > MAX_DEPTH:
            raise too_deep(self.name, element.sourceline)
        namespace, name = split_tag(element.tag)
        if namespace in ENVELOPE_NAMESPACES:
            namespace = ""
        node = RawNode(name, self.schema.by_namespace.get(namespace, ""), namespace)
        if element.keys():
            node.annotations = self.annotations(element)
        children = [self.raw(child, depth + 1) for child in element]
        if "name" in node.annotations and not namespace and _is_named_by_attribute(element):
            node.annotations = dict(node.annotations)
            children.insert(0, RawNode("name", node.module, text=node.annotations.pop("name")))
        if children:
            node.children = children
            return node
        node.text = unwrap(element.text or "")
        if ":" in node.text and (match := _PREFIXED.fullmatch(node.text)) and match[1] in element.nsmap:
            module = self.schema.by_namespace.get(element.nsmap[match[1]])
            node.text = f"{module}:{match[2]}" if module else node.text
            node.annotations = {**node.annotations, XMLNS: element.nsmap[match[1]]}
        return node


class _JsonDecoder:
    def __init__(self, schema: Schema, name: str, leftovers: Leftovers) -> None:
        self.schema = schema
        self.name = name
        self.leftovers = leftovers

    def tree(self, members: dict[str, Any], parent: SchemaNode, tree: Tree) -> Tree:
        strays = []
        for member, content, notes, in_array in _json_instances(members):
            module, _, name = member.rpartition(":")
            node = parent.child(module or None, name)
            if node is None or not self.add(tree, node, content, notes):
                strays.append(self.raw(member, content, notes, in_array, parent.module, parent.path.count("/") + 1))
        if strays:
            self.leftovers.strays.append((parent, tree, strays))
        return tree

    def add(self, tree: Tree, node: SchemaNode, content: Any, notes: dict[str, str]) -> bool:
        """Add an instance, unless it has the wrong shape for its node."""
        value: Any
        if node.kind == "anydata":
            value = anydata_value(self.raw(node.name, content, {}, False, node.module, 1))
            value = annotate(value, {**notes, AS_JSON: _dump(content)})
        elif node.interior:
            if content not in (None, "") and not isinstance(content, dict):
                return False
            start = tree[node] if node in tree and not node.multiple else annotate({}, notes)
            value = self.tree(content or {}, node, start)
        elif isinstance(content, dict | list):
            return False
        else:
            text = "" if content is True and node.type.base == "empty" else _json_text(content)
            value = annotate(_value(node, text, lambda prefix: prefix or node.module, self.leftovers), notes)
        if node.multiple:
            _add(tree, node, value)
            return True
        if tree.setdefault(node, value) == value:
            return True
        _mark_repeated(tree, node)
        return False

    def raw(self, member: str, content: Any, notes: dict[str, str], in_array: bool, module: str, depth: int) -> RawNode:
        if depth > MAX_DEPTH:
            raise too_deep(self.name)
        qualifier, colon, name = member.rpartition(":")
        if colon and not _PREFIXED.fullmatch(member):  # an address, say, where JSON is not YANG's
            qualifier, name = "", member
        node = RawNode(name, qualifier or module, annotations=notes, in_array=in_array, from_json=True)
        if isinstance(content, dict):
            node.children = [self.raw(*instance, node.module, depth + 1) for instance in _json_instances(content)]
        elif isinstance(content, list):  # an array in an array has no YANG meaning, but is still kept
            node.children = [self.raw(name, item, {}, True, node.module, depth + 1) for item in content]
        else:
            node.text = _json_text(content)
            node.literal = type(content) is not str
        return node


def _is_named_by_attribute(element: Any) -> bool:
    """XML that is not YANG's often has an entry's key as an attribute, as in `<entry name="a">`."""
    return not (element.text or "").strip() and element.find("{*}name") is None


def _json_instances(members: dict[str, Any]) -> Iterator[tuple[str, Any, dict[str, str], bool]]:
    """Each instance in an object: its member name, content, annotations, and whether it stood in an array."""
    for member, content in members.items():
        if member.startswith("@"):
            continue
        beside = members.get(f"@{member}")
        in_array = isinstance(content, list) and content != [None]
        for number, item in enumerate(content if isinstance(content, list) else [content]):
            notes = beside if not isinstance(beside, list) else beside[number] if number < len(beside) else None
            if isinstance(item, dict):
                notes = item.get("@", notes)
            yield member, item, _json_annotations(notes) if isinstance(notes, dict) else {}, in_array


def _json_annotations(notes: dict[str, Any]) -> dict[str, str]:
    found = {name.strip(): _json_text(value) for name, value in notes.items()}
    if ORIGIN in found:
        found[ORIGIN] = found[ORIGIN].removeprefix("ietf-origin:")
    return found


def _json_text(content: Any) -> str:
    if isinstance(content, str):
        return str(content) if isinstance(content, Number) else content
    return "" if content is None or content == [None] else _dump(content)


def _dump(content: Any, depth: int = 0) -> str:
    """JSON text with the numbers as they were written."""
    if depth > 2 * MAX_DEPTH:  # a list is an array and an object. Python's own limit differs between its versions
        raise RecursionError
    if isinstance(content, dict):
        return "{" + ", ".join(f"{_dump(name)}: {_dump(item, depth + 1)}" for name, item in content.items()) + "}"
    if isinstance(content, list):
        return "[" + ", ".join(_dump(item, depth + 1) for item in content) + "]"
    return str(content) if isinstance(content, Number) else json.dumps(content, ensure_ascii=False)
