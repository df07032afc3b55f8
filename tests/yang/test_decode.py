"""What real data does that the encoding rules forbid."""

import json

import pytest

from tests.yang.box import BOX, MODEL, box, read
from yang.findings import check
from yang.moduleset import ModuleSet, Source, read_folders
from yang.view import View

AUGMENT = """module example-fan { namespace "urn:example:fan"; prefix f; import example-box { prefix b; }
  augment "/b:box" { container fan { leaf rpm { type uint16; } } } }"""


def relations(view):
    return {path.removeprefix(f"{BOX}/"): row.relation for path, row in view.rows() if row.kind == "leaf"}


def as_json(**members):
    return json.dumps({"example-box:box": members})


@pytest.mark.parametrize(
    "running",
    [
        box("<rule><permit>true</permit><name>n</name><zone>z</zone></rule>"),
        as_json(rule=[{"permit": True, "name": "n", "zone": "z"}]),
        as_json(rule=[{"zone": "z", "name": "n", "permit": "true"}]),
    ],
    ids=["keys last in XML", "keys last in JSON", "a boolean as a string"],
)
def test_an_entry_is_the_same_however_it_is_written(running):
    view = View(read(system=box("<rule><zone>z</zone><name>n</name><permit>true</permit></rule>"), running=running))
    assert relations(view)["rule[zone='z'][name='n']/permit"] == "copy"
    assert not any(row.invalid for _, row in view.rows())


def test_numbers_as_strings_are_compared_as_numbers():
    view = View(
        read(system=as_json(slot=[{"id": 1, "mtu": 1500}]), running=as_json(slot=[{"id": "01", "mtu": "1500"}]))
    )
    assert relations(view) == {"slot[id='1']/id": "shared", "slot[id='1']/mtu": "copy"}


@pytest.mark.parametrize("running", [as_json(fan={"rpm": 9}), box("<fan><rpm>9</rpm></fan>")], ids=["JSON", "XML"])
def test_an_augmenting_member_without_its_module_is_modelled(running):
    modules = ModuleSet.of([*read_folders([MODEL]), Source.parse(AUGMENT)])
    view = View(read(modules, system=box('<fan xmlns="urn:example:fan"><rpm>1</rpm></fan>'), running=running))
    assert relations(view) == {"example-fan:fan/rpm": "override"}
    assert all(row.modelled for _, row in view.rows())


def test_state_in_configuration_is_kept_and_is_no_error():
    view = View(read(running=box("<slot><id>1</id><temperature>40</temperature></slot>")))
    row = dict(view.rows())[f"{BOX}/slot[id='1']/temperature"]
    assert (row.running, row.config, row.modelled) == ("40", False, True)
    assert not check(view).findings


def test_nodes_of_a_newer_release_line_up_inside_modelled_entries():
    system = box("<slot><id>1</id><lane><id>1</id><fec>on</fec></lane><lane><id>2</id><fec>on</fec></lane></slot>")
    view = View(read(system=system, running=as_json(slot=[{"id": 1, "lane": [{"fec": "off", "id": 2}]}])))
    assert [(finding.kind, finding.path) for finding in check(view).findings] == [
        ("override", f"{BOX}/slot[id='1']/lane[id='2']/fec")
    ]
