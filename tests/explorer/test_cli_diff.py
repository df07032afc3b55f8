import json
import subprocess
import sys

import pytest

from explorer.cli import main
from tests.yang.box import BOX, MODEL, box, repeated


@pytest.fixture
def files(tmp_path):
    def files(old, new):
        (tmp_path / "old").write_text(old)
        (tmp_path / "new").write_text(new)
        return [str(tmp_path / "old"), str(tmp_path / "new")]

    return files


def test_differences_are_listed_without_django_and_exit_with_1(files):
    old = box("<label>a</label><pin>hush1</pin>" + repeated("resolver", "abc"))
    new = box("<label>b\n</label><pin>hush2</pin>" + repeated("resolver", "cab") + "<slot><id>1</id></slot>")
    script = "import sys; from explorer.cli import main; sys.exit(main() + 10 * ('django' in sys.modules))"
    command = [sys.executable, "-c", script, "diff", "--yang", str(MODEL), *files(old, new)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    label, pin, move, added = done.stdout.splitlines()
    assert (done.returncode, done.stderr) == (1, "1 added, 2 changed, 1 moved\n")
    assert label == f"changed {BOX}/label: a -> b\\n"
    assert pin.count("masked:") == 2 and "hush" not in pin
    assert move == f"moved   {BOX}/resolver[.='c'] (position 3 -> 1)"
    assert added == f"added   {BOX}/slot[id='1'] (2 nodes)"


def test_xml_and_json_of_the_same_data_exit_with_0_and_say_what_was_not_compared(files, capsys):
    assert main(["diff", *files(box(repeated("tag", "ab")), json.dumps({"example-box:box": {"tag": ["b", "a"]}}))]) == 0
    output = capsys.readouterr()
    assert output.out == "" and "their order was not compared" in output.err


def test_rows_are_json_lines(files, capsys):
    assert main(["diff", *files(box("<label>a</label>"), box("<label>b</label>")), "--format", "rows"]) == 1
    row = json.loads(capsys.readouterr().out)
    assert (row["path"], row["change"], row["old"], row["new"]) == ("/box/label", "changed", "a", "b")


def test_an_unreadable_file_exits_with_2(files, capsys):
    assert main(["diff", *files(box(""), "<box>")]) == 2
    assert "cut short" in capsys.readouterr().err
