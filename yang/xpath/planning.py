"""What the form of a path allows the evaluator to skip: following it again, or searching a list. Needs no data."""

from functools import lru_cache

from yang.xpath.syntax import Call, Location, Operation, Step, Term, uses_current


@lru_cache(maxsize=8192)
def split_ascent(path: Location) -> tuple[int, tuple[Step, ...], bool]:
    """How many steps a path goes up, its steps from there, and whether those select the same for any `current()`."""
    ups = 0
    while ups < len(path.steps) and path.steps[ups].axis == "parent" and path.steps[ups].name == "node()":
        if path.steps[ups].predicates:
            break
        ups += 1
    return ups, path.steps[ups:], bool(ups or path.absolute) and not uses_current(path)


@lru_cache(maxsize=8192)
def split_lookup(step: Step) -> tuple[tuple[tuple[Location, Term], ...], tuple[Term, ...]] | None:
    """The leading predicates that ask for a value below each entry, and the predicates that are left."""
    tests: list[tuple[Location, Term]] = []
    rest = list(step.predicates)
    while rest and not _counts(rest[0]):
        parts = _conjuncts(rest[0])
        found = [_equality(part) for part in parts]
        if not any(found):
            break
        tests += filter(None, found)
        rest[:1] = [Call("boolean", (part,)) for part, test in zip(parts, found, strict=True) if not test]
    return (tuple(tests), tuple(rest)) if tests else None


def _counts(term: Term) -> bool:
    """Whether a predicate depends on the position of the node that it tests."""
    if isinstance(term, Operation):
        return _counts(term.left) or _counts(term.right)
    return isinstance(term, Call) and (term.name in ("position", "last") or any(map(_counts, term.arguments)))


def _conjuncts(term: Term) -> list[Term]:
    if isinstance(term, Operation) and term.operator == "and":
        return [*_conjuncts(term.left), *_conjuncts(term.right)]
    return [term]


def _equality(term: Term) -> tuple[Location, Term] | None:
    if isinstance(term, Operation) and term.operator == "=":
        for path, value in ((term.left, term.right), (term.right, term.left)):
            relative = isinstance(path, Location) and path.start is None and not uses_current(path)
            anchor = value.start if isinstance(value, Location) else value
            if relative and (isinstance(anchor, str) or (isinstance(anchor, Call) and anchor.name == "current")):
                assert isinstance(path, Location)
                return path, value
    return None
