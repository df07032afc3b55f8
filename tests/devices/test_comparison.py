import json

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from devices import comparison, stored_diff
from devices.comparison import Comparison, NotComparable, Side
from devices.computing import compute
from devices.models import Device, IgnoreRule
from devices.snapshots import capture_files, record
from tests.yang import test_diff
from tests.yang.box import BOX, MODEL, box, read, repeated
from tests.yang.strategies import datastores
from tests.yang.test_diff import meaning, patched, slot
from yang.moduleset import Source

TEXT = MODEL.read_text()

pytestmark = pytest.mark.django_db


def stored(model=TEXT, **texts):
    """The only snapshot of a new device."""
    device = Device(name=f"box-{Device.objects.count()}", protocol="file")
    files = {name: (name, (text if text.startswith("{") else box(text)).encode()) for name, text in texts.items()}
    compute(snapshot := record(device, capture_files(files, [Source.parse(model)] if model else [])))
    assert snapshot.view_root, snapshot.view_error
    return snapshot


def lines(old, new, datastore="running", **options):
    changes = Comparison(Side(old, datastore), Side(new, datastore), **options).changes()
    return [(change.change, change.path.partition("box/")[2]) for change in changes]


def rules(names, denied=None):
    return "".join(
        f"<rule><zone>z</zone><name>{n}</name><permit>{str(n != denied).lower()}</permit></rule>" for n in names
    )


@pytest.fixture
def blocks_only(monkeypatch):
    """Forbids reading replies, and lists the blocks that are read."""
    fetched, fetch = [], stored_diff.fetch
    monkeypatch.setattr(comparison, "_read_together", None)
    monkeypatch.setattr(stored_diff, "fetch", lambda digest: fetched.append(digest) or fetch(digest))
    return fetched


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow])
@given(st.tuples(datastores, datastores), st.tuples(datastores, datastores), st.sampled_from(["system", "running"]))
def test_stored_views_differ_as_their_files_do(blocks_only, olds, news, datastore):
    old, new = (stored(system=system, running=running) for system, running in (olds, news))
    before, after = (texts[datastore == "running"] for texts in (olds, news))
    found = Comparison(Side(old, datastore), Side(new, datastore))
    assert [one.as_json() for one in found.changes()] == [one.as_json() for one in test_diff.changes(before, after)]
    assert meaning(patched(before, found.patch(reveal=True))) == meaning(read(new=after)["new"])


def test_one_changed_leaf_reads_only_the_blocks_on_its_way(blocks_only):
    names = list(range(3000))
    old, new = stored(running=rules(names)), stored(running=rules(names, denied=1234))
    assert lines(old, new) == [("changed", "rule[zone='z'][name='1234']/permit")]
    assert len(blocks_only) <= 8
    names.insert(2900, names.pop(5))
    [move] = Comparison(Side(old), Side(stored(running=rules(names)))).changes()
    assert (move.change, move.positions) == ("moved", (6, 2901))


def test_each_datastore_is_compared_in_its_own_order(blocks_only):
    old = stored(system=repeated("resolver", "abc"), running=repeated("resolver", "abc"))
    new = stored(system=repeated("resolver", "abc"), running=repeated("resolver", "cab"))
    assert lines(old, new, "system") == []
    assert lines(old, new, "running") == lines(old, new, "intended") == [("moved", "resolver[.='c']")]
    [change] = Comparison(Side(new, "system"), Side(new, "running")).changes()
    assert change.positions == (3, 1)


def test_state_is_compared_only_between_operational_datastores(blocks_only):
    old, new = (stored(running=slot(1), operational=slot(1, f"<temperature>{t}</temperature>")) for t in (20, 21))
    assert lines(old, new, "operational") == [("changed", "slot[id='1']/temperature")]
    assert not Comparison(Side(new, "running"), Side(new, "operational")).differs()


def test_deactivation_shows_in_stored_views(blocks_only):
    old, new = stored(running=slot(1)), stored(running=slot(1).replace("<slot>", '<slot inactive="inactive">'))
    assert [change.activation for change in Comparison(Side(old), Side(new)).changes()] == ["deactivated"]


def test_an_unmodelled_leaf_is_compared_without_its_replies(blocks_only):
    old, new = (stored(None, running=slot(1, f"<mtu>{mtu}</mtu>") + slot(2)) for mtu in (100, 200))
    assert lines(old, new) == [("changed", "slot[id='1']/mtu")]


def test_a_container_that_turns_out_to_be_a_list_keeps_its_entry():
    one, two = (f"<widget><colour>{colour}</colour><size>1</size></widget>" for colour in ("red", "blue"))
    assert lines(stored(None, running=one), stored(None, running=two + one)) == [("added", "widget[colour='blue']")]


def test_unmodelled_prefixes_and_positions_are_no_change():
    first, second = "<line><enabled>true</enabled></line>", "<line><enabled>false</enabled></line>"
    assert lines(stored(None, running=first + second), stored(None, running=second + first)) == []
    old, new = (stored(None, running=f'<kind xmlns:{name}="urn:kinds">{name}:round</kind>') for name in "ab")
    assert lines(old, new) == []


def test_a_new_type_that_respells_values_and_keys_is_no_change():
    lax = TEXT.replace("leaf id { type uint8; }", "leaf id { type string; }").replace("type uint32;", "type string;")
    for text in (slot("007"), "<console><speed>+300</speed></console>"):
        old, new = stored(lax, running=text), stored(running=text)
        assert lines(old, new) == lines(new, old) == []


def test_a_side_without_modules_lines_up_with_one_that_has_them():
    old = stored(None, running=slot(1, "<mtu>+100</mtu>") + "<label>a</label>")
    new = stored(running=slot(1, "<mtu>100</mtu>") + "<label>b</label>")
    assert lines(old, new) == lines(new, old) == [("changed", "label")]
    assert "The two have different modules." in Comparison(Side(old), Side(new)).notes()


def test_a_secret_of_either_model_stays_masked():
    marked = TEXT.replace("leaf label { type", "leaf label { nacm:default-deny-all; type")
    old = stored(marked.replace("type uint8;", "type string;"), running="<label>hush42</label>" + slot("01"))
    found = Comparison(Side(old), Side(stored(running=slot(1))))
    [row] = [change.as_json() for change in found.changes()]
    assert row["path"] == f"{BOX}/label" and "hush42" not in json.dumps([row, found.patch()])


def test_the_ignore_rules_of_both_devices_apply():
    old, new = (stored(running=f"<label>{word}</label>{slot(1, f'<note>{word}</note>')}") for word in "ab")
    IgnoreRule.objects.create(pattern="//label", device=old.device)
    IgnoreRule.objects.create(pattern="//note", device=new.device)
    assert lines(old, new) == [] and len(lines(old, new, ignoring=False)) == 2


def test_a_datastore_that_was_not_read_is_not_taken_to_be_empty():
    old, new = stored(running=slot(1)), stored(system=slot(1), running=slot(1))
    with pytest.raises(NotComparable, match="does not hold <system>"):
        lines(old, new, "system")
