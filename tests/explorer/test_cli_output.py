import os
from contextlib import redirect_stdout

import pytest

from explorer.cli import check, diff, main

MODULE = 'module box { namespace "urn:box"; prefix b; leaf size { type uint8; } }'


@pytest.mark.parametrize("buffering", [1, 4096], ids=["while-printing", "at-the-last-flush"])
@pytest.mark.parametrize("command", ["check --running bad.json", "diff good.json bad.json"], ids=["check", "diff"])
def test_a_reader_that_leaves_early_does_not_turn_a_failure_into_success(tmp_path, monkeypatch, command, buffering):
    (tmp_path / "box.yang").write_text(MODULE)
    (tmp_path / "good.json").write_text('{"box:size": 1}')
    (tmp_path / "bad.json").write_text('{"box:size": 999}')
    monkeypatch.chdir(tmp_path)
    for module in check, diff:  # which would leave the collector off for the other tests
        monkeypatch.setattr(module, "stop_collecting", lambda: None)
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering) as pipe, redirect_stdout(pipe):
        assert main([*command.split(), "--yang", "box.yang"]) == 1


def test_an_import_of_history_refuses_a_library_rather_than_ignore_it(tmp_path, capsys):
    assert main(["import", "--from", str(tmp_path), "--library", "hello.xml"]) == 2
    assert "--library" in capsys.readouterr().err
