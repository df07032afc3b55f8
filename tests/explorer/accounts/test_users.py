import pytest
from django.test import Client

from devices.models import Site
from explorer.models import LogEntry, User
from tests.stack import PASSWORD

USERS = "/api/v1/users/"


def patch(api, user, **values):
    return api.patch(f"{USERS}{user.pk}/", values, format="json")


def test_admin_adds_a_limited_user_on_the_page(client, admin):
    client.force_login(admin)
    form = {
        "username": "ada",
        "role": "auditor",
        "password": PASSWORD,
        "is_active": "on",
        "sites": Site.named("Oslo").pk,
    }
    assert "turn the limit on" in client.post("/settings/users/add/", form).text
    assert "site Oslo" in client.post("/settings/users/add/", form | {"limited": "on"}, follow=True).text
    ada = Client()
    assert ada.login(username="ada", password=PASSWORD)
    account = ada.get("/api/v1/me/").json()
    assert (account["role"], account["limited"], account["sites"]) == ("auditor", True, ["Oslo"])
    assert PASSWORD not in str(list(LogEntry.objects.values()))


def test_naming_a_site_limits_and_only_the_flag_lifts_the_limit(client_of, admin, viewer):
    api = client_of(admin)
    Site.named("Oslo")
    assert patch(api, viewer, sites=["oslo"]).json()["limited"]
    assert LogEntry.objects.filter(action="user.changed").get().details["changes"]["sites"] == [[], ["Oslo"]]
    assert patch(api, viewer, sites=[]).json()["limited"]
    patch(api, viewer, sites=["Oslo"])
    assert patch(api, viewer, limited=False).json()["sites"] == []


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"username": "ADMIN"}, "username"),
        ({"username": "two words"}, "username"),
        ({"password": "password"}, "password"),
        ({"role": "root"}, "role"),
        ({"role": "admin", "limited": True}, "limited"),
        ({"sites": ["Atlantis"]}, "sites"),
    ],
)
def test_wrong_user_is_refused_by_field(client_of, admin, values, field):
    answer = client_of(admin).post(USERS, {"username": "ada"} | values, format="json")
    assert (answer.status_code, list(answer.json()), User.objects.count()) == (400, [field], 1)


def test_last_admin_who_can_sign_in_is_kept(client, client_of, admin, viewer):
    User.objects.create_user("script", role="admin")
    api = client_of(admin)
    client.force_login(admin)
    for answer in (
        patch(api, admin, role="operator"),
        api.delete(f"{USERS}{admin.pk}/"),
        client.post(f"/settings/users/{admin.pk}/", {"username": "admin", "role": "admin"}),
    ):
        assert "last administrator" in answer.text
    assert patch(api, viewer, role="admin").status_code == patch(api, admin, role="viewer").status_code == 200
    assert api.get(USERS).status_code == 403


def test_deleting_deactivates_and_ends_sessions_and_tokens_for_good(client, client_of, admin, viewer):
    api, script = client_of(admin), client_of(viewer)
    client.force_login(viewer)
    assert api.delete(f"{USERS}{viewer.pk}/").status_code == 204
    assert not Client().login(username="viewer", password=PASSWORD)
    assert patch(api, viewer, is_active=True).status_code == 200
    assert client.get("/api/v1/me/").status_code == script.get("/api/v1/me/").status_code == 401
    assert client.login(username="viewer", password=PASSWORD)


def test_user_of_the_provider_gets_neither_role_nor_password_here(client_of, admin):
    ada = User.objects.create_user("ada", issuer="https://id.example.net", subject="1")
    assert set(patch(client_of(admin), ada, role="admin", password=PASSWORD).json()) == {"role", "password"}
