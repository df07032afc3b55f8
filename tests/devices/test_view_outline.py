import pytest

from devices.stored_view import Filter
from devices.view_blocks import store_view
from devices.view_outline import Gap, Line, Outline
from tests.yang.box import BOX, view

COUNT = 1500
CHANGED = (3, 700, 1499)


def rules(changed=()):
    entry = "<rule><zone>z</zone><name>r{}</name><permit>{}</permit></rule>"
    return "".join(entry.format(number, "false" if number in changed else "true") for number in range(COUNT))


def rule(number):
    return f"{BOX}/rule[zone='z'][name='r{number}']"


def paths(lines, depth=1):
    return [line.path for line in lines if isinstance(line, Line) and line.depth == depth]


@pytest.fixture
def outline(db):
    return Outline(store_view(view(system=rules(), running=rules(CHANGED)))[0])


def test_a_chosen_node_is_listed_in_its_place_between_gaps(outline):
    lines = [line for line in outline.first_screen(reveal_path=f"{rule(900)}/permit") if line.depth == 1]
    before, chosen, after = lines[-3:]
    assert (before.span, before.lines, before.exact) == (range(25, 900), 875, True)
    assert (chosen.path, chosen.open, chosen.rank) == (rule(900), True, (901, COUNT))
    assert after.span == range(901, COUNT)


def test_a_chosen_node_outside_the_filter_keeps_its_place(outline):
    lines = outline.first_screen(Filter(frozenset({"override"})), rule(10))
    assert paths(lines) == [rule(3), rule(10), rule(700), rule(1499)]
    assert [line.rank for line in lines if line.depth == 1] == [(1, 4), (2, 4), (3, 4), (4, 4)]


def test_any_place_in_a_list_costs_a_few_blocks(outline, django_assert_max_num_queries):
    with django_assert_max_num_queries(10):
        *lines, gap = outline.branch(BOX, start=1234, stop=1400)
    assert paths(lines) == [rule(number) for number in range(1234, 1334)]
    assert gap == Gap(BOX, 1, range(1334, 1400), 66, True)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize(("text", "marks"), [("", ""), ("r1", ""), ("", "copy"), ("r7", "override"), ("r1499", "")])
def test_reading_gap_after_gap_gives_each_match_once(outline, text, marks, backwards):
    wanted = Filter(frozenset(marks.split()), text)
    lines = outline.branch(BOX, wanted, backwards=backwards)
    while gap := next((line for line in lines if isinstance(line, Gap)), None):
        at = lines.index(gap)
        lines[at : at + 1] = outline.branch(gap.path, wanted, gap.span.start, gap.span.stop, backwards)
    marked = {"": range(COUNT), "copy": sorted({*range(COUNT)} - {*CHANGED}), "override": CHANGED}[marks]
    assert paths(lines) == [rule(number) for number in marked if text in f"r{number}"]


def test_a_filter_that_has_not_seen_a_whole_list_claims_no_size(outline):
    *lines, gap = outline.branch(BOX, Filter(text="r1"))
    assert {line.rank for line in lines} == {None}
    assert not gap.exact


@pytest.mark.parametrize(
    ("start", "backwards", "number", "wrapped"),
    [
        ("", False, 3, False),
        ("", True, 1499, False),
        (f"{rule(3)}/permit", False, 700, False),
        (f"{rule(700)}/permit", True, 3, False),
        (rule(700), False, 700, False),
        (rule(700), True, 3, False),
        (f"{rule(1499)}/permit", False, 3, True),
        (BOX, True, 1499, True),
    ],
)
def test_the_next_override_is_found_from_anywhere(outline, start, backwards, number, wrapped):
    stop = outline.next_override(start, backwards)
    assert (stop.path, stop.positions[:2], stop.wrapped) == (f"{rule(number)}/permit", (0, number), wrapped)


def test_a_view_without_overrides_has_no_next_one(db):
    assert Outline(store_view(view(running="<label>a</label>"))[0]).next_override() is None
