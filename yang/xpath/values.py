"""XPath's four types, their conversions, and the functions that need nothing but their arguments."""

import math
import operator
import re
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from yang.instance import Instance
from yang.xpath.syntax import Unsupported


class NodeSet(list[Instance]):
    @cached_property
    def by_text(self) -> dict[str, list[Instance]]:
        """Kept with the set, so that comparing with a large one that is cached costs one look-up."""
        index: dict[str, list[Instance]] = {}
        for node in self:
            index.setdefault(node.text, []).append(node)
        return index


Value: TypeAlias = NodeSet | str | float | bool


def string(value: Value) -> str:
    if isinstance(value, NodeSet):
        return value[0].text if value else ""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        if not math.isfinite(value):
            return "NaN" if math.isnan(value) else "Infinity" if value > 0 else "-Infinity"
        return str(int(value)) if value.is_integer() else repr(value)
    return value


def number(value: Value) -> float:
    if isinstance(value, bool | float):
        return float(value)
    text = string(value).strip()
    return float(text) if re.fullmatch(r"-?([0-9]+\.?[0-9]*|\.[0-9]+)", text) else math.nan


def boolean(value: Value) -> bool:
    return bool(value) and not (isinstance(value, float) and math.isnan(value))


def nodes(value: Value) -> NodeSet:
    if not isinstance(value, NodeSet):
        raise Unsupported("a node-set was expected")
    return value


def _divide(left: float, right: float) -> float:
    return left / right if right else math.copysign(math.inf, left) if boolean(left) else math.nan


def _whole(rounding: Callable[[float], int], value: Value) -> float:
    return float(rounding(exact)) if math.isfinite(exact := number(value)) else exact


def _round(value: Value) -> float:
    return _whole(math.floor, number(value) + 0.5)


def _substring(text: Value, start: Value, length: Value = math.inf) -> str:
    first = _round(start)
    end = first + _round(length)
    return "".join(char for at, char in enumerate(string(text), 1) if first <= at < end)


def _around(text: Value, mark: Value, side: int) -> str:
    before, found, after = string(text).partition(string(mark)) if string(mark) else ("", " ", string(text))
    return (before, after)[side] if found else ""


def _translate(text: Value, old: Value, new: Value) -> str:
    table = {ord(char): string(new)[at : at + 1] for at, char in reversed(list(enumerate(string(old))))}
    return string(text).translate(table)


@lru_cache(maxsize=1024)
def _pattern(text: str) -> re.Pattern[str]:
    from elementpath.regex import RegexError, translate_pattern  # slow to import, and seldom needed

    try:
        return re.compile(translate_pattern(text, back_references=False, lazy_quantifiers=False, anchors=False))
    except (RegexError, re.error, OverflowError) as error:
        raise Unsupported(str(error)) from None


def _enum_value(value: Value) -> float:
    for node in nodes(value)[:1]:
        for leaf in node.schema.type.concrete:
            if leaf.base == "enumeration" and node.content in leaf.names:
                return float(leaf.names[node.content])
    return math.nan


def _of_first(attribute: str) -> Callable[[Value], str]:
    return lambda value: getattr(nodes(value)[0].schema, attribute) if value else ""


COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "=": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "div": _divide,
    "mod": lambda left, right: math.fmod(left, right) if right and math.isfinite(left) else math.nan,
}
# Those whose one argument is the context node when it is left out.
OF_CONTEXT = ("string", "number", "string-length", "normalize-space", "name", "local-name", "namespace-uri")
FUNCTIONS: dict[str, Callable[..., Value]] = {
    "true": lambda: True,
    "false": lambda: False,
    "boolean": boolean,
    "not": lambda value: not boolean(value),
    "number": number,
    "string": string,
    "count": lambda value: float(len(nodes(value))),
    "sum": lambda value: float(sum(number(node.text) for node in nodes(value))),
    "floor": lambda value: _whole(math.floor, value),
    "ceiling": lambda value: _whole(math.ceil, value),
    "round": _round,
    "concat": lambda *parts: "".join(map(string, parts)),
    "contains": lambda text, part: string(part) in string(text),
    "starts-with": lambda text, part: string(text).startswith(string(part)),
    "substring": _substring,
    "substring-before": lambda text, mark: _around(text, mark, 0),
    "substring-after": lambda text, mark: _around(text, mark, 1),
    "string-length": lambda text: float(len(string(text))),
    "normalize-space": lambda text: " ".join(string(text).split()),
    "translate": _translate,
    "name": _of_first("name"),
    "local-name": _of_first("name"),
    "namespace-uri": _of_first("namespace"),
    "re-match": lambda text, pattern: bool(_pattern(string(pattern)).fullmatch(string(text))),
    "enum-value": _enum_value,
    "bit-is-set": lambda value, bit: string(bit) in string(nodes(value)).split(),
}
