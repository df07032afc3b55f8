"""A reply or saved file, parsed and taken out of its envelope, but not yet matched with a schema."""

import re
from dataclasses import dataclass, field
from typing import Any

from yang.files.choosing import choose
from yang.files.envelopes import Content, protocol_name
from yang.files.messages import Message, find_messages, unpack
from yang.files.place import Place
from yang.limits import too_deep

_MAX_WARNINGS = 20
_XMLNS = re.compile(rb"""xmlns(?::[\w.-]+)?\s*=\s*["']([^"']+)""")
_JSON_MODULE = re.compile(rb"""(i(?<=["'@/]i)(?:etf|ana)-[\w.-]+):""")  # a literal comes first, for speed
_ENVELOPE_MODULES = ("ietf-restconf", "ietf-netconf-nmda", "ietf-yang-instance-data")


@dataclass
class Document:
    name: str
    content: Any  # the top-level XML elements, or a JSON object; None once it was read
    qualifiers: set[str]  # the namespaces or module names that occur in it
    warnings: list[str] = field(default_factory=list)
    incomplete: str = ""  # the warning, if it is known to be only a part of the reply

    @classmethod
    def parse(cls, data: bytes, name: str, *, edit: bool = False, gaps: bool = False) -> "Document":
        """Parse XML or JSON in any form of docs/files.md, told apart by content. Raises ReadError.

        An `edit` keeps its request's envelope. With `gaps`, a log that has lost chunks gives what is whole, with a
        warning; that is for looking at, and never for storing or judging.
        """
        place = Place(name, gaps=gaps)
        try:
            messages = find_messages(unpack(data, name), place)
            content = (edit and _request(messages)) or choose(messages)
        except RecursionError:
            raise too_deep(name) from None
        warnings = list(dict.fromkeys((*place.parts, *place.warnings)))[:_MAX_WARNINGS]
        return cls(name, content.nodes, _qualifiers(content), warnings, next(iter(place.parts), ""))


def _request(messages: list[Message]) -> Content | None:
    requests = [
        Content([message.value], message.place, [message.data])
        for message in messages
        if not message.is_json and protocol_name(message.value) in ("rpc", "edit-config", "edit-data")
    ]
    if len(requests) > 1:
        raise requests[1].place.error("it holds several requests; give one edit")
    return requests[0] if requests else None


def _qualifiers(content: Content) -> set[str]:
    is_json = isinstance(content.nodes, dict)
    pattern = _JSON_MODULE if is_json else _XMLNS
    found = {match.decode(errors="replace") for text in content.texts for match in set(pattern.findall(text))}
    if is_json:
        found.update(name.partition(":")[0] for name in content.nodes if name.startswith(("ietf-", "iana-")))
    return {qualifier for qualifier in found if qualifier.rpartition(":")[2] not in _ENVELOPE_MODULES}
