"""The node API. Each edit that it writes is tried, and each text is read back."""

import json

import pytest

from devices import excerpts, removals, stored_view
from devices.computing import compute
from devices.models import Device, Snapshot
from devices.snapshots import capture_files, record
from devices.trials import try_on_snapshot
from explorer.models import LogEntry
from tests.yang.box import LOCK, PREFIXES
from yang.encode import to_members
from yang.moduleset import Source

MODULE = """module net { yang-version 1.1; namespace "urn:net"; prefix n;
  identity medium; identity fibre { base medium; }
  typedef size { type uint16 { range "68..9216 | 65535"; } }
  container net {
    list port { key "slot name";
      leaf slot { type uint8; } leaf name { type string { length "1..20"; } }
      leaf mtu { type size; units octets; default 1500; description "The largest packet."; }
      leaf medium { type identityref { base medium; } }
      leaf duplex { type enumeration { enum half; enum full; } }
      leaf note { type string; }
      leaf-list vlan { type uint16; }
      leaf-list rule { type string; ordered-by user; }
      choice address { container dhcp { leaf lease { type uint8; } } leaf-list fixed { type string; } }
    }
    container snmp { list community { key name; leaf name { type string; } leaf access { type string; } } }
    leaf owner { type string; mandatory true; }
    leaf uplink { type leafref { path "../port/name"; } }
  }
}"""
NAME = "a/1,'b' &c"
NET, PORT = "/net:net", f"""/net:net/port[slot='1'][name="{NAME}"]"""
LOOP = "/net:net/port[slot='0'][name='lo']"
KEYS = f"<slot>1</slot><name>{NAME.replace('&', '&amp;')}</name>"
BOTH = "<duplex>full</duplex><vlan>1</vlan><rule>x</rule>"
SYSTEM = f"""<net xmlns="urn:net" {PREFIXES}>
  <port>{KEYS}<mtu>1514</mtu><medium {LOCK}>fibre</medium>{BOTH}<dhcp><lease>9</lease></dhcp></port>
  <port {LOCK}><slot>0</slot><name>lo</name><mtu>65535</mtu></port>
  <snmp><community><name>hush42</name><access>read</access></community></snmp></net>"""
RUNNING = f"""<net xmlns="urn:net">
  <port>{KEYS}<mtu>9216</mtu><note>two\nlines &lt;b></note>{BOTH}<fixed>p</fixed><fixed>q</fixed></port>
  <snmp><community><name>hush42</name><access>write</access></community></snmp>
  <owner>noc</owner><uplink>lo</uplink></net>"""


def store(name="edge", modules=(MODULE,), **texts):
    files = {datastore: (datastore, text.encode()) for datastore, text in texts.items()}
    compute(record(Device(name=name, protocol="file"), capture_files(files, [Source.parse(each) for each in modules])))


@pytest.fixture
def edge(db):
    store(system=SYSTEM, running=RUNNING)


def get(api, route, path, **query):
    return api.get(f"/api/v1/devices/edge/{route}", {"path": path, **query})


def tried(api, edit):
    trial = api.post("/api/v1/devices/edge/try-edit/", {"edit": edit}, format="json").json()
    assert trial["reasons"] == []
    return {change["path"]: change["after"] for change in trial["changes"]}


def may(api, path):
    return {right["action"]: right["allowed"] for right in get(api, "node/", path).json()["client_may"]}


def test_a_node_is_explained_with_its_model_and_its_referrers(api, edge):
    node = get(api, "node/", f"{PORT}/mtu").json()
    assert "overrides the system's value “1514”" in node["why"] and node["removable"] == ["overrides"]
    facts = [node["model"][fact] for fact in ("type", "base_types", "range", "defaults", "units", "description")]
    assert facts[1:] == [["uint16"], "68..9216 | 65535", ["1500"], "octets", "The largest packet."]
    assert facts[0].endswith("size")
    assert get(api, "node/", f"{PORT}/duplex").json()["model"]["names"] == ["half", "full"]
    name = get(api, "node/", f"{LOOP}/name").json()
    assert name["model"]["length"] == "1..20"
    assert name["referenced_by"] == {"total": 1, "first": [{"kind": "leafref", "path": f"{NET}/uplink"}]}
    assert LogEntry.objects.filter(action="system.read").exists()


def test_what_a_client_may_do_follows_the_system_and_its_flags(api, edge):
    assert may(api, f"{PORT}/mtu") == {"change": True, "delete": True, "remove": False}
    assert may(api, f"{PORT}/medium") == {"change": False, "copy": True, "remove": False, "refer": True}
    assert may(api, f"{PORT}/note") == {"change": True, "delete": True}
    assert may(api, f"{NET}/owner") == {"change": True, "delete": False}
    assert may(api, f"{PORT}/slot") == {"change": False, "remove": False}
    entry = may(api, LOOP)  # an immutable entry does not close its list
    assert (entry["change-below"], entry["add-entries"]) == (False, True)


def test_without_flags_only_a_change_to_the_systems_nodes_is_unknown(api):
    store(system=SYSTEM.replace(LOCK, ""), running=RUNNING)
    assert (may(api, f"{PORT}/mtu")["change"], may(api, f"{PORT}/note")["change"]) == (None, True)


def test_each_restconf_address_answers_with_that_datastores_value(api, edge):
    node = get(api, "node/", f"{PORT}/mtu").json()
    assert node["resource"] == "/net:net/port=1,a%2F1%2C%27b%27%20%26c/mtu"
    answers = {datastore: json.loads(api.get(address).content) for datastore, address in node["restconf"].items()}
    assert answers == {"system": {"net:mtu": 1514}, "running": {"net:mtu": 9216}, "intended": {"net:mtu": 9216}}


@pytest.mark.parametrize("encoding", excerpts.ENCODINGS)
@pytest.mark.parametrize("modules", [(MODULE,), ()], ids=["modelled", "inferred"])
def test_a_text_reads_back_as_the_datastores_own_rows(api, encoding, modules):
    def values(device, datastore):
        rows = api.get(f"/api/v1/devices/{device}/rows/").json()["results"]
        held = ((row["path"], row["values"]) for row in rows if "community" not in row["path"])
        return {path: values[datastore] for path, values in held if datastore in values}

    store(modules=modules, running=RUNNING)
    answer = get(api, "node/text/", NET if modules else "/net", datastore="running", encoding=encoding).json()
    assert "hush42" not in answer["text"] and "Secrets are masked." in answer["notes"]
    assert (excerpts.NO_MODULE in answer["notes"]) == (encoding == "json" and not modules)
    assert encoding == "json" or answer["text"].startswith('<net xmlns="urn:net">')
    store("again", modules, running=answer["text"])
    assert values("again", "running") == values("edge", "running")


def test_a_leaf_comes_inside_its_ancestors_from_the_chosen_datastore(api, edge):
    text = get(api, "node/text/", f"{PORT}/mtu", datastore="system", encoding="json").json()["text"]
    assert json.loads(text) == {"net:net": {"port": [{"slot": 1, "name": NAME, "mtu": 1514}]}}
    assert get(api, "node/text/", f"{PORT}/note", datastore="system").status_code == 409


def test_unmodelled_json_keeps_its_numbers_and_module(api):
    data = {"odd:box": {"count": 3, "label": "3", "on": True}}
    store(modules=(), running=json.dumps(data))
    assert json.loads(get(api, "node/text/", "/odd:box", encoding="json").json()["text"]) == data
    assert excerpts.NO_NAMESPACE in get(api, "node/text/", "/odd:box").json()["notes"]


def test_a_copy_reads_a_few_blocks_of_a_large_datastore_and_too_much_is_refused(api, monkeypatch):
    def ports(mtu):
        entries = (f"<port><slot>0</slot><name>p{n}</name><mtu>{mtu}</mtu></port>" for n in range(2001))
        return f'<net xmlns="urn:net">{"".join(entries)}</net>'

    store(system=ports(1500), running=ports(9000))
    fetched, fetch = [], stored_view.fetch
    monkeypatch.setattr(stored_view, "fetch", lambda digest: fetched.append(digest) or fetch(digest))
    monkeypatch.setattr(Snapshot, "trees", None)
    port = f"{NET}/port[slot='0'][name='p1234']"
    assert "9000" in get(api, "node/text/", port).json()["text"]
    assert get(api, "node/edit/", port).json()["paths"] == [f"{port}/mtu"]
    assert "8,005 nodes here" in get(api, "node/text/", NET).json()["detail"]
    assert len(fetched) < 12
    assert f"at most {removals.MOST_ROWS:,}" in get(api, "node/edit/", NET).json()["detail"]


@pytest.mark.parametrize("form", ["edit_config", "yang_patch"])
@pytest.mark.parametrize("role", ["viewer", "admin"])
def test_the_edit_brings_back_all_that_was_overridden_or_displaced(client_of, edge, request, role, form):
    api = client_of(request.getfixturevalue(role))
    edit = get(api, "node/edit/", NET).json()
    assert "hush42" not in str(edit) and any("masked" in note for note in edit["notes"])
    changes = tried(api, edit[form])
    assert [changes.pop(path) for path in list(changes) if path.endswith("/access")] == ["read"]
    gone = {f"{PORT}/fixed[.='{value}']": None for value in "pq"}
    assert changes == {f"{PORT}/mtu": "1514", f"{PORT}/dhcp/lease": "9", **gone}


def test_a_node_within_what_was_displaced_leads_to_the_case_that_won(api, edge):
    assert get(api, "node/edit/", f"{PORT}/dhcp/lease").json()["paths"] == [f"{PORT}/fixed[.='{x}']" for x in "pq"]


@pytest.mark.parametrize("form", ["edit_config", "yang_patch"])
def test_the_edit_takes_copies_out_of_running_and_leaves_intended_alone(api, edge, form):
    edit = get(api, "node/edit/", NET, remove="copies").json()
    assert edit["paths"] == [f"{PORT}/duplex", f"{PORT}/vlan[.='1']"]
    assert any("hold that order" in note for note in edit["notes"])
    assert tried(api, edit[form]) == {}
    left = try_on_snapshot(Snapshot.objects.get(), edit[form], may_reveal=True).running
    [port] = to_members(left)["net:net"]["port"]
    assert list(port) == ["slot", "name", "mtu", "note", "rule", "fixed"]


def test_an_override_without_a_model_has_an_edit_config_but_no_patch(api):
    box = '<box xmlns="urn:odd"><port><name>a</name><mtu>{}</mtu></port><port><name>b</name></port></box>'
    store(modules=(), system=box.format(1), running=box.format(2))
    edit = get(api, "node/edit/", "/box").json()
    assert edit["yang_patch"] is None and '<box xmlns="urn:odd">' in edit["edit_config"]
    assert tried(api, edit["edit_config"]) == {"/box/port[name='a']/mtu": "1"}


def test_beside_a_baseline_no_edit_is_offered(api):
    store(running=RUNNING, **{"factory-default": SYSTEM})
    assert get(api, "node/", f"{PORT}/mtu").json()["removable"] == []
    assert "baseline" in get(api, "node/edit/", PORT).json()["detail"]


def test_a_bad_request_names_its_fault(api, edge):
    assert "malformed" in get(api, "node/", "not [ a path").text
    assert [get(api, "node/", path).status_code for path in ("", "/", f"{NET}/gone", f"{NET}/")] == [400, 404, 404, 200]
    assert [get(api, "node/", NET, at=at).status_code for at in ("soon", "2001-01-01", "2999-01-01")] == [400, 404, 200]
    assert get(api, "node/text/", NET, datastore="candidate").status_code == 400
    assert "no override here" in get(api, "node/edit/", LOOP).json()["detail"]
    assert get(api, "node/", f"{NET}/snmp/community[name='hush42']").status_code == 404
