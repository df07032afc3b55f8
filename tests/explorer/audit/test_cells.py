import pytest

from explorer.audit.cells import CUT, LONGEST, csv_cell, xlsx_cell


@pytest.mark.parametrize(
    ("text", "cell"),
    [
        ("=1+1", "'=1+1"),
        ("+1+1", "'+1+1"),
        ("-1+1", "'-1+1"),
        ("@SUM(A1)", "'@SUM(A1)"),
        ("  =1+1", "'  =1+1"),
        ("＝1+1", "'＝1+1"),
        ("a;=1+1", "a;'=1+1"),
        ("\t=1+1", "\\t=1+1"),
        ("a\r\n=1+1", "a\\r\\n=1+1"),
        ("'quoted", "''quoted"),
        ("et-0/0/0 a=b", "et-0/0/0 a=b"),
    ],
)
def test_csv_cell_is_one_line_that_starts_no_formula(text, cell):
    assert csv_cell(text) == cell


def test_control_characters_are_shown_and_xlsx_keeps_line_breaks():
    assert xlsx_cell("a\0\x1b[2J\u202e\ud800\nb") == "a\\x00\\x1b[2J\\u202e\\ud800\nb"


@pytest.mark.parametrize("character", ["x", "😀", "\x01"], ids=["plain", "astral", "escaped"])
@pytest.mark.parametrize("cell", [csv_cell, xlsx_cell])
def test_a_cell_that_excel_could_not_hold_is_cut_and_says_so(cell, character):
    cut = cell(character * 40_000)
    assert cut.endswith(CUT) and LONGEST - 1 <= len(cut.encode("utf-16-le")) // 2 <= LONGEST
    assert cell("x" * LONGEST) == "x" * LONGEST
