import pytest

from devices.inventory.files import read
from yang.errors import ReadError

CLEAN = 'Name,Host,Site,Tags\nedge-1,192.0.2.1,Zürich,"edge, lab"\nedge-2,192.0.2.2,Lyon,\n'
VALUES = [
    {"name": "edge-1", "host": "192.0.2.1", "site": "Zürich", "tags": "edge, lab"},
    {"name": "edge-2", "host": "192.0.2.2", "site": "Lyon"},
]


def separated(separator):
    return CLEAN.replace(", ", "~").replace(",", separator).replace("~", ", ")


SAVED = {
    "marked": CLEAN.encode("utf-8-sig"),
    "utf-16": separated("\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows": separated(";").replace("\n", "\r\n").encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r").encode(),
    "bars": separated("|").encode(),
    "padded": separated(" , ").replace("\n", " \n").encode(),
    "sep line": ("sep=;\n" + separated(";")).encode(),
    "title": ('Device,,,\n"Saved on Monday, by hand\n,,,\n\n' + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n,,,\n\n").encode(),
    "other headings": CLEAN.replace("Name,Host,Site,Tags", "HOSTNAME, IP Address ,location,Tag(s)").encode(),
    "hostname as host": CLEAN.replace("Host", "Hostname").encode(),
    "totals": (CLEAN + "Total,,,\n").encode(),
    "pasted twice": CLEAN.replace("edge-2", "Name,Host,Site,Tags\nedge-2").encode(),
}


def values(text, **options):
    return [entry.values or entry.error for entry in read("f", text.encode(), **options).entries]


@pytest.mark.parametrize("way", SAVED)
def test_a_list_reads_the_same_however_it_was_saved(way):
    assert [entry.values for entry in read("f", SAVED[way]).entries] == VALUES


def test_a_guessed_code_page_is_owned_up_to_and_can_be_corrected():
    data = "name,site\na,Łódź\n".encode("cp1250")
    assert "Line 2 is not UTF-8" in read("f", data).warnings[0]
    assert read("f", data, encoding="cp1250").entries[0].values["site"] == "Łódź"


def test_rows_are_numbered_by_their_line_in_the_file():
    listing = read("f", b'Our routers\n\nname,notes,rack\na,"two\nlines",1\n\nb,,2,surplus\n')
    assert [(entry.row, bool(entry.error)) for entry in listing.entries] == [(4, False), (7, True)]
    assert listing.warnings == ["Ignored columns: rack."]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "it is empty"),
        (b"name,host\n", "no devices"),
        (b"a,192.0.2.1\n", "no row of headings"),
        (b'name,site\na,"Lyo', "line 2: a quote is not closed"),
        (b"name,Name\na,b\n", "two columns are named"),
        ("name,site\na,Zürich\n".encode() + b"b,\xe9\n", "line 3: this is not UTF-8"),
        (b"PK\x03\x04", "Save the sheet as CSV"),
        (b"a:junos:hunter2\n", "columns cannot be told"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_with_the_cause(data, cause):
    with pytest.raises(ReadError, match=cause):
        read("f", data)


def test_oxidizeds_usual_layouts_are_told_apart():
    assert values("# routers\n\na:junos\n") == [{"name": "a", "platform": "junos"}]
    login = {"username": "u", "password": "p"}
    assert values("a:junos:u:p\n") == [{"name": "a", "platform": "junos", **login}]
    assert values("a:192.0.2.1:vrp:u:p:enable\n") == [{"name": "a", "host": "192.0.2.1", "platform": "vrp", **login}]
    assert values("a:[2001:db8::1]:eos\n") == [{"name": "a", "host": "[2001:db8::1]", "platform": "eos"}]


def test_other_layouts_are_read_by_the_columns_given():
    assert values("a:eos:core:nil\nb:eos:core:x:y\n", columns="name:model:group:password") == [
        {"name": "a", "platform": "eos", "tags": "core"},
        "It has 5 cells for 4 columns. One may hold the separator.",
    ]
    assert values("a;2001:db8::1\n", columns="name,ip") == [{"name": "a", "host": "2001:db8::1"}]
