"""Path patterns: instance paths with wildcards, such as `/interfaces/interface[name='et-*']//last-*`.

Patterns are matched a step at a time by an automaton, so a walk of a tree can stop where none can match any more,
and no pattern takes more than linear time in the path.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from yang.errors import PathError
from yang.paths import parse_path, unescape
from yang.schema import SchemaNode
from yang.secrets import Tokenizer, masked_key
from yang.tree import Key

MAX_LENGTH = 2000

Keys = Sequence[tuple[str, str]]  # an entry's key names and values; the name is "." for a leaf-list entry

_NAME = re.compile(r"(?:([\w.*-]++):)?([\w.*%|-]++)")
_PREDICATE = re.compile(
    r"""\[\s*+(?:([0-9]{1,12})|\*|(?:[\w.-]++:)?([\w.*-]++)\s*+=\s*+"""
    r"""(?:'((?:[^']|'')*+)'|"([^"]*+)"|([^\s'"\[\]]++)))\s*+\]"""
)
_GLOB_PART = re.compile(r"\\([\\*])|(\*)|(.)", re.DOTALL)


class Glob(NamedTuple):
    """Text in which * stands for any run of characters."""

    parts: tuple[str, ...]  # the literal text between the stars

    @classmethod
    def parse(cls, text: str) -> "Glob":
        parts = [""]
        for escaped, star, plain in _GLOB_PART.findall(text):
            if star:
                parts.append("")
            else:
                parts[-1] += escaped or plain
        return cls(tuple(parts))

    def fits(self, text: str) -> bool:
        if len(self.parts) == 1:
            return text == self.parts[0]
        first, *middle, last = self.parts
        at, end = len(first), len(text) - len(last)
        if at > end or not (text.startswith(first) and text.endswith(last)):
            return False
        for part in middle:  # the earliest place is always as good as any, so nothing is tried twice
            at = text.find(part, at, end)
            if at < 0:
                return False
            at += len(part)
        return True


class _Test(NamedTuple):
    module: Glob | None
    name: Glob
    keys: tuple[tuple[Glob, Glob], ...]
    position: int | None

    def fits_name(self, module: str, name: str) -> bool:
        """A node of an unknown module fits any prefix, so a pattern means the same with and without models."""
        return self.name.fits(name) and (not module or self.module is None or self.module.fits(module))

    def fits_entry(self, keys: Keys, position: int | None) -> bool:
        return self.position in (None, position) and all(
            any(name.fits(key.rpartition(":")[2]) and value.fits(text) for key, text in keys)
            for name, value in self.keys
        )


class Pattern(NamedTuple):
    text: str
    steps: tuple[_Test | None, ...]  # None stands for any number of steps

    @classmethod
    def parse(cls, text: str) -> "Pattern":
        """Raises PathError. A pattern that does not start with a slash may start at any depth."""
        text = text.strip()
        if not text:
            raise PathError("the pattern is empty; write it as /interfaces/interface[name='et-*']/mtu or //mtu")
        if len(text) > MAX_LENGTH:
            raise PathError(f"the pattern is longer than {MAX_LENGTH:,} characters")
        steps: list[_Test | None] = []
        for step in _steps(text):
            if step is not None or not steps or steps[-1] is not None:
                steps.append(step)
        return cls(text, tuple(steps))

    @property
    def names_nothing(self) -> bool:
        """Whether it is all wildcards, and so matches without regard to any name or key."""
        tests = filter(None, self.steps)
        return not any(any(t.name.parts) or t.keys or t.position or (t.module and any(t.module.parts)) for t in tests)


def literal(path: str) -> str:
    """The pattern for just this instance path, whatever stars its keys hold."""
    return re.sub(r"[\\*]", r"\\\g<0>", path)


def _steps(text: str) -> Iterator[_Test | None]:
    at = 0
    while at < len(text):
        if text.startswith("//", at):
            at += 2
            yield None
        elif text[at] == "/":
            at += 1
            if at == len(text) > 1:
                return
        elif at == 0:
            yield None
        else:
            raise _malformed(text, at, "a slash should come here")
        if not (name := _NAME.match(text, at)):
            raise _malformed(text, at, "a node's name, * or ** should come here")
        at = name.end()
        if name[0] == "**":
            yield None
            continue
        if "**" in name[0]:
            raise _malformed(text, name.start(), "** stands alone between slashes; within a name, write *")
        keys, position = [], None
        while text.startswith("[", at):
            if not (predicate := _PREDICATE.match(text, at)):
                raise _malformed(text, at, "write a key as [name='value'], where the value may hold *")
            number, key, single, double, bare = predicate.groups("")
            if key:
                keys.append((Glob.parse(key), Glob.parse(single.replace("''", "'") or double or bare)))
            elif number:
                position = int(number)
            at = predicate.end()
        yield _Test(Glob.parse(name[1]) if name[1] else None, Glob.parse(unescape(name[2])), tuple(keys), position)


def _malformed(text: str, at: int, advice: str) -> PathError:
    place = f"character {at + 1}" if at < len(text) else "its end"
    return PathError(f"the pattern is malformed at {place}: {advice}")


_State = tuple[int, int]  # a pattern's number, and how many of its steps are behind


class Patterns:
    """Several patterns, matched at once. Walks start at `root`."""

    def __init__(self, patterns: Iterable[str | Pattern] = ()) -> None:
        self.patterns = tuple(Pattern.parse(one) if isinstance(one, str) else one for one in patterns)
        self._cursors: dict[tuple[frozenset[_State], str], Cursor] = {}
        self.root = self.cursor([(number, 0) for number in range(len(self.patterns))], "")

    def __bool__(self) -> bool:
        return bool(self.patterns)

    def matches(self, path: str) -> bool:
        """Whether a pattern matches this very node."""
        return bool([self.root, *self._along(path)][-1].matched)

    def covers(self, path: str) -> bool:
        """Whether a pattern matches this node or one above it."""
        return bool(self.patterns) and any(cursor.matched for cursor in self._along(path))

    def cursor(self, states: Iterable[_State], module: str) -> "Cursor":
        reached = set(states)
        reached |= {(n, at + 1) for n, at in reached if self.patterns[n].steps[at : at + 1] == (None,)}
        key = frozenset(reached), module
        if key not in self._cursors:
            self._cursors[key] = Cursor(self, *key)
        return self._cursors[key]

    def _along(self, path: str) -> Iterator["Cursor"]:
        cursor = self.root
        for step in parse_path(path):
            cursor = cursor.step(step.module, step.name, step.keys, step.position)
            yield cursor


class Cursor:
    """Where the patterns stand at one node.

    `matched` holds the numbers of those that match it. Unless `alive`, none can match anything below it.
    """

    def __init__(self, patterns: Patterns, states: frozenset[_State], module: str) -> None:
        self._patterns, self._module = patterns, module
        steps = [pattern.steps for pattern in patterns.patterns]
        self._waiting = [(n, at, steps[n][at]) for n, at in states if at < len(steps[n])]
        self._moves: dict[tuple[str, str], tuple[Cursor, list[_State], list[tuple[_State, _Test]]]] = {}
        self.matched = tuple(sorted(n for n, at in states if at == len(steps[n])))
        self.alive = bool(self._waiting)
        self.progress = dict(sorted((n, at) for n, at, _ in self._waiting))  # of each live pattern, the most steps done

    def step(self, module: str | None, name: str, keys: Keys = (), position: int | None = None) -> "Cursor":
        """The cursor at a child. Without `module`, the child is in its parent's (RFC 7951 section 4)."""
        module = module or self._module
        plain, certain, by_key = self._move(module, name)
        fitting = [state for state, test in by_key if test.fits_entry(keys, position)]
        return self._patterns.cursor([*certain, *fitting], module) if fitting else plain

    def child(self, schema: SchemaNode, key: Key | None, token: Tokenizer | None = None) -> "Cursor":
        """The cursor at a child in a tree. With `token`, a secret key matches only as paths show it: masked."""
        plain, _, by_key = self._move(schema.module or self._module, schema.name)
        if key is None or not by_key:
            return plain
        names = [leaf.name for leaf in schema.keys] if schema.interior else ["."]
        shown = masked_key(schema, key, token) if token else key
        keys = [(name, part) for name, part in zip(names, shown, strict=False) if isinstance(part, str)]
        return self.step(schema.module, schema.name, keys, key[-1] if isinstance(key[-1], int) else None)

    def _move(self, module: str, name: str) -> tuple["Cursor", list[_State], list[tuple[_State, _Test]]]:
        """What a name decides alone, worked out once: a list's entries then cost only their keys."""
        if (move := self._moves.get((module, name))) is None:
            certain, by_key = [], []
            for number, at, test in self._waiting:
                if test is None:
                    certain.append((number, at))
                elif not test.fits_name(module, name):
                    continue
                elif test.keys or test.position is not None:
                    by_key.append(((number, at + 1), test))
                else:
                    certain.append((number, at + 1))
            move = self._moves[module, name] = self._patterns.cursor(certain, module), certain, by_key
        return move
