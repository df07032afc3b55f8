"""Search, its completion and saved searches, through the API and the page."""

import lxml.html
import pytest

from devices.models import Site
from explorer.models import LogEntry, SavedSearch
from tests.devices.search.test_fleet import port, store

SEARCH, SAVED = "/api/v1/search/", "/api/v1/saved-searches/"
NOTE = "/net:net/port[name='a']/note"


@pytest.fixture
def client(client, viewer):
    client.force_login(viewer)
    return client


@pytest.fixture
def fleet(db):
    store("near", port("a", 9000, "x" * 300 + " &lt;b>Uplink"), port("a"), site=Site.named("New York"), platform="eos")
    store("remote", port("a", note="uplink") + "<banner>hi</banner>", site=Site.named("Oslo"), platform="junos")


def offered(client, text, **more):
    return [one["q"] for one in client.get(f"{SEARCH}completions/", {"q": text, **more}).json()["results"]]


def test_results_are_rows_with_their_device_and_the_read_is_logged(client, fleet):
    first = client.get(SEARCH, {"q": "uplink", "limit": 1}).json()
    second = client.get(first["next"]).json()
    [row] = client.get("/api/v1/devices/near/rows/", {"path": NOTE}).json()["results"]
    assert first["results"][0].items() >= (row | {"device": "near"}).items()
    assert ([hit["device"] for hit in second["results"]], second["next"]) == (["remote"], None)
    assert client.get(first["results"][0]["url"]).context["selected"] == NOTE
    assert LogEntry.objects.filter(action="system.read", details__route="api-search").exists()


def test_a_fault_is_named_by_its_parameter(client):
    for asked, name in (({}, "q"), ({"q": "relation:x"}, "q"), ({"q": "a", "cursor": "1;2"}, "cursor")):
        answer = client.get(SEARCH, asked)
        assert answer.status_code == 400 and name in answer.json()
    page = client.get("/search/", {"q": "orign:system"})
    assert page.status_code == 400 and "Did you mean origin:" in page.text


def test_a_limited_user_finds_and_is_offered_only_their_own(client, viewer, fleet):
    viewer.limited = True
    viewer.save()
    viewer.sites.add(Site.named("New York"))
    assert [hit["device"] for hit in client.get(SEARCH, {"q": "uplink"}).json()["results"]] == ["near"]
    assert client.get(SEARCH, {"q": "uplink site:oslo"}).json()["results"] == []
    assert [offered(client, text) for text in ("site:", "device:", "platform:", "//ban")] == [
        *(['site:"New York" '], ["device:near "], ["platform:eos "], [])
    ]


def test_completion_follows_the_caret(client, fleet):
    assert offered(client, "mtu -or") == ["mtu -origin:"]
    assert offered(client, "relation:copy,ov") == ["relation:copy,override "]
    assert offered(client, 'site:"new y') == ['site:"New York" ']
    assert offered(client, "immutable:tx mtu", at=11) == ["immutable:true mtu"]
    assert offered(client, "/net/port[name='a']/") == [
        f"/net/port[name='a']/{name}" for name in ("mtu", "name", "note")
    ]
    assert offered(client, "name:mt") == ["name:mtu"]
    assert offered(client, "/net[/") == offered(client, '"or') == []
    assert "mtu site:" in offered(client, "mtu ")


def test_the_page_marks_the_match_and_keeps_markup_as_text(client, fleet):
    page = lxml.html.fromstring(client.get("/search/?q=uplink+site:new*").text)
    assert {mark.text for mark in page.iter("mark")} == {"Uplink"}
    assert "<b>Uplink" in page.text_content()
    assert "was taken as plain text" in client.get("/search/?q=colour:red").text


def test_an_empty_installation_says_that_there_is_nothing_to_search(client):
    assert "Nothing to search yet" in client.get("/search/?q=mtu").text


def test_saved_searches_are_private_encrypted_and_logged_by_name(client, admin):
    def post(**fields):
        return client.post(SAVED, fields, "application/json")

    address = f"{SAVED}{post(name='Jumbo', query='value:9216').json()['id']}/"
    assert "already have" in post(name="Jumbo", query="x").json()["name"][0]
    assert "Choose from" in post(name="Bad", query="kind:x").json()["query"][0]
    assert client.patch(address, {"name": "Large"}, "application/json").json()["query"] == "value:9216"
    assert offered(client, "lar") == ["value:9216"]
    assert b"9216" not in bytes(SavedSearch.objects.get().sealed_query)
    assert [entry.details for entry in LogEntry.objects.filter(action="search.added")] == [{"name": "Jumbo"}]
    client.force_login(admin)
    assert (client.get(SAVED).json()["results"], client.delete(address).status_code) == ([], 404)


def test_the_page_replaces_a_search_of_the_same_name_and_refuses_a_bad_one(client):
    for text in ("first", "second", "kind:x"):
        page = client.post("/search/saved/", {"name": "Mine", "q": text}, follow=True)
    assert "was not saved" in page.text
    assert [saved.query for saved in SavedSearch.objects.all()] == ["second"]
