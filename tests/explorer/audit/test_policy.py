import pytest
from django.core.exceptions import ValidationError

from devices.models import DeviceGroup, Site
from devices.snapshot_views import view_of
from explorer.audit import policy, policy_editing, register
from explorer.models import Finding, LogEntry, PolicyRevision
from tests.devices.samples import MTU
from tests.explorer.policy_fleet import ALLOW_IN_LAB, FORBID, two_devices
from yang import policy as engine
from yang.policy import Rule, RuleError


@pytest.fixture
def fleet(db):
    return two_devices()


def caught_up(fleet):
    """The state and severity of each device's override, once the devices that are due have been synced."""
    due = register.due()
    for device in fleet:
        if device.pk in due:
            register.sync(device)
    assert not register.due()
    return list(Finding.objects.filter(path=MTU).order_by("device__name").values_list("state", "severity"))


def test_the_register_follows_the_rules_and_the_members_of_groups(fleet, admin):
    assert caught_up(fleet) == [("open", "notice")] * 2
    policy_editing.save([ALLOW_IN_LAB, FORBID], 0, admin, "Two rules")
    assert caught_up(fleet) == [("open", "error"), ("allowed", "notice")]
    DeviceGroup.objects.get().sites.set([Site.named("core")])
    assert caught_up(fleet) == [("allowed", "notice"), ("open", "error")]
    policy_editing.save([], 1, admin, "None")
    assert caught_up(fleet) == [("open", "notice")] * 2


def test_a_stored_view_is_judged_like_files(fleet, admin):
    rules, snapshot = [Rule("protected", "/shelf", "Fixed.")], fleet[0].latest
    policy_editing.save(rules, 0, admin, "One rule")
    stored = policy.judge(fleet[0], snapshot, snapshot.findings())
    assert [(f.path, f.kind) for f in stored] == [
        (MTU, "immutable-violation"),
        ("/shelf:shelf/port[name='extra']", "immutable-violation"),
    ]
    assert stored == engine.apply(rules, snapshot.findings(), engine.children_in(view_of(snapshot)))


def test_a_change_is_stored_and_logged_wholly_or_not_at_all(fleet, admin):
    policy_editing.save([FORBID], 0, admin, "One rule")
    with pytest.raises(RuleError, match="no group called “Gone”"):
        policy_editing.save([ALLOW_IN_LAB, ALLOW_IN_LAB._replace(group="Gone")], 1, admin, "Bad")
    with pytest.raises(policy_editing.Conflict, match="admin changed the policy after revision 0"):
        policy_editing.save([ALLOW_IN_LAB], 0, admin, "Late")
    policy_editing.save([FORBID], 1, admin, "The same")
    assert policy_editing.current() == (1, [FORBID])
    assert LogEntry.objects.get(action="policy.changed").details["changes"] == [f"added 1. {FORBID}"]


def test_of_two_changes_that_both_saw_the_latest_revision_only_one_is_stored(fleet, admin, monkeypatch):
    before = policy_editing.current()
    policy_editing.save([FORBID], 0, admin, "First")
    with monkeypatch.context() as patch, pytest.raises(policy_editing.Conflict):
        patch.setattr(policy_editing, "current", lambda: before)  # as PostgreSQL shows it until the first commits
        policy_editing.save([ALLOW_IN_LAB], 0, admin, "Second")
    assert (policy.stored_rules(), PolicyRevision.objects.count()) == ([FORBID], 1)


def test_a_group_that_a_rule_names_can_be_renamed_but_not_removed(fleet, admin):
    policy_editing.save([ALLOW_IN_LAB], 0, admin, "One rule")
    DeviceGroup.objects.update(name="Bench")
    assert [rule.group for rule in policy.rules_of(fleet[1])] == ["Bench"]
    with pytest.raises(ValidationError, match="still used by rule 1 of the policy"):
        DeviceGroup.objects.get().remove()
