"""Turns a stored view's lines into the cells and badges that the tree's templates print."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from django.utils.text import Truncator

from devices.models import Snapshot
from devices.view_outline import Gap, Line
from explorer.pages.badges import Badge, badges, badges_below
from explorer.plurals import counted
from yang.rows import Row
from yang.substitutes import BY_ORIGIN, DATASTORE, FACTORY, JUNOS, ignores_system

# The detail panel shows any value whole; the tree shows this much of it on the selected row.
CELL_LENGTH = 2000


class Column(NamedTuple):
    datastore: str
    note: str
    provenance: str
    known: bool = True  # whether a node that it lacks is known to be absent
    name: str = ""  # for what is no datastore

    @property
    def title(self) -> str:
        return self.name or f"<{self.datastore}>"


class Cell(NamedTuple):
    style: str
    text: str

    @property
    def lines(self) -> int:
        return self.text.strip().count("\n") + 1


class TreeLine(NamedTuple):
    line: Line | Gap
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

    system = stored("system", "set by the device") if snapshot.system_source == DATASTORE else stand_in(snapshot)
    columns = [system, stored("running", "set by clients")]
    if "operational" in snapshot.replies and snapshot.replies.keys().isdisjoint(("system", "running")):
        return [*columns, stored("operational", "in use on the device")]  # there is nothing to compute <intended> from
    columns.append(Column("intended", "computed", f"computed, {agreement(snapshot)}"))
    if with_operational and "operational" in snapshot.replies:
        columns.append(stored("operational", "in use"))
    return columns


def stand_in(snapshot: Snapshot) -> Column:
    """The first column of a snapshot that is not shown with a real <system>."""
    source = snapshot.system_source
    if source == BY_ORIGIN:
        return Column("system", "in part, by origin", "in part, from origins in <operational>", known=False)
    if source == JUNOS:
        return Column("system", JUNOS, f"from the group {JUNOS}")
    if source == FACTORY:
        return Column("system", "compared, not merged", "read from the device", name=f"<{FACTORY}>")
    if snapshot.baseline:
        return Column("system", "compared, not merged", "from the chosen baseline", name="baseline")
    return Column("system", "not available", "not available", known=False)


def agreement(snapshot: Snapshot) -> str:
    """How the computed <intended> compares with the device's own."""
    if "intended" not in snapshot.replies or ignores_system(snapshot.replies, snapshot.system_source):
        return "not compared with the device's"
    differences = snapshot.finding_counts.get("intended-mismatch")
    if differences:
        return f"differs from the device's in {counted(differences, 'place')}"
    return "matches the device's" + (" in what <running> supplies" if snapshot.system_source == BY_ORIGIN else "")


def tree_lines(lines: Iterable[Line | Gap], columns: list[Column]) -> Iterator[TreeLine]:
    every_status = columns[-1].datastore == "operational"
    for line in lines:
        if isinstance(line, Gap):
            yield TreeLine(line, "", "", [], [])
        else:
            row = line.row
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
