"""Takes out what a transport, a terminal or a program has put into the text of a message."""

import re

from yang.files.encoding import to_text
from yang.files.json_text import STRING, unquote
from yang.files.place import Place
from yang.wording import line_at

_FIRST_CHUNK = re.compile(rb"(?:^|(?<=]]>]]>))#([1-9][0-9]{0,9})\r*\n(?=\s*<(?!/))", re.MULTILINE)
_NEXT_CHUNK = re.compile(rb"(?:\r*\n)+?#(?:#(?=\s|\Z)|([1-9][0-9]{0,9})\r*\n)")
_MARK = re.compile(rb"\n#(?:#(?=\s|\Z)|([1-9][0-9]{0,9})\r*\n)")

_LITERAL = re.compile(
    rf"""(?:\A\s*+|(?:^|(?<=\s))(?=b))(b?(?=.(?:\\n)?[<{{\[#])(?:{STRING}))[ \r]*$""".encode(), re.MULTILINE
)

_ESCAPE = r"\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b\n]*(?:\x07|\x1b\\)|[()][0-9A-B]|[=>78M])"
_PROMPT = r"<?-{2,4} ?\(?[Mm]ore(?: \d{1,3}%)?\)? ?-{2,4}>?|Press any key to continue \(Q to quit\)"
# The prompt, and how it is wiped: backspaces, a carriage return or a cursor movement, around as many blanks.
_BACK = r"(?:\x08++|\r(?!\n)|\x1b\[\d*D)"
_PAGER = re.compile(
    rf"^(?:\r|{_ESCAPE})*+ {{0,2}}(?:{_PROMPT})(?:\x1b\[\d*m)*+(?: *+{_BACK}(?: ++{_BACK})?)?", re.MULTILINE
)
_CURL = re.compile(r"^[{}] \[\d+ bytes data\]$", re.MULTILINE)
_TIMESTAMP = re.compile(r"^\[?(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:[.,]\d+)?Z?[\]:]?(?: |$)", re.MULTILINE)
_TARGET = re.compile(r"^(\[\S{1,300}\] )[\[{]\n\1", re.MULTILINE)


def unprint(data: bytes, place: Place) -> bytes:
    """Undo Python's repr(), which is how scripts and their logs show a reply."""
    found = False

    def value(match: re.Match[bytes]) -> bytes:
        nonlocal found
        content = unquote(to_text(match[1], place))
        if content is None:
            return match[0]
        found = True
        return b"\n" * (match.start() > 0) + (
            content if isinstance(content, bytes) else content.encode(errors="replace")
        )

    if data.lstrip()[:1] not in (b"<", b"{"):
        data = _LITERAL.sub(value, data)
    if found:
        place.warn("it holds a quoted string, whose content was read; line numbers count the lines of that")
    return data


def unchunk(data: bytes, place: Place) -> bytes:
    """Join the chunks of each message (RFC 6242 section 4.2), and note in `place` the lines that go.

    Sizes tell a header from a value's line that looks like one. A log whose line ends or encoding were changed has
    wrong sizes, and there the next such line is taken for the header.
    """
    parts: list[bytes] = []
    position, line, guessed = 0, 1, 0

    def keep(end: int, resume: int) -> None:
        nonlocal position, line
        parts.append(data[position:end])
        line += parts[-1].count(b"\n")
        place.taken_out.extend([line] * data.count(b"\n", end, resume))
        position = resume

    while header := (not parts and inner_header(data)) or _FIRST_CHUNK.search(data, position):
        if header.re is _MARK:
            place.warn("the reply's first chunk header is missing; the later ones were taken out")
            keep(header.start() - data.endswith(b"\r", 0, header.start()), header.end())
        else:
            keep(header.start(), header.start())
            parts.append(b"\n")  # in the header's stead
            position, line = header.end(), line + 1
        while header and header[1]:
            header = _NEXT_CHUNK.match(data, position + int(header[1]))
            if header:
                end = header.start()
            elif header := _MARK.search(data, position):
                end = header.start() - data.endswith(b"\r", position, header.start())
                guessed = guessed or (line if header[1] else 0)
            else:
                break
            keep(end, header.end())
    if guessed:
        place.warn("the chunk sizes do not fit, so each line like #123 was taken for a chunk header", guessed)
    return b"".join([*parts, data[position:]]) if parts else data


def inner_header(data: bytes) -> re.Match[bytes] | None:
    """The second chunk's header, in a reply that was copied without its first. Only an exact size gives it away."""
    header = _MARK.search(data, 0, 2**17)
    if not header or not header[1] or not data[:100].lstrip().startswith(b"<") or b"]]>]]>" in data[: header.start()]:
        return None
    end = header.end() + int(header[1])
    is_last = 0 <= len(data) - end < 8 and data.endswith(b"rpc-reply>", 0, end)
    is_long = int(header[1]) >= 100  # a banner can have short lines like #1 and #2 that fit by chance
    return header if is_last or (is_long and _NEXT_CHUNK.match(data, end)) else None


def is_chunked(data: bytes) -> bool:
    return bool(_FIRST_CHUNK.search(data))


def clean_capture(text: str, place: Place) -> str:
    """Without pager prompts, colours, and times or targets on each line, and with plain line ends."""
    plain = text.lstrip().startswith(("<", "{"))  # in a reply by itself, an escape sequence is part of a value
    if pager := _PAGER.search(text):
        place.warn("pager prompts were taken out", line_at(text, pager.start()))
        text = _PAGER.sub("", text)
    if (pager or not plain) and (escape := re.search(_ESCAPE, text)):
        place.warn("terminal escape sequences were taken out", line_at(text, escape.start()))
        text = re.sub(_ESCAPE, "", text)
    if "\r" in text:
        text = re.sub(r"\r++\n?", "\n", text) if "\n" in text else text.replace("\r", "\n")
    if not plain:
        text = _CURL.sub("", text)
        bare, stamps = _TIMESTAMP.subn("", text)
        if stamps > 0.8 * text.count("\n") > 0:
            place.warn("the time at the start of each line was taken out")
            text = bare
    return _without_target(text, place)


def _without_target(text: str, place: Place) -> str:
    """Given several targets, gnmic starts each line with the name of one."""
    first = _TARGET.search(text)
    if not first:
        return text
    if other := next((found for found in _TARGET.finditer(text) if found[1] != first[1]), None):
        cause = "it holds the output of several targets; save each in a file of its own"
        raise place.error(cause, line_at(text, other.start()))
    place.warn("the target at the start of each line was taken out", line_at(text, first.start()))
    return re.sub(f"(?m)^{re.escape(first[1])}", "", text)
