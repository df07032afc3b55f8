from datetime import timedelta

import pytest
from django.utils import timezone

from devices import outages
from devices.models import Device
from explorer.audit.past import Point
from explorer.pages import charts
from tests.devices.samples import shelf, store
from tests.explorer.audit.evidence import day, decide, overridden


def test_an_empty_installation_leads_to_a_first_device_or_upload(client, operator, viewer):
    client.force_login(operator)
    page = client.get("/").text
    assert 'href="/add/"' in page and 'href="/upload/"' in page
    client.force_login(viewer)
    assert "Ask an operator" in client.get("/").text


def test_each_concern_links_to_a_list_of_just_as_many(client, auditor):
    client.force_login(auditor)
    decide(auditor, overridden("refused"), "rejected")
    decide(auditor, overridden("passing"), expires_at=timezone.now() + timedelta(days=3))
    overridden("old", day(1))
    store(overridden("blind"), shelf(9000))
    outages.note_failure(Device.objects.create(name="down", host="down.example"), timezone.now(), "No answer.")

    overview, page = client.get("/api/v1/overview/").json(), client.get("/").text
    assert {concern["name"]: concern["number"] for concern in overview["attention"]} == {
        "rejected": 1,
        "overrides": 2,
        "new": 2,
        "unconfirmed": 1,
        "unreachable": 1,
        "unread": 1,
        "stale": 1,
        "no-system": 1,
    }
    for concern in overview["attention"]:
        address = f"/{concern['of']}/?{concern['query']}"
        assert f'href="{address.replace("&", "&amp;")}"' in page and client.get(address).status_code == 200
        assert len(client.get(f"/api/v1{address}").json()["results"]) == concern["number"]
    assert [finding["device"] for finding in overview["expiring"]] == ["passing"]
    assert overview["most_open"] == {"blind": 1, "old": 1}
    assert "1 at the start, 2 at the end" in page and "style=" not in page


@pytest.mark.parametrize(("most", "top"), [(0, 2), (3, 4), (9, 10), (25, 30), (100, 100), (401_000, 600_000)])
def test_the_axis_ends_at_a_round_number(most, top):
    assert charts.columns([Point(day(1), 0), Point(day(2), most)])["lines"][0][1] == top
