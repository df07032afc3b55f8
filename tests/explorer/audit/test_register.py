from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from devices import computing, system_sources
from devices.computing import compute
from devices.models import Device, DeviceGroup, IgnoreRule, Tag
from devices.revising import revise
from devices.signals import views_changed
from devices.snapshots import capture_files, record
from explorer.audit import register, register_tasks, register_writes
from explorer.models import Decision, Finding, FindingEvent, PolicyRule, RegisterProgress
from tests.devices.samples import MODULE, MTU, capture, shelf, store
from yang.moduleset import ModuleSet, Source

SYSTEM = shelf()
ORIGINS = 'xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin"'


def day(number):
    return datetime(2024, 3, number, tzinfo=UTC)


@pytest.fixture
def device(db):
    return Device.objects.create(name="edge", protocol="file")


@pytest.fixture
def unheard(monkeypatch):
    """As if each process died right after storing a view."""
    monkeypatch.setattr(views_changed, "send_robust", lambda *args, **kwargs: None)


def override():
    return Finding.objects.get(kind__in=("override", "sensitive-override", "addition"), path=MTU)


def story(finding):
    return [(event.what, event.at) for event in finding.events.all()]


def state_on(finding, moment):
    return finding.events.filter(at__lte=moment).values_list("state", flat=True).last()


def accept(finding, user):
    seen = {"values": finding.values, "snapshot": finding.snapshot}
    finding.decision = Decision.objects.create(finding=finding, verdict="accepted", reason="Planned", by=user, **seen)
    finding.state, finding.version = "accepted", finding.version + 1
    finding.save()
    FindingEvent.of(finding, "accepted").save()


def store_files(device, modules=(MODULE,), **texts):
    files = {name: (f"{name}.xml", text.encode()) for name, text in texts.items()}
    taken = capture_files(files, [Source.parse(text) for text in modules])
    if not modules:
        taken.module_set = ModuleSet.of([])
    compute(record(device, taken))


def ports(count, start=0):
    return "".join(f"<port><name>p{number}</name></port>" for number in range(start, count))


def test_a_finding_keeps_its_identity_while_it_changes_goes_and_returns(device):
    for number, mtu in enumerate((9000, 9100, 1500), start=1):
        store(device, shelf(mtu), SYSTEM, day(number))
    gone = override()
    assert (gone.state, gone.first_seen, gone.last_seen, gone.resolved_at) == ("resolved", day(1), day(2), day(3))
    store(device, shelf(9000), SYSTEM, day(4))
    back = override()
    assert (back.pk, back.state, back.first_seen, back.resolved_at) == (gone.pk, "open", day(1), None)
    assert story(back) == [("appeared", day(1)), ("changed", day(2)), ("resolved", day(3)), ("reopened", day(4))]


def test_last_seen_follows_unchanged_readings_without_a_write_to_the_finding(device):
    store(device, shelf(9000), SYSTEM, day(1))
    with CaptureQueriesContext(connection) as queries:
        assert record(device, capture(shelf(9000), SYSTEM), day(5)) is None
    assert not [query for query in queries if "explorer_finding" in query["sql"]]
    assert override().last_seen == Finding.objects.with_last_seen().get().last_seen == day(5)
    before = timezone.now()
    assert record(device, capture(shelf(9000), SYSTEM)) is None
    read = override().last_seen
    store(device, shelf(), SYSTEM)
    assert before <= read == override().last_seen < override().resolved_at


@pytest.mark.parametrize(("running", "system"), [(9100, 1500), (9000, 1400)])
def test_a_decision_ends_when_either_value_changes(device, auditor, running, system):
    store(device, shelf(9000), SYSTEM)
    accept(override(), auditor)
    store(device, shelf(9000, ports(1)), SYSTEM)
    assert override().state == "accepted"
    store(device, shelf(running), shelf(system))
    assert (override().state, override().decision) == ("open", None)


def test_a_snapshot_dated_before_a_decision_still_ends_it_in_the_history(device, auditor):
    store(device, shelf(9000), SYSTEM, day(1))
    accept(override(), auditor)
    store(device, shelf(9100), SYSTEM, day(2))
    assert override().state == state_on(override(), timezone.now()) == "open"


def test_a_decision_made_during_a_sync_is_not_lost(device, auditor, monkeypatch):
    store(device, shelf(9000), SYSTEM)
    write = register_writes._write

    def decide_first(*arguments):
        if not Decision.objects.exists():
            accept(override(), auditor)
        return write(*arguments)

    monkeypatch.setattr(register_writes, "_write", decide_first)
    store(device, shelf(9000))
    assert (override().state, override().unconfirmed) == ("accepted", True)


@pytest.mark.parametrize(
    "unreadable",
    [
        {"running": shelf(9000)},
        {"system": SYSTEM},
        {"running": shelf(9000), "system": SYSTEM, "modules": ()},
        {"running": shelf(9000), "operational": f'<shelf xmlns="urn:shelf" {ORIGINS} or:origin="or:system"/>'},
    ],
    ids=["system", "running", "models", "only origins"],
)
def test_a_finding_is_not_resolved_because_its_source_could_not_be_read(device, auditor, unreadable):
    store(device, shelf(9000), SYSTEM, day(1))
    accept(override(), auditor)
    store_files(device, **unreadable)
    kept = override()
    assert (kept.state, kept.unconfirmed, kept.last_seen, kept.system) == ("accepted", True, day(1), "1500")
    store(device, shelf(9000), SYSTEM)
    assert (override().state, override().unconfirmed) == ("accepted", False)
    assert override().last_seen > day(1)


def test_what_is_not_applied_is_resolved_only_by_reading_operational(device):
    def found():
        return Finding.objects.values_list("state", "unconfirmed").get(kind="not-applied")

    store_files(device, running=shelf(9000), operational=shelf(1500))
    store_files(device, running=shelf(9000))
    assert found() == ("open", True)
    store_files(device, running=shelf(9000), operational=shelf(9000))
    assert found() == ("resolved", False)


def test_removing_a_device_resolves_nothing(device):
    store(device, shelf(9000), SYSTEM)
    device.archive()
    register.sync(device)
    assert override().state == "open"


def test_a_change_of_the_system_stays_until_it_is_reviewed_and_counts_anew_each_time(device, auditor):
    def change():
        return Finding.objects.get(kind="system-changed")

    store(device, shelf(9000), SYSTEM, day(1))
    store(device, shelf(9000), shelf(1400), day(2))
    store(device, shelf(9100), shelf(1400), day(3))
    assert (change().state, change().last_seen) == ("open", day(2))
    accept(change(), auditor)
    store(device, shelf(9200), shelf(1400))
    assert change().state == "accepted"
    store(device, shelf(9200), shelf(1300))
    assert (change().state, change().system) == ("open", "1300")


def test_notices_need_review_only_by_policy(device):
    store(device, shelf(), SYSTEM)
    assert Finding.objects.values_list("kind", "state").get() == ("redundant-copy", "allowed")
    PolicyRule.objects.create(position=1, action="review", path=MTU, reason="Pins the value")
    register.sync(device)
    assert Finding.objects.get().state == "open"


def test_a_change_of_policy_is_due_and_leaves_the_past_alone(device):
    store(device, shelf(9000), SYSTEM, day(2))
    group = DeviceGroup.objects.create(name="core")
    group.tags.add(tag := Tag.objects.create(name="core"))
    PolicyRule.objects.create(position=1, action="allow", path=MTU, reason="Jumbo frames", group=group)
    assert register.due() == []
    device.tags.add(tag)
    assert register.claim_due() == [device.pk] and register.claim_due() == []
    register_tasks.sync_device(device.pk)
    assert (override().state, register.due()) == ("allowed", [])
    store(device, shelf(9000, ports(1)), SYSTEM, day(1))
    revise(device)
    assert [state_on(override(), at) for at in (day(1), day(2), timezone.now())] == ["open", "open", "allowed"]


def test_forbidding_what_was_accepted_asks_for_review_again(device, auditor):
    store(device, shelf(9000), SYSTEM)
    accept(override(), auditor)
    rule = PolicyRule.objects.create(position=1, action="sensitive", path=MTU, reason="Watched")
    register.sync(device)
    assert (override().kind, override().state) == ("sensitive-override", "accepted")
    rule.action = "forbid"
    rule.save()
    register.sync(device)
    assert (override().severity, override().state, override().decision) == ("error", "open", None)


def test_an_earlier_snapshot_moves_first_seen_back_keeps_the_decision_and_is_no_news(device, auditor):
    store(device, shelf(9000), SYSTEM, day(5))
    accept(override(), auditor)
    known = FindingEvent.objects.latest("pk").pk
    store(device, shelf(9000, ports(1)), SYSTEM, day(1))
    store(device, shelf(1500), SYSTEM, day(3))
    revise(device)
    found = override()
    assert (found.state, found.first_seen, found.last_seen) == ("accepted", day(1), day(5))
    assert story(found)[:-1] == [("appeared", day(1)), ("resolved", day(3)), ("reopened", day(5))]
    assert not FindingEvent.objects.filter(pk__gt=known, backfilled=False).exists()
    assert FindingEvent.with_superseded.filter(finding=found, what="appeared", at=day(5)).exists()


@pytest.mark.parametrize("order", [(4, 3, 2, 1), (2, 4, 1, 3), (1, 3, 4, 2)], ids=str)
def test_the_order_of_import_makes_no_difference(device, order):
    history = {1: (9000, 1500), 2: (1500, 1500), 3: (9100, 1400), 4: (1400, 1400)}

    def register_of(one, days):
        for number in days:
            store(one, *map(shelf, history[number]), day(number))
            revise(one)
        return {
            (f.kind, f.state, f.values, f.first_seen, f.last_seen, f.resolved_at): [
                state_on(f, at) for at in (*map(day, history), timezone.now())
            ]
            for f in one.findings.all()
        }

    assert register_of(device, order) == register_of(Device.objects.create(name="twin", protocol="file"), history)


def test_an_ignore_rule_withdraws_a_change_of_the_system_and_its_removal_brings_it_back(device):
    store(device, shelf(9000), SYSTEM, day(1))
    store(device, shelf(9000), shelf(1400), day(2))
    rule = IgnoreRule.objects.create(pattern=MTU)
    revise(device)
    change = Finding.objects.get(kind="system-changed")
    assert change.state == state_on(change, timezone.now()) == "resolved"
    rule.delete()
    revise(device)
    change = Finding.objects.get(kind="system-changed")
    assert (change.state, change.first_seen, change.last_seen) == ("open", day(2), day(2))
    assert state_on(change, timezone.now()) == "open"
    assert (override().first_seen, override().state) == (day(1), "open")


def test_a_difference_from_a_baseline_is_marked_as_one(device):
    store(device, shelf(9000))
    system_sources.set_source(device, "baseline", system_sources.baseline_from_file(device, "a.xml", SYSTEM.encode()))
    compute(device.snapshots.first())
    assert override().baseline and "baseline" in override().message


def test_each_broken_rule_of_one_node_is_a_finding_of_its_own(device):
    strict = MODULE.replace("container shelf {", "container shelf { presence p; {}").replace(
        "{}", "leaf a { type string; mandatory true; } leaf b { type string; mandatory true; }"
    )
    store_files(device, [strict], running=shelf())
    store_files(device, [strict], running=shelf(more="<a>x</a>"))
    states = {finding.message.split()[2]: finding.state for finding in Finding.objects.all()}
    assert states == {"a": "resolved", "b": "open"}


def test_the_scheduler_finds_what_was_never_registered_and_a_second_sync_adds_nothing(device, unheard):
    store(device, shelf(9000), SYSTEM, day(1))
    store(device, shelf(9100), SYSTEM, day(2))
    assert register.due() == [device.pk]
    for _ in range(2):
        register.sync(device)
        assert story(override()) == [("appeared", day(1)), ("changed", day(2))]
    assert register.due() == []


def test_a_sync_that_was_cut_off_is_finished_without_telling_anything_twice(device, unheard, monkeypatch):
    store(device, shelf(9000), SYSTEM, day(1))
    store(device, shelf(9000), shelf(more=ports(5)), day(2))
    write, calls = register_writes._write, iter(range(3))
    with monkeypatch.context() as patch, pytest.raises(StopIteration):
        patch.setattr(register_writes, "BATCH", 2)
        patch.setattr(register_writes, "_write", lambda *arguments: next(calls) >= 0 and write(*arguments))
        register.sync(device)
    assert 1 < Finding.objects.count() < 6 and register.due() == [device.pk]
    register.sync(device)
    assert list(FindingEvent.objects.values_list("what", "backfilled")) == [("appeared", False)] * 6


def test_a_device_that_another_process_is_syncing_is_left_to_it(device, unheard):
    store(device, shelf(9000), SYSTEM)
    RegisterProgress.objects.create(device=device, lease_until=timezone.now() + timedelta(minutes=1))
    register.sync(device, wait=False)
    assert not Finding.objects.exists() and register.claim_due() == []


def test_a_poll_is_over_only_when_its_findings_are_registered(device, monkeypatch):
    end, counts = computing.end_computing, []
    monkeypatch.setattr(computing, "end_computing", lambda one: (counts.append(Finding.objects.count()), end(one)))
    store(device, shelf(9000), SYSTEM)
    assert counts == [1] and not device.busy


def test_one_changed_leaf_of_a_large_device_writes_one_finding(device):
    module = MODULE.replace("key name;", "key name; leaf speed { type string; }")

    def speeds(first, others):
        return shelf(
            more="".join(f"<port><name>p{n}</name><speed>{others if n else first}</speed></port>" for n in range(2000))
        )

    with CaptureQueriesContext(connection) as queries:
        store_files(device, [module], system=speeds(1, 1), running=speeds(10, 10))
    assert len([query for query in queries if "explorer_finding" in query["sql"]]) < 20
    store_files(device, [module], system=speeds(1, 1), running=speeds(40, 10))
    assert (Finding.objects.count(), FindingEvent.objects.count()) == (2001, 2002)
    assert Finding.objects.get(version=2).running == "40"


def rule(device, action, path=MTU):
    PolicyRule.objects.update_or_create(position=1, defaults={"action": action, "path": path, "reason": "Agreed"})
    register.sync(device)


def replaying_changes_nothing(device):
    def everything():
        return list(Finding.objects.values()), list(FindingEvent.with_superseded.values())

    before = everything()
    RegisterProgress.objects.update(history=register.INTERRUPTED)
    register.sync(device)
    return everything() == before


@pytest.mark.parametrize("action", ["allow", "forbid"])
@pytest.mark.parametrize("decided", [False, True], ids=["open", "accepted"])
@pytest.mark.parametrize("then", [(shelf(), SYSTEM), (shelf(9000),)], ids=["resolved", "unconfirmed"])
def test_a_replay_does_not_put_a_later_policy_on_what_is_no_longer_seen(device, auditor, then, decided, action):
    store(device, shelf(9000), SYSTEM)
    if decided:
        accept(override(), auditor)
    store(device, *then)
    rule(device, action)
    assert replaying_changes_nothing(device)


def test_a_replay_keeps_the_decision_on_what_only_the_policy_finds(device, auditor):
    store(device, shelf(9000), SYSTEM)
    rule(device, "protected", "/shelf:shelf")
    store(device, shelf(9000), f'<shelf xmlns="urn:shelf">{ports(1)}</shelf>')
    accept(Finding.objects.get(kind="immutable-violation", path=MTU, system=None, state="open"), auditor)
    assert replaying_changes_nothing(device)


def test_a_sync_that_has_lost_its_lease_does_not_undo_what_followed(device, auditor, monkeypatch):
    store(device, shelf(9000), SYSTEM)
    differing = register._differing

    def stall(*arguments):
        found = differing(*arguments)
        monkeypatch.undo()
        RegisterProgress.objects.update(lease_until=timezone.now())
        store(device, shelf(9200), SYSTEM)
        accept(override(), auditor)
        return found

    monkeypatch.setattr(register, "_differing", stall)
    store(device, shelf(9100), SYSTEM)
    assert (override().running, override().state, register.due()) == ("9200", "accepted", [])
