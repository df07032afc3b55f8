"""The language of fleet search: text, paths and terms, all of which must hold. docs/exploring.md describes it."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import NamedTuple

from devices.search.facts import FLAGS
from yang.errors import PathError, YangError
from yang.findings import SEVERITIES
from yang.patterns import Glob, Pattern
from yang.rows import NOT_APPLIED, RELATIONS
from yang.tree import DATASTORES

MAX_LENGTH = 2000
MAX_PARTS = 40  # words, paths and values of terms


class QueryError(YangError):
    """A search cannot be understood."""


class Key(NamedTuple):
    meaning: str
    choices: tuple[str, ...] = ()


KEYS = {
    "origin": Key(
        "Who supplies the value in use", ("system", "intended", "default", "dynamic", "learned", "unknown", "none")
    ),
    "immutable": Key("Whether the device forbids changes", ("true", "false", "unknown")),
    "relation": Key("How <running> relates to <system>", tuple(name for name in RELATIONS if name != "default")),
    "status": Key(
        "Whether it is in effect",
        ("applied", "applying", *sorted(NOT_APPLIED), "overridden", "system-controlled", "unknown"),
    ),
    "finding": Key("A kind of finding on the node", tuple(SEVERITIES)),
    "kind": Key("The kind of node", ("leaf", "leaf-list", "list", "container", "anydata")),
    "is": Key("Another mark of the node", FLAGS),
    "name": Key("The node's whole name"),
    "path": Key("A path pattern; without a first slash, at any depth"),
    "value": Key("The whole value, in any datastore"),
    **{datastore: Key(f"The whole value in <{datastore}>") for datastore in DATASTORES},
    "device": Key("The device's name"),
    "site": Key("The device's site"),
    "tag": Key("A tag of the device"),
    "group": Key("A group of the device"),
    "platform": Key("The device's platform"),
    "version": Key("The device's software version"),
}
OF_DEVICE = ("device", "site", "tag", "group", "platform", "version")
OF_VALUE = ("value", *DATASTORES)
EXTENSIBLE = ("origin", "status")  # a device may report values of its own
_SEVERAL_AT_ONCE = ("tag", "group", "finding", "is", "value")  # repeating any other term widens it
TEXT = ""  # the key of free text

_HEAD = re.compile(r"(-(?=\S))?(?:([A-Za-z]+):)?")
_PATH_START = re.compile(r"\*{0,2}/|[\w.:*-]+\[[^\]]*=")
_PATH = re.compile(r"""(?:\[(?:'[^']*+'|"[^"]*+"|[^\]'"])*+\]?|\S)*+""")
_QUOTED = re.compile(r"""(["'])((?:\\.|(?!\1).)*+)(\1?)""", re.DOTALL)
_WORD, _ITEM, _SPACE = re.compile(r"\S*"), re.compile(r"[^\s,]*"), re.compile(r"\s*")
_UNWRITABLE = re.compile("[\0\ud800-\udfff]")


class Value(NamedTuple):
    text: str
    start: int
    end: int
    quote: str = ""
    closed: bool = True


class Token(NamedTuple):
    """One part of a search as it was typed, finished or not."""

    start: int  # after the minus, if there is one
    negated: bool
    key: str
    values: list[Value]


class Term(NamedTuple):
    key: str
    globs: tuple[Glob, ...]  # any of these, in folded case
    negated: bool = False

    @property
    def exact(self) -> list[str]:
        """The values, unless one has a wildcard."""
        return [glob.parts[0] for glob in self.globs] if all(len(glob.parts) == 1 for glob in self.globs) else []


class Path(NamedTuple):
    pattern: Pattern
    negated: bool = False


class Query(NamedTuple):
    words: list[Term]
    paths: list[Path]
    of_node: list[Term]
    of_device: list[Term]


def tokens(text: str) -> Iterator[Token]:
    at = _match(_SPACE, text, 0).end()
    while at < len(text):
        head = _match(_HEAD, text, at)
        start, key = at + bool(head[1]), (head[2] or "").lower()
        if key in KEYS:
            at = head.end()
        else:  # an IPv6 address or an identity has a colon too
            key, at = "path" if _PATH_START.match(text, start) else TEXT, start
        listed = key not in (TEXT, "path", *OF_VALUE)
        values = [_value(text, at, _PATH if key == "path" else _ITEM if listed else _WORD)]
        while listed and text.startswith(",", values[-1].end):
            values.append(_value(text, values[-1].end + 1, _ITEM))
        yield Token(start, bool(head[1]), key, values)
        at = _match(_SPACE, text, values[-1].end).end()


def parse(text: str) -> Query:
    """Raises QueryError."""
    if len(text) > MAX_LENGTH:
        raise QueryError(f"The search is longer than {MAX_LENGTH:,} characters.")
    if _UNWRITABLE.search(text):
        raise QueryError("The search holds a character that no datastore can hold.")
    parts = list(tokens(text))
    if not parts:
        raise QueryError("Enter text, a path such as //mtu, or a term such as relation:override.")
    if sum(len(token.values) for token in parts) > MAX_PARTS:
        raise QueryError(f"The search has more than {MAX_PARTS} words and values. A * may stand for several.")
    query = Query([], [], [], [])
    for token in parts:
        for value in token.values:
            _check(token.key, value)
        if token.key == "path":
            query.paths.append(Path(_pattern(token.values[0].text), token.negated))
        elif token.key == TEXT:
            inner = Glob.parse(token.values[0].text.casefold()).parts
            query.words.append(Term(TEXT, (Glob(("", *inner, "")),), token.negated))
        else:
            term = Term(token.key, tuple(Glob.parse(value.text.casefold()) for value in token.values), token.negated)
            _add(query.of_device if token.key in OF_DEVICE else query.of_node, term)
    return query


def written(value: str) -> str:
    """A value as a search must spell it to mean just that."""
    value = re.sub(r"[\\*]", r"\\\g<0>", value)
    return '"' + value.replace('"', '\\"') + '"' if re.search(r"""[\s,"']""", value) else value


def _match(pattern: re.Pattern[str], text: str, at: int) -> re.Match[str]:
    match = pattern.match(text, at)
    assert match  # each may match nothing
    return match


def _value(text: str, at: int, bare: re.Pattern[str]) -> Value:
    if quoted := _QUOTED.match(text, at):
        quote, inner, closing = quoted.groups()
        inner = re.sub(r"\\(.)", lambda pair: quote if pair[1] == quote else pair[0], inner)
        return Value(inner, at, quoted.end(), quote, bool(closing))
    word = _match(bare, text, at)
    return Value(word[0], at, word.end())


def _check(key: str, value: Value) -> None:
    if not value.closed:
        raise QueryError(f"The quote at character {value.start + 1} is never closed.")
    if key == TEXT:
        _check_text(value)
        return
    choices = KEYS[key].choices
    if not value.text and not (value.quote and key in OF_VALUE):
        advice = f"Choose from: {', '.join(choices)}." if choices else "Write it right after the colon."
        raise QueryError(f"{key}: needs a value. {advice}")
    if choices and value.text.casefold() not in choices and not (value.quote and key in EXTENSIBLE):
        own = " Put a vendor's own value in quotes." if key in EXTENSIBLE else ""
        raise QueryError(f"“{value.text}” is not a value of {key}:. Choose from: {', '.join(choices)}.{own}")


def _check_text(value: Value) -> None:
    if not value.text:
        raise QueryError(f'The quotes at character {value.start + 1} are empty. For empty values, write value:"".')
    if value.quote:
        return
    if value.text in ("AND", "OR", "NOT"):
        raise QueryError(
            f"{value.text} is no operator here. All parts must hold; write site:a,b for either, and -word for not. "
            "Put the word in quotes to search for it."
        )
    name, colon, _ = value.text.partition(":")
    if colon and name.isalpha() and (close := get_close_matches(name.lower(), KEYS, 1, 0.75)):
        raise QueryError(f"{name}: is not a term. Did you mean {close[0]}:? Put it in quotes to search for the text.")


def _pattern(text: str) -> Pattern:
    try:
        return Pattern.parse(text)
    except PathError as error:
        raise QueryError(f"In {text}, {error}.") from None


def _add(terms: list[Term], term: Term) -> None:
    for at, other in enumerate(terms):
        if other.key == term.key not in _SEVERAL_AT_ONCE and not (other.negated or term.negated):
            terms[at] = other._replace(globs=other.globs + term.globs)
            return
    terms.append(term)
