"""Parses XPath 1.0 (section 3 of the W3C recommendation). Other text raises Unsupported."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import TypeAlias

_NAME = r"[^\W\d][\w.-]*"
_TOKEN = re.compile(
    rf"""\s*("[^"]*"|'[^']*'|[0-9]+(?:\.[0-9]*)?|\.[0-9]+|\.\.|//|::|[!<>]=|{_NAME}(?::(?:{_NAME}|\*))?|\S)"""
)
_LEVELS = (("or",), ("and",), ("=", "!="), ("<", "<=", ">", ">="), ("+", "-"), ("*", "div", "mod"))
_NODE_TYPES = ("node", "text", "comment", "processing-instruction")


class Unsupported(Exception):
    """An expression cannot be evaluated, so nothing is concluded from it."""


@dataclass(frozen=True, eq=False)
class Operation:
    operator: str
    left: "Term"
    right: "Term"


@dataclass(frozen=True, eq=False)
class Call:
    name: str
    arguments: tuple["Term", ...]


@dataclass(frozen=True, eq=False)
class Step:
    axis: str
    prefix: str
    name: str  # or "*", or a node type with its brackets
    predicates: tuple["Term", ...] = ()


@dataclass(frozen=True, eq=False)
class Location:
    start: "Term | None"  # None for the context node, or the root
    absolute: bool
    steps: tuple[Step, ...]
    filters: tuple["Term", ...] = ()  # predicates on `start`


Term: TypeAlias = Operation | Call | Location | str | float


@lru_cache(maxsize=8192)
def parse(text: str) -> Term:
    parser = _Parser(text)
    term = parser.expression()
    parser.expect("")
    return term


def uses_current(term: Term | None) -> bool:
    match term:
        case Operation():
            return uses_current(term.left) or uses_current(term.right)
        case Call():
            return term.name == "current" or any(map(uses_current, term.arguments))
        case Location():
            inner = (*term.filters, *(predicate for step in term.steps for predicate in step.predicates))
            return uses_current(term.start) or any(map(uses_current, inner))
    return False


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens: list[str] = [*_TOKEN.findall(text), "", ""]
        self.at = 0

    def peek(self, ahead: int = 0) -> str:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)]

    def take(self) -> str:
        self.at += 1
        return self.peek(-1)

    def accept(self, *tokens: str) -> str:
        return self.take() if self.peek() in tokens else ""

    def expect(self, token: str) -> None:
        if self.take() != token:
            raise Unsupported(f"expected {token or 'the end'}")

    def expression(self, level: int = 0) -> Term:
        if level == len(_LEVELS):
            return self.unary()
        term = self.expression(level + 1)
        while operator := self.accept(*_LEVELS[level]):
            term = Operation(operator, term, self.expression(level + 1))
        return term

    def unary(self) -> Term:
        if self.accept("-"):
            return Operation("-", 0.0, self.unary())
        term = self.path()
        while self.accept("|"):
            term = Operation("|", term, self.path())
        return term

    def path(self) -> Term:
        start = self.primary()
        if start is not None:
            filters = self.predicates()
            steps = self.further_steps()
            return Location(start, False, steps, filters) if steps or filters else start
        if self.peek() == "/" and not re.match(r"[^\W\d]|[.*@]", self.peek(1)):
            self.take()
            return Location(None, True, ())
        if self.peek() in ("/", "//"):
            return Location(None, True, self.further_steps())
        return Location(None, False, (self.step(), *self.further_steps()))

    def primary(self) -> Term | None:
        token = self.peek()
        if self.accept("("):
            term = self.expression()
            self.expect(")")
            return term
        if token.startswith(("'", '"')):
            return self.take()[1:-1]
        if re.match(r"\.?[0-9]", token):
            return float(self.take())
        if self.peek(1) != "(" or token in _NODE_TYPES or not re.match(_NAME, token):
            return None
        self.at += 2
        arguments = []
        while not self.accept(")"):
            arguments.append(self.expression())
            self.accept(",")
        return Call(token, tuple(arguments))

    def further_steps(self) -> tuple[Step, ...]:
        steps = []
        while slash := self.accept("/", "//"):
            if slash == "//":
                steps.append(Step("descendant-or-self", "", "node()"))
            steps.append(self.step())
        return tuple(steps)

    def step(self) -> Step:
        if dots := self.accept(".", ".."):
            return Step("self" if dots == "." else "parent", "", "node()", self.predicates())
        axis = "attribute" if self.accept("@") else "child"
        if self.peek(1) == "::":
            axis = self.take()
            self.take()
        prefix, _, name = self.take().rpartition(":")
        if not re.fullmatch(rf"{_NAME}|\*", name):
            raise Unsupported("expected a name")
        if name in _NODE_TYPES and self.accept("("):
            self.expect(")")
            name += "()"
        return Step(axis, prefix, name, self.predicates())

    def predicates(self) -> tuple[Term, ...]:
        predicates = []
        while self.accept("["):
            predicates.append(self.expression())
            self.expect("]")
        return tuple(predicates)
