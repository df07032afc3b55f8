"""Decides whether a row matches a search, and what a block or device must hold for any of its rows to match.

Text and paths locate: each must fit the node or one above it. Terms describe the node itself. Without a term, one
text or path must fit the node itself, or a hit would bring its whole subtree along.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

from devices.search.facts import facts, local_name
from devices.search.query import EXTENSIBLE, KEYS, OF_VALUE, Query, Term
from devices.search.summaries import EDGE, Needs, Probe, fact_probe, text_probe, value_probe
from yang.errors import PathError
from yang.paths import Step, parse_path
from yang.patterns import Cursor, Glob, Patterns
from yang.rows import Row
from yang.tree import DATASTORES

_INTERIOR = ("kind:container", "kind:list")


class Scope(NamedTuple):
    """Where a search stands among the children of a node."""

    missing: frozenset[int]  # the paths and words, numbered in that order, that nothing above has fitted
    cursor: Cursor


class Matcher:
    def __init__(self, query: Query) -> None:
        self._paths = [path.pattern for path in query.paths]
        self._words = {number: word.globs[0] for number, word in enumerate(query.words, len(query.paths))}
        negations = [part.negated for part in query.paths] + [part.negated for part in query.words]
        self._unwanted = frozenset(number for number, negated in enumerate(negations) if negated)
        self._wanted = frozenset(range(len(negations))) - self._unwanted
        self._terms = query.of_node
        self._whole_subtrees = not self._wanted or any(not term.negated for term in self._terms)
        self._needs: dict[Scope, Needs] = {}
        self.root = Scope(self._wanted, Patterns(self._paths).root)

    def enter(self, scope: Scope, row: Row) -> tuple[bool, Scope | None]:
        """Whether a row matches, and the scope of its children. That is None if none of them can match."""
        cursor, here = scope.cursor, set[int]()
        if self._paths:
            step, _ = _read(row.step)
            cursor = cursor.step(step.module, step.name, step.keys, step.position)
            here.update(cursor.matched)
        if self._words:
            texts = [*_read(row.step)[1], *(value.casefold() for value in _values(row, DATASTORES))]
            here.update(number for number, glob in self._words.items() if any(map(glob.fits, texts)))
        if not self._unwanted.isdisjoint(here):
            return False, None
        missing = scope.missing - here
        matches = not missing and (self._whole_subtrees or bool(here)) and all(_holds(t, row) for t in self._terms)
        if any(number < len(self._paths) and number not in cursor.progress for number in missing):
            return matches, None
        return matches, Scope(missing, cursor)

    def needs(self, scope: Scope) -> Needs:
        if scope not in self._needs:
            self._needs[scope] = list(self._work_out(scope))
        return self._needs[scope]

    def _work_out(self, scope: Scope) -> Iterator[list[Probe]]:
        for number in sorted(scope.missing):
            yield [self._locating(number, scope)]
        if not scope.missing and not self._whole_subtrees:
            yield [self._locating(n, scope) for n in self._wanted if n in self._words or n in scope.cursor.progress]
        described = [choices for term in self._terms if (choices := _fact_choices(term))]
        values = [term for term in self._terms if term.key in OF_VALUE and not term.negated]
        for term in self._terms:
            if term.key in (*OF_VALUE, "name") and not term.negated:
                yield [_glob_probe(glob, whole=term.key != "name") for glob in term.globs]
        yield from ([fact_probe(fact) for fact in choices] for choices in described)
        for some, others in combinations(described[:4], 2):
            yield [fact_probe(one, other) for one in some for other in others]
        for names, or_above in self._names(scope):
            above = [fact_probe(f"name:{name}", kind) for name in names for kind in _INTERIOR if or_above]
            for choices in described:
                yield [*above, *(fact_probe(f"name:{name}", fact) for name in names for fact in choices)]
            for term in values:
                if term.exact:
                    yield [*above, *(value_probe(name, value) for name in names for value in term.exact)]

    def _locating(self, number: int, scope: Scope) -> Probe:
        if number in self._words:
            return _glob_probe(self._words[number])
        bits = set[int]()
        for test in filter(None, self._paths[number].steps[scope.cursor.progress.get(number, 0) :]):
            name = test.name.parts
            bits |= fact_probe(f"name:{name[0].casefold()}") if len(name) == 1 else _glob_probe(test.name)
            bits.update(*(_glob_probe(value, whole=True) for _, value in test.keys))
        return frozenset(bits)

    def _names(self, scope: Scope) -> Iterator[tuple[list[str], bool]]:
        """Names of which a matching node must have one, and whether a node above it will do."""
        for term in self._terms:
            if term.key == "name" and term.exact and not term.negated:
                yield term.exact, False
        for number in scope.missing - self._words.keys():
            if (last := self._paths[number].steps[-1]) and len(last.name.parts) == 1:
                yield [last.name.parts[0].casefold()], True


@lru_cache(maxsize=4096)
def _read(text: str) -> tuple[Step, list[str]]:
    """A step, and its name and keys in folded case."""
    try:
        [step] = parse_path(f"/{text}")
    except (PathError, ValueError):  # without a model, a name can be anything
        step = Step(text, None, text, (), None)
    return step, [part.casefold() for part in (text.partition("[")[0], *(value for _, value in step.keys))]


def _values(row: Row, datastores: tuple[str, ...]) -> set[str]:
    return {value for datastore in datastores if isinstance(value := getattr(row, datastore), str)}


def _holds(term: Term, row: Row) -> bool:
    if term.key in OF_VALUE:
        texts = [value.casefold() for value in _values(row, DATASTORES if term.key == "value" else (term.key,))]
    elif term.key == "name":
        texts = [local_name(row.step)]
    else:
        texts = _answers(facts(row), term.key)
    return any(glob.fits(text) for glob in term.globs for text in texts) != term.negated


@lru_cache(maxsize=4096)
def _answers(known: frozenset[str], key: str) -> list[str]:
    return [fact.partition(":")[2] for fact in known if fact.startswith(f"{key}:")]


def _fact_choices(term: Term) -> list[str]:
    """Facts of which a matching row has one. Empty if there are no such."""
    if term.key in OF_VALUE:
        return []
    values = term.exact
    if term.negated:
        always_one = term.key not in (*EXTENSIBLE, "name", "finding", "is")
        values = [value for value in KEYS[term.key].choices if value not in values] if always_one else []
    return [f"{term.key}:{value}" for value in values]


def _glob_probe(glob: Glob, whole: bool = False) -> Probe:
    parts = list(glob.parts)
    if whole:
        parts[0] = EDGE + parts[0]
        parts[-1] += EDGE
    return frozenset[int]().union(*map(text_probe, parts))
