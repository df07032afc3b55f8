from itertools import pairwise

import pytest

from tests.yang.box import read, token
from yang import origins
from yang.changes import system_changes
from yang.findings import check
from yang.moduleset import ModuleSet, Source
from yang.substitutes import choose, substitute
from yang.view import View

MODULE = """module unit { yang-version 1.1; namespace "urn:unit"; prefix u;
  import ietf-origin { prefix or; }
  identity hardware { base or:system; }
  container unit {
    list port { key name; leaf name { type string; } leaf mtu { type uint16; default 576; } leaf kind { type string; }
      leaf filter { type leafref { path "../../filter/name"; } }
      leaf packets { type uint32; config false; }
      choice speed { leaf auto { type empty; } leaf fixed { type uint32; } } }
    list filter { key name; leaf name { type string; } }
    leaf password { type string; }
  } }"""
MODULES = ModuleSet.of([Source.parse(MODULE)])
NO_MODULES = ModuleSet.of([])
SYSTEM = 'or:origin="or:system"'
THEN = "2026-01-02T03:04:05+00:00"
MTU = "port[name='a']/mtu"
FIXED = 'xmlns:imma="urn:ietf:params:xml:ns:yang:ietf-immutable-annotation" imma:immutable="true"'


def unit(content, attributes=""):
    return f'<unit xmlns="urn:unit" xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin" {attributes}>{content}</unit>'


def port(content="", attributes="", name="a"):
    return f"<port {attributes}><name>{name}</name>{content}</port>"


def by_origin(running, operational, after=None, modules=MODULES, **others):
    trees = read(modules, running=unit(running), operational=unit(operational, 'or:origin="or:intended"'), **others)
    memory = origins.dated(origins.memorize(after.system), THEN) if after else {}
    return View(trees, token=token, substitute=substitute(trees, choose(trees), memory))


def automatic(modules=MODULES, **texts):
    trees = read(modules, **{name.replace("_", "-"): text for name, text in texts.items()})
    return View(trees, token=token, substitute=substitute(trees, choose(trees)))


def rows(view):
    return {path.split("/", 2)[-1]: row for path, row in view.rows()}


def kinds(view):
    return [finding.kind for finding in check(view).findings]


def changed(old, new):
    return [finding.path.split("/", 2)[-1] for finding in system_changes(old, new).findings]


@pytest.mark.parametrize(
    ("given", "setting", "expected"),
    [
        ("system running operational baseline", "auto", "datastore"),
        ("running operational baseline", "auto", "origin"),
        ("running baseline factory-default", "auto", "baseline"),
        ("running factory-default", "auto", "factory-default"),
        ("operational", "auto", "none"),
        ("system running operational", "origin", "origin"),
        ("system running", "origin", "none"),
        ("system running", "none", "none"),
    ],
)
def test_the_best_source_is_chosen_unless_one_is_set(given, setting, expected):
    assert choose(read(MODULES, **dict.fromkeys(given.split(), unit(port("", SYSTEM)))), setting) == expected


def test_only_configuration_of_origin_system_stands_in():
    derived = '<kind xmlns:u="urn:unit" or:origin="u:hardware">eth</kind>'
    supplied = '<mtu or:origin="or:default">576</mtu><kind>lo</kind><packets>7</packets>'
    learned = port("", 'or:origin="or:learned"', "c")
    view = by_origin(port("<mtu>9</mtu>"), port(f"<mtu>9</mtu>{derived}") + port(supplied, SYSTEM, "b") + learned)
    values = {path: row.system for path, row in rows(view).items() if isinstance(row.system, str) and not row.is_key}
    assert values == {"port[name='a']/kind": "eth", "port[name='b']/kind": "lo"}
    assert rows(view)["port[name='b']/kind"].intended == "lo"


@pytest.mark.parametrize("modules", [MODULES, NO_MODULES], ids=["modelled", "inferred"])
def test_a_value_that_leaves_the_system_for_running_is_an_override_until_it_is_removed(modules):
    supplied = port("<mtu>1500</mtu>", SYSTEM)
    views = [by_origin("", supplied, None, modules)]
    for mtu in (9000, 9100):
        views.append(by_origin(port(f"<mtu>{mtu}</mtu>"), port(f"<mtu>{mtu}</mtu>"), views[-1], modules))
        row = rows(views[-1])[MTU]
        assert (row.relation, row.system, row.intended, row.last_seen) == ("override", "1500", str(mtu), THEN)
        assert kinds(views[-1]) == ["override"]
    views.append(by_origin("", supplied, views[-1], modules))
    assert (rows(views[-1])[MTU].relation, rows(views[-1])[MTU].last_seen) == ("system", None)
    assert [changed(old, new) for old, new in pairwise(views)] == [[], [], []]


def test_a_value_that_changed_while_it_was_hidden_is_a_change_once_it_shows():
    first = by_origin("", port("<mtu>1500</mtu>", SYSTEM))
    hidden = by_origin(port("<mtu>9</mtu>"), port("<mtu>9</mtu>"), first)
    assert changed(hidden, by_origin("", port("<mtu>1514</mtu>", SYSTEM), hidden)) == [MTU]


def test_a_case_that_running_displaces_is_remembered():
    first = by_origin("", port("<auto/>", SYSTEM))
    second = by_origin(port("<fixed>10</fixed>"), port("<fixed>10</fixed>"), first)
    assert rows(second)["port[name='a']/auto"].relation == "displaced"
    assert changed(first, second) == []


def test_an_immutable_value_is_not_remembered_against_the_one_in_use():
    first = by_origin("", port(f"<kind {FIXED}>old</kind>", SYSTEM))
    second = by_origin(port("<kind>new</kind>"), port(f"<kind {FIXED}>new</kind>"), first)
    assert rows(second)["port[name='a']/kind"].intended == "new"


def test_a_remembered_secret_is_masked():
    first = by_origin("", f"<password {SYSTEM}>factory</password>")
    second = by_origin("<password>ours</password>", "<password>ours</password>", first)
    assert rows(second)["password"].system.startswith("masked:")
    assert "factory" not in repr(check(second).findings)


def test_what_an_edit_uncovers_or_brings_into_use_is_no_system_change_but_a_new_card_is():
    kind, use = f"<kind {SYSTEM}>eth</kind>", "<filter>f</filter>"
    before = by_origin(port("<mtu>9</mtu>"), port(f"<mtu>9</mtu>{kind}"))
    in_use = f"<filter {SYSTEM}><name>f</name></filter>" + port(f"<mtu {SYSTEM}>1500</mtu>{kind}{use}")
    after = by_origin(port(use), in_use + port("", SYSTEM, "card"), before)
    assert changed(before, after) == changed(after, before) == ["port[name='card']"]


def test_an_intended_without_the_systems_nodes_is_no_mismatch_by_origin():
    assert kinds(by_origin(port(), port() + port("", SYSTEM, "b"), intended=unit(port()))) == []


def test_a_baseline_is_compared_and_never_merged():
    baseline = unit(port(f"<mtu {FIXED}>1500</mtu><kind>eth</kind>") + port(name="b"))
    running = unit(port("<mtu>9</mtu><kind>eth</kind>"))
    view = automatic(baseline=baseline, running=running, intended=running)
    found = rows(view)
    assert (found[MTU].relation, found[MTU].intended, found[MTU].immutable) == ("override", "9", None)
    assert (found["port[name='b']"].relation, found["port[name='b']"].intended) == ("system", None)
    assert view.intended == view.running
    assert [finding.message for finding in check(view).findings] == [
        "<running> sets mtu to “9” in place of the baseline's “1500”."
    ]
    assert changed(view, automatic(baseline=unit(""), running=running)) == []


def test_a_baseline_satisfies_no_reference():
    view = automatic(baseline=unit("<filter><name>f</name></filter>"), running=unit(port("<filter>f</filter>")))
    assert kinds(view) == ["dangling-reference"]


def test_another_source_is_no_system_change():
    real = automatic(system=unit(port() + port(name="b")), running=unit(""))
    assert changed(real, by_origin("", port("", SYSTEM))) == []


GROUP = """<groups><name>junos-defaults</name><system><login><idle>60</idle><tries>3</tries></login></system>
  <interfaces><interface><name>&lt;ge-*&gt;</name><mtu>1514</mtu></interface></interfaces></groups>"""
OWN = """<system><login><idle>5</idle></login></system><interfaces>
  <interface><name>ge-0</name><mtu>9000</mtu></interface><interface><name>lo0</name><mtu>1</mtu></interface></interfaces>"""


def junos(content):
    return f"<configuration>{content}</configuration>"


@pytest.mark.parametrize(
    "texts",
    [
        {"junos_defaults": junos(GROUP), "running": junos(OWN)},
        {"system": junos(GROUP), "running": junos(OWN)},
        {"running": junos(GROUP + OWN)},
    ],
    ids=["read", "as-system", "in-running"],
)
def test_junos_defaults_stands_in_with_its_wildcards_matched(texts):
    view = automatic(NO_MODULES, **texts)
    found = rows(view)
    assert view.source == "junos-defaults"
    assert {path: row.system for path, row in found.items() if row.relation == "override"} == {
        "system/login/idle": "60",
        "interfaces/interface[name='ge-0']/mtu": "1514",
    }
    assert (found["system/login/tries"].relation, found["system/login/tries"].intended) == ("system", "3")
    assert found["interfaces/interface[name='lo0']"].relation == "client"
