"""A report as CSV, XLSX or JSON, in pieces, so that memory does not grow with the number of findings."""

import csv
import io
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import UTC, datetime
from itertools import chain, islice
from pathlib import Path
from typing import Any

import msgspec
import xlsxwriter
from msgspec import Struct

from explorer.audit.cells import csv_cell, xlsx_cell
from explorer.audit.coverage import ACCESS_CAVEAT, GAPS
from explorer.audit.report import DeviceRecord, FindingRecord, Report, SnapshotRecord, columns

BATCH = 500
SHEET_ROWS = 1_048_575  # below the heading
WIDTHS = {"title": 30, "path": 70, "message": 70, "notes": 70, "reason": 40, "hash": 66, "snapshot_hash": 66, "id": 8}


def findings_csv(report: Report) -> Iterator[bytes]:
    return _csv(report, FindingRecord, report.findings(), {})


def coverage_csv(report: Report) -> Iterator[bytes]:
    return _csv(report, DeviceRecord, report.devices(), {"caveat": ACCESS_CAVEAT})


def json(report: Report) -> Iterator[bytes]:
    encode = msgspec.json.encode
    trend = [point._asdict() for point in report.past.trend()]
    yield encode({**report.about(), "summary": report.summary, "trend": trend}).removesuffix(b"}")
    parts = {
        "coverage": report.devices(),
        "findings": report.findings(),
        "snapshots": report.snapshots(),
        "module_sets": report.module_sets(),
    }
    for name, records in parts.items():
        yield b',\n"%s":[' % name.encode()
        for number, batch in enumerate(_batches(records)):
            yield (b",\n" if number else b"\n") + b",\n".join(map(encode, batch))
        yield b"]"
    yield b"}\n"


def xlsx(report: Report) -> Iterator[bytes]:
    def fill(book: Any) -> None:
        facts_sheet(book, "Report", _facts(report))
        sheets(book, "Findings", FindingRecord, report.findings())
        sheets(book, "Coverage", DeviceRecord, report.devices())
        sheets(book, "Snapshots", SnapshotRecord, report.snapshots())

    return workbook(fill)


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


def _csv(report: Report, kind: type[Struct], records: Iterable[Struct], more: dict[str, str]) -> Iterator[bytes]:
    whole = {"as_of": report.as_of, "log_entry": report.entry.number, "log_hash": report.entry.hash, **more}
    return table_csv(kind, records, whole)


def table_csv(kind: type[Struct], records: Iterable[Struct], whole: Mapping[str, object]) -> Iterator[bytes]:
    """A plain table. What is true of the whole is on each row, so that it survives sorting and filtering."""
    names = columns(kind)
    tail = [csv_cell(value) for value in whole.values()]
    rows = ([*(csv_cell(getattr(record, name)) for name in names), *tail] for record in records)
    for batch in _batches(chain([[*names, *whole]], rows)):
        csv.writer(text := io.StringIO()).writerows(batch)
        yield text.getvalue().encode()


def _facts(report: Report) -> list[tuple[str, object]]:
    lines: list[tuple[str, object]] = [
        ("As of", report.as_of),
        ("Made at", report.entry.at),
        ("Made by", report.entry.username),
        *((f"Selection: {name}", values) for name, values in report.selection.items()),
        ("Head of the log: entry", report.entry.number),
        ("Head of the log: hash", report.entry.hash),
        ("Times", "UTC"),
        *(("Caveat", caveat) for caveat in report.caveats),
        *((f"Meaning of {name}", gap.meaning) for name, gap in GAPS.items()),
    ]
    for name, counts in report.summary.items():
        subject = "Devices" if name == "coverage" else f"Findings by {name}"
        lines += [("", ""), *((f"{subject}: {value}", count) for value, count in counts.items())]
    return lines


def facts_sheet(book: Any, title: str, lines: Iterable[tuple[str, object]]) -> None:
    sheet = book.add_worksheet(title)
    sheet.set_column(0, 0, 30, book.add_format({"bold": True, "valign": "top"}))
    sheet.set_column(1, 1, 100, book.add_format({"text_wrap": True, "align": "left", "num_format": "@"}))
    for row, line in enumerate(lines):
        for column, value in enumerate(line):
            sheet.write_string(row, column, xlsx_cell(value))


def sheets(book: Any, title: str, kind: type[Struct], records: Iterable[Struct]) -> None:
    names = columns(kind)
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


def _table(book: Any, title: str, names: Sequence[str]) -> Any:
    sheet, heading = book.add_worksheet(title), book.add_format({"bold": True, "bottom": 1})
    sheet.freeze_panes(1, 0)
    for column, name in enumerate(names):
        sheet.set_column(column, column, WIDTHS.get(name, 19))
        sheet.write_string(0, column, name, heading)
    return sheet


def _batches(items: Iterable[Any]) -> Iterator[list[Any]]:
    remaining = iter(items)
    while batch := list(islice(remaining, BATCH)):
        yield batch
