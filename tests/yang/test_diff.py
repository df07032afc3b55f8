import json
from itertools import combinations
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.yang.box import BOX, MODULES, box, read, repeated, token
from tests.yang.strategies import datastores, seeded
from yang.diff import compare, staying
from yang.diff_patch import OUTPUT, differences
from yang.diff_trees import Masks, TreeNode
from yang.edit import Editor
from yang.edit_request import Edit
from yang.encode import to_xml
from yang.fingerprint import fingerprint
from yang.moduleset import ModuleSet
from yang.patterns import Patterns
from yang.schema import load_schema

NO_MODULES = ModuleSet.of([])


def changes(old, new, modules=MODULES, **options):
    trees = read(modules, old=old, new=new)
    roots = (TreeNode.root(load_schema(modules), trees[side], Masks(token)) for side in ("old", "new"))
    return list(compare(*roots, **options))


def lines(old, new, **options):
    found = changes(box(old), box(new), **options)
    return [(change.change, change.path.partition("box/")[2]) for change in found]


def edits(old, new, **options):
    patch = differences(changes(box(old), box(new), **options), "id", "")
    return patch[OUTPUT]["differences"]["yang-patch"].get("edit", [])


def patched(old, output):
    """`old` after a patch, by the editor behind `dsx try-edit`."""
    patch = output[OUTPUT]["differences"]
    if "edit" not in patch["yang-patch"]:
        return read(old=old)["old"]
    edit = Edit.parse(json.dumps(patch).encode(), "patch")
    trees, steps = edit.read(load_schema(MODULES), {"running": ("old", old.encode())})
    tree, editor = trees["running"], Editor({})
    for step in steps:
        tree = editor.apply(step, tree, {})
    assert editor.refusals == []
    return tree


def meaning(tree):
    return fingerprint({"running": tree})


def shuffled(content, random, fixed=("resolver", "rule")):
    if isinstance(content, dict):
        members = random.sample(list(content.items()), len(content))
        return {name: inner if name in ("extra", *fixed) else shuffled(inner, random, fixed) for name, inner in members}
    if isinstance(content, list):
        return [shuffled(item, random, fixed) for item in random.sample(content, len(content))]
    return content


def slot(number, more=""):
    return f"<slot><id>{number}</id>{more}</slot>"


def test_a_subtree_is_one_change_and_so_is_each_leaf():
    old = f"<label>a</label>{slot(1, '<mtu>1500</mtu>')}{slot(2, '<mtu>1500</mtu><note>x</note>')}"
    new = f"<label>b</label><console/>{slot(1, '<mtu>9000</mtu><note/>')}"
    assert lines(old, new) == [
        ("removed", "slot[id='2']"),
        ("changed", "label"),
        ("added", "console"),
        ("changed", "slot[id='1']/mtu"),
        ("added", "slot[id='1']/note"),
    ]
    gone, label, *_ = (change.as_json() for change in changes(box(old), box(new)))
    assert (gone["nodes"], label["old"], label["new"]) == (4, "a", "b")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (slot("+01", "<mtu>01500</mtu>"), slot(1, "<mtu>\n 1500\n</mtu>")),
        (slot(1, '<optic xmlns:a="urn:example:box">a:long-reach</optic>'), slot(1, "<optic>long-reach</optic>")),
        (slot(1, '<optic xmlns:a="urn:absent">a:far</optic>'), slot(1, '<optic xmlns:b="urn:absent">b:far</optic>')),
        ("<samples><address>2001:DB8:0::1</address></samples>", "<samples><address>2001:db8::1</address></samples>"),
        ("<samples/><snmp/>", ""),
        (repeated("tag", "abac"), repeated("tag", "caab")),
        (slot(1, "<mtu>100</mtu>") + slot(1, "<mtu>200</mtu>"), slot(1, "<mtu>200</mtu>") + slot(1, "<mtu>100</mtu>")),
    ],
    ids=["number", "prefix", "unknown-prefix", "address", "empty-container", "repeated-value", "repeated-key"],
)
def test_spelling_is_no_change(old, new):
    assert lines(old, new) == lines(new, old) == []


def test_namesake_identities_of_two_unknown_modules_differ():
    old, new = (slot(1, f'<optic xmlns:{name}="urn:{name}">{name}:far</optic>') for name in "ab")
    assert lines(old, new) == [("changed", "slot[id='1']/optic")]


def test_one_entry_that_jumps_is_the_only_one_moved():
    [change] = changes(box(repeated("resolver", "abcde")), box(repeated("resolver", "eabcd")))
    assert (change.change, change.path, change.positions) == ("moved", f"{BOX}/resolver[.='e']", (5, 1))


def test_entries_that_only_shift_have_not_moved():
    found = lines(repeated("resolver", "abc"), repeated("resolver", "xbc"))
    assert found == [("removed", "resolver[.='a']"), ("added", "resolver[.='x']")]


@seeded
@given(st.permutations(range(7)))
def test_no_smaller_set_of_moves_would_do(order):
    stay = staying(order)
    assert [number for number in order if number in stay] == sorted(stay)
    assert all(list(run) != sorted(run) for run in combinations(order, len(stay) + 1))


def test_without_a_model_order_is_not_compared():
    assert lines(repeated("resolver", "abc"), repeated("resolver", "cab"), modules=NO_MODULES) == []


def test_without_a_model_a_lone_entry_lines_up_with_a_json_list():
    new = {"example-box:box": {"slot": [{"id": 2, "mtu": 64}, {"id": 1, "mtu": 1500}]}}
    [change] = changes(box(slot(1, "<mtu>1500</mtu>")), json.dumps(new), NO_MODULES)
    assert (change.change, change.path) == ("added", f"{BOX}/slot[id='2']")


def test_secrets_are_masked_and_still_differ():
    old, new = (
        f"<pin>{word}</pin><snmp><community><name>{word}</name></community></snmp>" for word in ("hush1", "hush2")
    )
    rows = [change.as_json() for change in changes(box(old), box(new))]
    assert [row["change"] for row in rows] == ["changed", "removed", "added"] and rows[0]["old"] != rows[0]["new"]
    assert all(row["secret"] for row in rows) and "hush" not in json.dumps([rows, edits(old, new)])
    assert lines(old, new, only=Patterns(["//community[name='hush1']"])) == []


def test_deactivating_a_node_is_a_change_that_a_patch_cannot_express():
    old, new = slot(1), slot(1).replace("<slot>", '<slot inactive="inactive">')
    [change] = changes(box(old), box(new))
    assert (change.change, change.activation, edits(old, new)) == ("changed", "deactivated", [])


def test_ignored_nodes_neither_change_nor_make_others_change():
    rules = Patterns(["//gain", "//resolver[.='x']"])
    new = repeated("resolver", "xa") + "<samples><gain>1</gain></samples>"
    assert lines(repeated("resolver", "ax"), new, ignore=rules) == []


def test_a_path_narrows_the_changes_even_inside_an_added_subtree():
    new = "<label>b</label>" + slot(1, "<mtu>1500</mtu><note>x</note>")
    assert lines("", new, only=Patterns(["//slot/mtu"])) == [("added", "slot[id='1']/mtu")]


def test_a_patch_has_the_form_of_rfc_9144():
    old = repeated("resolver", ["a/b", "c"]) + slot(1, "<mtu>1500</mtu><note>x</note>")
    new = repeated("resolver", ["a/b", "d", "c"]) + slot(1, "<mtu>9000</mtu>")
    assert edits(old, new) == [
        {
            "edit-id": "1",
            "operation": "delete",
            "target": f"{BOX}/slot=1/note",
            "source-value": {"example-box:note": "x"},
        },
        {
            "edit-id": "2",
            "operation": "insert",
            "target": f"{BOX}/resolver=d",
            "where": "after",
            "point": f"{BOX}/resolver=a%2Fb",
            "value": {"example-box:resolver": ["d"]},
        },
        {
            "edit-id": "3",
            "operation": "replace",
            "target": f"{BOX}/slot=1/mtu",
            "value": {"example-box:mtu": 9000},
            "source-value": {"example-box:mtu": 1500},
        },
    ]


def test_a_patch_replaces_the_holder_of_entries_without_keys():
    old, new = (
        f"<filter><line><enabled>true</enabled></line><line><description>{word}</description></line></filter>"
        for word in "ab"
    )
    [edit] = edits(old, new)
    assert (edit["operation"], edit["target"]) == ("replace", f"{BOX}/filter")
    assert edit["value"] == {"example-box:filter": {"line": [{"enabled": "true"}, {"description": "b"}]}}


@seeded
@given(datastores, st.integers(), st.booleans())
def test_a_shuffled_copy_in_the_other_encoding_has_no_changes(text, seed, modelled):
    content = shuffled(json.loads(text), Random(seed), ("resolver", "rule") if modelled else ())
    if modelled:
        text = f"<data>{to_xml(read(old=text)['old'])}</data>"
    assert changes(text, json.dumps(content), MODULES if modelled else NO_MODULES) == []


@seeded
@given(datastores, datastores)
def test_the_patch_makes_old_into_new(old, new):
    found, trees = changes(old, new), read(old=old, new=new)
    assert bool(found) == (meaning(trees["old"]) != meaning(trees["new"]))
    assert meaning(patched(old, differences(found, "id", "", reveal=True))) == meaning(trees["new"])
