"""The examples of docs/api.md, run as they are written."""

import json
import re
import shlex
import subprocess
import sys
from pathlib import Path

from tests.stack import DSX, wait_for

ROOT = Path(__file__).parents[3]


def test_the_guides_examples_work_in_order(stack):
    guide = (ROOT / "docs/api.md").read_text().replace("http://127.0.0.1:8000", stack.url)
    guide = guide.replace("lab-1", "api-guide").replace("alice", "api-guide")  # other tests share the stack
    (_, sign_in), *examples = re.findall(r"```(\w+)\n(.*?)```", guide, re.DOTALL)
    environment = stack.env | {"no_proxy": "*"}

    def run(*command):
        done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=120)
        assert done.returncode == 0, (command[-1], done.stdout, done.stderr)
        return done.stdout

    kept = run("bash", "-ec", f'dsx() {{ {shlex.join(DSX)} "$@"; }}\n{sign_in}echo; echo $DSX $TOKEN; declare -f api')
    me, variables, function = kept.split("\n", 2)
    assert json.loads(me)["acting_role"] == "operator"
    environment |= dict(zip(("DSX", "TOKEN"), variables.split(), strict=True))

    printed = []
    for language, text in examples:
        if language == "sh":
            printed.append(run("bash", "-ec", f"{function}\n{text}"))
        elif language == "python":
            wait_for(lambda: stack.api.get("/api/v1/findings/?device=api-guide").json()["results"])
            assert run(sys.executable, "-c", text).endswith("/ietf-ip:ipv4/mtu\n")
        else:
            (row,) = json.JSONDecoder().raw_decode(printed[-1])[0]["results"]
            assert json.loads(text).items() <= row.items()
    assert any("Jumbo frames" in text and "api-guide," in text for text in printed), "the export shows the decision"
    assert "decision" in json.loads(printed[-1])["results"][0]["action"]
