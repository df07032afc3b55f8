from datetime import timedelta

import pytest
from django.contrib.auth.models import AnonymousUser
from django.test import Client
from django.utils import timezone

from explorer.accounts.links import LIFETIME, link_for_start
from explorer.accounts.roles import can
from explorer.models import SignInLink, Token, User
from tests.stack import PASSWORD
from tests.tokens import issue_token

pytestmark = pytest.mark.django_db

DEVICES = "/api/v1/devices/"
FIRST_ADMIN = {"username": "first", "password1": PASSWORD, "password2": PASSWORD}


def signed_in(client):
    return client.get(DEVICES).status_code == 200


def bearer(token):
    return Client(headers={"Authorization": f"Bearer {token}"})


def test_first_link_makes_an_admin_and_works_once(client):
    link = link_for_start(demo=False)
    assert link.split("/")[-2] not in str(SignInLink.objects.values().get())
    assert client.get(link).status_code == 200
    assert client.post(link, FIRST_ADMIN).url == "/"
    assert signed_in(client)
    assert User.objects.get().role == "admin"
    assert Client().post(link, FIRST_ADMIN | {"username": "second"}).status_code == 410
    assert link_for_start(demo=False) is None


def test_weak_password_is_refused_and_the_link_survives(client):
    link = link_for_start(demo=False)
    assert "too common" in client.post(link, FIRST_ADMIN | {"password1": "password", "password2": "password"}).text
    assert client.post(link, FIRST_ADMIN).status_code == 302


def test_link_expires(client, monkeypatch):
    link = link_for_start(demo=False)
    later = timezone.now() + LIFETIME + timedelta(seconds=1)
    monkeypatch.setattr(timezone, "now", lambda: later)
    assert client.get(link).status_code == 410


def test_each_start_replaces_the_link_until_an_admin_has_a_password(client):
    User.objects.create_user("script", role="admin")
    old, new = link_for_start(demo=False), link_for_start(demo=False)
    assert (client.get(old).status_code, client.get(new).status_code) == (410, 200)
    User.objects.create_superuser("root", password=PASSWORD)
    assert client.get(new).status_code == 410


def test_demo_link_signs_straight_in_at_every_start(admin):
    for _ in range(2):
        link, client = link_for_start(demo=True), Client()
        assert client.head(link).status_code == 405
        assert client.get(link).url == "/"
        assert signed_in(client)
        assert client.get(link).url == "/"
        assert Client().get(link).status_code == 410
    assert not User.objects.get(username="demo").has_usable_password()


def test_sign_in_returns_to_the_page_and_sign_out_ends_the_session(client, viewer):
    form = client.get("/password/").url
    assert form == "/login/?next=/password/"
    assert "correct username and password" in client.post(form, {"username": "viewer", "password": "wrong"}).text
    assert client.post(form, {"username": "viewer", "password": PASSWORD}).url == "/password/"
    client.post("/logout/")
    assert not signed_in(client)


def test_fragment_request_without_a_session_reloads_the_page(client):
    assert client.get("/devices/", headers={"HX-Request": "true"}).headers["HX-Refresh"] == "true"


def test_changing_the_password_needs_the_old_one_and_ends_other_sessions(client, viewer):
    other = Client()
    client.force_login(viewer)
    other.force_login(viewer)
    new = {"new_password1": "a new long phrase", "new_password2": "a new long phrase"}
    assert "entered incorrectly" in client.post("/password/", new | {"old_password": "wrong"}).text
    client.post("/password/", new | {"old_password": PASSWORD})
    assert (signed_in(client), signed_in(other)) == (True, False)
    assert other.login(username="viewer", password="a new long phrase")


def test_each_role_adds_to_the_one_before(viewer, auditor, operator, admin):
    def permissions(user):
        return [name for name in ("review", "manage", "reveal", "admin") if can(user, name)]

    assert permissions(AnonymousUser()) == permissions(viewer) == []
    assert permissions(auditor) == ["review"]
    assert permissions(operator) == ["review", "manage"]
    assert permissions(admin) == ["review", "manage", "reveal", "admin"]
    viewer.may_reveal = True
    assert permissions(viewer) == ["reveal"]


def test_token_is_stored_as_a_hash_and_ends_with_its_user(viewer):
    token = issue_token(viewer)
    assert token not in str(Token.objects.values().get())
    assert signed_in(bearer(token))
    assert bearer(token + "x").get(DEVICES).status_code == 401
    User.objects.update(is_active=False)
    assert bearer(token).get(DEVICES).status_code == 401


def test_token_acts_with_the_lower_of_its_role_and_its_users(admin, viewer):
    device = {"name": "edge", "protocol": "file"}
    assert bearer(issue_token(admin, "viewer")).post(DEVICES, device, "application/json").status_code == 403
    assert bearer(issue_token(viewer, "admin")).post(DEVICES, device, "application/json").status_code == 403
    assert bearer(issue_token(admin)).post(DEVICES, device, "application/json").status_code == 201
