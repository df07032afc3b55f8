import csv
import io
from datetime import timedelta

import pytest
from django.utils import timezone

from devices import jobs
from devices.models import Device, Job, PrunedSnapshot, Snapshot
from devices.system_sources import baseline_from_snapshot, set_source
from explorer.audit import decisions, log
from explorer.audit.choosing import Choice
from explorer.audit.verify import verify
from explorer.cli import main, prune
from explorer.models import Finding, FindingEvent, LogEntry
from explorer.operations import retention, tasks
from explorer.operations.rebuild import rebuild
from tests.devices.samples import MTU, shelf, store
from tests.explorer.operations.installation import month
from tests.explorer.reviewing import accept, now, story


@pytest.fixture
def edge(db, monkeypatch):
    monkeypatch.setattr(prune, "start_django", lambda create: None)
    return Device.objects.create(name="edge", protocol="file")


def history(device, *mtus, start=1, system=1500):
    return [store(device, shelf(mtu), shelf(system), month(number)) for number, mtu in enumerate(mtus, start)]


def months(device):
    return [snapshot.taken_at.month for snapshot in device.snapshots.reverse()]


def override():
    return Finding.objects.get(path=MTU, kind="override", device__name="edge")


def test_nothing_is_pruned_unless_asked_and_a_dry_run_only_tells(edge, capsys):
    history(edge, 9001, 9002, 9003)
    head = log.head()
    tasks.queue_due()
    assert (main(["prune"]), main(["prune", "--days=30", "--dry-run"]), main(["prune", "--days=0"])) == (0, 0, 2)
    assert "Would remove snapshots replaced over 30 days ago: 2.\n  edge: 2\n" in capsys.readouterr().out
    assert (months(edge), log.head(), Job.objects.count()) == ([1, 2, 3], head, 0)


def test_the_setting_prunes_once_a_day_and_keeps_what_was_in_force_when_its_period_began(edge, settings):
    history(edge, 9001, 9002, 9003, 9004)
    settings.KEEP_DAYS = (timezone.now() - month(3) - timedelta(days=10)).days
    tasks.queue_due()
    jobs.run(Job.objects.get().pk)
    tasks.queue_due()
    assert (months(edge), Job.objects.get().result["snapshots"]) == ([3, 4], 2)
    assert edge.snapshots.last().changes == {}  # no longer of a snapshot that is gone


def test_evidence_stays_even_after_its_decision_was_withdrawn(edge, auditor):
    history(edge, 9001, 9002, 9003)
    store(edge, shelf(9003, "<password>a</password>"), shelf(), month(4))
    store(edge, shelf(9003, "<password>b</password>"), shelf(), month(5))
    decisions.decide(auditor, Choice.of(override()), decisions.Ruling("accepted", "Fine"), at=month(5))
    decisions.withdraw(auditor, Choice.of(override()), "Not so")
    history(edge, 9006, 9007, 9008, start=6)
    outcome = retention.prune(30)
    assert months(edge) == [2, 3, 5, 8]  # before the values, with them, in force at the decision, and the latest
    assert outcome.kept == {retention.DECISION: 3}


def test_a_baseline_and_both_sides_of_a_system_change_stay(edge):
    chosen = history(edge, 9001, 9002, 9003, 9004)[1]
    history(edge, 9005, 9006, 9007, start=5, system=1600)
    other = Device.objects.create(name="other", protocol="file")
    set_source(other, "baseline", baseline_from_snapshot(edge, chosen.pk, "running"))
    edge.archive()
    assert retention.prune(30).removed == {f"edge~{edge.pk}": 3}
    assert months(edge) == [2, 4, 5, 7]


def test_verify_tells_a_pruned_snapshot_from_one_that_was_taken_away(edge):
    first, _, _ = history(edge, 9001, 9002, 9003)
    head = log.head().hash
    assert main(["prune", "--days=30", "--now"]) == 0
    assert verify(head).damage == []
    assert LogEntry.objects.filter(action="snapshot.pruned").last().details["hash"] == first.hash
    unlogged = store(edge, shelf(9003, "<port><name>a</name></port>"), taken_at=month(1))
    FindingEvent.with_superseded.filter(snapshot=unlogged).update(snapshot=None)
    Finding.objects.update(snapshot=edge.latest)
    Snapshot.objects.filter(pk=unlogged.pk).delete()
    [damage] = verify().damage
    assert f"Snapshot {unlogged.pk} of edge was removed" in damage


def test_the_register_is_the_same_after_pruning_and_after_a_replay_of_what_is_left(edge, auditor):
    for number, port in enumerate(["", "a", "", "b", "", "", "a", "c"], 1):
        ports = f"<port><name>{port}</name></port>" * bool(port)
        store(edge, shelf(9000 + number % 2 * (number < 6), ports), shelf(), month(number))
    accept(auditor, override())
    store(edge, shelf(9000, "<password>x</password>"), shelf(), month(9))
    store(edge, shelf(9000), shelf(1500, "<password>y</password>"), month(10))

    def register():
        events = FindingEvent.with_superseded.values_list("pk", "at", "what", "state", "running", "superseded_at")
        return list(Finding.objects.values()), list(events)

    before = register()
    assert retention.prune((timezone.now() - month(6)).days - 1).removed == {"edge": 4}
    assert register() == before
    rebuild()
    assert register() == before


def test_a_finding_that_only_pruned_snapshots_had_shown_still_counts_as_reopened(edge):
    for number, password in enumerate(["", "<password>ours</password>", "", "", "<password>ours</password>"], 1):
        store(edge, shelf(9000 + number, password), shelf(1500, "<password>factory</password>"), month(number))
    finding = Finding.objects.get(path="/shelf:shelf/password")
    assert retention.prune((timezone.now() - month(4)).days - 1).removed == {"edge": 3}
    assert (story(finding), now(finding).first_seen) == (["appeared", "resolved", "reopened"], month(2))


def test_the_past_says_what_was_pruned_instead_of_showing_an_older_snapshot(edge, admin, client):
    history(edge, 9001)
    accept(admin, override())
    second, _ = history(edge, 9002, 9003, start=2)
    retention.prune(30)
    client.force_login(admin)

    def report(name, as_of):
        content = client.get(f"/api/v1/findings/{name}.csv", {"as_of": as_of}).getvalue().decode("utf-8-sig")
        [row] = csv.DictReader(io.StringIO(content))
        return row

    covered = report("coverage", "2024-02-10")
    assert (covered["coverage"], covered["snapshot"]) == ("pruned", "")
    assert PrunedSnapshot.objects.get().fate in covered["notes"]
    assert second.hash in covered["notes"]
    assert [report("coverage", day)["coverage"] for day in ("2024-01-10", "2024-03-10")] == ["current", "current"]
    assert (report("export", "2024-02-10")["running"], report("export", "2024-02-10")["snapshot"]) == ("9002", "")
    assert "Retention has pruned 1 of the snapshots" in client.get("/report/?as_of=2024-02-10").text
    for address in "/devices/edge/", "/api/v1/devices/edge/rows/":
        answer = client.get(address, {"at": "2024-02-10"})
        assert (answer.status_code, "was pruned on" in answer.text) == (404, True)
    assert "snapshot=None" not in client.get(f"/findings/{override().pk}/").text
