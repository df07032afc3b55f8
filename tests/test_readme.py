import argparse
import re
import shlex
from importlib import import_module
from pathlib import Path

import pytest
from django.urls import is_valid_path

from explorer.cli import COMMANDS, main
from explorer.models import Role

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
OPTION = r"--[a-z][a-z-]*"
SETTING = r"\bDSX_[A-Z_]*[A-Z]\b"


def test_the_console_examples_print_what_the_manual_shows(capsys, monkeypatch):
    monkeypatch.chdir(ROOT)
    text = "".join(page.read_text() for page in PAGES)
    examples = re.findall(r"```console\n\$ (?:\.venv/bin/)?dsx ([^\n]*docs/examples[^\n]*)\n(.*?)```", text, re.DOTALL)
    assert examples
    for command, shown in examples:
        main(shlex.split(command))
        assert capsys.readouterr().out == shown


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def links(page):
    """Each relative link, as its file and its anchor."""
    found = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page))
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor in found]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_every_link_in_the_manual_leads_to_a_file_and_its_heading():
    found = [(page.name, target, anchor) for page in PAGES for target, anchor in links(page)]
    assert any(anchor for _, _, anchor in found)
    assert [(name, target) for name, target, _ in found if not target.exists()] == []
    assert [
        (name, target.name, anchor) for name, target, anchor in found if anchor and anchor not in anchors(target)
    ] == []


def test_every_page_that_the_source_points_to_exists():
    folders = ("explorer", "devices", "yang", "bench", "deploy", "templates")
    files = [file for name in folders for file in (ROOT / name).rglob("*") if file.is_file() and file.suffix != ".pyc"]
    named = {name.decode() for file in files for name in re.findall(rb"\bdocs/[a-z]+\.md", file.read_bytes())}
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_api_example_calls_a_route_that_exists():
    routes = {route for page in PAGES for route in re.findall(r"^api '?(\w[^\s'?]*)", page.read_text(), re.MULTILINE)}
    assert routes
    assert [route for route in routes if not is_valid_path(f"/api/v1/{route}")] == []


def test_the_readme_links_to_every_page():
    assert set(PAGES[1:]) - {target for target, _ in links(PAGES[0])} == set()


def test_every_picture_is_shown_on_a_page():
    assert set(ROOT.glob("docs/images/*")) - {target for page in PAGES for target, _ in links(page)} == set()


def options(parser):
    found = set(re.findall(OPTION, parser.format_usage()))
    for action in parser._actions:
        if isinstance(action.choices, dict):  # a command with commands of its own
            found.update(*map(options, action.choices.values()))
    return found


@pytest.mark.parametrize("command", COMMANDS)
def test_the_commands_page_gives_each_command_with_exactly_its_options(command):
    parser = argparse.ArgumentParser(add_help=False)
    import_module(f"explorer.cli.{COMMANDS[command][0]}").configure(parser)
    real = options(parser)
    page = (ROOT / "docs/commands.md").read_text()
    lines = "".join(re.findall(rf"^\| `dsx {command}[ `].*", page, re.MULTILINE))
    assert lines
    own = set(re.findall(OPTION, lines))
    shared = set(re.findall(OPTION, page[page.index("INPUTS") : page.index("\n## ")])) if "INPUTS" in lines else set()
    assert own <= real <= own | shared


def test_the_settings_page_gives_every_setting_and_the_manual_invents_none():
    source = "".join(
        file.read_text() for name in ("explorer", "devices", "yang") for file in (ROOT / name).rglob("*.py")
    )
    # These names are put together at run time.
    real = {f"DSX_{name.upper()}_TIMEOUT" for name in ("connect", "silence", "poll")}
    real |= {f"DSX_OIDC_{role.upper()}_GROUPS" for role in Role.values}
    real |= {f"{name}_FILE" for name in re.findall(rf'secret\("({SETTING})"', source)}
    real |= set(re.findall(SETTING, source))
    assert real - set(re.findall(SETTING, (ROOT / "docs/settings.md").read_text())) == set()
    assert {name for page in PAGES for name in re.findall(SETTING, prose(page))} - real == set()


def test_every_test_that_the_standards_page_names_exists():
    named = re.findall(r"`(tests/[^`:]+)::([^`]+)`", (ROOT / "docs/standards.md").read_text())
    assert named
    assert [(file, name) for file, name in named if f"def {name}(" not in (ROOT / file).read_text()] == []
