import cProfile
import json
import pstats
from itertools import permutations

import pytest

from tests.yang.box import box, read, token
from yang.encode import to_members
from yang.paths import parse_path
from yang.view import View


def element(name, /, **leaves):
    tags = {leaf.replace("_", "-"): value for leaf, value in leaves.items()}
    return f"<{name}>{''.join(f'<{tag}>{value}</{tag}>' for tag, value in tags.items())}</{name}>"


def rows(**contents):
    """The rows below an unmodelled <top>, whose content is XML text or a JSON object."""
    texts = {
        name: f"<top>{content}</top>" if isinstance(content, str) else json.dumps({"top": content})
        for name, content in contents.items()
    }
    return {path.removeprefix("/top/"): row for path, row in View(read(**texts)).rows()}


def entries(**contents):
    return [path for path, row in rows(**contents).items() if row.kind == "list"]


def differences(system, running):
    """The overridden leaves, and the leaves that only one side has."""
    listed = rows(system=system, running=running)
    return {
        p: row.relation for p, row in listed.items() if row.kind == "leaf" and row.relation not in ("copy", "shared")
    }


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (element("unit", name=0, vlan_id=5), ["unit[name='0']"]),
        (element("card", slot_number=1, card_type="a"), ["card[slot-number='1']"]),
        (element("profile", user_profile_name="a", action="deny"), ["profile[user-profile-name='a']"]),
        (element("cipher", index=1, name="aes"), ["cipher[index='1']"]),
        (element("policy", from_zone_name="a", to_zone_name="b"), ["policy[from-zone-name='a'][to-zone-name='b']"]),
        (element("fans", fan="<speed>1</speed><id>7</id>"), ["fans/fan[id='7']"]),
        (element("area", a=1, b=2, config="<a>1</a><b>2</b><c>3</c>"), ["area[a='1'][b='2']"]),
        ({"fan": [{"description": "x", "id": 1}]}, ["fan[id='1']"]),
        (element("system", name="edge", contact="noc"), []),
        (element("ospf", router_id="192.0.2.1"), []),
        (element("local-as", as_number=64500, loops=2), []),
        (element("bridge", bridge_id=1), []),
        (element("banner", text="hello", name="motd"), []),
        ({"owner": {"name": "noc"}}, []),
    ],
)
def test_a_lone_node_is_a_list_entry_only_where_it_looks_like_one(content, expected):
    assert entries(running=content) == expected


@pytest.mark.parametrize(
    ("name", "first", "second"),
    [
        ("cipher", {"index": 1, "name": "a"}, {"index": 2, "name": "a"}),
        ("user", {"user_name": "a", "id": 1}, {"user_name": "b", "id": 2}),
        ("policy", {"from_zone_name": "a", "to_zone_name": "b"}, {"from_zone_name": "a", "to_zone_name": "c"}),
        ("route-filter", {"address": "a", "exact": ""}, {"address": "a", "orlonger": ""}),
    ],
)
def test_an_entry_keeps_its_path_when_a_later_snapshot_has_another(name, first, second):
    pair = element(name, **first) + element(name, **second)
    as_json = {name: [{leaf.replace("_", "-"): value for leaf, value in first.items()}]}
    assert entries(running=as_json) == entries(running=pair)[:1]


def test_one_entry_in_json_finds_its_partner_among_several_in_xml():
    system = "".join(element("contents", name=name, notice="") for name in ("any", "kernel"))
    running = {"contents": [{"notice": [None], "name": "kernel", "match": "x"}]}
    assert differences(system, running) == {
        "contents[name='any']/name": "system",
        "contents[name='any']/notice": "system",
        "contents[name='kernel']/match": "addition",
    }


def test_a_leaf_that_is_unique_by_luck_is_no_key():
    def routes(metric):
        return element("route", metric=metric, prefix="p", next_hop="a") + element(
            "route", colour=1, metric=2, prefix="p", next_hop="b"
        )

    assert differences(routes(1), routes(9)) == {"route[prefix='p'][next-hop='a']/metric": "override"}


@pytest.mark.parametrize("leaf", ["colour", "description", "ip-address"])
def test_a_changed_leaf_is_not_taken_for_a_key(leaf):
    def zones(value):
        return {"zone": [{leaf: value, "zz-id": 1}, {leaf: "same", "zz-id": 2}]}

    assert differences(zones("old"), zones("new")) == {f"zone[zz-id='1']/{leaf}": "override"}


def test_a_lone_node_that_differs_only_in_its_name_was_renamed():
    before, after = (element("site", name=name, town="a", rack="b", floor="c") for name in ("old", "new"))
    assert differences(before, after) == {"site/name": "override"}


def test_entries_of_other_names_stay_apart_however_alike():
    before, after = (element("user", name=name, uid=1, role="b", shell="c") for name in "ab")
    assert entries(system=before, running=after) == ["user[name='a']", "user[name='b']"]


@pytest.mark.parametrize("order", list(permutations(range(3))), ids=str)
@pytest.mark.parametrize("key", ["", "<name>same</name>"], ids=["no key", "one key for all"])
def test_entries_that_no_key_tells_apart_line_up_by_content(key, order):
    def steps(numbers, changed):
        return "".join(
            f"<step>{key}<match><on>{n}</on></match><cost>{9 if n == changed else 1}</cost></step>" for n in numbers
        )

    position = "[name='same'][2]" if key else "[2]"
    assert differences(steps(range(3), None), steps(order, 1)) == {f"step{position}/cost": "override"}


def test_entries_line_up_below_their_own_modelled_parent():
    def slot(number, *values):
        return f"<slot><id>{number}</id>{''.join(f'<step><a><b>{value}</b></a></step>' for value in values)}</slot>"

    view = View(read(system=box(slot(1, "a", "b") + slot(2, "b", "a")), running=box(slot(2, "a") + slot(1, "a"))))
    assert [path.partition("/slot")[2] for path, _ in view.rows("copy")] == [
        "[id='1']/step[1]/a/b",
        "[id='2']/step[2]/a/b",
    ]


@pytest.mark.parametrize(
    "running",
    [
        '<af><name xmlns:y="urn:types">y:v4</name><up>no</up></af>',
        {"af": [{"name": "acme-types:v4", "up": "no"}]},
        {"af": [{"name": "v4", "up": "no"}]},
    ],
    ids=["another prefix", "a module", "bare"],
)
def test_an_identity_is_the_same_under_any_prefix(running):
    system = '<af><name xmlns:x="urn:types">x:v4</name><up>yes</up></af>'
    assert list(differences(system, running).values()) == ["override"]


def test_identities_of_two_namespaces_differ():
    system, running = (f'<kind xmlns:{prefix}="urn:{prefix}">{prefix}:v4</kind>' for prefix in "xy")
    assert differences(system, running) == {"kind": "override"}


def test_namesakes_in_xml_find_their_modules_in_json():
    system = '<lag xmlns="http://acme.example/yang/lag">1</lag><lag xmlns="http://acme.example/yang/lag/ext">2</lag>'
    assert differences(system, {"acme-lag-ext:lag": 2, "acme-lag:lag": 3}) == {"acme-lag:lag": "override"}


def test_a_secret_stays_masked_when_it_is_taken_for_a_key():
    view = View(read(running=element("tacacs", server="<key>hunter2</key><host>a</host>")), token=token)
    listed = [row.as_json(path) for path, row in view.rows()]
    assert any(row["inferred"] for row in listed) and "hunter2" not in json.dumps(listed)


@pytest.mark.parametrize("name", ["e0|192.0.2.0/31", "2001:db8::1", "65000:1", "a[1]", "it's", 'a "b"', "%2F", "%", ""])
def test_any_text_can_be_the_name_of_a_json_member(name):
    content = {name: {"a": "1"}, "entry": [{name: "x"}, {name: "y"}]}
    listed = rows(running=content)
    assert [row.label[0] for row in listed.values()].count(name) == 3
    assert [step.name for path in listed if path.endswith("/a") for step in parse_path(f"/{path}")] == [name, "a"]
    assert to_members(read(running=json.dumps({"top": content}))["running"]) == {"top": content}


def test_a_name_attribute_is_a_key_where_xml_is_not_yangs():
    system = '<entry name="a"><mask>1</mask></entry><entry name="b"/>'
    running = '<entry name="b"/><entry name="a"><mask>2</mask></entry>'
    assert entries(system=system, running=running) == ["entry[name='b']", "entry[name='a']"]
    assert rows(system=system, running=running)["entry[name='a']/mask"].relation == "override"
    assert rows(running='<rule name="x"><name>y</name></rule>')["rule[name='y']/name"].running == "y"
    assert rows(running='<limit name="x">5</limit>')["limit"].running == "5"


def test_a_slash_in_a_name_is_no_step():
    assert list(rows(running={"a/b": 1, "a": {"b": 2}})) == ["/top", "a", "a/b", "a%2Fb"]


def test_only_inferred_lists_and_their_keys_are_marked():
    content = "<slot><id>1</id></slot><fan><name>a</name><rpm>1</rpm></fan><led>a</led><led>b</led>"
    listed = View(read(running=box(content + "<step><a/></step>" * 2))).rows()
    assert {row.step: row.inference for _, row in listed if row.inferred} == {
        "fan[name='a']": "list, by name",
        "name": "key",
        "led[.='a']": "leaf-list",
        "led[.='b']": "leaf-list",
        "step[1]": "list, by position",
        "step[2]": "list, by position",
    }


@pytest.mark.parametrize(
    "key", ["<name>{}</name>", "<name>same</name>", ""], ids=["keyed", "one key for all", "no key"]
)
def test_the_work_grows_in_step_with_the_data(key):
    def calls(count):
        system, running = (
            "".join(f"<e>{key.format(n)}<a><b>{n}</b></a><cost>{cost}</cost></e>" for n in range(count))
            for cost in "12"
        )
        with cProfile.Profile() as profile:
            read(system=f"<top>{system}</top>", running=f"<top>{running}</top>")
        return pstats.Stats(profile).total_calls

    assert calls(800) < 4.2 * calls(200)
