"""A YANG Patch (RFC 8072), as steps for the editor. Its targets are relative to the datastore.

Each edit is first written out as a document that leads from the root to its target, so that it can be read like any
other data. Its operation is then put on the target as edit-config would have it.
"""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import unquote
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from yang.document import Document
from yang.edit import MOVE, REACH, Refusal, Step, Trail
from yang.errors import ReadError
from yang.files.xml_text import split_tag
from yang.limits import MAX_DEPTH
from yang.paths import predicates
from yang.schema import Schema, SchemaNode
from yang.tree import Tree, annotate, held_key, instances, put

_WITH_VALUE = {"create": "create", "insert": "create", "merge": "merge", "replace": "replace"}
_OPERATIONS = _WITH_VALUE | {"delete": "delete", "remove": "remove", "move": MOVE}
_SEGMENT = re.compile(r"(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)(?:=(.*))?", re.DOTALL | re.ASCII)


class Segment(NamedTuple):
    """One step of a resource path (RFC 8040 section 3.5.3)."""

    module: str
    name: str
    keys: tuple[str, ...]


@dataclass
class PatchEdit:
    label: str  # for messages
    operation: str
    target: list[Segment]
    value: Any  # an XML element or a JSON value; None for the operations that take none
    where: str
    point: list[Segment]

    def document(self, schema: Schema, datastores: Callable[[], Iterable[Tree]]) -> Document:
        """The value below its ancestors. `datastores` are asked for the keys of lists that have no model."""
        names = self._key_names(schema, datastores)
        levels = [
            (segment, dict(zip(keys, segment.keys, strict=False)))
            for segment, keys in zip(self.target, names, strict=True)
        ]
        if etree.iselement(self.value):
            text = etree.tostring(self.value, encoding="unicode", with_tail=False)
            for segment, keys in reversed(levels[:-1]):
                module = schema.modules.get(segment.module)
                leaves = "".join(f"<{name}>{escape(value)}</{name}>" for name, value in keys.items())
                namespace = quoteattr(module.namespace if module else segment.module)
                text = f"<{segment.name} xmlns={namespace}>{leaves}{text}</{segment.name}>"
            return Document.parse(f"<data>{text}</data>".encode(), self.label)
        segment, keys = levels[-1]
        content = self.value
        if content is None:
            content = [keys or segment.keys[0]] if segment.keys else ""
        for outer, keys in reversed(levels[:-1]):
            members = {**keys, f"{segment.module}:{segment.name}": content}
            segment, content = outer, [members] if keys else members
        return Document(self.label, {f"{segment.module}:{segment.name}": content}, set())

    def step(self, content: Tree) -> Step:
        """The step for what was read of `document`. Raises Refusal if the value is not the target."""
        return Step(self._marked(content, ()), "merge" if self.operation in _WITH_VALUE else REACH)

    def _key_names(self, schema: Schema, datastores: Callable[[], Iterable[Tree]]) -> list[list[str]]:
        names = []
        node: SchemaNode | None = schema.root
        for depth, segment in enumerate(self.target, 1):
            node = node and node.child(segment.module, segment.name)
            given = depth == len(self.target) and self.value is not None  # the value has the keys, by name
            if node is None and segment.keys and not given:
                if not (inferred := _inferred(datastores(), self.target[:depth])):
                    raise Refusal("unknown-element", f"Neither a model nor the data has a list {segment.name} there.")
                names.append(self._keys_of(inferred, segment))
            else:
                names.append(self._keys_of(node, segment) if node else [])
        return names

    def _keys_of(self, node: SchemaNode, segment: Segment) -> list[str]:
        width = len(node.keys) if node.interior else int(node.multiple or not node.modelled)
        if len(segment.keys) != width:
            raise ReadError(
                self.label, f"in the target, {segment.name} takes {width} key values, not {len(segment.keys)}"
            )
        return [leaf.name for leaf in node.keys]

    def _marked(self, tree: Tree, trail: Trail) -> Tree:
        segment = self.target[len(trail)]
        found = [instance for instance in instances(tree) if instance[0].name == segment.name]
        if len(found) != 1:
            raise Refusal("invalid-value", f"The value must be one {segment.name}, the target.", trail)
        schema, key, node = found[0]
        trail = (*trail, (schema, key))
        if len(trail) < len(self.target):
            if not schema.interior:
                raise Refusal("unknown-element", f"{schema.name} has no nodes below it.", trail)
            node = self._marked(node, trail)
        elif key and segment.keys and key != held_key(schema, segment.keys):
            raise Refusal("invalid-value", "The value's keys are not those of the target.", trail)
        else:
            node = annotate(node, self._instructions(schema))
        result = {other: content for other, content in tree.items() if other is not schema}
        put(result, schema, key, node)
        return result

    def _instructions(self, schema: SchemaNode) -> dict[str, str]:
        notes = {"ietf-netconf:operation": _OPERATIONS[self.operation]}
        if self.operation in ("insert", "move"):
            notes["yang:insert"] = self.where
        if self.point:
            keys = self.point[-1].keys
            notes |= {"yang:key": predicates([leaf.name for leaf in schema.keys], keys), "yang:value": keys[0]}
        return notes


def parse_patch(patch: Any, name: str) -> list[PatchEdit]:
    """The edits of a <yang-patch> element or JSON object. Raises ReadError."""
    if etree.iselement(patch):
        entries = [
            {split_tag(part.tag)[1]: (part.text or "").strip() for part in edit} | {"value": edit.find("{*}value")}
            for edit in patch.iterfind("{*}edit")
        ]
    else:
        entries = patch.get("edit", []) if isinstance(patch, dict) else []
    if not entries or not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ReadError(name, "a YANG Patch needs a list of edits, each with an operation and a target")
    return [_parse_edit(entry, f"{name}, edit {number}") for number, entry in enumerate(entries, 1)]


def _parse_edit(entry: dict[str, Any], label: str) -> PatchEdit:
    operation, where = str(entry.get("operation")), str(entry.get("where", "last"))
    if operation not in _OPERATIONS:
        raise ReadError(label, f"the operation must be one of {', '.join(sorted(_OPERATIONS))}")
    target, point = _parse_path(entry, "target", label), []
    if operation in ("insert", "move") and where in ("before", "after"):
        point = _parse_path(entry, "point", label)
        if point[:-1] != target[:-1] or point[-1].name != target[-1].name or not point[-1].keys:
            raise ReadError(label, "the point must be an entry of the same list as the target")
    value = _parse_value(entry.get("value"), target[-1].name, label) if operation in _WITH_VALUE else None
    return PatchEdit(label, operation, target, value, where, point)


def _parse_value(value: Any, name: str, label: str) -> Any:
    if etree.iselement(value) and [split_tag(element.tag)[1] for element in value] == [name]:
        if split_tag(value[0].tag)[0].endswith(":ietf-yang-patch"):
            raise ReadError(label, f"<{name}> in the value needs the namespace of its module")
        return value[0]
    if isinstance(value, dict):
        members = [member for member in value if not member.startswith("@")]
        if [member.rpartition(":")[2] for member in members] == [name] and value[members[0]] is not None:
            return value[members[0]]
    raise ReadError(label, f"the value must hold one node, the target {name}")


def _parse_path(entry: dict[str, Any], member: str, label: str) -> list[Segment]:
    segments: list[Segment] = []
    for text in str(entry.get(member) or "").strip("/").split("/"):
        match = _SEGMENT.fullmatch(text)
        module = match and (match[1] or (segments[-1].module if segments else ""))
        if not match or not module or len(segments) == MAX_DEPTH:
            raise ReadError(label, f"write the {member} from the root, as /module:container/list=key/leaf")
        segments.append(Segment(module, match[2], () if match[3] is None else tuple(map(unquote, match[3].split(",")))))
    return segments


def _inferred(trees: Iterable[Tree], path: list[Segment]) -> SchemaNode | None:
    """The schema node that the data has at a path, in any entry of the lists on the way."""
    for tree in trees:
        for schema, _, node in instances(tree):
            if schema.name == path[0].name:
                if len(path) == 1:
                    return schema
                if schema.interior and (found := _inferred([node], path[1:])):
                    return found
    return None
