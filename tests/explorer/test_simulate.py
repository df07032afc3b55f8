import subprocess
import sys

import pytest

from devices.capture import Target
from devices.netconf.poll import capture
from devices.restconf import poll as restconf
from explorer.cli import main

SYSTEM = '<system xmlns="urn:ietf:params:xml:ns:yang:ietf-system"><hostname>%s</hostname></system>'


def test_files_are_served_until_the_command_is_stopped(tmp_path):
    (tmp_path / "system.xml").write_text(SYSTEM % "factory")
    (tmp_path / "running.xml").write_text(SYSTEM % "ours")
    files = [f"--{name}={tmp_path / name}.xml" for name in ("system", "running")]
    command = [sys.executable, "-m", "explorer.cli", "simulate", *files, "--count=2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            first, second = (process.stdout.readline().split() for _ in range(2))
            login = dict(word.split("=") for word in second[1:])
            target = Target(login["host"], int(login["port"]), login["username"], login["password"])
            replies = capture(target, None, print, print).replies
        finally:
            process.terminate()
    assert (first[0], second[0], process.returncode) == ("device-1", "device-2", 0)
    assert b">factory<" in replies["system"]
    assert b">ours<" in replies["intended"]


def test_a_restconf_device_is_printed_with_all_that_a_poll_needs(tmp_path):
    (tmp_path / "running.xml").write_text(SYSTEM % "ours")
    command = [sys.executable, "-m", "explorer.cli", "simulate", f"--running={tmp_path}/running.xml", "--restconf"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            login = dict(word.split("=") for word in process.stdout.readline().split()[1:])
            replies = restconf.capture(Target(**login | {"port": int(login["port"])}), None, print).replies
        finally:
            process.terminate()
    assert b">ours<" in replies["running"]


@pytest.mark.parametrize(("extra", "message"), [(["--demo"], "not both"), ([], "broken.xml")])
def test_bad_input_is_named(tmp_path, capsys, extra, message):
    (tmp_path / "broken.xml").write_text("<system>")
    assert main(["simulate", f"--running={tmp_path / 'broken.xml'}", *extra]) == 2
    assert message in capsys.readouterr().err


def test_lines_of_input_trigger_events_on_one_copy_alone():
    command = [sys.executable, "-m", "explorer.cli", "simulate", "--count=9"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        try:
            lines = [process.stdout.readline().split() for _ in range(9)]
            process.stdin.write("nobody upgrade\n\nupgrade\ncore-1-2 add-licence\n")
            process.stdin.close()  # The devices are served on.
            answers = [process.stdout.readline() for _ in range(3)]
            logins = [dict(word.split("=") for word in line[1:]) for line in (lines[0], lines[8])]
            targets = [Target(**login | {"port": int(login["port"])}) for login in logins]
            licensed = [b"ipsec0" in capture(target, None, print, print).replies["system"] for target in targets]
        finally:
            process.terminate()
    assert [answer.split(":")[0] for answer in answers] == ["error", "error", "ok"]
    assert licensed == [False, True]
