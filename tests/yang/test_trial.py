import json

import pytest

from tests.yang.box import BOX, LOCK, MODULES, UNLOCK, box, repeated, token
from yang.edit import Editor
from yang.edit_request import Edit
from yang.encode import to_members
from yang.errors import ReadError
from yang.moduleset import ModuleSet, Source
from yang.schema import load_schema
from yang.trial import try_edit
from yang.uris import NETCONF

NC = f'xmlns:nc="{NETCONF}" xmlns:yang="urn:ietf:params:xml:ns:yang:1"'
RULES = "".join(f"<rule><zone>z</zone><name>{name}</name></rule>" for name in "abc")
RESOLVERS = repeated("resolver", "abc")


def slot(content="", attributes=""):
    return f"<slot {attributes}><id>1</id>{content}</slot>"


def files(**texts):
    return {name: (name, text.encode()) for name, text in texts.items()}


def attempt(edit, running="", system="", **options):
    """An edit is given as the content of <box>, unless it starts with an envelope."""
    whole = edit.startswith(("{", "<edit-", "<rpc", "<config", "<yang-patch"))
    parsed = Edit.parse((edit if whole else box(edit, NC)).encode(), "edit")
    return try_edit(parsed, load_schema(MODULES), files(system=box(system), running=box(running)), token, **options)


def result(*arguments):
    trial = attempt(*arguments)
    assert trial.reasons == []
    return to_members(trial.running).get("example-box:box", {})


def tags(trial):
    return [reason.error_tag for reason in trial.reasons]


def edit_config(content, default="merge", target="running"):
    parameters = f"<target><{target}/></target><default-operation>{default}</default-operation>"
    return f'<edit-config xmlns="{NETCONF}">{parameters}<config>{box(content, NC)}</config></edit-config>'


def patch(*edits):
    return json.dumps({"ietf-yang-patch:yang-patch": {"patch-id": "1", "edit": edits}})


def step(operation, target, value=None, **more):
    return {"operation": operation, "target": f"{BOX}/{target}", "value": value, **more}


@pytest.mark.parametrize(
    "edit",
    [
        "<label>new</label>",
        f"<config>{box('<label>new</label>')}</config>",
        edit_config("<label>new</label>"),
        f'<rpc xmlns="{NETCONF}" message-id="1">{edit_config("<label>new</label>")}</rpc>',
        f"<edit-data><datastore>ds:running</datastore><config>{box('<label>new</label>')}</config></edit-data>",
        '{"example-box:box": {"label": "new"}}',
        patch(step("merge", "label", {"example-box:label": "new"})),
        f"""<yang-patch xmlns="urn:ietf:params:xml:ns:yang:ietf-yang-patch"><edit><operation>replace</operation>
        <target>{BOX}/label</target><value><label xmlns="urn:example:box">new</label></value></edit></yang-patch>""",
    ],
    ids=["bare", "config", "edit-config", "rpc", "edit-data", "json", "json-patch", "xml-patch"],
)
def test_every_form_of_an_edit_is_read(edit):
    assert result(edit, "<label>old</label><tag>t</tag>") == {"label": "new", "tag": ["t"]}


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (slot("<note>n</note>"), {"mtu": 100, "note": "n", "source": "s"}),
        (slot("<note>n</note>", 'nc:operation="replace"'), {"note": "n"}),
        (slot('<note nc:operation="create">n</note>'), {"mtu": 100, "note": "n", "source": "s"}),
        (slot('<mtu nc:operation="delete"/>'), {"source": "s"}),
        (slot('<mtu nc:operation="remove">junk</mtu><note nc:operation="remove"/>'), {"source": "s"}),
        (slot("<internal/>"), {"mtu": 100, "internal": [None]}),
        (slot('<internal nc:operation="remove"/>'), {"mtu": 100, "source": "s"}),
        (slot("", 'nc:operation="delete"') + slot("<mtu>70</mtu>", 'nc:operation="create"'), {"mtu": 70}),
        (edit_config(slot('<mtu>70</mtu><source nc:operation="delete"/>'), "none"), {"mtu": 100}),
        (
            patch(step("delete", "slot=%2B1/mtu"), step("create", "slot=1/note", {"note": "n"})),
            {"note": "n", "source": "s"},
        ),
        (patch(step("replace", "slot=1", {"slot": [{"id": 1, "mtu": 70}]}), step("remove", "slot=2/mtu")), {"mtu": 70}),
    ],
    ids=["merge", "replace", "create", "delete", "remove", "case", "no-case", "twice", "none", "patch", "patch-entry"],
)
def test_operations_change_running(edit, expected):
    assert result(edit, slot("<mtu>100</mtu><source>s</source>")) == {"slot": [{"id": 1, **expected}]}


def test_replacing_by_default_replaces_everything():
    assert result(edit_config("<label>new</label>", "replace"), slot()) == {"label": "new"}


@pytest.mark.parametrize(
    ("edit", "order"),
    [
        ('<resolver yang:insert="first">x</resolver>', "xabc"),
        ('<resolver yang:insert="last">a</resolver>', "bca"),
        ('<resolver yang:insert="before" yang:value="b">c</resolver>', "acb"),
        ("<resolver>x</resolver><resolver>a</resolver>", "abcx"),
        (patch(step("insert", "resolver=x", {"resolver": ["x"]}, where="after", point=f"{BOX}/resolver=a")), "axbc"),
        (patch(step("move", "resolver=c", where="first"), step("delete", "resolver=b")), "ca"),
    ],
    ids=["first", "last", "before", "merge", "patch-insert", "patch-move"],
)
def test_leaf_list_entries_go_where_they_are_put(edit, order):
    assert result(edit, RESOLVERS)["resolver"] == list(order)


@pytest.mark.parametrize(
    "edit",
    [
        """<rule yang:insert="after" yang:key="[b:name='a'][b:zone='z']"><zone>z</zone><name>c</name></rule>""",
        patch(step("move", "rule=z,c", where="before", point=f"{BOX}/rule=z,b")),
    ],
    ids=["edit-config", "patch"],
)
def test_a_list_entry_is_moved_by_its_keys(edit):
    assert [rule["name"] for rule in result(edit, RULES)["rule"]] == list("acb")
    assert [change.change for change in attempt(edit, RULES).changes] == ["moved"]


def test_a_new_order_is_told_in_the_fewest_moves():
    edit = "".join(f'<resolver yang:insert="last">{name}</resolver>' for name in "fgacedb")
    changes = attempt(edit, repeated("resolver", "abcdefg")).changes
    assert [change.path for change in changes] == [f"{BOX}/resolver[.='{name}']" for name in "befg"]
    assert changes[0][1:4] == ("moved", "position 2", "position 7")


REFUSED = {
    "create": (slot("", 'nc:operation="create"'), "data-exists"),
    "delete": ('<label nc:operation="delete"/>', "data-missing"),
    "none": (edit_config("<slot><id>2</id></slot>", "none"), "data-missing"),
    "value": (slot("<mtu>1</mtu>"), "invalid-value"),
    "unknown": ("<colour>red</colour>", "unknown-element"),
    "state": (slot("<temperature>1</temperature>"), "unknown-element"),
    "no-key": ("<slot><mtu>100</mtu></slot>", "missing-element"),
    "two-cases": (slot("<internal/><source>s</source>"), "bad-element"),
    "shape": ("<console>on</console>", "bad-element"),
    "operation": ('<label nc:operation="erase"/>', "bad-attribute"),
    "repeated": ('<console/><console nc:operation="delete"/>', "bad-attribute"),
    "key": ('<slot><id nc:operation="delete">1</id></slot>', "bad-attribute"),
    "anchor": ('<resolver yang:insert="after" yang:value="q">x</resolver>', "bad-attribute"),
    "no-anchor": ('<resolver yang:insert="after">x</resolver>', "missing-attribute"),
    "unordered": ('<tag yang:insert="first">x</tag>', "unknown-attribute"),
    "system": (edit_config("<label>x</label>", target="system"), "invalid-value"),
    "patch-insert": (patch(step("insert", "resolver=a", {"resolver": ["a"]})), "data-exists"),
    "patch-move": (patch(step("move", "resolver=q")), "data-missing"),
    "patch-keys": (patch(step("merge", "slot=1", {"slot": [{"id": 2}]})), "invalid-value"),
    "patch-unknown": (patch(step("remove", "colour")), "unknown-element"),
}


@pytest.mark.parametrize(("edit", "tag"), REFUSED.values(), ids=REFUSED)
def test_a_refusal_has_the_protocols_error_tag(edit, tag):
    assert tags(attempt(edit, slot() + RESOLVERS)) == [tag]


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ("<rpc><get/></rpc>", "neither <edit-config>"),
        ("<edit-config/>", "no <config>"),
        (edit_config("", "erase"), "default-operation"),
        ('{"ietf-yang-patch:yang-patch": 1}', "list of edits"),
        (patch(step("erase", "label")), "operation must be"),
        (patch(step("merge", "label", {"pin": "x"})), "the target label"),
        (patch(step("delete", "rule=z")), "takes 2 key"),
        (patch({"operation": "delete", "target": "/"}), "from the root"),
        (patch(step("move", "resolver=a", where="after", point=f"{BOX}/tag=a")), "same list"),
    ],
)
def test_an_unreadable_edit_names_the_cause(edit, cause):
    with pytest.raises(ReadError, match=cause):
        attempt(edit)


def test_the_old_tree_is_left_as_it_was():
    edit = Edit.parse(box(slot("<internal/>") + '<resolver yang:insert="first">c</resolver>', NC).encode(), "edit")
    trees, (only,) = edit.read(load_schema(MODULES), files(running=box(slot("<source>s</source>") + RESOLVERS)))
    before = to_members(trees["running"])
    assert to_members(Editor({}).apply(only, trees["running"], {})) != before
    assert to_members(trees["running"]) == before


def test_deleting_an_override_brings_the_systems_value_back():
    trial = attempt(slot("", 'nc:operation="delete"'), slot("<mtu>9000</mtu>"), slot("<mtu>1500</mtu>"))
    assert trial.changes == [(f"{BOX}/slot[id='1']/mtu", "changed", "9000", "1500", True, True)]


def test_what_only_the_system_holds_cannot_be_deleted():
    (reason,) = attempt('<label nc:operation="delete"/>', system="<label>factory</label>").reasons
    assert (reason.error_tag, reason.path) == ("data-missing", f"{BOX}/label")
    assert "Only <system> holds it" in reason.message


def test_only_an_error_that_the_edit_adds_refuses_it():
    broken = {"running": f"<label>ours</label>{slot('<mtu>1</mtu>')}", "system": f"<label {LOCK}>factory</label>"}
    assert tags(attempt("<tag>t</tag>", **broken)) == []
    assert tags(attempt("<label>factory</label>", **broken)) == []
    assert tags(attempt(slot("<mtu>2</mtu>"), **broken)) == ["invalid-value"]
    assert tags(attempt(f"<label {UNLOCK}>other</label>", **broken)) == ["invalid-value"]


def test_broken_constraints_have_their_tags():
    model = """module m { namespace "urn:m"; prefix m; container c { leaf-list name { type string; max-elements 1; }
      leaf ref { type leafref { path "../name"; } } leaf low { type int8; must ". < 5"; } } }"""
    schema = load_schema(ModuleSet.of([Source.parse(model)]))
    edit = Edit.parse(b'{"m:c": {"name": ["a", "b"], "ref": "x", "low": 9}}', "edit")
    assert {reason.path: reason.error_tag for reason in try_edit(edit, schema, {}).reasons} == {
        "/m:c": "operation-failed",
        "/m:c/ref": "data-missing",
        "/m:c/low": "operation-failed",
    }


@pytest.mark.parametrize(
    "edit",
    [
        f'<top xmlns="urn:x" {NC}><peer><name>b</name><port nc:operation="delete"/></peer></top>',
        patch({"operation": "delete", "target": "/x:top/peer=b/port"}),
    ],
    ids=["edit-config", "patch"],
)
def test_nodes_without_a_model_line_up_with_the_datastores(edit):
    peers = "".join(f"<peer><name>{name}</name><port>1</port></peer>" for name in "ab")
    running = files(running=f'<top xmlns="urn:x">{peers}</top>')
    trial = try_edit(Edit.parse(edit.encode(), "edit"), load_schema(MODULES), running)
    (change,) = trial.changes
    assert change.path.endswith("top/peer[name='b']/port") and change.change == "removed"
    assert "no model" in trial.notes[0]


SECRETS = "<pin>hunter2</pin><snmp><community><name>hunter2</name></community></snmp>"


def test_secrets_are_masked():
    trial = attempt(SECRETS.replace("hunter2", "letmein"), SECRETS)
    assert len(trial.changes) == 2
    assert "hunter2" not in str(trial.as_json()) and "letmein" not in str(trial.as_json())


@pytest.mark.parametrize("operation", ["merge", "create", "delete"])
@pytest.mark.parametrize("datastore", ["running", "system"])
def test_a_blind_trial_answers_a_right_guess_as_it_does_a_wrong_one(operation, datastore):
    def outcome(guess):
        edit = f'<pin>{guess}</pin><snmp><community nc:operation="{operation}"><name>{guess}</name></community></snmp>'
        trial = attempt(edit, **{datastore: SECRETS.replace("<pin>", f"<pin {LOCK}>")}, blind=True)
        assert all(token(guess) not in (change.after or change.path) for change in trial.changes)
        return tags(trial), [change.change for change in trial.changes], trial.notes

    assert outcome("hunter2") == outcome("letmein")


def test_a_blind_trial_finds_an_entry_by_its_token():
    name = f"masked:{token('hunter2')}"
    edit = f'<snmp><community nc:operation="delete"><name>{name}</name></community></snmp>'
    (change,) = attempt(edit, SECRETS, blind=True).changes
    assert change[:2] == (f"{BOX}/snmp/community[name='{name}']", "removed")
