"""Most tests run twice: with no model, and with one that covers only part of what groups hold."""

import json
from pathlib import Path
from xml.sax.saxutils import escape

import pytest

from tests.yang.box import read, repeated
from yang.moduleset import ModuleSet, Source, read_folders
from yang.transform import transform
from yang.view import View

SOURCES = read_folders([Path(__file__).with_name("example-router.yang")])
MODELLED, UNMODELLED = ModuleSet.of(SOURCES), ModuleSet.of([])
JCMD = "http://yang.juniper.net/junos/jcmd"
INACTIVE = 'inactive="inactive"'


@pytest.fixture(params=[MODELLED, UNMODELLED], ids=["modelled", "unmodelled"])
def modules(request):
    return request.param


def configuration(*parts):
    return f'<configuration xmlns="urn:example:router" xmlns:jcmd="{JCMD}">{"".join(parts)}</configuration>'


def entry(tag, name, *parts, attributes=""):
    return f"<{tag} {attributes}><name>{escape(name)}</name>{''.join(parts)}</{tag}>"


def group(name, *parts, attributes=""):
    return entry("groups", name, *parts, attributes=attributes)


def apply(*names):
    return repeated("apply-groups", names)


def interfaces(*parts):
    return f"<interfaces>{''.join(parts)}</interfaces>"


def port(name, *parts, mtu=None):
    return entry("interface", name, *parts, f"<mtu>{mtu}</mtu>" if mtu else "")


def host(name):
    return f"<system><host-name>{name}</host-name></system>"


def rows(modules, **texts):
    listed = [(path.split("/", 2)[-1], row) for path, row in View(read(modules, **texts)).rows()]
    assert len(dict(listed)) == len(listed)
    return dict(listed)


def intended(modules, *parts):
    """The leaves of <intended> other than keys, with the template that each came from."""
    listed = rows(modules, running=configuration(*parts)).items()
    return {path: (r.intended, r.template) for path, r in listed if isinstance(r.intended, str) and not r.is_key}


def mtus(modules, *parts):
    return {path.split("'")[1]: mtu for path, (mtu, _) in intended(modules, *parts).items() if path.endswith("/mtu")}


@pytest.mark.parametrize("mark", [INACTIVE, 'jcmd:active="false"'])
def test_an_inactive_subtree_is_shown_but_does_not_reach_intended(modules, mark):
    ports = interfaces(entry("interface", "a", "<mtu>1</mtu>", attributes=mark), port("b", mtu=2))
    listed = rows(modules, running=configuration(ports))
    mtu = listed["interfaces/interface[name='a']/mtu"]
    assert (mtu.relation, mtu.running, mtu.intended) == ("inactive", "1", None)
    assert listed["interfaces/interface[name='b']/mtu"].intended == "2"


@pytest.mark.parametrize("mark", ['active="active"', 'jcmd:active="true"', 'active="false"'])
def test_other_marks_leave_a_node_active(modules, mark):
    assert intended(modules, f"<system><host-name {mark}>a</host-name></system>") == {"system/host-name": ("a", None)}


def test_inactive_is_known_when_its_module_is_loaded():
    metadata = Source.parse(f'module junos-configuration-metadata {{ namespace "{JCMD}"; prefix jcmd; }}')
    content = '<system><host-name jcmd:active="false">a</host-name></system>'
    assert intended(ModuleSet.of([*SOURCES, metadata]), content) == {}


@pytest.mark.parametrize("mark", [{"inactive": True}, {"junos-configuration-metadata:active": False}])
def test_json_marks_leaves_and_entries_inactive(modules, mark):
    ports = [{"@": mark, "name": "a"}, {"name": "b", "mtu": 1, "@mtu": mark}]
    listed = rows(modules, running=json.dumps({"example-router:configuration": {"interfaces": {"interface": ports}}}))
    assert [path.removeprefix("interfaces/interface") for path, r in listed.items() if r.relation == "inactive"] in (
        ["[name='a']", "[name='a']/name", "[name='b']/mtu"],
        ["[name='b']/mtu", "[name='a']", "[name='a']/name"],
    )


def test_an_inactive_override_lets_the_system_value_through(modules):
    running = configuration(f"<system><host-name {INACTIVE}>ours</host-name></system>")
    name = rows(modules, system=configuration(host("theirs")), running=running)["system/host-name"]
    assert (name.running, name.intended, name.origin) == ("ours", "theirs", "system")


def test_an_inherited_node_names_its_group_and_the_definition_is_inactive(modules):
    listed = rows(modules, running=configuration(group("g", host("a")), apply("g")))
    name = listed["system/host-name"]
    assert (name.running, name.intended, name.template) == (None, "a", "g")
    assert {row.relation for path, row in listed.items() if "groups" in path} == {"inactive"}


def test_own_values_win_then_inner_levels_then_the_order_listed(modules):
    groups = [group(name, interfaces(port("<*>", mtu=mtu))) for name, mtu in (("x", 1), ("y", 2), ("z", 3))]
    ports = interfaces(port("own", apply("z"), mtu=9), port("inner", apply("z")), port("outer"))
    assert mtus(modules, *groups, apply("y", "x"), ports) == {"own": "9", "inner": "3", "outer": "2"}


def test_a_group_gives_only_what_lies_below_where_it_is_applied(modules):
    content = group("g", host("a"), interfaces(port("<*>", mtu=1))), interfaces(port("a", apply("g")), port("b"))
    assert intended(modules, *content) == {"interfaces/interface[name='a']/mtu": ("1", "g")}


def test_wildcards_match_existing_entries_and_the_first_match_wins(modules):
    patterns = port("<ge-0/0/[0-1]>", mtu=1), port("<ge-?/0/*>", mtu=2), port("<xe-[!0]*>", mtu=3), port("<z*>", mtu=4)
    ports = interfaces(*map(port, ["ge-0/0/1", "ge-0/0/2", "ge-10/0/0", "xe-0", "xe-1"]))
    expected = {"ge-0/0/1": "1", "ge-0/0/2": "2", "xe-1": "3"}
    assert mtus(modules, group("g", interfaces(*patterns)), apply("g"), ports) == expected


def test_a_wildcard_that_matches_nothing_creates_nothing(modules):
    listed = rows(modules, running=configuration(group("g", interfaces(port("<*>", mtu=1))), apply("g")))
    assert not [path for path in listed if path.startswith("interfaces")]


def test_a_wildcard_matches_an_entry_that_another_group_creates(modules):
    groups = group("all", interfaces(port("<*>", mtu=1))), group("one", interfaces(port("a")))
    listed = rows(modules, running=configuration(*groups, apply("all", "one")))
    name, mtu = (listed[f"interfaces/interface[name='a']/{leaf}"] for leaf in ("name", "mtu"))
    assert (name.intended, name.template, mtu.intended, mtu.template) == ("a", "one", "1", "all")


def test_an_exception_holds_below_until_the_group_is_applied_again(modules):
    template = group("g", interfaces(port("<*>", entry("unit", "<*>", "<description>d</description>"), mtu=1)))
    units = entry("unit", "0"), entry("unit", "1", apply("g"))
    ports = interfaces(port("a", "<apply-groups-except>g</apply-groups-except>", *units), port("b"))
    assert intended(modules, template, apply("g"), ports) == {
        "interfaces/interface[name='a']/unit[name='1']/description": ("d", "g"),
        "interfaces/interface[name='b']/mtu": ("1", "g"),
    }


def test_a_group_can_make_an_exception_of_another(modules):
    spare = group("spare", interfaces(port("a", "<apply-groups-except>g</apply-groups-except>")))
    content = group("g", interfaces(port("<*>", mtu=1))), spare, apply("g", "spare"), interfaces(port("a"), port("b"))
    assert mtus(modules, *content) == {"b": "1"}


def test_groups_apply_groups_and_a_cycle_ends(modules):
    groups = group("a", apply("b"), host("a")), group("b", apply("a"), host("b"), interfaces(port("p", mtu=1)))
    assert intended(modules, *groups, apply("a")) == {
        "system/host-name": ("a", "a"),
        "interfaces/interface[name='p']/mtu": ("1", "b"),
    }


def test_an_inactive_group_or_statement_gives_nothing(modules):
    assert "system/host-name" not in intended(modules, group("g", host("a"), attributes=INACTIVE), apply("g"))
    assert intended(modules, group("g", host("a")), f"<apply-groups {INACTIVE}>g</apply-groups>") == {}


def test_a_statement_that_names_no_group_stays(modules):
    assert intended(modules, group("g"), apply("g", "lost")) == {"apply-groups[.='lost']": ("lost", None)}


def test_the_defaults_group_applies_unasked_and_last(modules):
    defaults = group("junos-defaults", host("default"), interfaces(port("a", mtu=1)))
    assert intended(modules, defaults, group("g", host("g")), apply("g")) == {
        "system/host-name": ("g", "g"),
        "interfaces/interface[name='a']/mtu": ("1", "junos-defaults"),
    }


def test_inherited_entries_follow_the_own_ones(modules):
    x, y, own = (f"<system>{repeated('search', names)}</system>" for names in ("cb", "da", "b"))
    found = intended(modules, group("x", x), group("y", y), apply("y", "x"), own)
    assert list(found.values()) == [("b", None), ("d", "y"), ("a", "y"), ("c", "x")]


def test_an_empty_element_takes_what_a_group_puts_inside(modules):
    template = group("g", "<bgp><unicast><limit>5</limit></unicast></bgp>")
    assert intended(modules, template, apply("g"), "<bgp><unicast/></bgp>") == {"bgp/unicast/limit": ("5", "g")}


def test_each_datastore_has_its_own_groups_and_their_nodes_line_up(modules):
    system, running = (configuration(group("g", f"<ntp><port>{n}</port></ntp>"), apply("g")) for n in (1, 2))
    merged = rows(modules, system=system, running=running)["ntp/port"]
    assert (merged.relation, merged.intended) == ("override", "2")
    apart = rows(modules, system=configuration(group("g", host("a"))), running=configuration(apply("g")))
    assert "system/host-name" not in apart


def test_inherited_nodes_line_up_with_what_the_device_reports(modules):
    ntp = "<ntp><port>1</port></ntp>"
    found = rows(modules, running=configuration(group("g", ntp), apply("g")), operational=configuration(ntp))
    assert (found["ntp/port"].intended, found["ntp/port"].operational) == ("1", "1")


def test_values_and_keys_take_the_canonical_form_of_their_target():
    template = group("g", interfaces(port("a", entry("unit", "007", "<description>d</description>"), mtu="+1500")))
    assert intended(MODELLED, template, apply("g"), interfaces(port("a", entry("unit", "7")))) == {
        "interfaces/interface[name='a']/mtu": ("1500", "g"),
        "interfaces/interface[name='a']/unit[name='7']/description": ("d", "g"),
    }


def test_a_group_does_not_bring_in_another_case_of_a_choice():
    content = group("g", interfaces(port("<*>", "<disable/>"))), apply("g"), interfaces(port("a", "<enable/>"))
    assert list(intended(MODELLED, *content)) == ["interfaces/interface[name='a']/enable"]


def test_what_does_not_change_stays_the_same_object(modules):
    plain = configuration(interfaces(port("a", mtu=1)))
    trees = read(modules, system=plain, running=configuration(group("g", host("a")), apply("g"), interfaces(port("a"))))
    result = transform(trees)
    assert result["system"] is trees["system"]
    [before], [after] = trees["running"].values(), result["running"].values()
    [ports] = [schema for schema in before if schema.name == "interfaces"]
    assert after[ports] is before[ports]


def test_groups_expand_in_a_reply_whose_namespace_the_modules_do_not_have():
    text = configuration(group("g", host("a")), apply("g"), "<system/>").replace("urn:example:router", "urn:native")
    name = rows(MODELLED, running=text)["system/host-name"]
    assert (name.intended, name.modelled) == ("a", False)
