"""Finds the XML and JSON documents in a file, among whatever else was saved with them."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from yang import archives, limits
from yang.errors import ReadError
from yang.files import encoding, json_text, transcripts, xml_text
from yang.files.place import Place, brief, device_words
from yang.files.xml_text import ATTRIBUTES, NAME, OPAQUE
from yang.wording import line_at

NEITHER = (
    "this is neither XML nor JSON. CLI text cannot be read: save a NETCONF, RESTCONF or gNMI reply, "
    "or the device's output as XML or JSON"
)

_BLANKS = re.compile(rb"\s*")
_CONTROLS = re.compile(rb"[\x00-\x06\x0e-\x19]")
_PROTOCOL = r"(?:[\w.-]+:)?(?:rpc-reply|hello|rpc)"
_JSON = r"""\{(?=\s*+(?:["']|\Z|\}[ \t]*$))|\[(?=\s*+\{)"""
_OPENING = rf"""(?P<xml><(?P<name>{NAME})(?={ATTRIBUTES}/?>|\s[^<>]*+\Z|\s*+\Z|\s++[\w.:-]++\s*+=))|(?P<json>{_JSON})"""
_ASIDE = r"<!--.*?-->|<\?xml\s[^<>]*+>|]]>]]>|[\s\ufeff]"
_NEXT = re.compile(rf"(?:{_ASIDE})*+(?:{_OPENING})", re.DOTALL | re.MULTILINE)
_SKIP = re.compile(rf"(?:{_ASIDE})*+", re.DOTALL)
# In other text, a document starts a line, follows a mark, or is known by its name.
_ANCHOR = re.compile(
    rf"^[ \t\ufeff]*+(?=[<{{\[])|]]>]]>|=> (?=\{{)|(?=<\?xml\s|<{_PROTOCOL}[\s>]|<(?:data|config) xmlns)", re.MULTILINE
)
_BRACKET = re.compile(rf"""(?:[^"'{{}}\[\]]++|{json_text.STRING})*+([{{}}\[\]])""", re.DOTALL)
_TAG = re.compile(rf"{OPAQUE}|<(/?)({NAME}){ATTRIBUTES}(/?)>", re.DOTALL)
_COMMAND = re.compile(r"> ?[^<\s][^<\n]*\n|> ?\n\s*+(?:[^<\s]|<[\w.-]+>[^<\n]*\n)")
_REMAINS = re.compile(
    r"""^[ \t]*+(?:[}\]][ \t,}\]]*+$|"[^"\n]++"[ \t]*+:|<[^\W\d][\w.:-]*+\s++xmlns)|<!--(?!.*?-->)""", re.M
)
_STATUS = re.compile(r"^(?:< | *)HTTP/[0-9.]+ ([0-9]{3}\b.*)", re.MULTILINE)


@dataclass
class Message:
    value: Any  # an XML element, or a JSON object or array
    data: bytes  # its text, in UTF-8
    place: Place
    follows: bool = False  # nothing but blanks and comments stands between it and the message before
    outweighed: bool = False  # the file holds more other text than this

    @property
    def is_json(self) -> bool:
        return isinstance(self.value, dict | list)


def unpack(data: bytes, name: str) -> bytes:
    """The file itself, or the one file that it is a packed form of."""
    if len(data) > limits.MAX_BYTES:
        raise limits.too_large(name)
    if archives.is_archive(data):
        files = archives.members(data, name)
        first, second = next(files, None), next(files, None)
        if first is None or second:
            raise ReadError(name, f"the archive holds {'several files' if first else 'no file'}; give one datastore's")
        data = first[1]
    return archives.decompress(data, name)


def find_messages(data: bytes, place: Place) -> list[Message]:
    """At least one message. Raises ReadError."""
    data = encoding.narrow(data, place)
    if message := _clean(data, place):
        return [message]
    head = data[:1024]
    if len(_CONTROLS.findall(head)) > 16 + len(head) / 10 and not head.lstrip().startswith((b"<", b"{")):
        raise place.error("this is binary data, neither XML nor JSON")
    data = transcripts.unprint(data, place)
    chunked = transcripts.is_chunked(data)
    text = transcripts.clean_capture(encoding.to_text(transcripts.unchunk(data, place), place), place)
    if not text.strip("\ufeff\x00\x1a \t\n"):
        raise place.error("the file is empty; an empty datastore is written <data/> or {}")
    return _Scanner(text, place, chunked).messages()


def _clean(data: bytes, place: Place) -> Message | None:
    """The usual case, at no more cost than its parse: the file is one well-formed document."""
    start = _BLANKS.match(data).end()  # type: ignore[union-attr]
    opening = data[start : start + 1]
    if opening not in (b"<", b"{", b"[") or b"\r\r\n" in data[:4096] or transcripts.inner_header(data):
        return None
    place, data = place.below(data.count(b"\n", 0, start)), data[start:]
    value = (xml_text if opening == b"<" else json_text).parse_clean(data, place)
    if value is None:
        return None
    if opening == b"<":
        encoding.check_declaration(data, place)
    return Message(value, data, place)


class _Scanner:
    def __init__(self, text: str, place: Place, chunked: bool) -> None:
        self.text, self.place, self.chunked = text, place, chunked
        self.prompts: set[str] = set()  # some devices' prompts look like a start tag
        self.skipped: list[int] = []  # the first line of each stretch of other text
        self.skipped_size = 0
        self.counted = (0, 0)

    def messages(self) -> list[Message]:
        found: list[Message] = []
        done = 0
        while opening := self._opening(done, first=not found):
            start = opening.start("xml" if opening["xml"] else "json")
            between = self.text[done:start]
            other = self._pass_over(done, start, after_json=bool(found) and found[-1].is_json)
            done = self._xml_end(opening) if opening["xml"] else self._json_end(start)
            piece, place = self.text[start:done], self._place(start)
            value = self._parse_xml(piece, place) if opening["xml"] else json_text.parse(piece, place)
            follows = bool(found) and not other and "]]>]]>" not in between and "<?xml" not in between
            found.append(Message(value, piece.encode(), place, follows))
        if not found:
            self._refuse_status(self.text, self.place)
            if doctype := re.search("<!DOCTYPE", self.text, re.IGNORECASE):
                raise self.place.error(xml_text.NO_DTD, line_at(self.text, doctype.start()))
            if re.match(r"\s*(?:<[?!]|<\Z|\[\s*\Z)", self.text):
                raise self.place.error("it ends before any data; it was probably cut short", line_at(self.text, -1))
            if re.match(r"\s*\{(?!\w+(?::\w+)?\})", self.text):
                json_text.parse(self.text, self.place)
            raise self.place.error(NEITHER)
        self._pass_over(done, len(self.text), after_json=found[-1].is_json)
        if self.skipped:
            more = f", here and in {len(self.skipped) - 1} more places" if len(self.skipped) > 2 else ""
            more = f", here and from line {self.place.line(self.skipped[1])}" if len(self.skipped) == 2 else more
            self.place.warn(f"text that is not XML or JSON was skipped{more}", self.skipped[0])
        for message in found if self.skipped and not _STATUS.search(self.text) else ():
            message.outweighed = self.skipped_size > 200 + len(message.data) or message.value == {}
        return found

    def _opening(self, position: int, first: bool) -> re.Match[str] | None:
        while True:
            opening = _NEXT.match(self.text, position)
            if opening and not self._is_prompt(opening, first):
                return opening
            position = opening.end() if opening else _SKIP.match(self.text, position).end()  # type: ignore[union-attr]
            if self.text.startswith("<!--", position):  # one that never ends
                raise self._place(position).error("it ends inside a comment; it was probably cut short")
            anchor = _ANCHOR.search(self.text, position + 1)
            if anchor is None or position >= len(self.text):
                return None
            position = anchor.end()

    def _is_prompt(self, opening: re.Match[str], first: bool) -> bool:
        name = opening["name"]
        new = name and name not in self.prompts and first and len(self.prompts) < 16
        if new and _COMMAND.match(self.text, opening.end()) and f"</{name}" not in self.text:
            repeats = self.text.count(f"<{name}>") > 1
            if repeats or not self.text.startswith(">\n", opening.end()):
                self.prompts.add(name)
        return name in self.prompts

    def _place(self, position: int) -> Place:
        counted, lines = self.counted
        self.counted = (position, lines + self.text.count("\n", counted, position))
        return self.place.below(self.counted[1])

    def _pass_over(self, start: int, end: int, after_json: bool) -> bool:
        """Check the text between messages, and tell if there is any. It must not be what is left of a message."""
        start = _SKIP.match(self.text, start, end).end()  # type: ignore[union-attr]
        other = self.text[start:end].rstrip("\x00\x1a")
        if not other:
            return False
        place = self._place(start)
        self._refuse_status(other, place)
        if doctype := re.search("<!DOCTYPE", other, re.IGNORECASE):
            raise place.error(xml_text.NO_DTD, line_at(other, doctype.start()))
        stray = next(_stray_end_tags(other), None) or _REMAINS.search(other)
        if stray or (after_json and other[0] in ",]}") or (end < len(self.text) and re.search(r'"\s*:\s*\Z', other)):
            cause = (
                "part of the data stands outside any whole XML or JSON document; it is broken, or its start is missing"
            )
            raise place.error(cause, line_at(other, stray.start()) if stray else 1)
        if end == len(self.text) and (cut := re.search(r"(?:^|]]>]]>)(?:<|<\?[^>\n]*|\[|#[0-9]+)\s*\Z", other, re.M)):
            raise place.error(
                "it ends at the start of a message; it was probably cut short", line_at(other, cut.start())
            )
        self.skipped.append(place.above - self.place.above + 1)
        self.skipped_size += len(other)
        return True

    def _refuse_status(self, other: str, place: Place) -> None:
        """Of several status lines, as after a challenge or a redirect, the last is the answer."""
        statuses = list(_STATUS.finditer(other))
        if statuses and (last := statuses[-1])[1] >= "300":
            said = re.search(r'error-message(?:"\s*:\s*"|[^<>]*>)([^"<]*)', self.text)
            cause = f"the server answered with an error: HTTP {brief(last[1])}" + (
                f": {device_words(said[1])}" if said else ""
            )
            raise place.error(cause, line_at(other, last.start()))

    def _xml_end(self, opening: re.Match[str]) -> int:
        """An element that does not end takes the rest of the file, and the parser says what is wrong with it."""
        depth = 0
        tags = re.compile(rf"{OPAQUE}|<(/?){re.escape(opening['name'])}{ATTRIBUTES}(/?)>", re.DOTALL)
        for tag in tags.finditer(self.text, opening.start("xml")):
            if tag[1] is not None:
                depth += -1 if tag[1] else 0 if tag[2] else 1
                if depth <= 0:
                    return tag.end()
                if depth > limits.MAX_DEPTH + 8:
                    break
        return len(self.text)

    def _json_end(self, position: int) -> int:
        depth, start = 0, position
        while bracket := _BRACKET.match(self.text, position):
            depth += 1 if bracket[1] in "{[" else -1
            position = bracket.end()
            if depth == 0:
                return position
            if depth > 2 * limits.MAX_DEPTH + 16:  # a list is an array and an object
                raise self._place(start).too_deep(self.text.count("\n", start, position) + 1)
        return len(self.text)

    def _parse_xml(self, piece: str, place: Place) -> Any:
        try:
            return xml_text.parse(piece, place)
        except ReadError:
            gap = _gap(piece) if self.chunked else None
            if gap is None:
                raise
        start, end = gap
        cause = "the reply's tags do not match, as when a log has lost chunks"
        if not place.gaps:
            raise place.error(f"{cause}; it is incomplete. `dsx view` shows what is whole", line_at(piece, end))
        place.warn_of_part(f"{cause}. Only the top-level nodes that are whole are shown", line_at(piece, end))
        return xml_text.parse(piece[:start] + "\n" * piece.count("\n", start, end) + piece[end:], place)


def _stray_end_tags(text: str) -> Iterator[re.Match[str]]:
    opened = set()
    for tag in _TAG.finditer(text):
        if not tag[1]:
            opened.add(tag[2])
        elif tag[2] not in opened:
            yield tag


def _gap(reply: str) -> tuple[int, int] | None:
    """The span of a reply's <data> that is not whole top-level nodes, if the reply itself ends and some are left."""
    stack: list[str] = []
    start = end = top = whole = 0
    for tag in _TAG.finditer(reply):
        if not tag[2]:
            continue
        if not tag[1]:
            stack += [] if tag[3] else [tag[2]]
            top = top or (tag.end() if len(stack) == 2 and tag[2].rpartition(":")[2] == "data" else 0)
        elif stack and stack[-1] == tag[2]:
            stack.pop()
            if len(stack) == 2:
                top, whole = top and tag.end(), whole + 1
        elif top and len(stack) >= 2 and tag[2] not in stack[:2]:
            if not start:
                start, before = top, whole
            del stack[2:]
            end, whole = tag.end(), before
        else:
            return None
    return (start, end) if start and whole and not stack else None
