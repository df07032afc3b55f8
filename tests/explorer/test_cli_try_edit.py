import json
import subprocess
import sys

import pytest

from explorer.cli import main
from tests.yang.box import BOX, LOCK, MODEL, box


@pytest.fixture
def arguments(tmp_path):
    def arguments(edit):
        (tmp_path / "system.xml").write_text(box(f"<label>factory</label><pin {LOCK}>hunter2</pin>"))
        (tmp_path / "running.xml").write_text(box("<label>ours</label>"))
        (tmp_path / "edit").write_text(edit)
        files = ["--system", tmp_path / "system.xml", "--running", tmp_path / "running.xml", tmp_path / "edit"]
        return ["try-edit", "--yang", str(MODEL), *map(str, files)]

    return arguments


def test_an_accepted_edit_shows_its_changes_without_django(arguments):
    script = "import sys; from explorer.cli import main; sys.exit(main() or 'django' in sys.modules)"
    command = [sys.executable, "-c", script, *arguments(box('<label operation="delete"/>'))]
    output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert f"{BOX}/label: ours -> factory (the system's value comes back)" in output


def test_a_refused_edit_exits_with_1_and_keeps_secrets(arguments, capsys):
    assert main(arguments(box("<pin>letmein</pin>"))) == 1
    output = capsys.readouterr().out
    assert f"invalid-value (immutable-violation) {BOX}/pin" in output
    assert "hunter2" not in output and "letmein" not in output


def test_an_unreadable_edit_exits_with_2(arguments, capsys):
    assert main(arguments("<box>")) == 2
    assert "cut short" in capsys.readouterr().err


def test_a_standard_module_that_only_the_edit_names_is_loaded(arguments, capsys):
    assert main([*arguments('{"ietf-netconf-acm:nacm": {"read-default": "maybe"}}'), "--format", "json"]) == 1
    assert json.loads(capsys.readouterr().out)["reasons"][0]["path"] == "/ietf-netconf-acm:nacm/read-default"
