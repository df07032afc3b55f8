import pytest

from tests.yang.box import rows


def sample(name, text):
    return rows(running=f'<samples xmlns:b="urn:example:box"><{name}>{text}</{name}></samples>')[f"samples/{name}"]


@pytest.mark.parametrize(
    ("name", "text", "canonical"),
    [
        ("gain", " +01.50 ", "1.5"),
        ("gain", "-0", "0.0"),
        ("gain", "-0.05", "-0.05"),
        ("big", "-009223372036854775808", "-9223372036854775808"),
        ("flags", "admin  up", "up admin"),
        ("blob", "aGVs\n bG8=", "aGVsbG8="),
        ("either", "+5", "5"),
        ("address", "2001:DB8:0:0::1%Eth0", "2001:db8::1%Eth0"),
        ("network", "192.0.2.9/24", "192.0.2.0/24"),
        ("mac", "00:00:5E:00:53:AF", "00:00:5e:00:53:af"),
        ("since", "2026-01-01T01:30:00.5+02:00", "2025-12-31T23:30:00.5+00:00"),
        ("code", "ÄB12", "ÄB12"),
        ("anchored", "abc", "abc"),
        ("slot", "007", "7"),
        ("target", '/b:box/b:rule[b:name="n"][b:zone="z"]', "/example-box:box/rule[zone='z'][name='n']"),
    ],
)
def test_a_value_is_made_canonical(name, text, canonical):
    row = sample(name, text)
    assert (row.running, row.invalid) == (canonical, None)


@pytest.mark.parametrize(
    ("name", "text", "reason"),
    [
        ("gain", "1.234", "2 decimal places"),
        ("gain", "11.5", "outside -10.0..10.0"),
        ("big", "١٢", "whole number"),
        ("flags", "down", "bit"),
        ("blob", "é", "base64"),
        ("either", "manual", "fits no form"),
        ("code", "ab12", "pattern"),
        ("code", "AB1234", "length is outside 3..5"),
        ("target", "box", "instance identifier"),
    ],
)
def test_a_bad_value_is_kept_and_marked(name, text, reason):
    row = sample(name, text)
    assert row.running == text
    assert reason in row.invalid


def test_an_identitys_prefix_is_irrelevant():
    listed = rows(
        system='<slot><id>1</id><optic xmlns:a="urn:example:box">a:long-reach</optic></slot>',
        running="<slot><id>1</id><optic>long-reach</optic></slot>",
    )
    row = listed["slot[id='1']/optic"]
    assert (row.relation, row.intended) == ("copy", "example-box:long-reach")


@pytest.mark.parametrize(("text", "value"), [(" a ", " a "), ("\n  a b\n  ", "a b"), ("a\n b\n", "a\n b\n")])
def test_a_string_is_trimmed_only_where_it_was_pretty_printed(text, value):
    assert rows(running=f"<label>{text}</label>")["label"].running == value
