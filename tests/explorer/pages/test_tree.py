import pytest
from lxml import html

from tests import router
from tests.explorer.pages.reading import rows_of, text_of, words
from tests.router import MTU


def test_a_long_list_comes_as_a_page_of_rows_and_a_gap(client, store):
    store(running=router.running(spare_ports=150))
    response = client.get("/devices/edge/branch/", {"path": "/router:ports"})
    [gap] = html.fromstring(f"<table>{response.text}</table>").find_class("filler")
    span = {"start": gap.get("data-start"), "stop": gap.get("data-stop")}
    rows = rows_of(response) | rows_of(client.get("/devices/edge/branch/", {"path": "/router:ports", **span}))
    places = [(row.get("aria-level"), row.get("aria-posinset"), row.get("aria-setsize")) for row in rows.values()]
    assert places == [("2", str(number), "152") for number in range(1, 153)]


@pytest.mark.parametrize(
    ("address", "status"),
    [("branch/?stop=-1", 400), ("branch/?start=999", 200), ("branch/?path=/gone", 404), ("next-override/?path=[", 400)],
)
def test_an_odd_request_for_rows_gets_a_plain_answer(client, store, address, status):
    store()
    assert client.get(f"/devices/edge/{address}").status_code == status


def test_the_next_override_comes_with_the_way_to_it(client, store):
    store()
    assert client.get("/devices/edge/next-override/").json() == {"path": MTU, "positions": [0, 0, 2], "wrapped": False}


def test_a_value_of_many_lines_says_how_many(client, store):
    store(running=router.running(note="a\nb\nc\nd\ne"))
    assert "a b c d e 5 lines" in words(rows_of(client.get("/devices/edge/"))[MTU.replace("mtu", "note")])


def test_there_is_news_only_of_a_snapshot_that_the_page_has_not_seen(client, store):
    old, new = store(), store(running=router.running(mtu=4000))
    assert client.get("/devices/edge/news/", {"seen": new.pk}).status_code == 204
    assert "A new snapshot is stored" in text_of(client.get("/devices/edge/news/", {"seen": old.pk}))


def test_the_end_of_a_poll_does_not_reload_the_tree(client, polled, store):
    old, _ = store(), store(running=router.running(mtu=4000))
    headers = {"HX-Current-URL": "http://testserver/devices/edge/?q=mtu"}
    response = client.get("/devices/edge/progress/", {"seen": old.pk}, headers=headers)
    assert "HX-Refresh" not in response.headers
    assert "snapshot-stored" in response.headers["HX-Trigger"]
    assert "unchanged" not in text_of(response)


@pytest.mark.parametrize(
    ("query", "leaves"),
    [("q=9216", ["mtu"]), ("mark=immutable", ["kind"]), ("mark=immutable&relation=override", ["kind", "mtu"])],
)
def test_the_api_filters_rows_as_the_tree_does(client, store, query, leaves):
    store()
    rows = client.get(f"/api/v1/devices/edge/rows/?{query}").json()["results"]
    assert [row["path"] for row in rows] == [MTU.replace("mtu", leaf) for leaf in leaves]
