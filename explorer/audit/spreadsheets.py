"""Records as CSV and XLSX, in pieces, so that memory does not grow with their number."""

import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter
from msgspec import Struct, structs

from explorer.audit.cells import csv_cell, xlsx_cell

BATCH = 500
SHEET_ROWS = 1_048_575  # below the heading
WIDTHS = {"title": 30, "path": 70, "message": 70, "notes": 70, "reason": 40, "hash": 66, "snapshot_hash": 66, "id": 8}


def table_csv(kind: type[Struct], records: Iterable[Struct], whole: Mapping[str, object]) -> Iterator[bytes]:
    """A plain table. What is true of the whole is on each row, so that it survives sorting and filtering."""
    names = _columns(kind)
    tail = [csv_cell(value) for value in whole.values()]
    rows = ([*(csv_cell(getattr(record, name)) for name in names), *tail] for record in records)
    for batch in batches(chain([[*names, *whole]], rows)):
        csv.writer(text := io.StringIO()).writerows(batch)
        yield text.getvalue().encode()


def workbook(fill: Callable[[Any], None]) -> Iterator[bytes]:
    """XlsxWriter cannot send while it writes, so the rows wait in a private folder. Their secrets are masked."""
    with tempfile.TemporaryDirectory(prefix="dsx-report-") as folder:
        path = Path(folder, "report.xlsx")
        options = {"constant_memory": True, "tmpdir": folder, "use_zip64": True}
        with xlsxwriter.Workbook(path, options) as book:
            fill(book)
        with path.open("rb") as file:
            while piece := file.read(1 << 16):
                yield piece


def facts_sheet(book: Any, title: str, lines: Iterable[tuple[str, object]]) -> None:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 30, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True, "align": "left", "num_format": "@"}))
    for row, line in enumerate(lines):
        for column, value in enumerate(line):
            sheet.write_string(row, column, xlsx_cell(value))


def sheets(book: Any, title: str, kind: type[Struct], records: Iterable[Struct]) -> None:
    names = _columns(kind)
    # The text format keeps a cell from becoming a formula when someone edits it.
    text, moment = (book.add_format({"num_format": code}) for code in ("@", "yyyy-mm-dd hh:mm:ss"))
    sheet, row, part = _table(book, title, names), 0, 1
    for record in records:
        if row == SHEET_ROWS:
            sheet.autofilter(0, 0, row, len(names) - 1)
            part += 1
            sheet, row = _table(book, f"{title} {part}", names), 0
        row += 1
        for column, name in enumerate(names):
            value = getattr(record, name)
            if isinstance(value, datetime):
                sheet.write_datetime(row, column, value.astimezone(UTC).replace(tzinfo=None), moment)
            elif type(value) is int:
                sheet.write_number(row, column, value)
            elif value is not None:
                sheet.write_string(row, column, xlsx_cell(value), text)
    sheet.autofilter(0, 0, row, len(names) - 1)


def batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch


def _table(book: Any, title: str, names: Sequence[str]) -> Any:
    sheet, heading = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(names):
        sheet.set_column(column, column, WIDTHS.get(name, 19))
        sheet.write_string(0, column, name, heading)
    return sheet


def _columns(kind: type[Struct]) -> list[str]:
    """The fields that fit in a table."""
    return [field.name for field in structs.fields(kind) if field.name not in ("record", "module_set")]
