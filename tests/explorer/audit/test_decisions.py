import threading
from concurrent.futures import ThreadPoolExecutor, wait
from datetime import timedelta

import pytest
from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import connection, transaction
from django.http import QueryDict
from django.test.utils import CaptureQueriesContext
from django.utils import timezone
from django.utils.module_loading import import_string

from devices.models import Device
from explorer.audit import choosing, decisions, history, last_review, locks
from explorer.audit.choosing import Choice, Refused, Stale
from explorer.audit.decisions import Ruling
from explorer.audit.finding_groups import groups
from explorer.audit.selection import select
from explorer.models import Decision, Finding, LogEntry, ReviewSettings, User
from tests.devices.samples import shelf, store
from tests.explorer.reviewing import accept, now, on_more_devices, override, story

pytestmark = pytest.mark.django_db

ACCEPT = Ruling("accepted", "Jumbo frames")


def group_of(user, finding, filters="state=open"):
    query = QueryDict(filters)
    return Choice({}, choosing.stamps(select(user, query), [finding.group], choosing.current_mark()), query)


def new(user):
    return list(select(user, QueryDict("state=open&since=last-review&kind=override")))


def test_a_decision_records_the_values_that_it_saw_and_outlives_other_changes(auditor):
    finding = override()
    decision = accept(auditor, finding, ticket="http://jira/NET-1")
    store(finding.device, shelf(9000, "<port><name>a</name></port>"), shelf())
    assert (decision.system, decision.running, decision.snapshot_id) == ("1500", "9000", finding.snapshot_id)
    assert (now(finding).state, now(finding).decision) == ("accepted", decision)
    entry = LogEntry.objects.get(action="decision.accepted")
    assert (entry.username, entry.device_name, entry.details["ticket"]) == ("auditor", "edge", "http://jira/NET-1")


@pytest.mark.parametrize("change", [{"running": 4470}, {"system": 1514}], ids=["running", "system"])
def test_a_change_of_either_value_ends_a_decision_for_good(auditor, change):
    accept(auditor, override())
    changed, changed_back = override(**change), override()
    assert (changed.state, changed_back.state, changed_back.decision) == ("open", "open", None)


def test_a_decision_on_values_that_changed_meanwhile_is_refused(auditor):
    seen = override()
    override(running=4470)
    with pytest.raises(Stale, match="The configured value changed from “9000” to “4470”"):
        accept(auditor, seen)
    assert not Decision.objects.exists()


def test_one_stale_finding_stops_the_whole_selection(auditor, operator):
    first, second = override("a"), override("b")
    accept(operator, second, "Agreed by phone")
    with pytest.raises(Stale, match=r"on b: operator accepted it\. Reason: “Agreed by phone”"):
        decisions.decide(auditor, Choice.of(first, second), Ruling("rejected", "No"))
    assert (now(first).state, now(second).state) == ("open", "accepted")


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("as_group", [False, True], ids=["finding", "group"])
def test_of_two_people_deciding_at_once_one_wins_and_the_other_is_told(auditor, operator, as_group):
    finding = override()
    on_more_devices(finding, 30)
    choice, together = group_of(auditor, finding) if as_group else Choice.of(finding), threading.Barrier(2)

    def decide(user, verdict):
        try:
            together.wait(30)
            decisions.decide(user, choice, Ruling(verdict, "Mine"))
        except Stale as refusal:
            return refusal
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool:
        [refusal] = filter(None, pool.map(decide, [auditor, operator], ["accepted", "rejected"]))
    winner = now(finding).decision
    assert {(conflict.by, conflict.what) for conflict in refusal.conflicts} == {(winner.by.username, winner.verdict)}
    assert list(Decision.objects.values_list("by", flat=True)) == [winner.by_id] * (31 if as_group else 1)
    assert story(finding) == ["appeared", winner.verdict]


@pytest.mark.django_db(transaction=True)
def test_no_event_overtakes_one_that_is_still_being_stored(auditor):
    """A review that was finished in between would cover the earlier one, unseen."""
    finding = override()
    before = choosing.current_mark()

    def elsewhere(work, *arguments):
        try:
            return work(*arguments)
        finally:
            connection.close()

    with ThreadPoolExecutor(2) as pool, transaction.atomic():
        locks.take(locks.EVENTS)
        later = [pool.submit(elsewhere, accept, auditor, finding), pool.submit(elsewhere, override, "other")]
        wait(later, timeout=1)
        assert choosing.current_mark() == before
    assert all(one.result() for one in later) and choosing.current_mark() > before


def test_a_group_on_400_devices_is_one_decision_in_few_queries(auditor):
    finding, other = override(), override("other", running=4470)
    on_more_devices(finding, 399)
    choice = group_of(auditor, finding)
    with CaptureQueriesContext(connection) as queries:
        assert len(decisions.decide(auditor, choice, ACCEPT)) == 400
    assert len(queries) < 40  # SQLite splits each bulk insert
    accepted = Finding.objects.filter(state="accepted").values_list("pk", "decision__finding")
    assert len(accepted) == 400 and all(own == decided for own, decided in accepted)
    assert now(other).state == "open"


@pytest.mark.parametrize(
    ("device", "value", "told"), [("c", 9000, "on c: It was first seen"), ("b", 4470, "on b: The")]
)
def test_a_group_that_gained_or_lost_a_member_is_refused(auditor, device, value, told):
    finding, _ = override("a"), override("b")
    choice = group_of(auditor, finding)
    override(device, running=value)
    with pytest.raises(Stale, match=told):
        decisions.decide(auditor, choice, ACCEPT)


def test_a_group_is_only_what_its_filters_showed(auditor, operator):
    shown, hidden = override("a"), override("b")
    choice = group_of(auditor, shown, "state=open&device=a")
    accept(operator, hidden)
    assert [one.finding_id for one in decisions.decide(auditor, choice, Ruling("rejected", "No"))] == [shown.pk]


def test_the_scheduler_reopens_a_finding_once_and_dates_it_at_the_expiry(auditor, monkeypatch):
    finding, expiry = override(), timezone.now() + timedelta(days=1)
    accept(auditor, finding, expires_at=expiry)
    tick = import_string(settings.CELERY_BEAT_SCHEDULE["expiry"]["task"])
    tick()
    assert now(finding).state == "accepted"
    monkeypatch.setattr(timezone, "now", lambda: expiry + timedelta(hours=5))
    tick()
    tick()
    assert (now(finding).state, now(finding).decision) == ("open", None)
    assert (story(finding), finding.events.last().at) == (["appeared", "accepted", "expired"], expiry)
    assert LogEntry.objects.filter(action="decision.expired").count() == 1


def test_under_four_eyes_only_another_person_puts_a_decision_in_force(auditor, operator):
    ReviewSettings.objects.create(pk=1, four_eyes="always")
    finding = override()
    accept(auditor, finding)
    assert now(finding).state == "open"
    with pytest.raises(Refused, match="someone else has to confirm"):
        decisions.confirm(auditor, Choice.of(now(finding)))
    decisions.confirm(operator, Choice.of(now(finding)))
    assert (now(finding).state, now(finding).decision.seconded_by) == ("accepted", operator)
    assert story(finding) == ["appeared", "proposed", "accepted"]


def test_a_proposal_lapses_when_a_value_changes(auditor, operator):
    ReviewSettings.objects.create(pk=1, four_eyes="always")
    accept(auditor, override())
    with pytest.raises(Refused, match="no decision that waits"):
        decisions.confirm(operator, Choice.of(override(running=4470)))


def test_four_eyes_can_be_kept_for_warnings_and_errors(auditor):
    ReviewSettings.objects.create(pk=1, four_eyes="serious")
    notice, warning = override("a"), override("b")
    Finding.objects.filter(pk=warning.pk).update(severity="warning")
    decisions.decide(auditor, Choice.of(notice, warning), ACCEPT)
    assert (now(notice).state, decisions.is_proposed(now(warning))) == ("accepted", True)


def test_history_says_who_replaced_and_withdrew_a_decision(auditor, operator):
    finding = override()
    accept(auditor, finding)
    decisions.decide(operator, Choice.of(now(finding)), Ruling("rejected", "Not here"))
    decisions.withdraw(auditor, Choice.of(now(finding)), "Ask the owner")
    assert [(one.message, one.reason) for one in history.moments(Finding.objects.filter(pk=finding.pk))] == [
        ("It was first seen.", ""),
        ("auditor accepted it.", "Jumbo frames"),
        ("operator rejected it, in place of the decision of auditor.", "Not here"),
        ("auditor withdrew the decision of operator.", "Ask the owner"),
    ]
    assert (now(finding).state, finding.decisions.count()) == ("open", 2)


def test_what_is_resolved_or_out_of_sight_cannot_be_decided(auditor):
    finding = override()
    with pytest.raises(Refused, match="There is no finding"):
        accept(User.objects.create_user("local", role="auditor", limited=True), finding)
    store(finding.device, shelf(), shelf())
    with pytest.raises(Refused, match="nothing to decide"):
        accept(auditor, now(finding))


def test_only_finishing_a_review_ends_what_is_new(auditor):
    decided, waiting, elsewhere = override("a"), override("b"), override("c")
    accept(auditor, decided)
    assert new(auditor) == [waiting, elsewhere]
    mark, late = choosing.current_mark(), override("d")
    last_review.finish(auditor, Device.objects.exclude(name="c"), mark)
    assert new(auditor) == [elsewhere, late]
    override("a", running=4470)
    assert new(auditor) == [decided, elsewhere, late]


@pytest.mark.parametrize(
    "ticket",
    ["javascript:alert(1)", "ftp://x/1", "//x/1", "NET-1", "https://", "https://a:b@x/", "http://x/a b", "http://x:y/"],
)
def test_a_ticket_must_be_a_plain_web_link(ticket):
    with pytest.raises(ValidationError, match="https://"):
        decisions.validate_ticket(ticket)


@pytest.mark.parametrize("remove", [False, True])
def test_a_listed_group_has_the_stamp_of_its_members_that_can_be_decided(auditor, remove):
    first, second, third = override(), override("core"), override("spine")
    accept(auditor, second)
    if remove:
        third.device.archive()
    filters = "state=all&kind=override"
    [group] = groups(select(auditor, QueryDict(f"{filters}&removed=true")), 0, 10)
    assert (group.findings, group.stamp) == (3, group_of(auditor, first, filters).stamps[first.group])
    assert [(terms.by, terms.findings) for terms in group.decisions] == [("auditor", 1)]
