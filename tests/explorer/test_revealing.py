from urllib.parse import quote

import pytest
from django.test import Client

from devices.models import Device
from explorer.models import LogEntry
from tests.devices.samples import shelf, store
from tests.tokens import issue_token

RUNNING = shelf(more="<password>hush42</password><snmp><community><name>hush43</name></community></snmp>")
EDIT = shelf(more="<password>hush44</password>")
WAYS = {
    "panel": ("post", "/devices/edge/reveal/?node=/shelf:shelf/password", None),
    "rows": ("get", "/api/v1/devices/edge/rows/?reveal=true", None),
    "restconf": ("get", "/restconf/edge/ds/running/shelf:shelf/password?reveal=true", None),
    "try-edit": ("post", "/api/v1/devices/edge/try-edit/", {"edit": EDIT, "reveal": True}),
    "page-download": ("get", "/devices/edge/snapshots/{}/replies/running/", None),
    "api-download": ("get", "/api/v1/devices/edge/snapshots/{}/replies/running/", None),
}


@pytest.fixture
def snapshot(db):
    return store(Device.objects.create(name="edge", protocol="file"), RUNNING)


def client_of(user):
    client = Client(headers={"Authorization": f"Bearer {issue_token(user)}"})
    client.force_login(user)
    return client


def logged():
    return list(LogEntry.objects.filter(action__regex=r"^(secret|reply)\."))


@pytest.mark.parametrize("way", WAYS)
def test_a_secret_in_clear_takes_its_own_permission_and_is_logged(snapshot, operator, way):
    method, address, body = WAYS[way]

    def ask():
        return getattr(client_of(operator), method)(address.format(snapshot.pk), body)

    refused = ask()
    assert (refused.status_code, "hush" in refused.text, logged()) == (403, False, [])
    operator.may_reveal = True
    operator.save()
    answer = ask()
    assert "hush42" in answer.text
    assert "no-store" in answer["Cache-Control"]
    (entry,) = logged()
    assert (entry.username, entry.device_name, entry.details["snapshot"]) == ("operator", "edge", snapshot.pk)
    assert "hush" not in repr(entry.details)


def test_a_download_is_the_reply_as_it_came(snapshot, admin):
    address = f"/api/v1/devices/edge/snapshots/{snapshot.pk}/replies"
    answer = client_of(admin).get(f"{address}/running/", headers={"Accept": "application/octet-stream"})
    assert (answer.content, answer["Content-Type"]) == (RUNNING.encode(), "application/octet-stream")
    assert answer["Content-Disposition"].startswith('attachment; filename="edge-')
    assert client_of(admin).get(f"{address}/system/").status_code == 404


def test_a_path_with_a_key_in_clear_is_logged_masked(db, admin):
    communities = "".join(f"<community><name>hush4{n}</name><view>all</view></community>" for n in (2, 3))
    store(Device.objects.create(name="edge", protocol="file"), shelf(more=f"<snmp>{communities}</snmp>"))
    path = "/shelf:shelf/snmp/community[name='hush42']"
    assert client_of(admin).get(f"/api/v1/devices/edge/rows/?reveal=true&path={quote(path)}").status_code == 200
    assert client_of(admin).get("/restconf/edge/data/shelf:shelf/snmp/community=hush42?reveal=true").status_code == 200
    (path,) = {entry.details["path"] for entry in logged()}
    assert path.startswith("/shelf:shelf/snmp/community[name='masked:")


def test_a_trial_that_could_confirm_a_guess_is_logged(snapshot, admin, viewer):
    for user, edit in (viewer, EDIT), (admin, shelf(9000)), (admin, EDIT):
        assert client_of(user).post("/devices/edge/try-edit/", {"edit": edit}).status_code == 200
    assert [(entry.action, entry.username) for entry in logged()] == [("secret.compared", "admin")]


def test_a_filter_answers_a_right_guess_like_a_wrong_one(snapshot, admin):
    def answer(guess):
        return client_of(admin).get(f"/devices/edge/tree/?q={guess}").text.replace(guess, "")

    assert answer("hush42") == answer("hush43") == answer("loud42")
