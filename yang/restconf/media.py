"""The two encodings of RESTCONF messages (RFC 8040 section 5.2), and errors in them (section 7.1)."""

import json
import re
from collections.abc import Collection, Mapping
from typing import Any

from lxml import etree

from yang.encode import to_members, to_xml
from yang.schema import SchemaNode
from yang.tree import Tree

JSON = "application/yang-data+json"
XML = "application/yang-data+xml"
NAMESPACE = "urn:ietf:params:xml:ns:yang:ietf-restconf"

_TAGS = {
    401: "access-denied",
    403: "access-denied",
    405: "operation-not-supported",
    429: "resource-denied",
    500: "operation-failed",
    503: "operation-failed",
}
_QUALITY = re.compile(r";\s*q\s*=\s*([0-9]*\.?[0-9]+)")


class RestconfError(Exception):
    def __init__(self, status: int, message: str) -> None:
        super().__init__(message)
        self.status = status

    def body(self, media: str) -> str:
        error = {
            "error-type": "application" if self.status >= 500 else "protocol",
            "error-tag": _TAGS.get(self.status, "invalid-value"),
            # A message may quote the request, and with it characters that XML cannot carry.
            "error-message": "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(self)),
        }
        return write_message("errors", {"error": [error]}, media)


def negotiate(accept: str) -> str | None:
    """The encoding that an Accept header prefers, or None if it takes neither (RFC 9110 section 12.5.1)."""
    qualities = {}
    for item in (accept.strip().lower() or "*/*").split(","):
        quality = _QUALITY.search(item)
        qualities[item.partition(";")[0].strip()] = float(quality[1]) if quality else 1.0

    def rank(media: str) -> tuple[float, bool]:
        wildcard = qualities.get("application/*", qualities.get("*/*", 0))
        return qualities.get(media, wildcard), media in qualities

    best = max(JSON, XML, key=rank)
    return best if rank(best)[0] else None


def write_message(name: str, content: Any, media: str) -> str:
    """A node of ietf-restconf itself, given as JSON whose leaves are all strings."""
    if media == JSON:
        return _dump({f"ietf-restconf:{name}": content})
    root = etree.Element(name, xmlns=NAMESPACE)
    _fill(root, content)
    return etree.tostring(root, encoding="unicode", pretty_print=True)


def write_datastore(tree: Tree, keep: Collection[str], media: str) -> str:
    if media == JSON:
        return _dump({"ietf-restconf:data": to_members(tree, keep)})
    return f'<data xmlns="{NAMESPACE}">\n{to_xml(tree, keep, indent=True)}</data>\n'


def write_resource(schema: SchemaNode, content: Any, keep: Collection[str], media: str) -> str:
    """One node, or some entries of one list or leaf-list."""
    if media == JSON:
        # RFC 7951 section 4: the top member names its module, wherever the node is in the schema.
        member = f"{schema.module}:{schema.name}" if schema.module else schema.name
        members = to_members({schema: content}, keep)
        return _dump({name.replace(schema.member, member, 1): value for name, value in members.items()})
    if schema.multiple and len(content) > 1:  # RFC 8040 section 4.3
        raise RestconfError(
            400, f"XML holds one entry of {schema.name}. Give its key, read its parent, or accept JSON."
        )
    return to_xml({schema: content}, keep, indent=True)


def _dump(members: Mapping[str, Any]) -> str:
    return json.dumps(members, ensure_ascii=False) + "\n"


def _fill(element: etree._Element, content: Any) -> None:
    if isinstance(content, str):
        element.text = content
        return
    for name, value in content.items():
        for item in value if isinstance(value, list) else [value]:
            _fill(etree.SubElement(element, name), item)
