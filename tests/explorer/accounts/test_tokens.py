import re
from datetime import timedelta

from django.contrib.sessions.models import Session
from django.utils import timezone
from rest_framework.test import APIClient

from devices.models import Device
from explorer.models import LogEntry, Token
from tests.tokens import issue_token

TOKENS, ME = "/api/v1/tokens/", "/api/v1/me/"


def bearer(secret):
    return APIClient(headers={"Authorization": f"Bearer {secret}"})


def make(api, **values):
    return api.post(TOKENS, {"name": "ci"} | values, format="json")


def test_page_shows_a_token_once_and_revokes_it(client, operator):
    client.force_login(operator)
    answer = client.post("/settings/tokens/", {"name": "ci", "role": "viewer", "days": 30})
    secret = re.search(r'id="new-token">([^<]+)', answer.text)[1]
    assert "no-store" in answer["Cache-Control"]
    stored = [*Token.objects.values(), *LogEntry.objects.values(), *(s.get_decoded() for s in Session.objects.all())]
    assert secret not in f"{stored} {client.get('/settings/tokens/').text} {client.get(TOKENS).text}"
    assert bearer(secret).get(ME).json()["acting_role"] == "viewer"
    client.post(f"/settings/tokens/{Token.objects.get().pk}/revoke/")
    assert "revoked" in bearer(secret).get(ME).json()["detail"]


def test_token_expires_in_api_and_restconf(client_of, viewer, wait):
    Device.objects.create(name="edge", protocol="file")
    api = bearer(make(client_of(viewer), expires_at=timezone.now() + timedelta(days=1)).json()["token"])
    assert api.get(ME).status_code == api.get("/restconf/edge/").status_code == 200
    wait(days=1)
    assert api.get(ME).status_code == api.get("/restconf/edge/").status_code == 401
    assert "future" in make(client_of(viewer), expires_at="2020-01-01T00:00Z").text


def test_last_use_is_noted_once_a_minute(client_of, viewer, wait):
    api, uses = client_of(viewer), []
    assert Token.objects.get().last_used_at is None
    for seconds in (0, 30, 30):
        wait(seconds=seconds)
        api.get(ME)
        uses.append(Token.objects.get().last_used_at)
    assert uses[0] == uses[1] == uses[2] - timedelta(minutes=1)


def test_token_cannot_make_or_revoke_a_stronger_one(admin):
    issue_token(admin)
    end = timezone.now() + timedelta(days=1)
    api = bearer(issue_token(admin, "auditor", expires_at=end))
    assert list(make(api, role="operator", expires_at=end).json()) == ["role"]
    assert list(make(api).json()) == list(make(api, expires_at=end + timedelta(1)).json()) == ["expires_at"]
    assert make(api, expires_at=end).json()["role"] == "auditor"
    assert api.delete(f"{TOKENS}{Token.objects.get(role='admin').pk}/").status_code == 404


def test_only_an_admin_reaches_the_tokens_of_others(client_of, admin, operator):
    boss, other = client_of(admin), client_of(operator)
    assert make(other, user="admin").json() == make(other, user="nobody").json()
    made = make(boss, user="operator").json()
    assert (made["user"], made["role"]) == ("operator", "operator")
    assert {token["user"] for token in other.get(TOKENS).json()["results"]} == {"operator"}
    assert boss.delete(f"{TOKENS}{made['id']}/").status_code == 204
    assert bearer(made["token"]).get(ME).status_code == 401


def test_read_only_token_is_told_why_it_cannot_upload(admin):
    answer = bearer(issue_token(admin, read_only=True)).post("/api/v1/import-history/", {"file": "x" * 100_000})
    assert (answer.status_code, answer.json()["detail"]) == (403, "This token is read-only.")
