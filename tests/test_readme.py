import re
import shlex
from pathlib import Path

from explorer.cli import main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_the_console_examples_print_what_the_manual_shows(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = "".join(page.read_text() for page in PAGES)
    examples = re.findall(r"```console\n\$ (?:\.venv/bin/)?dsx ([^\n]*docs/examples[^\n]*)\n(.*?)```", text, re.DOTALL)
    assert examples
    for command, shown in examples:
        main(shlex.split(command))
        assert capsys.readouterr().out == shown


def test_every_link_in_the_manual_leads_to_a_file():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())]
    assert links
    assert [link for page, link in links if not (page.parent / link).exists()] == []


def test_every_test_that_the_standards_page_names_exists():
    named = re.findall(r"`(tests/[^`:]+)::([^`]+)`", (ROOT / "docs/standards.md").read_text())
    assert named
    assert [(file, name) for file, name in named if f"def {name}(" not in (ROOT / file).read_text()] == []
