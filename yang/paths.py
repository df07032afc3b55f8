"""Instance paths, written as RFC 7951 section 6.11 writes instance identifiers."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from yang.errors import PathError

# XPath has no escapes. A value that holds both kinds of quote gets its apostrophes doubled, as in XPath 2.
_LITERAL = r"""'(?:[^']|'')*'|"[^"]*\""""
_PREDICATE = re.compile(rf"""\[\s*(?:([^\s='"\[\]]+)\s*=\s*({_LITERAL})|([0-9]{{1,12}}))\s*\]""")
_STEP = re.compile(rf"""/(([^/\[\]'"]+)((?:{_PREDICATE.pattern})*))""")
_RESERVED = re.compile(r"""[%/:\[\]'"]""")
_ESCAPED = re.compile(r"%(25|2F|3A|5B|5D|27|22)|\A%\Z")
_DIGITS = re.compile(r"[0-9]+")


class Step(NamedTuple):
    text: str
    module: str | None
    name: str
    keys: tuple[tuple[str, str], ...]  # the key's name is "." for a leaf-list entry
    position: int | None


def quote(value: str) -> str:
    if "'" not in value:
        return f"'{value}'"
    if '"' not in value:
        return f'"{value}"'
    return "'" + value.replace("'", "''") + "'"


def escape(name: str) -> str:
    """A name as a step has it. JSON without a model may have any text for a name, such as a prefix, or none."""
    return name if name.isidentifier() else _RESERVED.sub(lambda found: f"%{ord(found[0]):02X}", name) or "%"


def unescape(name: str) -> str:
    return _ESCAPED.sub(lambda found: chr(int(found[1], 16)) if found[1] else "", name) if "%" in name else name


def predicates(names: Iterable[str], key: tuple[str | int | None, ...]) -> str:
    """The brackets that follow the name of a list or leaf-list entry."""
    text = "".join([f"[{name}={quote(part)}]" for name, part in zip(names, key, strict=False) if isinstance(part, str)])
    return f"{text}[{key[-1]}]" if isinstance(key[-1], int) else text


def parse_path(path: str) -> list[Step]:
    """The steps of a path. The root is "" or "/"."""
    steps = []
    at = 0
    while at < len(path) and path[at:] != "/":
        match = _STEP.match(path, at)
        if not match:
            raise PathError(f"the path is malformed at character {at + 1}; write it as /module:list[key='value']/leaf")
        module, _, name = match[2].rpartition(":")
        keys, position = [], None
        for key, literal, number in _PREDICATE.findall(match[3]):
            if number:
                position = int(number)
            else:
                keys.append((key, literal[1:-1].replace("''", "'") if literal[0] == "'" else literal[1:-1]))
        steps.append(Step(match[1], module or None, unescape(name), tuple(keys), position))
        at = match.end()
    return steps


def natural(text: str) -> str:
    """A sort key that puts `et-2` before `et-10`."""
    return _DIGITS.sub(_counted, text)


def _counted(digits: re.Match[str]) -> str:
    return f"0{chr(len(digits[0]) % 0xD000)}{digits[0]}"
