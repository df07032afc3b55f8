import json
import subprocess
import sys
from pathlib import Path

import pytest
from lxml import etree

from devices.simulator.fleet import stories
from devices.simulator.router import sources
from explorer.cli import main
from tests.yang.box import BOX, MODEL, box

EXAMPLE = Path(__file__).parents[2] / "docs/examples/policy.yaml"
POLICY = """
rules:
- {action: allow, path: //label, group: Lab, reason: Anything goes.}
- {action: forbid, path: /box, reason: "Hands <off> & away."}
"""


@pytest.fixture
def arguments(tmp_path):
    def write(running, system="<label>a</label><pin>first-pin</pin>", policy=POLICY):
        files = {"system": box(system), "running": box(running), "policy": policy}
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        return ["check", f"--yang={MODEL}", *(f"--{name}={tmp_path / name}" for name in files)]

    return write


def without_django(*arguments):
    program = "import sys; sys.modules['django'] = None; from explorer.cli import main; sys.exit(main())"
    return subprocess.run([sys.executable, "-c", program, *arguments], capture_output=True)


def test_a_forbidden_override_fails_and_names_its_rule(arguments, capsys):
    assert main(arguments("<label>b</label>")) == 1
    out, err = capsys.readouterr()
    assert f"error override {BOX}/label" in out
    assert "Rule: forbid /box: Hands <off> & away." in out
    assert "the rules for Lab are left out" in err


def test_a_groups_rule_applies_only_when_the_group_is_named(arguments, capsys):
    assert main([*arguments("<label>b</label>"), "--group=Lab", "--format=rows"]) == 0
    assert json.loads(capsys.readouterr().out)["allowed"] is True
    assert main([*arguments("<label>b</label>"), "--group=lab"]) == 1
    assert "names the group lab; its groups are: Lab" in capsys.readouterr().err


def test_an_error_fails_whatever_is_allowed(arguments):
    policy = "rules: [{action: allow, path: /**, reason: All.}]"
    assert main(arguments("<console><speed>fast</speed></console>", policy=policy)) == 1


def test_a_bad_policy_is_bad_input(arguments, capsys):
    assert main(arguments("", policy=POLICY.replace("forbid", "deny"))) == 2
    assert "policy line 4: rule 2: the action must be" in capsys.readouterr().err


def test_junit_keeps_device_text_as_text_and_secrets_masked(arguments, tmp_path, capsys):
    label = "]]&gt;&lt;failure/&gt; \x1b [[ATTACHMENT|notes.txt]]"
    report = tmp_path / "report.xml"
    options = ["--group=Lab", "--name=edge-1", f"--junit={report}"]
    assert main([*arguments(f"<label>{label}</label><pin>second-pin</pin>"), *options]) == 1
    assert "Forbidden 1 · Allowed by a rule 1" in capsys.readouterr().out
    suite = etree.parse(report).find("testsuite")
    assert (suite.get("name"), suite.get("tests"), suite.get("failures")) == ("edge-1", "3", "1")
    [failure] = suite.iter("failure")
    assert failure.get("type") == "forbidden"
    assert dict(failure.getparent().attrib) == {
        "classname": "edge-1.sensitive-override",
        "name": f"{BOX}/pin",
        "time": "0",
    }
    assert "]]><failure/>" in suite.findtext("testcase/system-out")
    assert [word for word in ("first-pin", "second-pin", "[[ATTACHMENT") if word in report.read_text()] == []


def test_masking_a_secret_needs_no_django_either(arguments):
    done = without_django(*arguments("<pin>second-pin</pin>"))
    assert (done.returncode, b"masked:" in done.stdout) == (1, True)


def test_a_clean_device_gives_one_passing_case_without_django(arguments):
    done = without_django(*arguments(""), "--format=junit")
    assert done.returncode == 0
    assert [len(case) for case in etree.fromstring(done.stdout).iter("testcase")] == [0]


@pytest.mark.parametrize(
    ("name", "status", "actions"),
    [("core-1", 0, {"allow"}), ("access-1", 1, {"forbid"}), ("peering-1", 0, {"allow", "review"})],
)
def test_the_example_policy_judges_the_demo_routers(tmp_path, capsys, name, status, actions):
    documents = next(story for story in stories() if story.name == name).moments[-1][1].documents()
    for number, source in enumerate(sources()):
        (tmp_path / f"{number}.yang").write_text(source.text)
    for datastore in ("system", "running"):
        (tmp_path / datastore).write_text(documents[datastore])
    files = [f"--{datastore}={tmp_path / datastore}" for datastore in ("system", "running")]
    options = [f"--yang={tmp_path}", f"--policy={EXAMPLE}", "--group=Backbone", "--format=rows"]
    assert main(["check", *files, *options]) == status
    assert {json.loads(line)["action"] for line in capsys.readouterr().out.splitlines()} - {""} == actions
