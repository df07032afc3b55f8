from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection
from django.test import Client

from explorer.accounts import throttle
from explorer.models import SignInAttempts
from tests.stack import PASSWORD

WRONG, THROTTLED, SIGNED_IN = 200, 429, 302


def attempt(name="viewer", password="wrong", address="192.0.2.1", **headers):
    form = {"username": name, "password": password}
    return Client().post("/login/", form, REMOTE_ADDR=address, **headers).status_code


@pytest.mark.parametrize("name", ["viewer", "nobody"])
def test_sixth_attempt_is_refused_whether_or_not_the_account_exists(viewer, name):
    assert [attempt(name) for _ in range(5)] == [WRONG] * 5
    assert attempt(f" {name.upper()}") == attempt(name, PASSWORD) == THROTTLED
    assert name not in str(list(SignInAttempts.objects.values()))


def test_throttle_spares_other_addresses_and_ends(viewer, wait):
    for _ in range(6):
        attempt()
    assert attempt(password=PASSWORD, address="192.0.2.2") == SIGNED_IN
    wait(minutes=15)
    assert attempt(password=PASSWORD) == SIGNED_IN


def test_signing_in_does_not_count_and_forgives_earlier_slips(viewer, monkeypatch):
    monkeypatch.setattr(throttle, "PER_NAME_AND_ADDRESS", 2)
    assert [attempt(password=word) for word in ("x", PASSWORD, "x", PASSWORD)] == [WRONG, SIGNED_IN] * 2


def test_one_name_from_many_addresses_and_many_names_from_one_network_are_throttled(viewer, monkeypatch):
    monkeypatch.setattr(throttle, "PER_NAME", 2)
    monkeypatch.setattr(throttle, "PER_ADDRESS", 2)
    assert [attempt(address=f"192.0.2.{host}") for host in range(3)] == [WRONG, WRONG, THROTTLED]
    assert [attempt(f"user{host}", address=f"2001:db8::{host}") for host in range(3)] == [WRONG, WRONG, THROTTLED]


def test_forwarded_address_counts_only_behind_a_proxy(viewer, settings, monkeypatch):
    monkeypatch.setattr(throttle, "PER_NAME_AND_ADDRESS", 1)
    assert [attempt(HTTP_X_FORWARDED_FOR=f"198.51.100.{host}") for host in (1, 2)] == [WRONG, THROTTLED]
    settings.SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    assert [attempt(HTTP_X_FORWARDED_FOR=f"192.0.2.{host}, 198.51.100.1") for host in (8, 9)] == [WRONG, THROTTLED]


def test_attempts_at_once_get_no_more_guesses(transactional_db):
    def alone(_):
        try:
            return attempt()
        finally:
            connection.close()

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(alone, range(8))) == [WRONG] * 5 + [THROTTLED] * 3


def test_guessing_the_old_password_in_an_open_session_is_throttled(client, viewer):
    client.force_login(viewer)
    answers = [client.post("/password/", {"old_password": "wrong"}) for _ in range(6)]
    assert [answer.status_code for answer in answers] == [WRONG] * 5 + [THROTTLED]
    assert 0 < int(answers[-1]["Retry-After"]) <= 900
