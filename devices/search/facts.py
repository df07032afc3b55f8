"""What terms such as `origin:system` ask of a row. The index and the matching both take it from here."""

from functools import lru_cache
from operator import attrgetter
from typing import Any

from yang.rows import Row

FLAGS = ("secret", "invalid", "unmodelled", "conditional")

# All that a row's facts depend on. Rows are many and shapes are few.
shape = attrgetter(
    *("step", "findings", "invalid"),
    *("kind", "relation", "origin", "immutable", "status", "secret", "modelled", "conditional"),
)


def local_name(step: str) -> str:
    return step.partition("[")[0].rpartition(":")[2].casefold()


def facts(row: Row) -> frozenset[str]:
    return facts_of_shape(shape(row))


def facts_of_shape(shape: tuple[Any, ...]) -> frozenset[str]:
    step, findings, invalid = shape[:3]
    kinds = tuple([finding[0] for finding in findings]) if findings else ()
    return _facts(step.partition("[")[0], kinds, bool(invalid), *shape[3:])


@lru_cache(maxsize=8192)
def _facts(
    name: str,
    findings: tuple[str, ...],
    invalid: bool,
    kind: str,
    relation: str,
    origin: str | None,
    immutable: bool | None,
    status: str | None,
    secret: bool,
    modelled: bool,
    conditional: bool,
) -> frozenset[str]:
    flags = zip(FLAGS, (secret, invalid, not modelled, conditional), strict=True)
    found = (
        f"name:{local_name(name)}",
        f"kind:{kind}",
        f"relation:{relation}",
        f"origin:{origin or 'none'}",
        f"immutable:{'unknown' if immutable is None else immutable}",
        f"status:{status or 'unknown'}",
        *(f"finding:{finding}" for finding in findings),
        *(f"is:{flag}" for flag, holds in flags if holds),
    )
    return frozenset(fact.casefold() for fact in found)
