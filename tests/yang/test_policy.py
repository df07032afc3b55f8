import pytest

from tests.yang.box import BOX, LOCK, read, repeated, token, view
from yang import policy
from yang.findings import check
from yang.moduleset import ModuleSet, Source
from yang.policy import Rule
from yang.view import View

SLOT = "<slot><id>1</id>{}</slot>".format
MTU = {"system": SLOT("<mtu>1500</mtu>"), "running": SLOT("<mtu>9000</mtu>")}
NOTE = {"system": SLOT(""), "running": SLOT("<note>x</note>")}


def judged(*lines, **contents):
    seen = view(**contents)
    rules = [Rule(*line.split(" ", 1), "Because.") for line in lines]
    return policy.apply(rules, check(seen).findings, policy.children_in(seen))


def verdicts(*lines, **contents):
    return [(f.path.removeprefix(f"{BOX}/"), f.kind, f.severity, f.allowed) for f in judged(*lines, **contents)]


@pytest.mark.parametrize(
    ("action", "override", "addition"),
    [
        ("allow", ("override", "notice", True), ("addition", "notice", True)),
        ("review", ("override", "notice", False), ("addition", "notice", False)),
        ("sensitive", ("sensitive-override", "warning", False), ("sensitive-override", "warning", False)),
        ("forbid", ("override", "error", False), ("addition", "error", False)),
        ("protected", ("immutable-violation", "error", False), ("immutable-violation", "error", False)),
    ],
)
def test_each_action_applies_to_what_is_below_its_pattern(action, override, addition):
    assert verdicts(f"{action} /box/slot", **MTU) == [("slot[id='1']/mtu", *override)]
    assert verdicts(f"{action} /box/slot", **NOTE) == [("slot[id='1']/note", *addition)]


def test_without_a_rule_an_override_needs_review_and_an_addition_does_not():
    assert [judged("forbid //slot[id='2']", **case)[0].allowed for case in (MTU, NOTE)] == [False, True]


def test_the_first_rule_that_covers_a_node_decides_and_is_named():
    assert judged("allow //mtu", "forbid //slot", **MTU)[0].rule == "allow //mtu: Because."
    assert judged("forbid //slot", "allow //mtu", **MTU)[0].rule == "forbid //slot: Because."


def test_no_rule_allows_an_error():
    found = judged("allow /**", system=SLOT(f"<mtu {LOCK}>1500</mtu>"), running=SLOT("<mtu>1</mtu>"))
    assert {(f.kind, f.allowed, f.rule) for f in found} == {("immutable-violation", False, "")}


def test_a_copy_can_be_sent_to_review_but_breaks_no_rule():
    same = {"system": "<label>a</label>", "running": "<label>a</label>"}
    assert verdicts("review //label", **same) == [("label", "redundant-copy", "notice", False)]
    for action in ("forbid", "protected", "sensitive"):
        assert verdicts(f"{action} //label", **same) == [("label", "redundant-copy", "notice", True)]


def test_a_protected_order_may_not_change():
    found = verdicts("protected //resolver", system=repeated("resolver", "ab"), running=repeated("resolver", "ba"))
    assert ("resolver[.='a']", "immutable-violation", "error", False) in found


def test_a_protected_path_gives_way_to_the_devices_own_flag():
    flagged = {**MTU, "system": f"<label {LOCK}>a</label>{MTU['system']}"}
    assert [f.action for f in judged("protected //mtu", "sensitive //mtu", **flagged)] == ["sensitive"]


def test_adding_to_a_protected_container_is_a_violation_though_it_is_no_finding_otherwise():
    case = {"system": SLOT(""), "running": "<slot><id>2</id><mtu>99</mtu></slot><console/><samples/>"}
    assert judged(**case) == []
    assert verdicts("protected /box", **case) == [
        ("console", "immutable-violation", "error", False),
        ("slot[id='2']", "immutable-violation", "error", False),
    ]
    assert judged("protected /box", **case)[1].schema_path == f"{BOX}/slot"
    assert verdicts("allow //console", "protected /box", **case)[0] == ("console", "addition", "notice", True)


def test_what_is_added_to_a_protected_container_has_a_value_that_follows_its_content():
    def value(mtu):
        return judged("protected /box", system=SLOT(""), running=f"<slot><id>2</id><mtu>{mtu}</mtu></slot>")[0].running

    assert value(99) == value(99) != value(100)


def test_protecting_the_systems_entries_leaves_runnings_own_alone():
    assert judged("protected //slot", system=SLOT(""), running="<slot><id>2</id><mtu>99</mtu></slot>") == []


def nested(*lines, system, running):
    module = """module m { namespace "urn:m"; prefix m; container top { presence "on"; choice way {
      container one { leaf a { type string; } leaf b { type string; } } leaf other { type string; } } } }"""
    texts = {name: f'<top xmlns="urn:m">{text}</top>' for name, text in (("system", system), ("running", running))}
    seen = View(read(ModuleSet.of([Source.parse(module)]), **texts), token=token)
    rules = [Rule(*line.split(" ", 1), "Because.") for line in lines]
    return {f.path: f.action for f in policy.apply(rules, check(seen).findings, policy.children_in(seen))}


def test_a_rule_about_a_node_inside_an_addition_is_not_missed():
    case = {"system": "", "running": "<one><a>1</a><b>2</b></one>"}
    assert nested("allow //a", "forbid //b", **case) == {"/m:top/one": "forbid"}
    assert nested("allow //b", "forbid //b", **case) == {"/m:top/one": ""}
    assert nested("allow //a", "review /top", **case) == {"/m:top/one": "review"}
    assert nested("protected //b", **case) == {"/m:top/one": ""}


def test_a_protected_node_cannot_be_displaced_with_its_parent():
    assert nested("protected //b", system="<one><b>2</b></one>", running="<other/>")["/m:top/one"] == "protected"


def test_a_pattern_cannot_test_a_guess_at_a_secret_key():
    entry = "<snmp><community><name>hunter2</name><writable>{}</writable></community></snmp>".format
    found = judged("forbid //community[name='hunter*']", system=entry("false"), running=entry("true"))
    assert [f.action for f in found] == [""]
