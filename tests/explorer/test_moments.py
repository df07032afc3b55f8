import pytest

from explorer.audit import log
from tests.explorer.audit.evidence import day, overridden, table


@pytest.fixture(autouse=True)
def signed_in(client, auditor):
    client.force_login(auditor)


@pytest.mark.parametrize(("clock", "found"), [("01:00+02:00", True), ("03:00+02:00", False)])
def test_an_offset_is_understood_although_an_address_turns_its_plus_into_a_space(client, clock, found):
    overridden("edge", day(2))
    moment = f"2024-03-02T{clock}"
    assert bool(client.get(f"/api/v1/findings/?since={moment}").json()["results"]) == found
    assert bool(table(client, as_of=moment.replace("+", " "))) != found
    assert client.get(f"/api/v1/log/?since={moment}").json()["results"]


def test_the_log_until_an_entrys_second_includes_that_entry(client):
    entry = log.record(None, "site.added")
    second = f"{entry.at:%Y-%m-%dT%H:%M:%SZ}"
    assert client.get(f"/api/v1/log/?until={second}").json()["results"][0]["number"] == entry.number
