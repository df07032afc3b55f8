import json
import subprocess
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from lxml import etree

from tests.explorer.restconf.samples import BOX, DATA, RUNNING, STORES, SYSTEM, XML, error_of, store
from tests.yang.box import LOCK, box
from yang import moduleset
from yang.moduleset import Source, standard_source
from yang.tree import DEFAULT, IMMUTABLE, ORIGIN, REASON, STATUS

APPLIED = "with-applied-cfg-metadata"


def test_no_annotation_comes_unasked(client, whole):
    for address in BOX.values():
        assert '"@' not in client.get(address).text


def test_the_top_node_carries_its_flag_and_descendants_only_a_change(read, whole):
    for name in ("system", "intended", "operational"):
        (slot,) = read(f"{BOX[name]}/slot=1?with-immutability")["example-box:slot"]
        assert (slot["@"], slot["@mtu"], slot.get("@optic")) == ({IMMUTABLE: True}, {IMMUTABLE: False}, None)
        assert read(f"{BOX[name]}/slot=1/optic?with-immutability")["@example-box:optic"] == {IMMUTABLE: True}


def test_unknown_immutability_is_not_made_up_nor_taken_from_a_client(client, device):
    store(device, running=box(f"<label {LOCK}>ours</label>"))
    assert IMMUTABLE not in client.get(f"{BOX['intended']}?with-immutability").text


def test_a_parameter_is_refused_with_a_value_or_on_the_wrong_datastore(client, whole):
    wrong = [("system", "with-immutability=true"), ("operational", "with-origin=1"), ("system", APPLIED)]
    wrong += [(name, "with-immutability") for name in ("running", "data")]
    wrong += [(name, "with-origin") for name in ("system", "running", "intended", "data")]
    for name, query in wrong:
        assert error_of(client.get(f"{BOX[name]}?{query}")) == (400, "invalid-value"), (name, query)


def test_origin_is_the_reported_one_or_else_the_computed_one(read, whole):
    def origin(path):
        leaf = path.rpartition("/")[2]
        return read(f"{BOX['operational']}/{path}?with-origin").get(f"@example-box:{leaf}", {}).get(ORIGIN)

    assert origin("slot=3/note") == "ietf-origin:learned"
    assert origin("slot=1/optic") == "ietf-origin:system"
    assert origin("label") == "ietf-origin:intended"
    assert origin("slot=1/temperature") is None


def test_selectively_annotate_marks_only_what_is_not_applied(read, whole):
    reply = read(f"{BOX['running']}?{APPLIED}")
    assert reply == read(f"{BOX['running']}?with-applied-config-metadata=selectively-annotate")
    first, second = reply["example-box:box"]["slot"]
    assert first == {"id": 1, "mtu": 9000, "@mtu": {STATUS: "applied-deviation"}}
    assert second["@"][STATUS] == "failed"
    assert "derived" in second["@"][REASON].lower()
    assert "cause is unknown" in second["@"][REASON]


def test_annotate_all_marks_what_is_applied_too(read, whole):
    assert read(f"{BOX['intended']}/label?{APPLIED}=annotate-all")["@example-box:label"] == {STATUS: "applied"}


def test_annotated_diff_leaves_out_what_is_applied(read, whole):
    differing = read(f"{BOX['intended']}?{APPLIED}=annotated-diff")["example-box:box"]
    assert differing.keys() == {"@", "slot"}
    assert differing["slot"][0].keys() == {"@", "id", "@id", "mtu", "@mtu"}
    shallow = read(f"{BOX['operational']}?{APPLIED}=annotated-diff&depth=2")["example-box:box"]
    assert [slot["@"][STATUS] for slot in shallow["slot"]] == ["applied", "system-controlled"]


def test_without_operational_nothing_is_said_to_be_applied(read, device):
    store(device, running=RUNNING)
    for mode in ("annotate-all", "annotated-diff"):
        assert read(f"{BOX['running']}?{APPLIED}={mode}") == read(BOX["running"])


@pytest.mark.parametrize(
    ("reported", "served"),
    [
        ("applying", ["applying", "applying", "applying"]),
        ("blocked", ["blocked", "blocked", "failed"]),
        ("overridden", ["overridden", None, None]),
        ("system-controlled", [None, "applied", "system-controlled"]),
    ],
)
def test_each_datastore_has_only_the_statuses_allowed_for_it(read, device, reported, served):
    annotated = f'<label opstate:cfg-status="{reported}" opstate:cfg-status-reason="no card">x</label>'
    store(device, running=box("<label>x</label>"), operational=box(annotated))
    replies = [read(f"{BOX[name]}/label?{APPLIED}=annotate-all") for name in ("running", "intended", "operational")]
    notes = [reply.get("@example-box:label", {}) for reply in replies]
    assert [note.get(STATUS) for note in notes] == served
    assert {note.get(REASON) for note in notes} == {"no card" if reported == "blocked" else None}


def test_a_value_that_lost_to_an_immutable_one_is_overridden(read, device):
    store(device, system=SYSTEM, running=box("<slot><id>1</id><optic>long-reach</optic></slot>"), operational=SYSTEM)
    assert read(f"{BOX['running']}/slot=1/optic?{APPLIED}")["@example-box:optic"] == {STATUS: "overridden"}


def test_operational_tags_the_values_that_equal_their_default(read, whole):
    assert read(f"{BOX['operational']}/console/speed?with-defaults=report-all-tagged")["@example-box:speed"] == {
        DEFAULT: True
    }


def yanglint(*arguments):
    done = subprocess.run(["yanglint", *arguments], capture_output=True, text=True)
    assert (done.returncode, "err" in done.stderr) == (0, False), done.stderr
    return done.stdout


def assert_valid(client, folder, address, kind):
    """Check both encodings of a datastore against the modules that the root itself serves. Returns what was read."""
    listed = client.get(f"{DATA}/ietf-yang-library:modules-state/module").json()["ietf-yang-library:module"]
    for module in listed:
        module["file"] = folder / module["schema"].rpartition("/")[2]
        module["file"].write_bytes(client.get(urlsplit(module["schema"]).path).content)
    implemented = [module["file"] for module in listed if module["conformance-type"] == "implement"]
    (folder / "reply.json").write_text(json.dumps(client.get(address).json()["ietf-restconf:data"]))
    elements = etree.fromstring(client.get(address, headers=XML).content)
    (folder / "reply.xml").write_bytes(b"".join(map(etree.tostring, elements)))
    options = ["--present", "-p", folder, "-t", kind, "-f", "json", *implemented]
    return [yanglint(*options, folder / name) for name in ("reply.json", "reply.xml")]


def test_yanglint_accepts_the_three_modules():
    ours = sorted(Path(moduleset.__file__).with_name("modules").glob("*.yang"))
    assert len(ours) == 3
    yanglint("-p", moduleset._standard_files()["ietf-netconf-nmda"].parent, "-p", ours[0].parent, *ours)


@pytest.mark.parametrize(
    ("name", "query", "kind", "expected"),
    [
        ("system", "with-immutability", "config", [IMMUTABLE]),
        ("running", f"{APPLIED}=annotate-all&with-defaults=report-all", "config", [STATUS, REASON]),
        ("intended", f"with-immutability&{APPLIED}", "config", [IMMUTABLE, STATUS]),
        ("operational", f"with-origin&with-immutability&{APPLIED}", "data", [ORIGIN, IMMUTABLE, STATUS, "content-id"]),
    ],
    ids=list(STORES),
)
def test_yanglint_accepts_replies_with_their_annotations(client, whole, tmp_path, name, query, kind, expected):
    for understood in assert_valid(client, tmp_path, f"{STORES[name]}?{query}", kind):
        assert [word for word in expected if word not in understood] == []


def test_yanglint_accepts_masks_in_place_of_hashes_and_binary_keys(client, device, tmp_path):
    module = """module vault { yang-version 1.1; namespace "urn:vault"; prefix v;
      import iana-crypt-hash { prefix h; } import ietf-yang-types { prefix y; }
      container vault {
        leaf password { type h:crypt-hash; } leaf private-key { type binary; } leaf psk { type y:hex-string; }
      } }"""
    secrets = {"password": "$0$hush", "private-key": "aHVzaA==", "psk": "68:75:73:68"}
    sources = [Source.parse(module), standard_source("iana-crypt-hash")]
    store(device, sources, running=json.dumps({"vault:vault": secrets}))
    for understood in assert_valid(client, tmp_path, STORES["running"], "config"):
        shown = json.loads(understood)["vault:vault"]
        assert [name for name in secrets if shown[name] == secrets[name]] == []
