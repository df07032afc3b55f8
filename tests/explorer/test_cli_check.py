import json

from explorer.cli import main
from tests.yang.box import BOX, MODEL, box


def run(tmp_path, running, *options):
    (tmp_path / "system.xml").write_text(box("<label>a</label>"))
    (tmp_path / "running.xml").write_text(box(running))
    files = [f"--{name}={tmp_path}/{name}.xml" for name in ("system", "running")]
    return main(["check", f"--yang={MODEL}", *files, *options])


def test_notices_alone_pass(tmp_path, capsys):
    assert run(tmp_path, "<label>b</label>") == 0
    assert capsys.readouterr().out.endswith("Errors 0 · Warnings 0 · Notices 1\n")


def test_an_error_fails_and_is_listed_first(tmp_path, capsys):
    assert run(tmp_path, "<label>b</label><console><speed>fast</speed></console>", "--format", "rows") == 1
    listed = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [(row["severity"], row["path"]) for row in listed] == [
        ("error", f"{BOX}/console/speed"),
        ("notice", f"{BOX}/label"),
    ]
