import pytest
from hypothesis import given
from hypothesis import strategies as st

from devices.search.query import QueryError, parse, written


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (" ", "Enter text"),
        ("orign:system", "Did you mean origin:"),
        ("immutable:yes", "“yes” is not a value of immutable:. Choose from: true, false, unknown"),
        ("origin:vendor", "own value in quotes"),
        ("site: ams", "site: needs a value"),
        ("site:a,", "site: needs a value"),
        ('mtu "to core', "quote at character 5 is never closed"),
        ('""', "are empty"),
        ("a OR b", "OR is no operator"),
        ("/interfaces/interface[name", "malformed at character 22"),
        ("a\0", "no datastore can hold"),
        pytest.param("a " * 41, "more than 40", id="many"),
        pytest.param("a" * 2001, "longer than", id="long"),
    ],
)
def test_a_faulty_search_is_refused_with_its_cause(text, cause):
    with pytest.raises(QueryError, match=cause):
        parse(text)


@pytest.mark.parametrize(
    "text", ["fe80::1", "aa:bb:cc:00", "iana-if-type:softwareLoopback", "et-0/0/0", "-", "o'clock"]
)
def test_addresses_and_identities_are_text(text):
    [word] = parse(text).words
    assert (word.globs[0].parts, word.negated) == (("", text.lower(), ""), False)


def test_a_path_keeps_the_spaces_in_its_keys():
    query = parse("""-//port[name='a ] b']/mtu port[name="c d"] path:a/b x""")
    assert [(path.pattern.text, path.negated) for path in query.paths] == [
        ("//port[name='a ] b']/mtu", True),
        ('port[name="c d"]', False),
        ("a/b", False),
    ]


@given(st.text("ab \\*,\"':", min_size=1))
def test_any_value_can_be_written(value):
    assert parse(f"site:{written(value)} x").of_device[0].exact == [value]
