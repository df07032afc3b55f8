"""An edit as a client writes it: edit-config content, with or without its envelopes, or a YANG Patch."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from yang.document import Document
from yang.edit import Refusal, Step, count_operations
from yang.edit_patch import PatchEdit, parse_patch
from yang.errors import ReadError
from yang.files.envelopes import ENVELOPE_NAMESPACES
from yang.files.xml_text import split_tag
from yang.reading import read_trees
from yang.schema import Schema
from yang.tree import ANNOTATION_NAMESPACES, Tree
from yang.uris import NETCONF

Files = Mapping[str, tuple[str, bytes]]  # datastore -> a name for messages, and XML or JSON

# Modules that an edit names without holding data of them.
_PROTOCOL = {"ietf-yang-patch", "ietf-restconf", "ietf-netconf", "ietf-netconf-nmda", "ietf-datastores"}
_PROTOCOL |= {"ietf-system-datastore", *ANNOTATION_NAMESPACES}


@dataclass
class Edit:
    """An edit that is parsed but not yet matched with a schema. Like a document, it can be read once."""

    document: Document  # its qualifiers name the modules that the edit needs
    patch: list[PatchEdit] = field(default_factory=list)
    default_operation: str = "merge"
    datastore: str = "running"
    prefixes: dict[str, str] = field(default_factory=dict)  # for the identities in yang:key and yang:value
    operations: int = 0  # how many XML elements name one

    @classmethod
    def parse(cls, data: bytes, name: str) -> "Edit":
        """Raises ReadError."""
        if not data.strip():
            raise ReadError(name, "it is empty; give edit-config content or a YANG Patch")
        edit = cls(Document.parse(data, name, edit=True))
        content = edit.document.content
        if isinstance(content, dict):
            for member in content.keys() & {"ietf-yang-patch:yang-patch", "yang-patch"}:
                edit.patch = parse_patch(content[member], name)
        elif len(content) == 1 and split_tag(content[0].tag)[1] == "yang-patch":
            edit.patch = parse_patch(content[0], name)
        else:
            edit._open_xml()
        named = edit.document.qualifiers | {segment.module for part in edit.patch for segment in part.target}
        edit.document.qualifiers = {qualifier for qualifier in named if qualifier.rpartition(":")[2] not in _PROTOCOL}
        return edit

    def read(self, schema: Schema, files: Files) -> tuple[dict[str, Tree], list[Step]]:
        """The datastores and the steps, read together so that inferred nodes line up. Raises Refusal or ReadError."""

        def datastores() -> dict[str, Document]:
            return {datastore: Document.parse(data, name) for datastore, (name, data) in files.items()}

        alone = cache(lambda: read_trees(schema, datastores()).values())
        documents = [part.document(schema, alone) for part in self.patch] or [self.document]
        parts = {f"edit {number}": document for number, document in enumerate(documents)}
        trees = read_trees(schema, datastores() | parts)
        contents = [trees.pop(name) for name in parts]
        if self.patch:
            return trees, [part.step(content) for part, content in zip(self.patch, contents, strict=True)]
        if count_operations(contents[0]) < self.operations:  # the reader joins the pieces of a node
            raise Refusal("bad-attribute", "An operation is set on a node that is given twice, or inside anydata.")
        return trees, [Step(contents[0], self.default_operation)]

    def _open_xml(self) -> None:
        document = self.document
        if _envelope(document.content) == "rpc":
            document.content = list(document.content[0])
            if _envelope(document.content) not in ("edit-config", "edit-data"):
                raise ReadError(document.name, "the <rpc> holds neither <edit-config> nor <edit-data>")
        if _envelope(document.content) in ("edit-config", "edit-data"):
            self._open_operation(document.content[0])
        for top in document.content:
            self.operations += len(top.xpath(".//@operation | .//@nc:operation", namespaces={"nc": NETCONF}))
            for element in top.xpath("descendant-or-self::*[@*[local-name() = 'insert']]"):
                self.prefixes |= {prefix: namespace for prefix, namespace in element.nsmap.items() if prefix}

    def _open_operation(self, operation: Any) -> None:
        name = self.document.name
        if (config := operation.find("{*}config")) is None:
            raise ReadError(name, "the operation has no <config>", operation.sourceline)
        self.document.content = list(config)
        self.default_operation = operation.findtext("{*}default-operation", "merge").strip()
        if self.default_operation not in ("merge", "replace", "none"):
            raise ReadError(name, "<default-operation> must be merge, replace or none", operation.sourceline)
        if (target := operation.find("{*}target/*")) is not None:
            self.datastore = split_tag(target.tag)[1]
        else:
            self.datastore = operation.findtext("{*}datastore", "running").strip().rpartition(":")[2]


def _envelope(elements: list[Any]) -> str:
    """The name of a lone element, if it belongs to the protocol."""
    namespace, name = split_tag(elements[0].tag) if len(elements) == 1 else ("", "")
    return name if namespace in ENVELOPE_NAMESPACES else ""
