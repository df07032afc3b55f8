"""Decides which of a file's messages are the datastore."""

from dataclasses import dataclass
from typing import Any

from lxml import etree

from yang.errors import ReadError
from yang.files import gnmi
from yang.files.envelopes import Content, DeviceError, NoData, open_message, open_request, protocol_name
from yang.files.messages import NEITHER, Message
from yang.files.xml_text import split_tag

_LISTINGS = {"yang-library", "modules-state", "netconf-state", "restconf-state"}


@dataclass
class _Reply:
    content: Content
    datastore: str  # as its request names it, if that is in the file


def choose(messages: list[Message]) -> Content:
    """Raises ReadError rather than give a part of the data for the whole."""
    if len(messages) == 1 and (request := open_request(messages[0])):
        return request
    if len(messages) > 1:
        received = gnmi.notifications([message.value for message in messages if message.is_json])
        if received is not None:
            place = messages[0].place
            return Content(gnmi.assemble(received, place), place, [message.data for message in messages])
    replies = _replies(messages)
    return replies[0].content if len(replies) == 1 else _one_of(replies)


def _replies(messages: list[Message]) -> list[_Reply]:
    replies: list[_Reply] = []
    requests: dict[str | None, Any] = {}
    errors: list[tuple[DeviceError, bool]] = []  # each with whether it may have cost data
    dataless: list[ReadError] = []
    for message in messages:
        number = None if message.is_json else message.value.get("message-id")
        if not message.is_json and protocol_name(message.value) == "rpc" and len(message.value):
            requests[number] = message.value[0]
        request = requests.get(number) if message.is_json or protocol_name(message.value) != "rpc" else None
        if request is not None:
            del requests[number]
        try:
            content = open_message(message)
        except DeviceError as error:
            errors.append((error, request is None or _reads(request)))
            continue
        except NoData as error:
            dataless.append(error)
            continue
        if request is not None and not _reads(request):
            continue
        if message.outweighed and not _is_evident(content):
            dataless.append(message.place.error(NEITHER))
            continue
        errors = [(error, False) for error, _ in errors]  # a read that failed was tried again
        last = replies[-1].content if replies else None
        if (
            last
            and message.follows
            and last.bare
            and content.bare
            and isinstance(last.nodes, list)
            and not message.is_json
        ):
            last.nodes += content.nodes  # several top-level nodes with no envelope
            last.texts += content.texts
        else:
            replies.append(_Reply(content, _datastore(request)))
    for refusal, costly in errors:
        if costly or not replies:
            raise refusal
        messages[0].place.warnings.append(f"{refusal}; the data is from another reply")
    if not replies:
        raise dataless[-1] if dataless else messages[0].place.error("it holds no reply with data")
    if unanswered := [request for request in requests.values() if _reads(request)]:
        name = split_tag(unanswered[0].tag)[1]
        raise messages[-1].place.error(f"the log ends before the reply to a <{name}>; it was probably cut short")
    return replies


def _reads(request: Any) -> bool:
    return split_tag(request.tag)[1] in ("get", "get-config", "get-data", "get-configuration")


def _datastore(request: Any) -> str:
    if request is None:
        return ""
    if (source := request.find("{*}source/*")) is not None:
        return split_tag(source.tag)[1]
    return request.findtext("{*}datastore", "").strip().rpartition(":")[2]


def _is_evident(content: Content) -> bool:
    """Whether it is plainly YANG data, and not a scrap of XML or JSON in some other text."""
    return not content.bare or any(":" in name or "}" in name or name == "configuration" for name in content.names)


def _one_of(replies: list[_Reply]) -> Content:
    data = [reply for reply in replies if not _is_listing(reply.content)] or replies
    contents = list({_spelling(reply.content): reply.content for reply in data}.values())
    first, last = data[0].content, data[-1].content
    if len(contents) == 1:
        return last
    lines = ", ".join(str(reply.content.place.line()) for reply in data[:10])
    several = f"it holds {len(data)} replies with data (lines {lines})"
    if len(datastores := {reply.datastore for reply in data} - {""}) > 1:
        raise first.place.error(f"{several}, from {' and '.join(sorted(datastores))}; save each in a file of its own")
    if len({type(content.nodes) for content in contents}) == 1:
        names = [name for content in contents for name in content.names]
        if len(names) == len(set(names)):
            first.place.warn(f"{several}, each with other top-level nodes; they were joined")
            texts = [text for content in contents for text in content.texts]
            if isinstance(first.nodes, dict):
                return Content(
                    {name: item for part in contents for name, item in part.nodes.items()}, first.place, texts
                )
            return Content([node for content in contents for node in content.nodes], first.place, texts)
        sizes = [sum(map(len, content.texts)) for content in (*contents, last)]
        if last.names == set(names) and _is_evident(last) and sizes[-1] >= 0.8 * max(sizes):
            first.place.warn(f"{several}, which look like readings of the same data; the last was used")
            return last
    raise first.place.error(f"{several}, which overlap; keep only the one that is the datastore")


def _is_listing(content: Content) -> bool:
    names = {split_tag(name)[1].rpartition(":")[2] for name in content.names}
    return bool(names) and names <= _LISTINGS


def _spelling(content: Content) -> str:
    if isinstance(content.nodes, dict):
        return repr(content.nodes)
    return "".join(etree.tostring(node, encoding="unicode", with_tail=False) for node in content.nodes)
