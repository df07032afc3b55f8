from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest

from devices.computing import compute
from devices.models import Device, IgnoreRule, Outage, Snapshot
from devices.node_history import node_history
from devices.revising import revise
from devices.snapshots import capture_files, record
from devices.timeline import timeline
from tests.devices.samples import MODULE, MTU, capture, shelf, store
from yang.moduleset import Source

RULES = MODULE.replace("list port {", "leaf-list rule { type string; ordered-by user; } list port {")


def day(number):
    return datetime(2020, 1, 1, 12, tzinfo=UTC) + timedelta(days=number)


def ports(count, but=None):
    return "".join(f"<port><name>p{number}</name></port>" for number in range(count) if number != but)


def store_with(device, module, number, **texts):
    files = {name: (name, text.encode()) for name, text in texts.items()}
    compute(record(device, capture_files(files, [Source.parse(module)]), day(number)))


def marks(device, only=""):
    return [list(event.changes) for event in timeline(device, only)[0]]


def story(device, path):
    return [(event.change, event.snapshot.taken_at) for event in node_history(device, path)[0]]


@pytest.fixture
def device(db):
    return Device.objects.create(name="shelf", protocol="file")


def test_each_snapshot_is_marked_with_the_datastores_that_it_changed(device):
    first = store(device, shelf(9000), shelf(1500), day(0))
    store(device, shelf(9000), shelf(1400), day(1))
    store(device, shelf(9100), shelf(1400), day(2))
    assert marks(device) == [["running", "intended"], ["system"], []]
    [event], _ = timeline(device, "system")
    assert event.previous == first.pk
    assert event.changes["system"]["first"] == [{"change": "changed", "path": MTU, "old": "1500", "new": "1400"}]


def test_a_snapshot_added_to_the_past_takes_over_the_change_that_it_holds(device):
    store(device, shelf(9000), shelf(1500), day(0))
    store(device, shelf(9100), shelf(1400), day(2))
    store(device, shelf(9000), shelf(1400), day(1))
    revise(device)
    assert marks(device) == [["running", "intended"], ["system"], []]


def test_marks_follow_the_ignore_rules_both_ways(device):
    store(device, shelf(9000), taken_at=day(0))
    store(device, shelf(9100), taken_at=day(1))
    rule = IgnoreRule.objects.create(pattern="//mtu")
    revise(device)
    assert marks(device) == [[], []]
    rule.delete()
    revise(device)
    assert marks(device) == [["running", "intended"], []]


def test_a_datastore_that_was_not_read_is_not_called_emptied(device):
    store(device, shelf(9000), shelf(1500), day(0))
    store(device, shelf(9000), taken_at=day(1))
    assert {name: one["state"] for name, one in timeline(device)[0][0].changes.items()} == {"system": "not-read"}
    assert story(device, MTU) == [("read-differently", day(1)), ("first", day(0))]


def test_an_upgrade_is_a_new_version_or_a_new_revision_of_a_module(device):
    def platform(release):
        state = f'<system-state xmlns="urn:x"><platform><os-release>{release}</os-release></platform></system-state>'
        return f"<data>{state}</data>"

    old, new = (MODULE.replace("prefix s;", f"prefix s; revision {year}-01-01;") for year in (2019, 2020))
    store_with(device, old, 0, running=shelf(1), operational=platform("1.0"))
    store_with(device, old, 1, running=shelf(2))
    store_with(device, old, 2, running=shelf(3), operational=platform("2.0"))
    store_with(device, new, 3, running=shelf(3))
    assert [event.snapshot.upgrade for event in timeline(device, "upgrade")[0]] == [
        {"software": None, "modules": [{"name": "shelf", "old": "2019-01-01", "new": "2020-01-01"}]},
        {"software": {"old": "1.0", "new": "2.0"}, "modules": []},
    ]


@pytest.mark.parametrize(("account", "upgrades"), [("", 0), ("reader", 1)])
def test_a_new_module_is_an_upgrade_only_if_the_device_announced_it(device, account, upgrades):
    extra = Source.parse('module extra { namespace "urn:extra"; prefix e; }')
    later = capture_files({"running": ("running", shelf().encode())}, [Source.parse(MODULE), extra])
    for reading in (capture(shelf()), later):
        compute(record(device, replace(reading, account=account)))
    assert len(marks(device, "upgrade")) == upgrades


def test_pages_hold_each_snapshot_and_outage_once_even_at_the_same_moment(device):
    for mtu in (1, 2, 3):
        store(device, shelf(mtu), taken_at=day(1))
    for number in (0, 1, 1, 2):
        Outage.objects.create(device=device, began_at=day(number), ended_at=day(3), stale_at=day(3))
    paged, cursor = timeline(device, limit=1)
    while cursor:
        events, cursor = timeline(device, cursor=cursor, limit=1)
        paged += events
    assert paged == timeline(device)[0]
    assert [bool(event.outage) for event in paged] == [True, False, False, False, True, True, True]


def test_a_leaf_s_history_skips_the_snapshots_that_left_it_alone(device):
    texts = (
        shelf(1),
        shelf(1, ports(1)),
        shelf(2),
        '<shelf xmlns="urn:shelf"><password>x</password></shelf>',
        shelf(3),
    )
    for number, text in enumerate(texts):
        store(device, text, taken_at=day(number))
    assert story(device, MTU) == [("added", day(4)), ("removed", day(3)), ("changed", day(2)), ("first", day(0))]
    events, cursor = node_history(device, MTU, limit=2)
    [changed, _], end = node_history(device, MTU, Snapshot.objects.get(pk=cursor))
    assert (len(events), changed.old.running, changed.new.running, end) == (2, "1", "2", None)


def test_a_container_s_history_counts_what_changed_below_it(device):
    for number, count in enumerate((1, 2, 9)):
        store(device, shelf(more=ports(count)), taken_at=day(number))
    assert [event.below.get("running") for event in node_history(device, "/shelf:shelf")[0]] == [7, 1, None]
    assert story(device, "/shelf:shelf/port[name='p0']") == [("first", day(0))]


def test_only_the_entry_that_moved_has_moved(device):
    for number, order in enumerate(("abc", "cab")):
        store_with(device, RULES, number, running=shelf(more="".join(f"<rule>{name}</rule>" for name in order)))
    assert story(device, "/shelf:shelf/rule[.='c']") == [("moved", day(1)), ("first", day(0))]
    assert story(device, "/shelf:shelf/rule[.='a']") == [("first", day(0))]


def test_a_node_s_history_takes_no_query_for_each_snapshot(device, django_assert_max_num_queries):
    for number in range(8):
        store(device, shelf(number, ports(700, but=350 if number == 5 else None)), taken_at=day(number))
    with django_assert_max_num_queries(6):
        found = story(device, "/shelf:shelf/port[name='p350']")
    assert found == [("added", day(6)), ("removed", day(5)), ("first", day(0))]
