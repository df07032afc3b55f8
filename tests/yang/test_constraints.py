import libyang
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.yang.shelf import MODEL, SHELF, card, shelf, view
from tests.yang.strategies import seeded
from yang.findings import check
from yang.xpath.evaluate import Evaluator

PLAN = {"name": "gold", "rate": 9, "level": [1]}


def found(kind, **datastores):
    return [f.path.removeprefix(f"{SHELF}/") for f in check(view(**datastores)).findings if f.kind == kind]


def test_every_error_is_reported_not_only_the_first():
    running = {
        "plan": [PLAN, {"name": "same", "rate": 9, "level": [1, 2, 3]}],
        "card": [
            card(1, None),
            card(2, "coherent", pairs=2),
            card(3, plan="gold", burst=10, level=2, bundle={"eager": True}),
            card(4, plan="lost", peer=9, watch=f"{SHELF}/card[id='8']", bundle={"member": ["a"]}),
        ],
    }
    assert sorted(set(found("invalid", running=running))) == [
        "card[id='1']",
        "card[id='2']",
        "card[id='2']/pairs",
        "card[id='3']/bundle",
        "card[id='3']/burst",
        "card[id='4']/bundle",
        "plan[name='same']",
    ]
    assert found("dangling-reference", running=running) == [
        "card[id='3']/level",
        *(f"card[id='4']/{leaf}" for leaf in ("plan", "peer", "watch")),
    ]


SIX_KINDS = {
    "leafref": (
        {"plan": [PLAN], "card": [card()]},
        card(line=None, plan="gold"),
        "card[id='1']/plan",
        "plan[name='gold']/name",
    ),
    "instance-identifier": (
        {"plan": [PLAN]},
        card(watch=f"{SHELF}/plan[name='gold']"),
        "card[id='1']/watch",
        "plan[name='gold']",
    ),
    "when": ({"card": [card()]}, card(line=None, pairs=2), "card[id='1']/pairs", "card[id='1']/line"),
    "must": (
        {"plan": [PLAN], "card": [card(plan="gold")]},
        card(burst=1),
        "card[id='1']/burst",
        "plan[name='gold']/rate",
    ),
    "mandatory": ({"card": [card()]}, card(line=None), "card[id='1']", "card[id='1']/line"),
    "min-elements": (
        {"card": [card(bundle={"member": ["a"]})]},
        card(bundle={"fixed": [None]}),
        "card[id='1']/bundle",
        "card[id='1']/bundle/member[.='a']",
    ),
}


@pytest.mark.parametrize("kind", SIX_KINDS)
def test_running_may_rely_on_system_by_each_kind_of_reference(kind):
    system, entry, source, target = SIX_KINDS[kind]
    report = check(view(system=system, running={"card": [entry]}))
    assert (kind, f"{SHELF}/{source}", f"{SHELF}/{target}") in report.references
    assert f"{SHELF}/{source}" in [finding.path for finding in report.findings if finding.kind == "needs-system"]
    assert [finding for finding in report.findings if finding.severity == "error"] == []


def test_what_is_broken_with_system_too_does_not_need_it():
    datastores = {
        "system": {"card": [card(line="optical", laser={"power": 1})]},
        "running": {"card": [card(line="optical")]},
    }
    assert found("invalid", **datastores) == ["card[id='1']/laser"]
    assert found("needs-system", **datastores) == []


def test_defaults_are_listed_on_request_where_their_conditions_hold():
    running = {"card": [card(1), card(2, "optical", laser={"channel": 1})]}
    assert list(view(running=running).rows("default")) == []
    listed = {
        path: (row.intended, row.origin) for path, row in view(with_defaults=True, running=running).rows("default")
    }
    assert listed == {
        f"{SHELF}/limit": ("2", "default"),
        f"{SHELF}/card[id='1']/pairs": ("4", "default"),
        f"{SHELF}/card[id='2']/laser/power": ("-3", "default"),
    }


def test_the_work_grows_in_step_with_the_data(monkeypatch):
    visited = []
    named = Evaluator.named

    def counting(self, parent, schema):
        reached = named(self, parent, schema)
        visited.append(len(reached))
        return reached

    monkeypatch.setattr(Evaluator, "named", counting)

    def cost(size):
        visited.clear()
        plans = [{"name": f"p{n}", "level": [1]} for n in range(size)]
        cards = [card(n, plan=f"p{n}", level=1, peer=(n + 1) % size) for n in range(size)]
        assert found("invalid", system={"plan": plans}, running={"card": cards}) == []
        return sum(visited)

    assert cost(1000) <= 10.5 * cost(100)


_small = st.integers(1, 3)
_plans = st.fixed_dictionaries(
    {"name": st.sampled_from("ab")}, optional={"rate": _small, "level": st.lists(_small, min_size=1, unique=True)}
)
_bundles = st.sampled_from(
    [
        {"member": ["a"], "fixed": [None]},
        {"member": ["a"], "timer": 1},
        {"member": ["a"], "eager": True},
        {"member": ["a"], "timer": 1, "fixed": [None]},
        {"member": ["a"]},
        {"fixed": [None]},
    ]
)
_extras = st.sampled_from(
    [
        {},
        {},
        {"plan": "a"},
        {"plan": "a", "level": 1},
        {"plan": "b", "burst": 2},
        {"peer": 1},
        {"peer": "none"},
        {"pairs": 1},
    ]
) | st.one_of(_bundles.map(lambda bundle: {"bundle": bundle}), st.just({"watch": f"{SHELF}/plan[name='a']/rate"}))
_lines = st.sampled_from(
    [{"line": "copper"}] * 4 + [{"line": "coherent", "laser": {"channel": 1}}, {"line": "optical"}, {"line": None}]
)
_shelves = st.fixed_dictionaries(
    {
        "plan": st.lists(_plans, min_size=1, unique_by=lambda plan: plan["name"]),
        "card": st.lists(
            st.builds(lambda id, line, extra: card(id, **line, **extra), _small, _lines, _extras),
            min_size=1,
            max_size=2,
            unique_by=lambda entry: entry["id"],
        ),
    },
    optional={"limit": st.integers(0, 1)},
)


@pytest.fixture(scope="module")
def oracle():
    with libyang.Context(str(MODEL.parent)) as context:
        context.load_module("example-shelf")
        yield context


@settings(seeded, max_examples=400)
@given(members=_shelves)
def test_libyang_agrees_on_what_is_valid(oracle, members):
    try:
        oracle.parse_data_mem(shelf(members), "json", no_state=True, strict=True, validate_present=True).free()
        refusal = None
    except libyang.LibyangError as error:
        refusal = str(error)
    errors = [finding.message for finding in check(view(running=members)).findings if finding.severity == "error"]
    assert bool(errors) == bool(refusal), (errors, refusal)
