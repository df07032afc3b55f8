import json
import os
import subprocess
import sys

import pytest

from explorer.cli import main
from tests.yang.box import BOX, LOCK, MODEL, box


@pytest.fixture
def arguments(tmp_path):
    (tmp_path / "system.xml").write_text(box(f"<label>factory</label><tag {LOCK}>core</tag>"))
    (tmp_path / "running.json").write_text(json.dumps({"example-box:box": {"label": "ours\x1b[2J", "pin": "hunter2"}}))
    files = ["--system", tmp_path / "system.xml", "--running", tmp_path / "running.json"]
    return ["view", "--yang", str(MODEL), *map(str, files)]


def test_the_tree_aligns_values_and_keeps_control_characters_from_the_terminal(arguments, capsys):
    assert main(arguments) == 0
    header, _, label, _, tag, *_ = capsys.readouterr().out.splitlines()
    assert label.split() == ["label", "factory", r"ours\x1b[2J", r"ours\x1b[2J", "[intended]", "[override]"]
    assert label.index("factory") == header.index("<system>")
    assert tag.endswith("[system] [immutable]")


def test_the_tree_is_coloured_on_a_terminal(arguments, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    main(arguments)
    assert "\x1b[1;33m[override]" in capsys.readouterr().out


def test_rows_can_be_limited_to_one_relation(arguments, capsys):
    main([*arguments, "--format", "rows", "--only", "override"])
    (row,) = map(json.loads, capsys.readouterr().out.splitlines())
    assert (row["path"], row["values"]["system"]) == (f"{BOX}/label", "factory")


@pytest.mark.parametrize("form", ["tree", "rows", "xml", "json"])
def test_every_format_masks_secrets_unless_asked(arguments, capsys, form):
    main([*arguments, "--format", form])
    assert "hunter2" not in capsys.readouterr().out
    main([*arguments, "--format", form, "--reveal"])
    assert "hunter2" in capsys.readouterr().out


def test_a_missing_file_is_bad_input(capsys):
    assert main(["view", "--running", "absent.xml"]) == 2
    assert "absent.xml: No such file" in capsys.readouterr().err


def test_viewing_files_starts_neither_django_nor_libyang_in_process(arguments):
    script = f"import sys; from explorer.cli import main; main({arguments}); print(*sys.modules, file=sys.stderr)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, env=os.environ, check=True)
    assert not {"django", "celery", "_libyang"} & set(done.stderr.split())
