import json

import pytest
from hypothesis import given

from tests.yang.box import BOX, LOCK, UNLOCK, box, read, repeated, rows, view
from tests.yang.strategies import datastores, seeded
from yang.encode import to_json
from yang.findings import check
from yang.merge import merge
from yang.view import View


def order(listed, name):
    return [row.intended for path, row in listed.items() if path.startswith(name) and row.intended]


def test_running_overrides_a_leaf_and_leaves_the_rest_to_system():
    listed = rows(
        system="<slot><id>1</id><mtu>1500</mtu><note>spare</note></slot>",
        running="<slot><id>01</id><mtu>9000</mtu><source>gps</source></slot><label>east</label>",
    )
    assert {path: (row.relation, row.origin, row.intended) for path, row in listed.items() if row.kind == "leaf"} == {
        "label": ("client", "intended", "east"),
        "slot[id='1']/id": ("shared", "intended", "1"),
        "slot[id='1']/mtu": ("override", "intended", "9000"),
        "slot[id='1']/note": ("system", "system", "spare"),
        "slot[id='1']/source": ("addition", "intended", "gps"),
    }


TAG = 'xmlns:wd="urn:ietf:params:xml:ns:netconf:default:1.0" wd:default="true"'


def test_a_tagged_default_is_shown_but_is_nobodys_edit():
    running = (
        f"<label {TAG}>a</label><tag {TAG}>b</tag><samples><big {TAG}>1</big></samples>"
        f"<slot><id {TAG}>1</id><mtu {TAG}>1500</mtu><source {TAG}>gps</source><more><x {TAG}>1</x></more></slot>"
    )
    system = f"<label>a</label><slot><id>1</id><mtu {LOCK}>9000</mtu><internal/></slot>"
    listed = rows(system=system, running=running)
    assert {path: (row.relation, row.running, row.intended) for path, row in listed.items() if path != BOX} == {
        "label": ("system", "a", "a"),
        "tag[.='b']": ("default", "b", None),
        "slot[id='1']": ("shared", True, True),
        "slot[id='1']/id": ("shared", "1", "1"),
        "slot[id='1']/mtu": ("system", "1500", "9000"),
        "slot[id='1']/internal": ("system", None, ""),
        "slot[id='1']/source": ("default", "gps", None),
        "slot[id='1']/more": ("default", True, None),
        "slot[id='1']/more/x": ("default", "1", None),
        "samples": ("default", True, None),
        "samples/big": ("default", "1", None),
    }
    reported = f"{system}<samples><big {TAG}>1</big></samples>"
    assert check(view(system=system, running=running, intended=reported)).findings == []


@pytest.mark.parametrize(("tag", "relation"), [(True, "system"), (False, "override")])
def test_json_tags_a_default_with_an_annotation(tag, relation):
    running = {"example-box:box": {"label": "b", "@label": {"ietf-netconf-with-defaults:default": tag}}}
    listed = dict(View(read(system=box("<label>a</label>"), running=json.dumps(running))).rows())
    assert listed[f"{BOX}/label"].relation == relation


def test_a_case_in_running_displaces_the_other_cases():
    listed = rows(
        system="<slot><id>1</id><source>gps</source><priority>1</priority></slot>",
        running="<slot><id>1</id><internal/></slot>",
    )
    assert listed["slot[id='1']/internal"].intended == ""
    for leaf in ("source", "priority"):
        row = listed[f"slot[id='1']/{leaf}"]
        assert (row.relation, row.intended, row.origin) == ("displaced", None, None)


def test_an_immutable_case_is_not_displaced():
    listed = rows(
        system=f"<slot><id>1</id><source {LOCK}>gps</source></slot>", running="<slot><id>1</id><internal/></slot>"
    )
    assert listed["slot[id='1']/source"].intended == "gps"
    assert listed["slot[id='1']/internal"].intended is None


@pytest.mark.parametrize(
    ("system", "running", "intended"),
    [("ab", "x", "abx"), ("abc", "xb", "axbc"), ("abc", "ca", "cab"), ("", "ba", "ba")],
)
def test_user_order_is_runnings_with_systems_entries_after_their_predecessors(system, running, intended):
    listed = rows(system=repeated("resolver", system), running=repeated("resolver", running))
    assert order(listed, "resolver") == list(intended)


def test_an_immutable_list_keeps_its_entries_and_order():
    trees = read(system=box(repeated("resolver", "ab"), LOCK), running=box(repeated("resolver", "bxa")))
    listed = {row.step: row for _, row in View(trees).rows()}
    assert order(listed, "resolver") == ["a", "b"]
    assert listed["resolver[.='x']"].immutable is False


def test_immutability_is_inherited_until_it_is_reset():
    listed = rows(
        system=f"<slot {LOCK}><id>1</id><mtu>1500</mtu><note {UNLOCK}>spare</note></slot><label>a</label>",
        running=f"<slot><id>1</id><mtu {UNLOCK}>9000</mtu><note>ours</note></slot>",
    )
    mtu, note = listed["slot[id='1']/mtu"], listed["slot[id='1']/note"]
    assert (mtu.intended, mtu.origin, mtu.immutable, mtu.immutable_from) == ("1500", "system", True, 1)
    assert (note.intended, note.origin, note.immutable, note.immutable_from) == ("ours", "intended", False, 0)
    assert listed["label"].immutable is False


@pytest.mark.parametrize("datastore", ["intended", "operational"])
def test_the_flag_is_read_from_any_read_only_datastore(datastore):
    flagged = {datastore: f"<label {LOCK}>fixed</label>"}
    label = rows(system="<label>fixed</label>", running="<label>ours</label>", **flagged)["label"]
    assert (label.immutable, label.intended) == (True, "fixed")


def test_immutability_is_unknown_unless_it_is_advertised_or_carried():
    trees = read(system=box("<label>a</label>"), running=box(f"<label {LOCK}>a</label>"))
    assert {row.immutable for _, row in View(trees).rows()} == {None}
    assert {row.immutable for _, row in View(trees, advertises_immutability=True).rows()} == {False}


def test_an_origin_that_the_device_reports_is_shown():
    listed = rows(running="<label>a</label>", operational='<console or:origin="or:learned"><speed>1</speed></console>')
    assert (listed["console/speed"].relation, listed["console/speed"].origin) == ("device", "learned")


@seeded
@given(datastores, datastores)
def test_merging_keeps_all_of_running_and_all_of_system_that_is_not_displaced(system, running):
    listed = list(View(read(system=system, running=running)).rows())
    assert len({path for path, _ in listed}) == len(listed)
    for _, row in listed:
        expected = row.running if row.running is not None else None if row.relation == "displaced" else row.system
        assert row.intended == expected
        assert row.relation != "displaced" or row.step in ("internal", "source", "priority")


@seeded
@given(datastores, datastores)
def test_merging_is_idempotent_keeps_runnings_order_and_changes_no_input(system, running):
    trees = read(system=system, running=running)
    before = [to_json(tree) for tree in trees.values()]
    intended = merge(trees["system"], trees["running"])
    assert to_json(merge(trees["system"], intended)) == to_json(intended)
    assert [to_json(tree) for tree in trees.values()] == before
    (top,) = intended
    for schema, entries in trees["running"][top].items():
        if schema.user_ordered:
            assert [key for key in intended[top][schema] if key in entries] == list(entries)


@seeded
@given(datastores, datastores)
def test_nothing_changes_a_system_that_is_immutable_throughout(system, running):
    locked = system.replace('box": {', 'box": {"@": {"ietf-immutable-annotation:immutable": true}, ', 1)
    trees = read(system=locked.replace(", }", "}"), running=running)
    assert to_json(merge(trees["system"], trees["running"])) == to_json(trees["system"])


@seeded
@given(datastores, datastores)
def test_asking_for_one_relation_gives_the_same_rows_as_picking_them_out(system, running):
    view = View(read(system=system, running=running))
    for relation in ("override", "copy", "shared", "system", "displaced", "client", "addition"):
        assert list(view.rows(relation)) == [(path, row) for path, row in view.rows() if row.relation == relation]
