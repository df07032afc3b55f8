import json
import subprocess

import pytest
from hypothesis import given

from tests.yang.box import LOCK, MODEL, MODULES, UNLOCK, box, read
from tests.yang.strategies import datastores, seeded
from yang.encode import to_json, to_xml
from yang.tree import IMMUTABLE, ORIGIN
from yang.view import View


def listing(text):
    return list(View(read(system=text)).rows())


@seeded
@given(datastores)
def test_data_survives_a_round_trip_through_xml_and_json(text):
    for indent in (False, True):
        xml = f"<data>{to_xml(read(system=text)['system'], indent=indent)}</data>"
        assert listing(xml) == listing(text)
        assert listing(to_json(read(system=xml)["system"])) == listing(text)


def test_annotations_survive_in_the_form_of_rfc_7952():
    xml = box(f'<label {UNLOCK}>a</label><tag>x</tag><tag or:origin="or:system">y</tag>', LOCK)
    written = to_json(read(system=xml)["system"], keep=(IMMUTABLE, ORIGIN))
    assert json.loads(written)["example-box:box"] == {
        "@": {IMMUTABLE: True},
        "label": "a",
        "@label": {IMMUTABLE: False},
        "tag": ["x", "y"],
        "@tag": [None, {ORIGIN: "ietf-origin:system"}],
    }
    again = to_xml(read(system=written)["system"], keep=(IMMUTABLE, ORIGIN))
    assert to_json(read(system=again)["system"], keep=(IMMUTABLE, ORIGIN)) == written


def test_unmodelled_data_is_written_too():
    xml = '<fan xmlns="urn:example:fans"><mode xmlns:m="urn:example:modes">m:quiet</mode></fan>'
    assert to_xml(read(running=xml)["running"]) == xml
    members = {"example-fans:fan": {"rpm": 900, "blades": ["a"], "on": True, "odd": [None]}}
    assert json.loads(to_json(read(running=json.dumps(members))["running"])) == members


@pytest.mark.parametrize(("suffix", "write"), [("xml", to_xml), ("json", to_json)])
def test_yanglint_accepts_what_is_written(tmp_path, suffix, write):
    tree = read(
        running=box(
            "<rule><permit>true</permit><name>n</name><zone>z</zone></rule><console><locked/></console>"
            "<slot><optic>long-reach</optic><id>1</id></slot><samples><big>1</big><either>5</either><gain>1</gain>"
            "<target xmlns:b='urn:example:box'>/b:box/b:slot[b:id='1']</target></samples>"
        )
    )["running"]
    for source in MODULES.sources:
        (tmp_path / source.filename).write_text(source.text)
    (tmp_path / f"data.{suffix}").write_text(write(tree))
    done = subprocess.run(
        ["yanglint", "-t", "config", "-p", tmp_path, MODEL, tmp_path / f"data.{suffix}"], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
