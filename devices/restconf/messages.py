"""The addresses that a RESTCONF poll asks for and the replies that it understands, with no I/O."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from http.client import responses
from typing import Any

from devices.capture import PollError, Refusal
from devices.lenient_xml import parse_xml
from devices.read_plan import Read
from yang.apply_status import STATUS_SPELLINGS

CAPABILITIES = "ietf-restconf-monitoring:restconf-state/capabilities"
YANG_LIBRARY = "ietf-yang-library:yang-library"
MODULES_STATE = "ietf-yang-library:modules-state"
EMPTY = b"{}"

# The types with a dot are from before RFC 8040.
_TYPES = (
    "application/yang-data+xml",
    "application/yang-data+json",
    "application/yang.data+xml",
    "application/yang.data+json",
)
# All at once, best first; then one by one, for servers that cannot read a list.
DATA_ACCEPTS = (", ".join(f"{name};q=0.{9 - rank}" for rank, name in enumerate(_TYPES)), *_TYPES)

_QUERY = {"config-filter": "content=config", "with-defaults": "with-defaults=explicit"}
_TAGS = {403: "access-denied", 409: "in-use", 429: "resource-denied", 503: "resource-denied"}
_TOP = re.compile(rb'\s*(?:(?:<\?[^>]*>\s*)*<(?:[\w.-]+:)?([\w-]+)|\{\s*"(?:ietf-restconf:)?([\w.:-]+)")')


class HttpRefusal(Refusal):
    """An error status, with what the body says about it (RFC 8040 section 7.1)."""

    def __init__(self, status: int, body: bytes = b"") -> None:
        error = next(_entries(body, "error"), {})
        said = f"HTTP {status} {responses.get(status, '')}".strip()
        if message := error.get("error-message"):
            said += f", {message}"
        about = f"{error.get('error-info', '')} {error.get('error-path', '')}"
        super().__init__(_TAGS.get(status) or str(error.get("error-tag", "")), said, about)
        self.status = status

    @property
    def unsupported(self) -> bool:
        return self.status in (400, 404, 405, 406, 415, 501)


def datastore_path(datastore: str) -> str:
    """RFC 8527 section 3.1."""
    return f"ds/{'ietf-system-datastore' if datastore == 'system' else 'ietf-datastores'}:{datastore}"


def with_query(path: str, read: Read) -> str:
    spelled = _QUERY | {name: f"{name}={read.status_mode}" for name in STATUS_SPELLINGS}
    query = "&".join(spelled.get(name, name) for name in read.parameters)
    return f"{path}{'&' if '?' in path else '?'}{query}" if query else path


def top_name(body: bytes) -> str:
    """The name of a reply's outermost element or member. A member keeps its module, unless that is ietf-restconf."""
    match = _TOP.match(body)
    return (match[1] or match[2]).decode() if match else ""


def root_link(host_meta: bytes) -> str:
    """The RESTCONF root that a host-meta document names, in XRD or JSON (RFC 8040 section 3.1, RFC 6415)."""
    links = (*_entries(host_meta, "Link"), *_entries(host_meta, "links"))
    return next((str(link.get("href", "")).strip() for link in links if link.get("rel") == "restconf"), "")


def _entries(body: bytes, name: str) -> Iterator[dict[str, Any]]:
    """The attributes and children of each element or object of this name. An unreadable body has none."""
    with suppress(PollError, ValueError, RecursionError):
        if body.lstrip().startswith(b"<"):
            for element in parse_xml(body).iter(f"{{*}}{name}"):
                children = {node.tag.rpartition("}")[2]: "".join(map(str, node.itertext())).strip() for node in element}
                yield children | {str(key): value for key, value in element.items()}
        else:
            yield from _objects(json.loads(body), name, wanted=False)


def _objects(value: Any, name: str, wanted: bool) -> Iterator[dict[str, Any]]:
    if isinstance(value, list):
        for item in value:
            yield from _objects(item, name, wanted)
    elif isinstance(value, dict) and wanted:
        yield value
    elif isinstance(value, dict):
        for member, inner in value.items():
            yield from _objects(inner, name, member == name)
