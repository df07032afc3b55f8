"""Parses JSON, keeping numbers as they are written and every instance of a repeated member."""

import ast
import json
import re
import warnings
from typing import Any

from yang.files.place import Place
from yang.wording import line_at

STRING = r""""(?:[^"\\]++|\\.)*+"|'(?:[^'\\\n]++|\\.)*+'"""

_SURROGATE = re.compile(rb"\\u[dD][89a-fA-F]|\xed[\xa0-\xbf]")
_TOKEN = re.compile(rf"""{STRING}|["'].*|[\w.+-]++|\xa0""", re.DOTALL)
_NUMBER = re.compile(r"-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][+-]?[0-9]+)?")
_ESCAPE = re.compile(r'\\(?:["\\/bfnrt]|u[0-9a-fA-F]{4})|(\\)|([\x00-\x1f])')
_PYTHON = {"True": "true", "False": "false", "None": "null"}


class Number(str):
    """A JSON number, as it was written."""


def parse_clean(data: bytes, place: Place) -> Any:
    """The value of one well-formed document in UTF-8, or else None."""
    try:
        return _load(data, place)
    except ValueError:
        return None


def parse(text: str, place: Place) -> Any:
    try:
        return _load(text.encode(), place)
    except ValueError:
        mended = _mend(text, place)
    try:
        return _load(mended.encode(), place)
    except json.JSONDecodeError as error:
        line = min(error.lineno, line_at(text, len(text.rstrip())))
        if error.msg.startswith("Unterminated") or re.fullmatch(r"[\w.+-]*\s*", error.doc[error.pos :]):
            raise place.error("it ends in the middle of the JSON; it was probably cut short", line) from None
        raise place.error(f"the JSON is broken: {error.msg.removesuffix(' at')}", line) from None
    except ValueError:
        raise place.error("the JSON is broken: it holds bytes that are no text") from None


def unquote(literal: str) -> str | bytes | None:
    """The value of a string or bytes literal as Python prints it, or None."""
    with warnings.catch_warnings(action="ignore"):
        try:
            value = ast.literal_eval(literal)
        except (SyntaxError, ValueError):
            return None
    return value if isinstance(value, str | bytes) else None


def _load(data: bytes, place: Place) -> Any:
    try:
        content = json.loads(
            data, object_pairs_hook=_object, parse_int=Number, parse_float=Number, parse_constant=Number
        )
        if _SURROGATE.search(data):
            json.dumps(content, ensure_ascii=False).encode()
    except UnicodeEncodeError:
        raise place.error("the JSON holds half of a surrogate pair, which is no character") from None
    except RecursionError:
        raise place.too_deep() from None
    return content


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


def _mend(text: str, place: Place) -> str:
    """Mend single values, on as many lines as before. Brackets, colons and commas are never touched."""
    first: dict[str, int] = {}
    python = bool(re.match(r"[\s\[{]*'", text))

    def escape(match: re.Match[str]) -> str:
        if match[2]:
            return {"\n": "\\n", "\t": "\\t"}.get(match[2]) or f"\\\\x{ord(match[2]):02x}"
        return "\\\\" if match[1] else match[0]

    def token(match: re.Match[str]) -> str:
        word = match[0]
        if python and word[0] in "'\"" and isinstance(value := unquote(word), str):
            mended, warning = json.dumps(value), "it is a printed Python value, and was read as JSON"
        elif word[0] == '"':
            mended = _ESCAPE.sub(escape, word) + "\n" * word.count("\n") * word.endswith('"')
            warning = "a string holds an unescaped line break, control character or backslash, which was kept"
        elif word[0] in "0123456789" and not _NUMBER.fullmatch(word):
            mended, warning = f'"{word}"', "a value without quotes is no number, and was read as a string"
        else:
            return " " if word == "\xa0" else _PYTHON.get(word, word) if python else word
        if mended != word:
            first.setdefault(warning, match.start())
        return mended

    mended = _TOKEN.sub(token, text)
    for warning, position in first.items():
        place.warn(warning, line_at(text, position))
    return mended
