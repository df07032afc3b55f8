"""Reading a list of devices from CSV as spreadsheets save it, or from Oxidized's router.db. No Django here.

Any cell may be a password in the wrong column, so no message quotes a cell of a device's row.
"""

import codecs
import csv
import io
import ipaddress
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from yang.errors import ReadError

MAX_BYTES = 16 * 2**20
MAX_ROWS = 20_000
FORMATS = ("csv", "routerdb")
SECRETS = ("password", "private_key")

# Each field's headings, best first, in lower case without punctuation.
_HEADINGS = {
    "name": "name devicename hostname device node",
    "host": "host ip ipaddress managementip mgmtip managementaddress primaryip primaryipv4 ipv4address fqdn address",
    "port": "port netconfport",
    "protocol": "protocol",
    "username": "username user login",
    "password": "password pass passwd",
    "private_key": "privatekey",
    "credential_profile": "credentialprofile profile credentials",
    "site": "site sitename location",
    "tags": "tags tag groups group",
    "platform": "platform os operatingsystem",
    "software_version": "softwareversion osversion version",
    "description": "description comment comments notes",
    "interval": "interval",
    "enabled": "enabled",
}
_FIELDS = {heading: (rank, name) for name, text in _HEADINGS.items() for rank, heading in enumerate(text.split())}
_SEPARATORS = ",;\t|"
_TITLE_ROWS = 30
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@dataclass
class Entry:
    """One device as a file or NetBox describes it. A field that is left out keeps its value."""

    row: int
    values: dict[str, str] = field(default_factory=dict, repr=False)
    error: str = ""


@dataclass
class Listing:
    entries: list[Entry] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read(name: str, data: bytes, form: str = "", columns: str = "", encoding: str = "") -> Listing:
    """`form` is told from the content if empty. `columns` names the columns of a file that has no headings."""
    if len(data) > MAX_BYTES:
        raise ReadError(name, f"it is larger than {MAX_BYTES // 2**20} MB. Import it in parts")
    listing = Listing()
    text = _decode(name, data, encoding, listing.warnings)
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1)]
    lines = [(number, line) for number, line in lines if line and not line.startswith("#")]
    given = [_field(column, router_db=True) for column in re.split(r"[:,;|]", columns)] if columns else []
    if columns and not {"name", "host"} & set(given):
        raise ReadError(name, "the columns must include name or ip, as in name:ip:model:username:password")
    header = None if form == "routerdb" or given else _find_header(text)
    if header:
        entries = _csv_entries(name, text, *header, listing.warnings)
    elif not lines:
        raise ReadError(name, "it is empty")
    elif form == "routerdb" or (not form and re.match(r"[\w.-]+:\S", lines[0][1])):
        entries = _router_db_entries(name, lines, given, listing.warnings)
    elif given:
        separator = max(_SEPARATORS, key=lines[0][1].count)
        entries = (_entry(number, cells, given) for number, cells in _rows(name, text, separator))
    else:
        raise ReadError(name, "no row of headings was found. It needs a column named Name or Host")
    for entry in entries:
        listing.entries.append(entry)
        if len(listing.entries) > MAX_ROWS:
            raise ReadError(name, f"it has more than {MAX_ROWS:,} devices. Import it in parts")
    if not listing.entries:
        raise ReadError(name, "it has headings, but no devices")
    if padded := [entry.row for entry in listing.entries if (word := entry.values.get("password", "")) != word.strip()]:
        listing.warnings.append(f"The password on line {padded[0]} begins or ends with a space, which is kept.")
    return listing


def _decode(name: str, data: bytes, encoding: str, warnings: list[str]) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise ReadError(name, "this is a workbook or an archive. Save the sheet as CSV")
    encoding = next((marked for mark, marked in _MARKS.items() if data.startswith(mark)), encoding)
    if not encoding and data[:200].count(0) * 4 > len(data[:200]):
        encoding = "utf-16-le" if data[1:200:2].count(0) > data[:200:2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        readable = data.decode("utf-8", "replace")
        mostly_utf8 = len(re.findall("[^\0-\x7f\ufffd]", readable)) >= readable.count("\ufffd")
        if encoding or mostly_utf8 or re.search(rb"[\x81\x8d\x8f\x90\x9d]", data):
            cause = f"this is not {encoding or 'UTF-8'} text. Save it as CSV UTF-8, or give its encoding"
            raise ReadError(name, cause, line) from None
        warnings.append(
            f"Line {line} is not UTF-8, so the file was read as Windows-1252. "
            "If letters look wrong, give its encoding, or save it as CSV UTF-8."
        )
        text = data.decode("cp1252")
    except (LookupError, ValueError):
        raise ReadError(name, "the encoding is unknown. Use a name such as utf-8, cp1250 or shift_jis") from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if re.search("[\0\ud800-\udfff]", text):
        raise ReadError(name, "this is not a text file. Save it as CSV UTF-8")
    return re.sub(r"\r*\n|\r", "\n", text)


def _bare(heading: str) -> str:
    return re.sub(r"\(.*\)|[\W_]", "", heading[:200]).lower()


def _field(heading: str, router_db: bool = False) -> str:
    """In a spreadsheet a model is hardware; to Oxidized it is the platform."""
    return "platform" if router_db and _bare(heading) == "model" else _FIELDS.get(_bare(heading), (0, ""))[1]


def _find_header(text: str) -> tuple[int, str] | None:
    """The line and the separator that yield the most known headings. Titles and Excel's `sep=` line yield fewer."""
    best, found = (0, 0), None
    lines = [(number, line) for number, line in enumerate(text.split("\n", 1000)[:1000], 1) if line.strip()]
    for number, line in lines[:_TITLE_ROWS]:
        for separator in _SEPARATORS:
            cells = next(csv.reader([line[:20_000]], delimiter=separator, skipinitialspace=True))
            known = set(map(_field, cells)) - {""}
            if known & {"name", "host"} and (score := (len(known), min(len(cells), 2))) > best:
                best, found = score, (number, separator)
    return found


def _rows(name: str, text: str, separator: str, first: int = 1) -> Iterator[tuple[int, list[str]]]:
    """From line `first` on, the rows that hold something, each with the line that it starts on."""
    body = text.split("\n", first - 1)[-1]
    # A space after a closing quote is common in typed files, and the only fault that strict reading should let pass.
    body = re.sub(rf'((?:^|[{separator}]) *"(?:[^"]|"")*+") +(?=[{separator}]|$)', r"\1", body, flags=re.MULTILINE)
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True, strict=True)
    number = first
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells) and (number == first or not cells[0].startswith("# ")):
                yield number, cells
            number = first + reader.line_num
    except csv.Error:
        raise ReadError(name, "a quote is not closed where its cell ends. The file may be cut short", number) from None


def _csv_entries(name: str, text: str, first: int, separator: str, warnings: list[str]) -> Iterator[Entry]:
    rows = _rows(name, text, separator, first)
    _, headings = next(rows)
    bare = [_bare(heading) for heading in headings]
    fields = [""] * len(headings)
    for (_, wanted), column in sorted((_FIELDS[heading], n) for n, heading in enumerate(bare) if heading in _FIELDS):
        if wanted not in fields:
            fields[column] = wanted
        elif bare.index(bare[column]) != column:
            raise ReadError(name, f"two columns are named {headings[column].strip()}. Remove one", first)
    if "hostname" in bare and "host" not in fields and not fields[bare.index("hostname")]:
        fields[bare.index("hostname")] = "host"  # beside a name, it says where the device is
    if ignored := [
        heading.strip() for heading, used in zip(headings, fields, strict=True) if heading.strip() and not used
    ]:
        sure = sum(map(bool, fields)) > 1  # else this may be a device's row after all
        warnings.append(f"Ignored columns: {', '.join(ignored)[:500] if sure else len(ignored)}.")
    for number, cells in rows:
        entry = _entry(number, cells, fields)
        if "host" not in entry.values and _bare(entry.values.get("name", "")) in ("total", "grandtotal", "sum"):
            warnings.append(f"Line {number} was left out as a row of totals.")
        elif cells != headings:  # repeated where lists were pasted together
            yield entry


def _router_db_entries(
    name: str, lines: list[tuple[int, str]], fields: list[str], warnings: list[str]
) -> Iterator[Entry]:
    after_name = re.search(r"[:,;|\t]", lines[0][1])  # Oxidized's delimiter can be set, and must be for IPv6
    separator = after_name[0] if after_name else ":"
    cell = re.compile(rf"(\[[0-9A-Fa-f:.]+\]|[^{separator}]*)[{separator}]")
    rows = [(number, cell.findall(line + separator)) for number, line in lines]
    if not fields:
        columns = _guess_columns(name, [cells for _, cells in rows])
        if len(columns) > 2:
            warnings.append(f"The columns were taken to be {':'.join(columns)}. If Oxidized's map differs, give them.")
        fields = [_field(column, router_db=True) for column in columns]
    for number, cells in rows:
        yield _entry(number, ["" if text == "nil" else text for text in cells], fields)


def _guess_columns(name: str, rows: list[list[str]]) -> list[str]:
    """Only the layouts of Oxidized's own examples, since a wrong guess could take a password for something else."""

    def addresses(column: int) -> bool:
        cells = [row[column] for row in rows if len(row) > column and row[column]]
        return sum(map(_is_address, cells)) * 2 > len(cells)

    start = ["name", "ip", "model"] if addresses(1) else ["name", "model", "ip"] if addresses(2) else ["name", "model"]
    columns = [*start, "username", "password", "enable"]
    widths = [len(row) for row in rows]
    usual = max(sorted(set(widths)), key=widths.count)
    if usual == len(start) + 1 or usual > len(columns):
        raise ReadError(name, "its columns cannot be told. Give them as in Oxidized's map, such as name:ip:model:group")
    return columns[: max(widths)]


def _is_address(text: str) -> bool:
    try:
        return bool(ipaddress.ip_interface(text.strip("[] ")))
    except ValueError:
        return bool(re.fullmatch(r"[\w-]+(\.[\w-]+){2,}", text))


def _entry(row: int, cells: list[str], fields: list[str]) -> Entry:
    if any(cell.strip() for cell in cells[len(fields) :]):
        return Entry(row, error=f"It has {len(cells)} cells for {len(fields)} columns. One may hold the separator.")
    pairs = [(name, cell) for name, cell in zip(fields, cells, strict=False) if name and cell.strip()]
    values = {name: cell if name in SECRETS else _tidy(cell) for name, cell in pairs}
    return Entry(row, {name: value for name, value in values.items() if value})


def _tidy(cell: str) -> str:
    """Without stray spaces, and without the ="..." that keeps a spreadsheet from taking 17.10 for a number."""
    return re.sub(r'^="(.*)"$', r"\1", " ".join(re.sub("[\u200b\ufeff]", "", cell).split()))
