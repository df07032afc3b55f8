import pytest

from explorer.models import Decision, User
from tests.explorer.reviewing import accept, now, override

pytestmark = pytest.mark.django_db

DECISIONS = "/api/v1/decisions/"


def send(api, finding, route="", **body):
    seen = [{"id": finding.pk, "version": finding.version}]
    return api.post(DECISIONS + route, {"findings": seen, **body}, format="json")


def test_a_decision_is_made_listed_and_withdrawn(api):
    finding = override()
    terms = {"reason": "Planned", "ticket": "https://jira/browse/NET-1?tab=2", "expires_at": "2999-01-01T00:00:00Z"}
    reply = send(api, finding, verdict="accepted", **terms)
    [made] = reply.json()["results"]
    assert reply.status_code == 201
    assert made.items() >= (terms | {"by": "operator", "running": "9000", "in_force": True, "withdrawal": None}).items()
    assert send(api, now(finding), "withdraw/", reason="Wrong port").status_code == 200
    [kept] = api.get(DECISIONS, {"device": "edge"}).json()["results"]
    assert (kept["in_force"], kept["withdrawal"]["reason"]) == (False, "Wrong port")
    history = api.get(f"/api/v1/findings/{finding.pk}/history/").json()["results"]
    assert [(one["what"], one["decision"]) for one in history[1:]] == [
        ("accepted", made["id"]),
        ("withdrawn", made["id"]),
    ]


def test_a_stale_call_is_told_who_decided_what(api, auditor):
    finding = override()
    accept(auditor, finding)
    reply = send(api, finding, verdict="rejected", reason="No")
    [conflict] = reply.json()["conflicts"]
    assert reply.status_code == 409
    assert conflict.items() >= {"by": "auditor", "what": "accepted", "reason": "Jumbo frames", "version": 2}.items()


def test_a_listed_group_is_proposed_and_then_confirmed_by_another(api, client_of, admin):
    findings = override("a"), override("b")
    rule = {"four_eyes": "always"}
    assert api.put("/api/v1/review/settings/", rule, format="json").status_code == 403
    assert client_of(admin).put("/api/v1/review/settings/", rule, format="json").json() == rule

    def on_the_group(client, route, **body):
        return client.post(
            DECISIONS + route, {"groups": api.get("/api/v1/findings/groups/").json()["results"], **body}, format="json"
        )

    proposed = on_the_group(api, "", verdict="accepted", reason="Standard").json()["results"]
    assert [one["awaits_confirmation"] for one in proposed] == [True, True]
    assert on_the_group(api, "confirm/").status_code == 400
    assert [one["seconded_by"] for one in on_the_group(client_of(admin), "confirm/").json()["results"]] == ["admin"] * 2
    assert [now(finding).state for finding in findings] == ["accepted"] * 2


def test_bad_input_is_named_and_decides_nothing(api):
    finding = override()
    for field, value in [
        *(("reason", " "), ("reason", "a\0b"), ("reason", "x" * 2001), ("verdict", "maybe")),
        *(("ticket", "javascript:alert(1)"), ("expires_at", "2001-01-01"), ("expires_at", "soon")),
        *(("expires", "2999-01-01"), ("findings", [{"id": finding.pk}]), ("groups", [{"group": "x", "stamp": "y"}])),
    ]:
        reply = send(api, finding, **{"verdict": "accepted", "reason": "Fine", field: value})
        assert (reply.status_code, list(reply.json())) == (400, [field])
    assert "at least one" in send(api, finding, verdict="accepted", reason="Fine", findings=[]).json()["detail"]
    assert api.post(DECISIONS, [], format="json").status_code == 400
    assert not Decision.objects.exists()


def test_viewers_only_read_and_limited_users_see_nothing_else(api, client_of, viewer, auditor):
    finding = override()
    comments, decision = f"/api/v1/findings/{finding.pk}/comments/", accept(auditor, finding)
    assert api.post(comments, {"text": "Why?"}, format="json").status_code == 201
    reader, local = client_of(viewer), client_of(User.objects.create_user("local", role="auditor", limited=True))
    assert [(one["by"], one["text"]) for one in reader.get(comments).json()["results"]] == [("operator", "Why?")]
    assert reader.post(comments, {"text": "Me too"}, format="json").status_code == 403
    assert send(reader, now(finding), verdict="rejected", reason="No").status_code == 403
    assert local.get(DECISIONS).json()["results"] == []
    for address in comments, f"{DECISIONS}{decision.pk}/", f"/api/v1/findings/{finding.pk}/history/":
        assert local.get(address).status_code == 404


def test_a_review_is_finished_at_the_mark_that_was_read(api):
    override("seen")
    before = api.get("/api/v1/review/last/").json()
    override("late")
    after = api.post("/api/v1/review/last/", {"mark": before["mark"]}, format="json").json()
    assert (before["by"], after["by"]) == (None, "operator")
    assert [one["device"] for one in api.get("/api/v1/findings/?since=last-review").json()["results"]] == ["late"]
