"""Apply status, as the simulator reports it and the pollers read it, over both protocols."""

from urllib.parse import parse_qs, urlsplit

import pytest

from devices.capture import Target
from devices.netconf import poll as netconf
from devices.restconf import poll as restconf
from devices.simulator.device import SimulatedDevice
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from devices.simulator.status import Outcome
from yang.document import Document
from yang.library import capabilities, modules
from yang.moduleset import Source
from yang.reading import read_trees
from yang.schema import load_schema
from yang.selection import Query
from yang.tree import REASON, STATUS, annotations
from yang.view import View

STATUSES = ("applying", "applied", "applied-deviation", "overridden", "system-controlled", "blocked", "failed")
LEAVES = Source.parse(
    'module m { namespace "urn:m"; prefix m; ' + "".join(f"leaf {name} {{ type string; }}" for name in STATUSES) + "}"
)
PORT = "/ietf-interfaces:interfaces/interface[name='%s']"


def reported(datastore, mode):
    """Each leaf is staged with the status that it is named after."""
    device = SimulatedDevice("d", [LEAVES], "", "".join(f'<{name} xmlns="urn:m">new</{name}>' for name in STATUSES))
    staged = {f"/m:{name}": Outcome(name, "why") for name in STATUSES if name != "applied"}
    device.stage(staged | {"/m:failed": Outcome("failed", "why", "old")})
    tree = device.datastores.read(Query(datastore, config=True, applied=mode))
    return {schema.name: annotations(node) for schema, node in tree.items()}


@pytest.mark.parametrize(
    ("datastore", "missing"),
    [
        ("running", {"system-controlled"}),
        ("intended", {"system-controlled", "overridden"}),
        ("operational", {"blocked", "overridden"}),
    ],
    ids=["running", "intended", "operational"],
)
def test_each_datastore_has_only_its_own_statuses_and_reasons_only_for_failures(datastore, missing):
    notes = reported(datastore, "annotate-all")
    assert {name for name in notes if notes[name].get(STATUS) == name} == set(STATUSES) - missing
    assert {name for name in notes if REASON in notes[name]} == {"blocked", "failed"} - missing


def test_what_is_applied_is_annotated_unannotated_or_left_out_by_mode():
    assert reported("running", "annotate-all")["applied"] == {STATUS: "applied"}
    assert reported("running", "selectively-annotate")["applied"] == {}
    assert set(reported("running", "annotated-diff")) == set(STATUSES) - {"applied", "system-controlled"}


def test_the_hello_names_the_datastores_and_modes_and_the_module():
    uris = capabilities(modules([LEAVES], [], "drafts"), "drafts")
    (offer,) = (parse_qs(urlsplit(uri).query) for uri in uris if ":with-applied-cfg-metadata:1.0?" in uri)
    assert {"persistent", "opstate"} <= set(offer["supported-datastores"][0].split(","))
    assert offer["supported-modes"] == ["selectively-annotate,annotate-all,annotated-diff"]
    assert any("?module=ietf-yang-opstate-metadata&revision=2016-07-06" in uri for uri in uris)


def test_both_protocols_give_the_same_view_of_a_failed_a_blocked_and_an_applying_node():
    device = next(story for story in stories() if story.name == "edge-2").device()
    with Simulator() as simulator:
        captures = [
            netconf.capture(Target(**simulator.add(device)._asdict()), None, print, print),
            restconf.capture(Target(**simulator.add_restconf(device)._asdict()), None, print),
        ]
    assert [capture.warnings for capture in captures] == [[], []]
    assert captures[0].module_set.digest == captures[1].module_set.digest
    views = []
    for capture in captures:
        documents = {name: Document.parse(reply, name) for name, reply in capture.replies.items()}
        view = View(read_trees(load_schema(capture.module_set), documents), capture.advertises_immutability)
        views.append({place.path: place for place in view.root.descendants()})
    assert [place.row() for place in views[0].values()] == [place.row() for place in views[1].values()]
    mtu, port = views[0][PORT % "et-0/0/0" + "/ietf-ip:ipv4/mtu"], views[0][PORT % "et-0/1/0"]
    assert (mtu.status, mtu.intended, mtu.operational) == ("failed", "9600", "1500")
    assert (port.status, port.reason) == ("blocked", "The hardware for this port is not present.")
    assert "applying" in {place.status for place in views[0].values()}
