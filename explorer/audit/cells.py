"""Text from devices and users as spreadsheet cells, which must show it and never run it."""

import re
from datetime import UTC, datetime

LONGEST = 32_767  # UTF-16 units in a cell of Excel
CUT = "… [cut; the JSON export has all of it]"
# Control characters, those that reorder the text around them, and those that XML cannot hold.
_UNPRINTABLE = r"\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff"
_IN_XLSX = re.compile(f"[{_UNPRINTABLE}]")
_IN_CSV = re.compile(rf"[\t\n{_UNPRINTABLE}]")
# Where the list separator is a semicolon, Excel starts a cell after each, whatever the quotes say.
_FORMULA = re.compile(r"""(?:^|(?<=;))(?=[\s"]*[-=+@－＝＋＠])|^(?=')""")


def csv_cell(value: object) -> str:
    """On one line, and with an apostrophe before what a spreadsheet would take for a formula."""
    return _fit(_FORMULA.sub("'", _IN_CSV.sub(_escape, _text(value)[: LONGEST + 1])))


def xlsx_cell(value: object) -> str:
    """To be written as a string, which needs no apostrophe."""
    return _fit(_IN_XLSX.sub(_escape, _text(value)[: LONGEST + 1]))


def _text(value: object) -> str:
    match value:
        case str():
            return value
        case None:
            return ""
        case bool():
            return str(value).lower()
        case datetime():
            return value.astimezone(UTC).isoformat(timespec="seconds").replace("+00:00", "Z")
        case list():
            return ", ".join(value)
    return str(value)


def _escape(match: re.Match[str]) -> str:
    return match[0].encode("unicode_escape").decode()


def _fit(text: str) -> str:
    if len(text) <= LONGEST // 2 or len(units := text.encode("utf-16-le")) <= 2 * LONGEST:
        return text
    return units[: 2 * (LONGEST - len(CUT))].decode("utf-16-le", errors="ignore") + CUT
