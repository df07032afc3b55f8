import subprocess
from dataclasses import replace

import pytest

from devices.simulator.fleet import stories
from devices.simulator.router import NEW_RELEASE
from yang.selection import Query
from yang.tree import INVALID, annotation_names

FLEET = {story.name: story for story in stories()}


def yanglint(device, folder, query, kind="config"):
    """What yanglint has against a reply of the device, given only the modules that the device serves."""
    module_set = device.datastores.module_set
    for source in module_set.sources:
        (folder / source.filename).write_text(source.text)
    (folder / "data.xml").write_bytes(device.datastores.xml(query))
    modules = [f"{module.name}@{module.revision}.yang" for module in module_set.implemented]
    command = ["yanglint", "-e", "-t", kind, "-p", ".", *modules, "data.xml"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return result.stderr if result.returncode else ""


@pytest.mark.parametrize("story", FLEET.values(), ids=FLEET)
def test_intended_is_valid_at_every_moment(story, tmp_path):
    device = story.device()
    query = Query("running") if story.support == "netconf" else Query("intended", with_immutability=True)
    seen = set()
    for _, router in story.moments:
        device.load(**router.documents())
        assert yanglint(device, tmp_path, query) == ""
        seen.add(device.datastores.xml(query))
    assert len(seen) == len(story.moments)


def test_operational_fits_the_modules_with_its_annotations_and_library(tmp_path):
    query = Query("operational", with_origin=True, with_immutability=True)
    assert yanglint(FLEET["peering-1"].device(), tmp_path, query, "get") == ""


def test_an_upgrade_leaves_edge_1_with_a_dangling_reference_and_without_its_override(tmp_path):
    device = FLEET["edge-1"].device()
    assert b"<mtu>1400</mtu>" in device.datastores.xml(Query("intended"))
    device.load(**replace(FLEET["edge-1"].moments[-1][1], release=NEW_RELEASE).documents())
    assert b"<mtu>1400</mtu>" not in device.datastores.xml(Query("intended"))
    assert 'Invalid leafref value "legacy-management"' in yanglint(device, tmp_path, Query("intended"))


@pytest.mark.parametrize("story", FLEET.values(), ids=FLEET)
def test_the_engine_finds_no_invalid_value_either(story):
    assert INVALID not in annotation_names(story.device().datastores.trees["operational"])
