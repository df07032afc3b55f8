"""Turns a stored view's lines into the cells and badges that the tree's templates print."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.utils.text import Truncator

from devices.models import Snapshot
from devices.stored_view import Line
from yang.rows import Row

# The detail panel shows a value whole; the tree only needs its start.
CELL_LENGTH = 240

# The other relations are the ordinary ones, and the columns already show them.
RELATION_BADGES = {
    "override": ("override", "<running> sets another value than <system>"),
    "addition": ("addition", "<running> adds this to something that the system defines"),
    "copy": ("copy", "<running> repeats the value of <system>"),
    "displaced": ("displaced", "<running> picks another case of the same choice"),
    "inactive": ("inactive", "Left out of <intended>"),
    "device": ("device only", "Only in what the device reported"),
}


class Column(NamedTuple):
    datastore: str
    note: str
    provenance: str
    known: bool = True


class Cell(NamedTuple):
    style: str
    text: str


class Badge(NamedTuple):
    style: str
    text: str
    hint: str = ""


class TreeLine(NamedTuple):
    line: Line
    name: str
    key: str
    cells: list[Cell]
    badges: list[Badge]

    @property
    def indent(self) -> range:
        return range(self.line.depth)


def columns_of(snapshot: Snapshot) -> list[Column]:
    def stored(datastore: str, note: str) -> Column:
        if datastore not in snapshot.replies:
            return Column(datastore, "not available", "not available", known=False)
        source = snapshot.sources[datastore]
        provenance = f"read from the device ({source})" if snapshot.account else f"from the file {source}"
        return Column(datastore, note, provenance)

    columns = [stored("system", "set by the device"), stored("running", "set by clients")]
    if "operational" in snapshot.replies and not any(column.known for column in columns):
        return [*columns, stored("operational", "in use on the device")]  # there is nothing to compute <intended> from
    return [*columns, Column("intended", "computed", "computed")]


def tree_lines(lines: Iterable[Line], columns: list[Column]) -> Iterator[TreeLine]:
    for line in lines:
        if (row := line.row) is None:
            yield TreeLine(line, "", "", [], [])
        else:
            cells = [cell(row, column, CELL_LENGTH) for column in columns]
            yield TreeLine(line, *row.label, cells, [*badges(row), *badges_below(row)])


def cell(row: Row, column: Column, length: int | None = None) -> Cell:
    value = getattr(row, column.datastore)
    if value is None:
        return Cell("absent", "–" if column.known else "?")
    if value is True:
        return Cell("count", counted(row.counts.get(f"in-{column.datastore}", 1), "node"))
    style = "value"
    if row.relation in ("override", "displaced", "inactive"):
        style = "value winner" if value == row.intended else "value struck"
    if not value:
        return Cell(f"{style} blank", "(empty)")
    return Cell(style, Truncator(value).chars(length) if length and len(value) > length else value)


def badges(row: Row) -> Iterator[Badge]:
    if row.origin:
        yield Badge(f"badge-origin mark-{row.origin}", row.origin, f"Origin: {row.origin}")
    if row.relation in RELATION_BADGES:
        yield Badge(f"mark-{row.relation}", *RELATION_BADGES[row.relation])
    if row.immutable:
        yield Badge("mark-immutable", "immutable", "Clients cannot change this")
    if row.invalid:
        yield Badge("mark-invalid", "invalid", row.invalid)
    if not row.modelled:
        yield Badge("mark-unmodelled", "unmodelled", "No loaded module defines this node")


def badges_below(row: Row) -> Iterator[Badge]:
    """What a closed branch hides, unless the branch itself wears the same badge."""
    for mark in ("override", "addition"):
        if row.relation != mark and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", counted(count, mark))
    for mark, marked in (("immutable", row.immutable), ("invalid", row.invalid)):
        if not marked and (count := row.counts.get(mark)):
            yield Badge(f"below mark-{mark}", f"{count:,} {mark}")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
