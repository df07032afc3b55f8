import pytest
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext

from devices.broker_client import broker_client
from tests.tokens import issue_token

ME = "/api/v1/me/"


@pytest.fixture(autouse=True)
def two_a_minute(settings, broker):
    settings.RATE_LIMIT = 2


def with_token(user):
    return Client(headers={"Authorization": f"Bearer {issue_token(user)}"})


def statuses(client, count, path=ME):
    return [client.get(path).status_code for _ in range(count)]


def test_a_token_beyond_its_limit_is_told_how_long_to_wait_and_then_goes_on(viewer):
    script = with_token(viewer)
    assert statuses(script, 2) == [200, 200]
    refused = script.get(ME)
    seconds = int(refused["Retry-After"])
    assert (refused.status_code, 1 <= seconds <= 60) == (429, True)
    assert refused.json() == {"detail": f"The limit of 2 requests a minute is used up. Try again in {seconds} s."}
    with broker_client() as client:
        [count] = client.keys("dsx:requests:*")
        client.expire(count, 0)
    assert statuses(script, 1) == [200]


def test_each_token_and_the_users_sessions_count_apart_and_pages_not_at_all(viewer, client):
    client.force_login(viewer)
    for caller in with_token(viewer), with_token(viewer), client:
        assert statuses(caller, 3) == [200, 200, 429]
    assert statuses(client, 1, "/settings/tokens/") == [200]


def test_restconf_shares_the_limit_and_refuses_in_its_own_format(viewer):
    script = with_token(viewer)
    assert statuses(script, 1) + statuses(script, 1, "/restconf/absent/") == [200, 404]
    refused = script.get("/restconf/absent/")
    assert (refused.status_code, int(refused["Retry-After"]) > 0) == (429, True)
    assert refused.json()["ietf-restconf:errors"]["error"][0]["error-tag"] == "resource-denied"


def test_counting_writes_nothing_to_the_database(viewer):
    script = with_token(viewer)
    script.get(ME)
    with CaptureQueriesContext(connection) as queries:
        assert statuses(script, 2) == [200, 429]
    assert {query["sql"].split()[0] for query in queries} == {"SELECT"}


def test_zero_is_no_limit(viewer, settings):
    settings.RATE_LIMIT = 0
    assert statuses(with_token(viewer), 3) == [200] * 3


def test_the_api_answers_while_the_broker_is_down(viewer, broker):
    script = with_token(viewer)
    assert statuses(script, 3) == [200, 200, 429]
    broker.stop()
    assert statuses(script, 3) == [200] * 3
