from dataclasses import replace

import pytest
from django.utils import timezone

from devices import computing
from devices.models import Device
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from explorer.demo import events as demo_events
from explorer.demo.fleet import install
from explorer.models import SimulatedEvent
from tests.explorer.test_demo import poll

pytestmark = pytest.mark.django_db

STORY = next(replace(story, moments=story.moments[-1:]) for story in stories() if story.name == "edge-1")
API, PAGE = "/api/v1/devices/edge-1/simulate/", "/devices/edge-1/simulate/"


@pytest.fixture
def routers(monkeypatch):
    """The demo's routers. Its loop takes a turn whenever the web side waits."""
    routers = {}

    class Clock:
        now = 0

        def monotonic(self):
            return self.now

        def sleep(self, _):
            self.now += 1
            demo_events.play_waiting(routers)

    monkeypatch.setattr(demo_events, "time", Clock())
    return routers


def post(client, event):
    return client.post(API, {"event": event}, content_type="application/json")


def offered(client):
    return [entry["event"] for entry in client.get(API).json()["results"]]


def test_events_show_at_the_next_poll_and_survive_a_restart(client, operator, routers):
    client.force_login(operator)
    with Simulator("secret") as simulator:
        device = install(STORY, simulator, routers)
        computing.compute(poll(device))
        assert "legacy-management" not in client.get("/api/v1/findings/?kind=dangling-reference").text

        assert post(client, "upgrade").status_code == 202
        assert client.post(PAGE, {"event": "override-mtu"}).url == "/devices/edge-1/"
        assert post(client, "fail-leaf").status_code == 202
        assert Device.objects.get().poll_requested
        assert offered(client) == ["insert-card", "add-licence", "downgrade", "recover-leaf", "remove-override"]
        assert "Downgrade to 7.4.2" in client.get(PAGE).text
        assert post(client, "upgrade").status_code == 409

        computing.compute(poll(device))
        found = {(each["kind"], each["path"]) for each in client.get("/api/v1/findings/").json()["results"]}
        assert any(kind == "dangling-reference" and "legacy-management" in path for kind, path in found), found
        assert any("immutable" in kind and "mgmt0" in path for kind, path in found), found

    with Simulator("secret") as simulator:
        assert poll(install(STORY, simulator)) is None


def test_an_event_that_no_demo_takes_is_withdrawn(client, operator, routers):
    Device.objects.create(name="edge-1", simulated=True, last_success_at=timezone.now())
    client.force_login(operator)
    response = post(client, "upgrade")
    assert response.status_code == 409 and "--demo" in response.json()["detail"]
    assert SimulatedEvent.objects.get().state == "refused"
    assert "upgrade" in offered(client)


def test_a_real_device_takes_no_events_even_with_a_demo_name(client, admin):
    Device.objects.create(name="edge-1", last_success_at=timezone.now())
    client.force_login(admin)
    client.patch("/api/v1/devices/edge-1/", {"simulated": True}, content_type="application/json")
    assert (offered(client), post(client, "upgrade").status_code) == ([], 409)
    assert "only to the demo" in client.post(PAGE, {"event": "upgrade"}, follow=True).text
    assert PAGE not in client.get("/devices/edge-1/").text
    assert not SimulatedEvent.objects.exists()


def test_an_auditor_cannot_trigger_events(client, auditor):
    Device.objects.create(name="edge-1", simulated=True)
    client.force_login(auditor)
    assert (post(client, "upgrade").status_code, client.post(PAGE, {"event": "upgrade"}).status_code) == (403, 403)
    assert PAGE not in client.get("/devices/edge-1/").text
