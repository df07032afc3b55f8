import pytest

from tests.yang import shelf
from tests.yang.box import BOX, LOCK, box, read, repeated, rows, view
from yang.findings import check, errors
from yang.moduleset import ModuleSet, Source
from yang.view import View


def found(**contents):
    return [(f.kind, f.path.removeprefix(f"{BOX}/")) for f in check(view(**contents)).findings]


def slot(content, attributes=""):
    return f"<slot {attributes}><id>1</id>{content}</slot>"


def test_overrides_displacements_additions_and_copies_are_notices():
    assert found(
        system=slot("<mtu>1500</mtu><note>a</note><internal/>"),
        running=slot("<mtu>9000</mtu><note>a</note><source>gps</source>") + "<label>ours</label>",
    ) == [
        ("override", "slot[id='1']/mtu"),
        ("override", "slot[id='1']/internal"),
        ("addition", "slot[id='1']/source"),
        ("redundant-copy", "slot[id='1']/note"),
    ]


def test_a_finding_says_both_values_in_plain_words():
    (finding,) = check(view(system="<label>{a}</label>", running="<label>b</label>")).findings
    assert finding.message == "<running> sets label to “b” in place of the system's “{a}”."
    assert (finding.severity, finding.system, finding.running) == ("notice", "{a}", "b")


@pytest.mark.parametrize(("running", "first"), [("ba", "a"), ("axb", "b"), ("xa", "a"), ("abx", None), ("b", None)])
def test_the_first_system_entry_that_is_moved_is_named(running, first):
    expected = [("reordered", f"resolver[.='{first}']")] if first else []
    assert found(system=repeated("resolver", "ab"), running=repeated("resolver", running)) == expected


def test_an_override_of_a_secret_is_sensitive_and_stays_masked():
    (finding,) = check(view(system="<pin>factory</pin>", running="<pin>hunter2</pin>")).findings
    assert (finding.kind, finding.severity) == ("sensitive-override", "warning")
    assert "hunter2" not in repr(finding)


def test_changing_adding_to_or_reordering_the_immutable_is_an_error():
    trees = read(
        system=box("<label>a</label>" + repeated("resolver", "ab"), LOCK),
        running=box("<label>b</label>" + repeated("resolver", "xba")),
    )
    assert {(f.kind, f.path.removeprefix(BOX)) for f in errors(View(trees))} == {
        ("immutable-violation", path) for path in ("/label", "/resolver[.='a']", "/resolver[.='x']")
    }


def test_a_node_that_only_running_holds_is_never_immutable():
    listed = rows(system=slot("", LOCK), running=slot("<note>ours</note>"))
    assert (listed["slot[id='1']"].immutable, listed["slot[id='1']/note"].immutable) == (True, False)


def test_an_unmodelled_node_is_never_invalid():
    assert found(running=slot("<mtu>1</mtu><colour>red</colour><colour>red</colour>")) == [
        ("invalid", "slot[id='1']/mtu")
    ]


@pytest.mark.parametrize(
    "text",
    [
        box("<label>a</label><label>b</label><label>c</label>"),
        box("<label>a</label>") + box("<label>b</label>"),
        '{"example-box:box": {"label": "a", "example-box:label": "b"}}',
        '{"example-box:box": {"label": "a", "label": "b"}}',
    ],
    ids=["xml", "pieces", "json-spellings", "json-member"],
)
def test_a_leaf_given_twice_with_different_values_is_invalid(text):
    data = View(read(running=text))
    (finding,) = check(data).findings
    assert (finding.kind, finding.path) == ("invalid", f"{BOX}/label") and "more than once" in finding.message
    assert {"a", "b"} <= {row.running for _, row in data.rows()}


def test_a_leaf_given_twice_with_one_value_is_not_invalid():
    assert found(running=slot("<mtu>9000</mtu><mtu>+9000</mtu>")) == []


def test_status_is_derived_from_operational_and_null_without_it():
    running = "<label>a</label><console><speed>9600</speed></console><tag>t</tag><resolver>r</resolver>"
    listed = rows(running=running, operational="<label>b</label><console/><tag>t</tag><tag>u</tag>")
    assert {path: row.status for path, row in listed.items() if row.kind != "container"} == {
        "label": "applied-deviation",
        "resolver[.='r']": "not-applied",
        "tag[.='t']": "applied",
        "tag[.='u']": "system-controlled",
        "console/speed": "applied",
    }
    assert listed["label"].status_derived
    assert {row.status for row in rows(running=running).values()} == {None}


@pytest.mark.parametrize(
    "status", ["applying", "applied", "applied-deviation", "overridden", "system-controlled", "blocked", "failed"]
)
@pytest.mark.parametrize("datastore", ["running", "intended", "operational"])
def test_a_status_that_the_device_reports_is_shown_with_its_reason(status, datastore):
    annotated = f'<label opstate:cfg-status="{status}" opstate:cfg-status-reason="why">a</label>'
    row = rows(**{"running": "<label>a</label>", datastore: annotated})["label"]
    assert (row.status, row.reason, row.status_derived) == (status, "why", False)


def test_what_is_below_a_blocked_node_is_blocked_and_only_the_top_is_a_finding():
    running = slot("<mtu>9000</mtu>", 'opstate:cfg-status="blocked" opstate:cfg-status-reason="no {card}"')
    assert rows(running=running, operational="")["slot[id='1']/mtu"].status == "blocked"
    (finding,) = check(view(running=running, operational="")).findings
    assert (finding.kind, finding.path) == ("not-applied", f"{BOX}/slot[id='1']")
    assert finding.message.endswith("(no {card}).")


def test_a_system_node_is_missed_in_operational_only_if_running_refers_to_it():
    running = {"card": [shelf.card(plan="used")]}
    data = shelf.view(system={"plan": [{"name": "used"}, {"name": "spare"}]}, running=running, operational=running)
    assert [f.path for f in check(data).findings if f.kind == "not-applied"] == [f"{shelf.SHELF}/plan[name='used']"]


def test_the_devices_intended_is_compared_with_the_computed_one():
    assert found(
        running="<label>a</label><tag>t</tag><console/>" + repeated("resolver", "ab"),
        intended="<label>b</label><console><speed>9600</speed></console><snmp/>"
        + repeated("resolver", "ba")
        + slot(""),
    ) == [("intended-mismatch", path) for path in ("label", "resolver[.='a']", "tag[.='t']", "slot[id='1']")]


def test_another_origin_than_the_computed_one_is_a_finding_at_its_top():
    entry = slot("<mtu>1500</mtu>")
    assert found(system=entry, operational=slot("<mtu>1500</mtu>", 'or:origin="or:system"')) == []
    assert found(system=entry, operational=slot("<mtu>1500</mtu>", 'or:origin="or:intended"')) == [
        ("origin-mismatch", "slot[id='1']")
    ]


@pytest.mark.parametrize(("condition", "other"), [("../heat > 1", ""), ("../late = 'x'", "<late>x</late>")])
def test_a_condition_on_state_or_on_unmodelled_data_is_not_held_against_a_node(condition, other):
    source = Source.parse(
        'module m { yang-version 1.1; namespace "urn:m"; prefix m; container top {'
        "leaf heat { config false; type int8; }"
        f'leaf fan {{ when "{condition}"; type string; }} }} }}'
    )
    assert errors(View(read(ModuleSet.of([source]), running=f'<top xmlns="urn:m"><fan>on</fan>{other}</top>'))) == []
