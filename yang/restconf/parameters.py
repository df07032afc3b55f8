"""Query parameters (RFC 8040 section 4.8, RFC 8527 section 3.2, and those of the two drafts)."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import parse_qsl

from yang.apply_status import APPLIED_MODES, STATUS_SPELLINGS
from yang.limits import MAX_DEPTH
from yang.restconf.media import RestconfError

SELECTORS = ("depth", "fields")

# The parameters that each datastore takes. "data" is the combined view of RFC 8040 section 3.3.1.
_ANYWHERE = (*SELECTORS, "content", "with-defaults")
ALLOWED = {
    "data": (*_ANYWHERE, "with-applied-cfg-metadata"),
    "system": (*_ANYWHERE, "with-immutability"),
    "running": (*_ANYWHERE, "with-applied-cfg-metadata"),
    "intended": (*_ANYWHERE, "with-immutability", "with-applied-cfg-metadata"),
    "operational": (*_ANYWHERE, "with-immutability", "with-applied-cfg-metadata", "with-origin"),
}

_NO_VALUE = {"": True}
_CHOICES: dict[str, tuple[str, dict[str, Any]]] = {  # parameter -> its field, and what each value sets that to
    "content": ("config", {"config": True, "nonconfig": False, "all": None}),
    "with-defaults": ("defaults", {mode: mode for mode in ("explicit", "trim", "report-all", "report-all-tagged")}),
    "with-origin": ("with_origin", _NO_VALUE),
    "with-immutability": ("with_immutability", _NO_VALUE),
    "with-applied-cfg-metadata": ("applied", {"": APPLIED_MODES[0]} | {mode: mode for mode in APPLIED_MODES}),
    "reveal": ("reveal", {"true": True, "false": False}),
}
_NAME = re.compile(r"[\w.-]+(?::[\w.-]+)?")


class Field(NamedTuple):
    name: str  # with or without a module
    below: tuple["Field", ...]


@dataclass(frozen=True)
class Parameters:
    depth: int | None = None
    fields: tuple[Field, ...] = ()
    config: bool | None = None
    defaults: str = "explicit"
    with_origin: bool = False
    with_immutability: bool = False
    applied: str = ""
    reveal: bool = False

    @classmethod
    def parse(cls, query: str, allowed: Collection[str]) -> "Parameters":
        given: dict[str, str] = {}
        for written, value in parse_qsl(query, keep_blank_values=True):
            name = STATUS_SPELLINGS[0] if written in STATUS_SPELLINGS else written
            if name not in allowed:
                others = f"It takes {', '.join(allowed)}." if allowed else "It takes none."
                raise RestconfError(400, f"This resource has no parameter '{written}'. {others}")
            if name in given:
                raise RestconfError(400, f"The parameter {name} is given more than once.")
            given[name] = value
        return cls(**dict(_read(name, value) for name, value in given.items()))


def _read(name: str, value: str) -> tuple[str, Any]:
    if name == "depth":
        return name, _depth(value)
    if name == "fields":
        fields, end = _fields(value, 0, 0)
        if end < len(value):
            raise _malformed(end)
        return name, fields
    field, choices = _CHOICES[name]
    if value not in choices:
        takes = " or ".join(filter(None, choices)) or "no value"
        raise RestconfError(400, f"The parameter {name} takes {takes}, not '{value}'.")
    return field, choices[value]


def _depth(text: str) -> int | None:
    if text == "unbounded":
        return None
    if not (re.fullmatch("[0-9]{1,5}", text) and 1 <= int(text) <= 65535):
        raise RestconfError(400, f"The parameter depth takes 1 to 65535 or unbounded, not '{text}'.")
    return int(text)


def _fields(text: str, at: int, level: int) -> tuple[tuple[Field, ...], int]:
    """The fields that start at a position and are joined by semicolons, and where they end."""
    fields = []
    while True:
        field, at = _field(text, at, level)
        fields.append(field)
        if not text.startswith(";", at):
            return tuple(fields), at
        at += 1


def _field(text: str, at: int, level: int) -> tuple[Field, int]:
    name = _NAME.match(text, at)
    if not name or level > MAX_DEPTH:
        raise _malformed(at)
    at = name.end()
    if text.startswith("/", at):
        inner, at = _field(text, at + 1, level + 1)
        return Field(name[0], (inner,)), at
    if text.startswith("(", at):
        below, at = _fields(text, at + 1, level + 1)
        if not text.startswith(")", at):
            raise _malformed(at)
        return Field(name[0], below), at + 1
    return Field(name[0], ()), at


def _malformed(at: int) -> RestconfError:
    return RestconfError(400, f"The parameter fields is malformed at character {at + 1}; write it as a/b;c(d;e).")
