import json

import pytest

from tests.yang.box import BOX, box, read, rows
from yang.fingerprint import fingerprint
from yang.view import View


def plain(**texts):
    return dict(View(read(**texts)).rows())


def test_nothing_is_dropped_and_no_two_rows_share_a_path():
    listed = rows(
        running="<label>one</label><label>two</label><console>on</console><colour>red</colour>"
        "<slot><id>1</id><note>first</note></slot><slot><id>1</id><note>again</note></slot><slot><note>keyless</note></slot>"
        "<slot>text</slot><slot><mtu><a>deep</a></mtu></slot><tag>t</tag><tag>t</tag>"
    )
    values = [row.running for row in listed.values() if isinstance(row.running, str)]
    assert sorted(values) == [
        "1",
        "1",
        "again",
        "deep",
        "first",
        "keyless",
        "on",
        "one",
        "red",
        "t",
        "t",
        "text",
        "two",
    ]
    assert listed["slot[id='1'][2]"].invalid == "an earlier entry has the same key"
    assert not listed["colour"].modelled


def test_a_container_sent_in_pieces_is_one_container():
    listed = plain(running=box("<label>a</label>") + box("<tag>b</tag>"))
    assert list(listed) == [BOX, f"{BOX}/label", f"{BOX}/tag[.='b']"]


def test_a_json_member_that_comes_twice_loses_nothing():
    listed = plain(running='{"example-box:box": {"tag": ["a"], "tag": ["b"]}, "example-box:box": {"label": "c"}}')
    assert list(listed) == [BOX, f"{BOX}/label", f"{BOX}/tag[.='a']", f"{BOX}/tag[.='b']"]


def test_json_with_numbers_as_strings_and_bare_names_is_still_modelled():
    listed = plain(running=json.dumps({"box": {"slot": {"id": "1", "mtu": "1500"}, "samples": {"big": 7}}}))
    assert all(row.modelled and not row.invalid for row in listed.values())
    assert listed[f"{BOX}/slot[id='1']/mtu"].running == "1500"


def test_unmodelled_entries_line_up_whatever_their_order_and_number():
    fan = "<fan><speed>{}</speed><name>{}</name></fan>"
    listed = plain(
        system=f"<cooling>{fan.format(1, 'b')}</cooling>",
        running=f"<cooling>{fan.format(5, 'a')}{fan.format(2, 'b')}</cooling>",
    )
    assert [path for path, row in listed.items() if row.relation == "override"] == ["/cooling/fan[name='b']/speed"]


def test_unmodelled_namesakes_of_two_namespaces_stay_apart():
    listed = plain(running='<top xmlns="urn:a"><x>1</x></top><top xmlns="urn:b"><x>2</x></top>')
    assert {path: row.running for path, row in listed.items() if row.kind == "leaf"} == {
        "/top/x": "1",
        "/top[2]/x": "2",
    }


def test_only_state_entries_are_paired_across_an_invalid_key():
    counter = "<counter><port>p</port><side>{}</side></counter>"
    listed = rows(
        system=counter.format("in") + "<slot><id>1</id></slot>", running=counter.format("?") + "<slot><id>?</id></slot>"
    )
    assert listed["counter[port='p'][side='in']/side"].running == "?"
    assert listed["slot[id='?']"].relation == "client"


@pytest.mark.parametrize(
    ("one", "other", "same"),
    [
        ("<tag>a</tag><tag>b</tag>", "<tag>b</tag><tag>a</tag><snmp/>", True),
        ("<slot><id>1</id><temperature>1</temperature></slot>", "<slot><id>01</id></slot>", True),
        ('<label changed="10:00">a</label>', '<label changed="10:05">a</label>', True),
        ("<resolver>a</resolver><resolver>b</resolver>", "<resolver>b</resolver><resolver>a</resolver>", False),
        ("<label>a</label>", '<label imma:immutable="true">a</label>', False),
        ("<label>a</label>", "<label>a</label><console/>", False),
        ("<colour>red</colour>", "<colour>blue</colour>", False),
    ],
)
def test_the_fingerprint_follows_meaning(one, other, same):
    assert (fingerprint(read(running=box(one))) == fingerprint(read(running=box(other)))) is same


def test_unmodelled_state_in_operational_is_no_change():
    first, second = (read(running=box(""), operational=box(f"<uptime>{n}</uptime>")) for n in (1, 2))
    assert fingerprint(first) == fingerprint(second)


@pytest.mark.parametrize(
    ("content", "same"),
    [
        ('<fan or:origin="or:system">{}</fan>', False),
        ('<fans or:origin="or:system"><speed>{}</speed></fans>', False),
        ('<fans or:origin="or:intended"><speed or:origin="or:system">{}</speed></fans>', False),
        ('<fans or:origin="or:system"><speed or:origin="or:learned">{}</speed></fans>', True),
    ],
)
def test_an_unmodelled_value_of_origin_system_is_a_change(content, same):
    first, second = (read(running=box(""), operational=box(content.format(n))) for n in (1, 2))
    assert (fingerprint(first) == fingerprint(second)) is same
