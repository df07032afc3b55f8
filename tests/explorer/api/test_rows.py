import pytest

from tests.devices.samples import MTU, shelf, store

URL = "/api/v1/devices/shelf.lab/rows/"
PORTS = "".join(f"<port><name>p{number}</name></port>" for number in range(300))


def paths(response):
    return [row["path"] for row in response.json()["results"]]


def test_a_device_without_a_view_has_no_rows(api, device):
    assert api.get(URL).json() == {"results": [], "next": None}


def test_paging_stays_with_its_snapshot(api, device):
    store(device, shelf(more=PORTS))
    first = api.get(URL)
    store(device, shelf(9000))
    last = api.get(first.json()["next"])
    assert len({*paths(first), *paths(last)}) == 602 and last.json()["next"] is None


def test_rows_are_filtered(api, device):
    old = store(device, shelf(9000, "<port><name>a</name></port>"), system=shelf())
    port = "/shelf:shelf/port[name='a']"
    assert paths(api.get(URL, {"relation": "override"})) == [MTU]
    assert paths(api.get(URL, {"path": port})) == [port, f"{port}/name"]
    assert paths(api.get(URL, {"depth": 1})) == ["/shelf:shelf"]
    store(device, shelf(), system=shelf())
    assert paths(api.get(URL, {"relation": "override"})) == []
    assert paths(api.get(URL, {"relation": "override", "snapshot": old.pk})) == [MTU]
    assert api.get(URL, {"snapshot": 10**30}).status_code == 404


def test_a_secret_is_masked_unless_someone_who_may_reveals_it(client_of, viewer, admin, device):
    store(device, shelf(more="<password>hunter2</password>"))
    assert b"hunter2" not in client_of(admin).get(URL).content
    assert b"hunter2" in client_of(admin).get(URL, {"reveal": "true"}).content
    assert client_of(viewer).get(URL, {"reveal": "true"}).status_code == 403


@pytest.mark.parametrize(
    "query",
    ["depth=-1", "depth=x", "relation=x", "snapshot=x", "reveal=x", "limit=0", "cursor=x", "path=[", "path=%00"],
)
def test_a_bad_parameter_is_named(api, device, query):
    store(device, shelf())
    response = api.get(f"{URL}?{query}")
    assert response.status_code == 400 and query.partition("=")[0] in response.text


def test_defaults_that_take_long_are_answered_with_202(api, device, monkeypatch):
    monkeypatch.setattr("explorer.api.chosen.DEFAULTS_WAIT", 0)
    store(device, shelf())
    response = api.get(URL, {"with-defaults": "true"})
    assert (response.status_code, response["Retry-After"]) == (202, "2")
