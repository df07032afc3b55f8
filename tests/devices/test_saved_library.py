import gc
import json

import pytest

from devices.saved_library import SavedLibrary
from explorer.cli import main
from yang.errors import ReadError

URI = "urn:box?module=box&revision=2020-01-01&features=lid&deviations=dents"
HELLO = f"<hello><capabilities><capability>\n {URI.replace('&', '&amp;')}</capability></capabilities></hello>"
ENTRY = {"name": "box", "revision": "2020-01-01", "feature": ["lid"], "deviation": [{"name": "dents"}]}
LISTINGS = {
    "hello": HELLO,
    "log": f"Password:\n{HELLO}]]>]]>\n#29\n<rpc-reply><ok/></rpc-reply>\n##\n",
    "list": f"Capabilities:\nurn:ietf:params:netconf:base:1.0\n{URI}\nme@host $ ",
    "library": "Connecting\n" + json.dumps({"ietf-yang-library:modules-state": {"module": [ENTRY]}}),
}


def box(revision, more=""):
    return f"""module box {{ namespace "urn:box"; prefix b; revision {revision}; feature lid; feature lock;
      container box {{ leaf lid {{ if-feature lid; type string; }} leaf lock {{ if-feature lock; type string; }}
      leaf dent {{ type string; }} leaf size {{ type string; }} {more} }} }}"""


def removing(name, leaf):
    return f"""module {name} {{ yang-version 1.1; namespace "urn:{name}"; prefix d; import box {{ prefix b; }}
      deviation /b:box/b:{leaf} {{ deviate not-supported; }} }}"""


@pytest.mark.parametrize("form", LISTINGS)
def test_a_listing_picks_revision_features_and_deviations(tmp_path, capfd, form):
    files = {
        "box@2020-01-01.yang": box("2020-01-01"),
        "box@2024-01-01.yang": box("2024-01-01", "leaf new { type string; }"),
        "dents.yang": removing("dents", "dent"),
        "other-platform.yang": removing("other-platform", "size").replace("\n", " "),
        "listing": LISTINGS[form],
        "running": json.dumps({"box:box": dict.fromkeys(("lid", "lock", "dent", "size", "new"), "a")}),
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    inputs = [f"--yang={tmp_path}", f"--library={tmp_path}/listing", f"--running={tmp_path}/running"]
    status = main(["view", "--format=rows", *inputs])
    gc.enable()  # the command turns it off
    assert status == 0
    rows = map(json.loads, capfd.readouterr().out.splitlines())
    assert {row["path"] for row in rows if row["modelled"]} == {"/box:box", "/box:box/lid", "/box:box/size"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (HELLO[:-40], "line 2: .*cut short"),
        ("urn:ietf:params:netconf:base:1.0", "name no modules"),
        ("<data/>", "no hello"),
        ("hostname r1", "nor a list of capabilities"),
    ],
    ids=["cut", "no-modules", "data", "text"],
)
def test_a_useless_listing_is_refused_with_its_cause(text, cause):
    with pytest.raises(ReadError, match=f"saved.*{cause}"):
        SavedLibrary.parse(text.encode(), "saved")
