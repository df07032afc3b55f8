from fnmatch import fnmatchcase

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yang.errors import PathError
from yang.paths import quote
from yang.patterns import Pattern, Patterns, literal

MTU = "/if:interfaces/interface[name='et-0/0/1']/ip:ipv4/mtu"


@pytest.mark.parametrize(
    "pattern",
    [
        MTU,
        "/interfaces/interface/ipv4/mtu/",
        "/if:interfaces/if:interface/ip:ipv4/ip:mtu",
        "/*/*/*/*",
        "//mtu",
        "mtu",
        "ipv4/m*",
        "/**/mtu",
        "/interfaces/**/**//ipv4/**/mtu",
        "/interfaces/**",
        "//ip:*",
        "//interface[name='et-*']//mtu",
        '//interface[ if:name = "*/1" ]//mtu',
        "//interface[name=et-0/0/1]//mtu",
        "//interface[*]//mtu",
        "//*[*='et-*']//mtu",
    ],
)
def test_a_pattern_matches(pattern):
    assert Patterns([pattern]).matches(MTU)


@pytest.mark.parametrize(
    "pattern",
    ["/mtu", "//mt", "/*/*/mtu", "//if:mtu", "//interface", "//interface[name='xe-*']//mtu", "//interface[2]//mtu"],
)
def test_a_pattern_does_not_match(pattern):
    assert not Patterns([pattern]).matches(MTU)


def test_a_path_with_an_escaped_name_is_a_pattern_for_itself():
    path = "/port/e0|192.0.2.0%2F31"
    assert Patterns([path]).matches(path) and not Patterns([path]).matches("/port/e0|192.0.2.0/31")


def test_a_pattern_covers_what_is_below_its_match_but_not_above():
    patterns = Patterns(["//ipv4"])
    assert patterns.covers(MTU) and not patterns.covers("/if:interfaces") and not patterns.covers("")


def test_leaf_list_entries_positions_and_unknown_modules_match():
    assert Patterns(["//server[.='10.*']"]).matches("/dns/server[.='10.0.0.1']")
    assert Patterns(["/vendor:log/line[2]"]).matches("/log/line[2]")


def test_a_walk_learns_which_patterns_match_and_where_to_stop():
    root = Patterns(["/a/b", "/a/*"]).root
    assert root.step("m", "a").alive and not root.step("m", "other").alive
    assert root.step("m", "a").step(None, "b").matched == (0, 1)


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        (" ", "is empty"),
        ("/", "its end: a node's name"),
        ("/a//", "its end: a node's name"),
        ("/a b", "character 3: a slash"),
        ("/a[name='x]", "character 3: write a key"),
        ("/a**", "stands alone"),
        pytest.param("/a" * 1001, "longer than", id="long"),
    ],
)
def test_a_malformed_pattern_is_refused_with_place_and_cause(pattern, cause):
    with pytest.raises(PathError, match=cause):
        Pattern.parse(pattern)


def test_patterns_that_would_make_a_backtracking_matcher_run_for_ever_end():
    assert not Patterns(["//a" * 200 + "/b"]).matches("/a" * 250)
    assert not Patterns([f"/a[k='{'*a' * 200}*b*']"]).matches(f"/a[k='{'a' * 5000}']")


@given(st.text("ab*", max_size=6), st.text("ab", max_size=6))
def test_stars_mean_what_they_do_in_a_shell(glob, value):
    assert Patterns([f"/a[k='{glob}']"]).matches(f"/a[k='{value}']") == fnmatchcase(value, glob)


@given(st.text("a*\\'\"]/", max_size=5), st.text("a*\\", max_size=3))
def test_the_literal_of_a_path_matches_that_path_alone(value, other):
    patterns = Patterns([literal(f"/a[k={quote(value)}]")])
    assert patterns.matches(f"/a[k={quote(value)}]")
    assert patterns.matches(f"/a[k={quote(other)}]") == (value == other)
