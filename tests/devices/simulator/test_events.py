import json
import re

import pytest

from devices.simulator import editing
from devices.simulator.events import EventError, LiveRouter
from devices.simulator.fleet import stories
from yang.selection import Query
from yang.tree import IMMUTABLE, ORIGIN, STATUS

STORIES = {story.name: story for story in stories()}


def live(name):
    return LiveRouter(STORIES[name], STORIES[name].device())


def shown(router, datastore):
    applied = "selectively-annotate" if datastore == "intended" else None
    return router.device.datastores.xml(Query(datastore, applied=applied)).decode()


@pytest.mark.parametrize(
    ("event", "reverse", "datastore", "text"),
    [
        ("insert-card", "pull-card", "operational", "et-0/1/3"),
        ("add-licence", "remove-licence", "system", "ipsec0"),
        ("upgrade", "downgrade", "system", "time.example.net"),
        ("fail-leaf", "recover-leaf", "intended", "could not be written"),
        ("override-mtu", "remove-override", "running", "<mtu>9000</mtu>"),
    ],
)
def test_an_event_shows_and_its_reverse_undoes_it(event, reverse, datastore, text):
    router = live("edge-2")
    before = shown(router, datastore)
    router.trigger(event)
    assert text in shown(router, datastore) and text not in before
    router.trigger(reverse)
    assert shown(router, datastore) == before


def test_an_event_keeps_what_a_client_edited():
    router = live("edge-1")
    assert editing.edit(router.device, b'{"ietf-system:system": {"location": "Moved"}}', may_write=True) == []
    router.trigger("upgrade")
    router.trigger("override-mtu")  # although the upgrade left a reference dangling
    assert "Moved" in shown(router, "running")


@pytest.mark.parametrize(("name", "event"), [("core-2", "upgrade"), ("lab-1", "insert-card"), ("core-2", "explode")])
def test_an_impossible_event_is_refused_with_the_possible_ones(name, event):
    with pytest.raises(EventError, match=r"Choose from: .*override-mtu"):
        live(name).trigger(event)


def test_no_annotation_from_a_client_is_kept():
    router = live("edge-1")
    notes = {IMMUTABLE: True, ORIGIN: "ietf-origin:learned", STATUS: "failed"}
    edit = {"ietf-system:system": {"location": "Moved", "@location": notes}}
    assert editing.edit(router.device, json.dumps(edit).encode(), may_write=True) == []
    everything = Query("operational", with_origin=True, with_immutability=True, applied="selectively-annotate")
    location = re.search(r"<location[^>]*>Moved<", router.device.datastores.xml(everything).decode())[0]
    assert not re.search("learned|immutable|failed", location)
