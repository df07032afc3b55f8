import pytest

from explorer.audit import policy_editing, policy_preview
from tests.devices.samples import MTU
from tests.explorer.policy_fleet import ALLOW_IN_LAB, FORBID, limited_to_core, two_devices

POLICY, FILE, PREVIEW = "/api/v1/policy/", "/api/v1/policy/file/", "/api/v1/policy/preview/"


@pytest.fixture
def api(client_of, admin):
    two_devices()
    policy_editing.save([ALLOW_IN_LAB, FORBID], 0, admin, "Two rules")
    return client_of(admin)


def put_file(api, text, query=""):
    return api.put(FILE + query, text, content_type="application/x-www-form-urlencoded")


def test_the_policy_that_was_read_can_be_changed_and_sent_back_once(api):
    policy = api.get(POLICY).json()
    assert policy["rules"][1] == {"position": 2, **FORBID._asdict(), "group": None}
    policy["rules"].reverse()
    assert api.put(POLICY, policy, format="json").json()["revision"] == 2
    late = api.put(POLICY, {**policy, "rules": []}, format="json")
    assert (late.status_code, policy_editing.current().rules) == (409, [FORBID, ALLOW_IN_LAB])
    assert [entry["number"] for entry in api.get(f"{POLICY}revisions/").json()["results"]] == [2, 1]


@pytest.mark.parametrize("field", ["action", "path", "group", "groups"])
def test_one_bad_rule_is_named_and_nothing_is_stored(api, field):
    good = {"action": "review", "path": "//port", "reason": "Why not."}
    reply = api.put(POLICY, {"revision": 1, "rules": [good, {**good, field: "x["}]}, format="json")
    assert (reply.status_code, policy_editing.current().revision) == (400, 1)
    assert f'{{"{field}":' in reply.text


def test_an_exported_file_is_imported_unless_the_policy_has_changed_since(api):
    text = api.get(FILE, headers={"Accept": "application/yaml"}).text.replace("forbid", "review")
    changes = put_file(api, text, "?preview=true").json()["changes"]
    assert [(one["change"], one["action"]) for one in changes] == [("removed", "forbid"), ("added", "review")]
    assert put_file(api, text).json()["revision"] == 2
    assert put_file(api, text.replace("review", "allow")).status_code == 409
    assert "It is now 2" in put_file(api, "rules: []").text
    assert put_file(api, "rules: []", "?revision=2").json()["rules"] == []


def test_a_bad_file_is_refused_with_its_line(api):
    reply = put_file(api, api.get(FILE).text.replace("Lab", "Attic"))
    assert reply.json() == {"file": ["The file line 6: rule 1: there is no group called “Attic”."]}
    assert "the file is empty" in put_file(api, "").text


def test_only_an_administrator_of_the_whole_fleet_changes_the_policy(api, client_of, operator):
    for user in (operator, limited_to_core()):
        assert client_of(user).put(POLICY, {"revision": 1, "rules": []}, format="json").status_code == 403
        assert put_file(client_of(user), "rules: []", "?revision=1").status_code == 403


def test_the_preview_says_where_an_earlier_rule_decides(api):
    def decided(**place):
        reply = api.get(PREVIEW, {"action": "sensitive", "path": "//mtu", **place}).json()
        return [(match["device"], match["severity"], match["decides"]) for match in reply["results"]]

    assert decided() == [("core", "error", False), ("lab", "notice", False)]
    assert decided(replaces=2) == [("core", "warning", True), ("lab", "notice", False)]
    assert decided(position=1, group="Lab") == [("lab", "warning", True)]


def test_the_preview_is_paged_by_device(api, monkeypatch):
    monkeypatch.setattr(policy_preview, "DEVICES", 1)
    first = api.get(PREVIEW, {"action": "forbid", "path": "//mtu"}).json()
    second = api.get(first["next"]).json()
    assert [page["results"][0]["device"] for page in (first, second)] == ["core", "lab"]
    assert second["next"] is None


def test_the_preview_tells_an_unbroken_rule_from_a_misspelt_one(api):
    found = api.get(PREVIEW, {"action": "forbid", "path": "//password"}).json()
    assert (found["total"], found["examples"][0]) == (0, {"device": "core", "path": "/shelf:shelf/password"})
    assert api.get(PREVIEW, {"action": "forbid", "path": "//pasword"}).json()["examples"] == []


def test_a_limited_user_learns_nothing_of_other_devices_or_groups(api, client_of):
    local, draft = client_of(limited_to_core()), {"action": "forbid", "path": "//mtu"}
    found = local.get(PREVIEW, draft).json()
    assert (found["devices"], [(one["device"], one["path"]) for one in found["results"]]) == (1, [("core", MTU)])
    assert local.get(PREVIEW, {**draft, "group": "Lab"}).json() == {"group": ["No group has this name."]}
    assert [rule["position"] for rule in local.get(POLICY).json()["rules"]] == [2]
    assert [local.get(route).status_code for route in (FILE, f"{POLICY}revisions/")] == [403, 403]
