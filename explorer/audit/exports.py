"""A report as CSV, XLSX or JSON."""

from collections.abc import Iterable, Iterator
from typing import Any

import msgspec
from msgspec import Struct

from explorer.audit.coverage import ACCESS_CAVEAT, GAPS
from explorer.audit.report import DeviceRecord, FindingRecord, Report, SnapshotRecord
from explorer.audit.spreadsheets import batches, facts_sheet, sheets, table_csv, workbook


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
        for number, batch in enumerate(batches(records)):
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


def _csv(report: Report, kind: type[Struct], records: Iterable[Struct], more: dict[str, str]) -> Iterator[bytes]:
    whole = {"as_of": report.as_of, "log_entry": report.entry.number, "log_hash": report.entry.hash, **more}
    return table_csv(kind, records, whole)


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
