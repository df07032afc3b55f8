import base64
import http.client
import json
from dataclasses import replace
from urllib.parse import urlsplit

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from joserfc import jwt
from joserfc.jwk import OctKey, RSAKey

from explorer.accounts.links import link_for_start
from explorer.accounts.provider import from_environment
from explorer.accounts.users import save_user
from explorer.models import LogEntry, User
from tests.explorer.accounts.identity_provider import CLIENT, SECRET, IdentityProvider, new_key
from tests.tokens import issue_token
from tests.web_server import serving

ENVIRONMENT = {
    "DSX_OIDC_ISSUER": "https://id.example.net",
    "DSX_OIDC_CLIENT_ID": CLIENT,
    "DSX_OIDC_CLIENT_SECRET": SECRET,
    "DSX_OIDC_AUDITOR_GROUPS": "auditors, compliance",
    "DSX_OIDC_ADMIN_GROUPS": "cn=netops,dc=example;",
}


@pytest.fixture
def configured(monkeypatch):
    def configured(**changes):
        for name, value in (ENVIRONMENT | changes).items():
            monkeypatch.setenv(name, value)
        return from_environment()

    return configured


@pytest.fixture
def provider(db, settings, configured):
    provider = IdentityProvider()
    with serving(provider.answer) as server:
        provider.url = server.url
        settings.OIDC = configured(DSX_OIDC_ISSUER=server.url)
        yield provider


def way_back(client, **query):
    """Follows the redirect to the provider, as a browser would."""
    address = urlsplit(client.get("/oidc/start/", query).url)
    connection = http.client.HTTPConnection(address.netloc)
    connection.request("GET", f"{address.path}?{address.query}")
    with connection.getresponse() as answer:
        return answer.headers["Location"]


def sign_in(client, **query):
    return client.get(way_back(client, **query))


def me(client):
    account = client.get("/api/v1/me/").json()
    return account.get("username"), account.get("role")


NOBODY = (None, None)


def test_sign_in_makes_an_account_with_the_role_of_its_group(client, provider):
    assert "/oidc/start/?next=/jobs/" in client.get("/login/?next=/jobs/").text
    assert sign_in(client, next="/jobs/").url == "/jobs/"
    assert me(client) == ("ada", "auditor")
    assert LogEntry.objects.filter(action="user.signed-in", username="ada").exists()
    assert client.get("/password/").status_code == 403


def test_sign_in_never_leads_to_another_site(client, provider):
    assert sign_in(client, next="//example.net/").url == "/"


def test_role_follows_the_groups_and_the_highest_wins(client, provider):
    sign_in(client)
    provider.claims |= {"groups": ["auditors", "cn=netops,dc=example"], "preferred_username": "renamed"}
    sign_in(client)
    assert me(client) == ("ada", "admin")
    assert link_for_start(demo=False) is None
    provider.claims["groups"] = "compliance"
    sign_in(client)
    assert me(client) == ("ada", "auditor")


def test_user_who_left_every_group_loses_sessions_and_tokens(client, provider):
    sign_in(client)
    script = Client(headers={"Authorization": f"Bearer {issue_token(User.objects.get())}"})
    provider.claims["groups"] = ["sales"]
    assert "ada is in no group" in sign_in(Client()).text
    assert me(client) == me(script) == NOBODY


def test_session_ends_after_twelve_hours(client, provider, wait):
    sign_in(client)
    wait(hours=12, seconds=1)
    assert me(client) == NOBODY


def test_account_is_never_taken_over_by_its_name(client, provider, admin):
    provider.claims["preferred_username"] = "Admin"
    sign_in(client)
    assert me(client) == ("Admin-2", "auditor")
    provider.claims["sub"] = "another"
    sign_in(client)
    assert me(client) == ("Admin-3", "auditor")
    User.objects.exclude(issuer="").update(issuer="https://earlier.example.net")
    sign_in(client)
    assert me(client) == ("Admin-4", "auditor")


def test_deactivated_user_stays_out(client, provider):
    sign_in(Client())
    User.objects.update(is_active=False)
    assert "deactivated" in sign_in(client).text
    assert me(client) == NOBODY


def test_limited_user_whom_the_provider_made_an_admin_can_be_deactivated(provider, admin):
    sign_in(Client())
    User.objects.exclude(issuer="").update(limited=True, role="admin")
    assert not save_user(admin, User.objects.get(limited=True).pk, {"is_active": False}).is_active


def test_new_users_can_start_with_no_devices(client, provider, settings):
    settings.OIDC = replace(settings.OIDC, limit_new_users=True)
    sign_in(client)
    assert User.objects.get().limited


def test_groups_may_be_nested_and_only_in_userinfo(client, provider, settings):
    settings.OIDC = replace(settings.OIDC, groups_claim="realm.roles")
    provider.userinfo = {"sub": "other", "realm": {"roles": ["auditors"]}}
    assert "details of another user" in sign_in(client).text
    provider.userinfo["sub"] = "4711"
    sign_in(client)
    assert me(client) == ("ada", "auditor")


def test_rsa_and_a_secret_in_the_form_work_too(client, provider):
    provider.key = RSAKey.generate_key(2048, {"kid": "two"})
    provider.sign = lambda claims: jwt.encode({"alg": "RS256", "kid": "two"}, claims, provider.key)
    provider.metadata["token_endpoint_auth_methods_supported"] = ["client_secret_post"]
    sign_in(client)
    assert me(client) == ("ada", "auditor")


@pytest.mark.parametrize(
    ("claims", "named"),
    [
        ({"iss": "https://other.example.net"}, "iss"),
        ({"aud": "other"}, "aud"),
        ({"aud": [CLIENT, "other"]}, "azp"),
        ({"azp": "other"}, "azp"),
        ({"nonce": "other"}, "nonce"),
        ({"nonce": None}, "nonce"),
        ({"exp": 1}, "expired"),
        ({"exp": None}, "exp"),
        ({"sub": ""}, "sub"),
        ({"sub": "a\0"}, "sub"),
    ],
)
def test_token_with_a_wrong_claim_is_refused(client, provider, claims, named):
    provider.claims |= claims
    assert named in sign_in(client).context["advice"]
    assert not User.objects.exists()


def unsigned(claims):
    parts = (base64.urlsafe_b64encode(json.dumps(part).encode()).decode() for part in ({"alg": "none"}, claims))
    return ".".join([*(part.rstrip("=") for part in parts), ""])


SIGNERS = {
    "another key": lambda claims: jwt.encode({"alg": "ES256", "kid": "one"}, claims, new_key()),
    "hmac": lambda claims: jwt.encode({"alg": "HS256", "kid": "one"}, claims, OctKey.generate_key(256)),
    "none": unsigned,
    "garbage": lambda claims: "a.b",
    "missing": lambda claims: None,
}


@pytest.mark.parametrize("signer", SIGNERS)
def test_token_that_the_provider_did_not_sign_is_refused(client, provider, signer):
    provider.sign = SIGNERS[signer]
    assert "ID token" in sign_in(client).context["advice"]
    assert not User.objects.exists()


def test_answer_works_once_in_time_and_only_in_the_browser_that_asked(client, provider, wait):
    first, second = way_back(client), way_back(client)
    assert Client().get(first).status_code == 400
    assert [client.get(first).status_code for _ in range(2)] == [302, 400]
    wait(minutes=11)
    assert client.get(second).status_code == 400


def test_code_of_another_sign_in_fails_pkce(client, provider):
    code, state = way_back(Client()).partition("&")[0], way_back(client).partition("&")[2]
    assert "invalid_grant" in client.get(f"{code}&{state}").text


def test_provider_that_refuses_or_is_misconfigured_is_explained(client, provider, settings):
    assert "access_denied" in client.get(way_back(client) + "&error=access_denied").text
    assert "another provider" in client.get(way_back(client) + "&iss=other").text
    settings.OIDC = replace(settings.OIDC, client_secret="wrong")
    assert "invalid_client" in sign_in(client).text
    provider.metadata = {"token_endpoint": "http://id.example.net/token"}
    assert "no https address for token_endpoint" in client.get("/oidc/start/").text
    provider.metadata = {"issuer": "other"}
    assert "DSX_OIDC_ISSUER" in client.get("/oidc/start/").text


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DSX_OIDC_ISSUER", "http://id.example.net"),
        ("DSX_OIDC_ISSUER", ""),
        ("DSX_OIDC_CLIENT_ID", ""),
        ("DSX_OIDC_CA_FILE", "/dev/null"),
        ("DSX_OIDC_NEW_USERS", "some"),
    ],
)
def test_wrong_setting_names_itself(configured, name, value):
    with pytest.raises(ImproperlyConfigured, match=name):
        configured(**{name: value})


def test_star_gives_everyone_a_role(configured):
    assert configured().role_for({"*"}) is None
    assert configured(DSX_OIDC_VIEWER_GROUPS="*").role_for(set()) == "viewer"
