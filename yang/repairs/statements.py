"""YANG text as a tree of statements (RFC 7950 section 6), read leniently and written strictly."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from yang.errors import ModelError
from yang.moduleset import Source
from yang.wording import line_at

MAX_NESTING = 450  # libyang stops at 500

_GAP = r"(?:\s++|//[^\n]*+|/\*.*?\*/)*+"
_QUOTED = r""""(?:[^"\\]++|\\.)*+"|'[^']*+'"""
_BARE = r"""(?!["'])(?:[^\s;{}/]++|(?<=:)//|/(?![/*]))++"""
_STATEMENT = re.compile(
    rf"{_GAP}(?:([}};])|([\w.:-]++){_GAP}(?:({_QUOTED})((?:{_GAP}\+{_GAP}(?:{_QUOTED}))*+)|({_BARE}))?{_GAP}([;{{]))",
    re.DOTALL,
)
_NEXT_PART = re.compile(rf"({_GAP}\+{_GAP})({_QUOTED})", re.DOTALL)
_SKIP = re.compile(_GAP, re.DOTALL)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_ESCAPED = {"n": "\n", "t": "\t", '"': '"', "\\": "\\"}
_ILLEGAL = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Statement:
    __slots__ = ("argument", "children", "keyword", "offset", "parent", "source")

    def __init__(self, keyword: str, argument: str, parent: "Statement | None", source: Source, offset: int) -> None:
        self.keyword = keyword
        self.argument = argument
        self.parent = parent or self  # a module is its own parent
        self.source = source
        self.offset = offset
        self.children: list[Statement] = []

    def __str__(self) -> str:
        """A short form for people."""
        bare = re.fullmatch(r"[\w.:-]*", self.argument)
        head = f"{self.keyword} {self.argument if bare else repr_argument(self.argument)}".strip()
        if not self.children:
            return f"{head};"
        short = self.keyword in ("type", "deviate") and len(self.children) <= 3
        return f"{head} {{ {' '.join(map(str, self.children)) if short else '…'} }}"

    def all(self, *keywords: str) -> list["Statement"]:
        return [child for child in self.children if child.keyword in keywords]

    def first(self, keyword: str) -> "Statement | None":
        for child in self.children:
            if child.keyword == keyword:
                return child
        return None

    def value(self, keyword: str) -> str:
        child = self.first(keyword)
        return child.argument if child else ""

    def add(self, keyword: str, argument: str) -> "Statement":
        self.children.append(child := Statement(keyword, argument, self, self.source, self.offset))
        return child

    def lineage(self) -> Iterator["Statement"]:
        """This statement, and those around it up to the module."""
        statement = self
        yield statement
        while statement.parent is not statement:
            yield (statement := statement.parent)


class Slip(NamedTuple):
    """A fault of spelling, which writing the statements out again mends."""

    fault: str
    offset: int
    message: str
    before: str
    after: str


def repr_argument(argument: str) -> str:
    text = " ".join(argument.split())
    return f"'{text}'" if "\\" in text or '"' in text else f'"{text}"'


def quoted(argument: str) -> str:
    escaped = argument.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n").replace("\t", "\\t")
    return f'"{escaped}"'


def parse(source: Source) -> tuple[list[Statement], list[Slip]]:
    """Every statement in the order of the text, so the module first. Raises ModelError.

    What stands inside an extension is left out: nothing here knows its meaning.
    """
    text, slips = source.text.replace("\r", " "), list[Slip]()
    if illegal := _ILLEGAL.search(text):
        said = "Control characters are not allowed in a module, and are read as spaces."
        slips.append(Slip("character", illegal.start(), said, ascii(illegal[0]), "' '"))
        text = _ILLEGAL.sub(" ", text)
    statements: list[Statement] = []
    around: list[Statement] = []
    position = foreign = 0  # how many blocks of an extension are open
    while around or not statements:
        match = _STATEMENT.match(text, position)
        if match is None or (match[1] and not around):
            raise _syntax_error(text, position)
        position = match.end()
        closer, keyword, first, _, bare, opener = match.groups()
        if foreign:
            foreign += (opener == "{") - (closer == "}")
        elif closer == "}":
            around.pop()
        elif closer:
            slips.append(Slip("stray-text", position - 1, "A semicolon ends no statement.", ";", ""))
        else:
            parent = around[-1] if around else None
            argument = _string(match, slips) if first else bare or ""
            statements.append(statement := Statement(keyword, argument, parent, source, match.start(2)))
            if parent:
                parent.children.append(statement)
            if opener == "{" and ":" in keyword:
                foreign = 1
            elif opener == "{":
                around.append(statement)
                if len(around) > MAX_NESTING:
                    raise ModelError(f"its statements are nested more than {MAX_NESTING} deep")
    if (rest := _after_gap(text, position)) < len(text):
        if _STATEMENT.match(text, rest):  # the module was closed too early, so its structure cannot be trusted
            raise ModelError(f"line {line_at(text, rest)}: the module has ended, so there is a }} too many")
        slips.append(Slip("stray-text", rest, "Text follows the end of the module.", text[rest : rest + 80], ""))
    return statements, slips


def _after_gap(text: str, position: int) -> int:
    gap = _SKIP.match(text, position)
    return gap.end() if gap else position


def _syntax_error(text: str, position: int) -> ModelError:
    start = _after_gap(text, position)
    if start == len(text):
        return ModelError(f"line {line_at(text, start)}: the text ends inside the module; it was probably cut short")
    found = text[start : start + 60].partition("\n")[0]
    return ModelError(f"line {line_at(text, start)}: `{found}` is not a whole statement")


def _string(match: re.Match[str], slips: list[Slip]) -> str:
    value = _unquote(match, 3, slips)
    for part in _NEXT_PART.finditer(match.string, *match.span(4)) if match[4] else ():
        if "/" in part[1]:
            said = "A comment stands between the parts of a string, where libyang does not take one."
            slips.append(Slip("comment", part.end(1), said, part[1].strip(), "+"))
        value += _unquote(part, 2, slips)
    return value


def _unquote(match: re.Match[str], group: int, slips: list[Slip]) -> str:
    """RFC 7950 section 6.1.3. An unknown escape keeps its backslash, as most tools had it in YANG 1.0."""
    value, start = match[group][1:-1], match.start(group)
    if match[group][0] == "'":
        return value
    if "\n" in value:
        indent = len(match.string[match.string.rfind("\n", 0, start) + 1 : start + 1].expandtabs())
        head, *lines = value.split("\n")
        lines = [line[min(indent, len(line) - len(line.lstrip(" \t"))) :] for line in lines]
        value = "\n".join([*(line.rstrip(" \t") for line in (head, *lines[:-1])), lines[-1]])
    if "\\" not in value:
        return value
    if unknown := next((escape for escape in _ESCAPE.finditer(value) if escape[1] not in _ESCAPED), None):
        cut = value[max(0, unknown.start() - 30) : unknown.start()].rpartition("\n")[2].rpartition("\\")[2]
        shown = cut + value[unknown.start() : unknown.start() + 60].partition("\n")[0]
        doubled = re.sub(r"\\(.|$)", lambda escape: escape[0] if escape[1] in _ESCAPED else f"\\{escape[0]}", shown)
        said = "A backslash in double quotes escapes nothing that YANG knows. It is read as a backslash."
        slips.append(Slip("escape", start, said, shown, doubled))
    return _ESCAPE.sub(lambda escape: _ESCAPED.get(escape[1], escape[0]), value)
