"""A reply or saved file, parsed and taken out of its envelope, but not yet matched with a schema."""

import json
import re
from dataclasses import dataclass, field
from typing import Any

from lxml import etree

from yang.errors import ReadError

MAX_DEPTH = 256

NETCONF = "urn:ietf:params:xml:ns:netconf:base:1.0"
ENVELOPE_NAMESPACES = (
    "",
    NETCONF,
    "urn:ietf:params:xml:ns:yang:ietf-netconf-nmda",
    "urn:ietf:params:xml:ns:yang:ietf-restconf",
)
_DECLARATION = re.compile(rb"\s*<\?xml[^>]*\?>")
_DOCTYPE = re.compile(rb"(?:\s|<\?[^>]*>|<!--.*?-->)*+<!DOCTYPE", re.DOTALL)
_XMLNS = re.compile(rb"""xmlns(?::[\w.-]+)?\s*=\s*["']([^"']+)""")
_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]|\xed[\xa0-\xbf]")
_JSON_MODULE = re.compile(rb'"@?((?:ietf|iana)-[\w.-]+):')


class Number(str):
    """A JSON number, as it was written."""


@dataclass
class Document:
    name: str
    content: Any  # the top-level XML elements, or a JSON object; None once it was read
    qualifiers: set[str]  # the namespaces or module names that occur in it
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, data: bytes, name: str) -> "Document":
        """Parse XML or JSON, told apart by content. Raises ReadError."""
        data = data.removeprefix(b"\xef\xbb\xbf").lstrip()
        if not data:
            raise ReadError(name, "the file is empty; an empty datastore is written <data/> or {}")
        if data.startswith(b"<"):
            warnings: list[str] = []
            content = _unwrap_xml(_parse_xml(data, name), name, warnings)
            return cls(name, content, _found(_XMLNS, data), warnings)
        if data.startswith(b"{"):
            return cls(name, _parse_json(data, name), _found(_JSON_MODULE, data))
        raise ReadError(name, "this is neither XML nor JSON; save the reply to a NETCONF or RESTCONF request", 1)


def split_tag(tag: str) -> tuple[str, str]:
    """The namespace and local name of an lxml tag."""
    namespace, _, name = tag.rpartition("}")
    return namespace[1:], name


def too_deep(name: str, line: int | None = None) -> ReadError:
    return ReadError(name, f"the data is nested more than {MAX_DEPTH} levels deep", line)


def _found(pattern: re.Pattern[bytes], data: bytes) -> set[str]:
    return {match.decode(errors="replace") for match in set(pattern.findall(data))}


def _parse_xml(data: bytes, name: str) -> Any:
    if _DOCTYPE.match(data):
        raise ReadError(name, "it has a DOCTYPE; DTDs and entities are not allowed in datastore content")
    parser = etree.XMLParser(
        huge_tree=True, resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        try:
            return etree.fromstring(data, parser)
        except etree.XMLSyntaxError as error:
            if "Extra content" not in str(error):
                raise
        declaration = _DECLARATION.match(data)  # several top-level nodes with no envelope
        start = declaration.end() if declaration else 0
        return etree.fromstring(data[:start] + b"<data>" + data[start:] + b"</data>", parser)
    except etree.XMLSyntaxError as error:
        if "depth" in error.msg:
            raise too_deep(name, error.lineno) from None
        if inside := re.search(r"Premature end of data in tag (\S+)", error.msg):
            raise ReadError(name, f"it ends inside <{inside[1]}>; it was probably cut short", error.lineno) from None
        raise ReadError(name, f"the XML is broken: {error.msg.rpartition(', line')[0]}", error.lineno) from None


def _unwrap_xml(root: Any, name: str, warnings: list[str]) -> Any:
    if split_tag(root.tag)[1] == "rpc-reply":
        for error in root.findall("{*}rpc-error"):
            said = [error.findtext(f"{{*}}error-{part}", "").strip() for part in ("tag", "message")]
            text = ": ".join(filter(None, said))
            if error.findtext("{*}error-severity", "").strip() != "warning":
                raise ReadError(name, f"the device answered with an rpc-error: {text}", error.sourceline)
            warnings.append(f"{name}: the device warned: {text}")
        data = root.find("{*}data")
        if data is None:
            raise ReadError(name, "the rpc-reply holds no <data>", root.sourceline)
        return list(data)
    namespace, local = split_tag(root.tag)
    if local in ("data", "config") and namespace in ENVELOPE_NAMESPACES:
        return list(root)
    return [root]  # moving it into an envelope would make lxml drop prefixes that values rely on


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """A member that comes again with other content becomes an array of all its instances, so that none is lost."""
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    given: dict[str, list[Any]] = {}
    for name, content in pairs:
        given.setdefault(name, []).append(content)
    for name, contents in given.items():
        if not name.startswith("@") and any(content != contents[0] for content in contents):
            members[name] = [item for part in contents for item in (part if isinstance(part, list) else [part])]
    return members


def _parse_json(data: bytes, name: str) -> Any:
    try:
        content = json.loads(
            data, object_pairs_hook=_object, parse_int=Number, parse_float=Number, parse_constant=Number
        )
    except json.JSONDecodeError as error:
        raise ReadError(name, f"the JSON is broken: {error.msg}", error.lineno) from None
    except UnicodeDecodeError:
        raise ReadError(name, "the JSON is not UTF-8") from None
    except RecursionError:
        raise too_deep(name) from None
    if _SURROGATE.search(data):
        try:
            json.dumps(content, ensure_ascii=False).encode()
        except UnicodeEncodeError:
            raise ReadError(name, "the JSON holds half of a surrogate pair, which is no character") from None
    if content.keys() == {"data"} and isinstance(content["data"], dict):  # some servers leave out the module's name
        return content["data"]
    content = content.get("ietf-restconf:data", content)
    if not isinstance(content, dict):
        raise ReadError(name, "ietf-restconf:data is not a JSON object")
    return content
