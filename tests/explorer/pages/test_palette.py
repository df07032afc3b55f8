from devices.models import Device
from explorer.models import User
from explorer.pages.palette import PAGES


def offered(client, text, kind):
    choices = client.get("/palette/", {"q": text}).json()["results"]
    return {choice["label"]: choice["url"] for choice in choices if choice["kind"] == kind}


def test_the_closest_devices_come_first_however_many_match(client):
    for name in [*(f"a-edge-{number}" for number in range(9)), "edge-1", "edge", "core"]:
        Device.objects.create(name=name, protocol="file")
    assert list(offered(client, "EDGE", "Device"))[:3] == ["edge", "edge-1", "a-edge-0"]
    assert offered(client, "edge 7", "Device") == {"a-edge-7": "/devices/a-edge-7/"}


def test_devices_beyond_a_limit_are_not_offered(client, polled):
    User.objects.update(limited=True)
    assert offered(client, "edge", "Device") == {}


def test_a_viewer_is_offered_only_pages_that_open(client, viewer, admin):
    client.force_login(viewer)
    pages = offered(client, "", "Page")
    assert {client.get(url).status_code for url in pages.values()} == {200}
    assert "Users" not in pages
    client.force_login(admin)
    assert len(offered(client, "", "Page")) == len(PAGES)


def test_any_text_can_go_to_the_fleet_search(client):
    assert list(offered(client, "origin:system a&b", "Search").values()) == ["/search/?q=origin%3Asystem+a%26b"]
    assert offered(client, "\0", "Device") == {}
