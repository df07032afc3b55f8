"""The aligned tree as text, coloured on a terminal."""

from collections import Counter
from collections.abc import Iterator

from rich.cells import cell_len, set_cell_size
from rich.console import Console
from rich.style import Style

from explorer.cli.output import printable
from yang.rows import Row, Value
from yang.view import Place, View

Cell = tuple[str, str]  # text and style

_MARKED = {"override": "bold yellow", "displaced": "yellow", "addition": "green", "copy": "cyan", "inactive": "dim"}
_BADGE_ROOM = 34


def print_tree(view: View, only: str | None) -> None:
    console = Console()
    columns = ["system", "running", "intended", *(["operational"] if "operational" in view.trees else [])]
    header: list[Cell] = [("Node", "bold"), *((f"<{name}>", "bold") for name in columns)]
    lines = [header]
    relations: Counter[str] = Counter()
    for depth, row in _rows(view.root, only, 0):
        relations[row.relation] += 1
        name, key = row.label
        label = ("  " * depth + printable(f"{name} {key}".strip()), "bold" if row.kind == "list" else "")
        lines.append([label, *(_cell(row, column) for column in columns), *_badges(row)])
    widths = [max(cell_len(line[column][0]) for line in lines) for column in range(len(header))]
    if console.is_terminal:  # in a pipe or file nothing is cut
        room = max(12, (console.width - widths[0] - _BADGE_ROOM) // len(columns) - 2)
        widths[1:] = [min(width, room) for width in widths[1:]]

    def paint(text: str, style: str) -> str:
        return Style.parse(style).render(text) if style and console.color_system and not console.no_color else text

    for line in lines:
        cells = []
        for (text, style), width in zip(line, widths, strict=False):
            text = text if cell_len(text) <= width else set_cell_size(text, width - 1) + "…"
            cells.append(paint(text, style) + " " * (width - cell_len(text)))
        print("  ".join([*cells, " ".join(paint(*badge) for badge in line[len(widths) :])]).rstrip())
    if only:
        print(f"\n{relations[only]} with relation {only}")
    elif "system" in view.trees:
        print(f"\nOverrides {relations['override']} · Additions {relations['addition']} · <intended> is computed")
    else:
        print("\nNo <system> was given, so overrides are unknown · <intended> is computed")


def _rows(parent: Place, only: str | None, depth: int) -> Iterator[tuple[int, Row]]:
    """The rows to print. A filter keeps the way to each match; keys are shown in their entry's label."""
    for place in parent.children():
        below = list(_rows(place, only, depth + 1)) if place.schema.interior else []
        if below or place.relation == only or not (only or place.schema.is_key):
            yield depth, place.row()
            yield from below


def _cell(row: Row, column: str) -> Cell:
    value: Value = getattr(row, column)
    if not isinstance(value, str):
        return ("" if value else "-"), "dim"
    loser = "running" if row.immutable else "system"
    lost = (column == loser and row.relation == "override") or row.relation == "displaced"
    return printable(value) or "(empty)", "dim strike" if lost else ""


def _badges(row: Row) -> Iterator[Cell]:
    if row.origin:
        yield f"[{printable(row.origin)}]", "magenta" if row.origin == "system" else "blue"
    if row.relation in _MARKED:
        yield f"[{row.relation}]", _MARKED[row.relation]
    if row.immutable:
        yield "[immutable]", "red"
    if row.status not in (None, "applied"):
        yield f"[{printable(': '.join(filter(None, (row.status, row.reason))))}]", "yellow"
    if row.template:
        yield f"[from {printable(row.template)}]", "dim"
    if row.invalid:
        yield "[invalid]", "bold red"
    if not row.modelled:
        yield "[no model]", "dim"
    if row.inferred:
        yield f"[inferred {printable(row.inference)}]", "dim"
