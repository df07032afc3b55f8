"""Turns a stored view's lines into the cells and badges that the tree's templates print."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.utils.text import Truncator

from devices.models import Snapshot
from devices.stored_view import Line
from explorer.pages.badges import Badge, badges, badges_below, counted
from yang.rows import Row

# The detail panel shows a value whole; the tree only needs its start.
CELL_LENGTH = 240


class Column(NamedTuple):
    datastore: str
    note: str
    provenance: str
    known: bool = True


class Cell(NamedTuple):
    style: str
    text: str


class TreeLine(NamedTuple):
    line: Line
    name: str
    key: str
    cells: list[Cell]
    badges: list[Badge]

    @property
    def indent(self) -> range:
        return range(self.line.depth)


def columns_of(snapshot: Snapshot, with_operational: bool = False) -> list[Column]:
    def stored(datastore: str, note: str) -> Column:
        if datastore not in snapshot.replies:
            return Column(datastore, "not available", "not available", known=False)
        source = snapshot.sources[datastore]
        provenance = f"read from the device ({source})" if snapshot.account else f"from the file {source}"
        return Column(datastore, note, provenance)

    columns = [stored("system", "set by the device"), stored("running", "set by clients")]
    if "operational" in snapshot.replies and not any(column.known for column in columns):
        return [*columns, stored("operational", "in use on the device")]  # there is nothing to compute <intended> from
    columns.append(Column("intended", "computed", f"computed, {agreement(snapshot)}"))
    if with_operational and "operational" in snapshot.replies:
        columns.append(stored("operational", "in use"))
    return columns


def agreement(snapshot: Snapshot) -> str:
    """How the computed <intended> compares with the device's own."""
    if "intended" not in snapshot.replies:
        return "not compared with the device's"
    differences = snapshot.finding_counts.get("intended-mismatch")
    return f"differs from the device's in {counted(differences, 'place')}" if differences else "matches the device's"


def tree_lines(lines: Iterable[Line], columns: list[Column]) -> Iterator[TreeLine]:
    every_status = columns[-1].datastore == "operational"
    for line in lines:
        if (row := line.row) is None:
            yield TreeLine(line, "", "", [], [])
        else:
            cells = [cell(row, column, CELL_LENGTH) for column in columns]
            yield TreeLine(line, *row.label, cells, [*badges(row, line.path, every_status), *badges_below(row)])


def cell(row: Row, column: Column, length: int | None = None) -> Cell:
    value = getattr(row, column.datastore)
    if value is None:
        return Cell("absent", "–" if column.known else "?")
    if value is True:
        return Cell("count", counted(row.counts.get(f"in-{column.datastore}", 1), "node"))
    style = "value"
    if column.datastore == "operational":
        style = "value" if row.intended in (None, value) else "value deviant"
    elif row.relation == "default":
        style = "value implied"
    elif row.relation in ("override", "displaced", "inactive"):
        style = "value winner" if value == row.intended else "value struck"
    if not value:
        return Cell(f"{style} blank", "(empty)")
    return Cell(style, Truncator(value).chars(length) if length and len(value) > length else value)
