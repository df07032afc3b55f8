"""Sections 5 and 6 of the immutable-flag draft, for each kind of statement, from XML and from JSON."""

import json

import pytest

from tests.yang.box import PREFIXES, read
from yang.moduleset import ModuleSet, Source
from yang.tree import IMMUTABLE
from yang.view import View

MODEL = """module example-vault {
  yang-version 1.1;
  namespace "urn:example:vault";
  prefix vault;
  grouping content {
    leaf label { type string; }
    leaf note { type string; }
    leaf-list tag { type string; ordered-by user; }
    anydata data;
    anyxml markup;
  }
  container vault {
    uses content;
    container door {
      presence "There is a door.";
      uses content;
      list bolt {
        key name;
        ordered-by user;
        leaf name { type string; }
        uses content;
        container pin { uses content; }
      }
    }
  }
}"""
MODULES = ModuleSet.of([Source.parse(MODEL)])
MULTIPLE = ("tag", "bolt")


def node(name, *content, flag=None):
    """A leaf has one string as its content, and any other node has nodes."""
    return name, content[0] if content and isinstance(content[0], str) else list(content), flag


def tags(values):
    return [node("tag", value) for value in values]


def bolt(name, *content, flag=None):
    return node("bolt", node("name", name), *content, flag=flag)


def as_xml(name, content, flag, attributes=f'xmlns="urn:example:vault" {PREFIXES}'):
    attributes += "" if flag is None else f' imma:immutable="{str(flag).lower()}"'
    inner = content if isinstance(content, str) else "".join(as_xml(*child, "") for child in content)
    return f"<{name} {attributes}>{inner}</{name}>"


def members(nodes):
    result = {}
    for name, content, flag in nodes:
        notes = None if flag is None else {IMMUTABLE: flag}
        value = content if isinstance(content, str) else members(content)
        if isinstance(value, dict) and name != "markup":  # RFC 7952 section 5.2
            value |= {"@": notes} if notes else {}
        elif name in MULTIPLE:
            result.setdefault(f"@{name}", []).append(notes)
        elif notes:
            result[f"@{name}"] = notes
        result[name] = [*result.get(name, []), value] if name in MULTIPLE else value
    return result


def as_json(name, content, flag):
    return json.dumps(members([(f"example-vault:{name}", content, flag)]))


@pytest.fixture(params=[as_xml, as_json], ids=["xml", "json"])
def rows(request):
    def merged(system, running=(), flag=None):
        texts = {"system": request.param("vault", system, flag), "running": request.param("vault", running, None)}
        return {path.split("/", 2)[-1]: row for path, row in View(read(MODULES, **texts)).rows()}

    return merged


def entries(listed, name):
    """The entries of a list in <intended>, in order."""
    return "".join(
        path.split("'")[-2] for path, row in listed.items() if row.step.startswith(f"{name}[") and row.intended
    )


def test_an_immutable_leaf_keeps_its_value_and_its_sibling_does_not(rows):
    listed = rows([node("label", "a", flag=True), node("note", "a")], [node("label", "b"), node("note", "b")])
    assert (listed["label"].intended, listed["label"].immutable, listed["label"].origin) == ("a", True, "system")
    assert (listed["note"].intended, listed["note"].immutable) == ("b", False)


def test_copying_an_immutable_leaf_into_running_does_not_change_intended(rows):
    system = [node("label", "a", flag=True)]
    copied, absent = rows(system, [node("label", "a")])["label"], rows(system)["label"]
    assert (copied.relation, copied.intended, copied.immutable, absent.intended) == ("copy", "a", True, "a")


def test_a_flag_in_running_counts_for_nothing(rows):
    running = [node("label", "b", flag=False), node("note", "b", flag=True)]
    listed = rows([node("label", "a", flag=True), node("note", "a")], running)
    assert (listed["label"].intended, listed["label"].immutable, listed["note"].immutable) == ("a", True, False)


def test_an_immutable_leaf_list_entry_leaves_its_list_open(rows):
    listed = rows([node("tag", "a"), node("tag", "b", flag=True), node("tag", "c")], tags("cxa"))
    assert entries(listed, "tag") == "cxab"
    assert [listed[f"tag[.='{tag}']"].immutable for tag in "abx"] == [False, True, False]


def test_a_leaf_list_that_inherits_immutability_takes_no_entry_and_no_order(rows):
    listed = rows([node("tag", "a"), node("tag", "b", flag=False)], tags("bxa"), flag=True)
    assert entries(listed, "tag") == "ab"
    assert [listed[f"tag[.='{tag}']"].immutable for tag in "ab"] == [True, False]


def test_an_immutable_container_stays_and_passes_the_flag_down(rows):
    system = [node("door", node("label", "a"), flag=True)]
    assert rows(system)["door"].intended is True
    listed = rows(system, [node("door", node("label", "b"), node("note", "b"))])
    assert (listed["door/label"].intended, listed["door/label"].immutable_from) == ("a", 1)
    assert (listed["door/note"].intended, listed["door/note"].immutable) == (None, False)


def test_an_immutable_list_entry_leaves_its_list_and_the_other_entries_open(rows):
    system = node("door", bolt("a", node("label", "old"), flag=True), bolt("b", node("label", "old")))
    listed = rows([system], [node("door", *(bolt(name, node("label", "new")) for name in "bxa"))])
    assert entries(listed, "bolt") == "bxa"
    assert [listed[f"door/bolt[name='{name}']/label"].intended for name in "ab"] == ["old", "new"]


def test_a_list_that_inherits_immutability_takes_no_entry_and_no_order_but_an_entry_can_reset_it(rows):
    system = node("door", bolt("a", node("label", "old")), bolt("b", node("label", "old"), flag=False), flag=True)
    listed = rows([system], [node("door", *(bolt(name, node("label", "new")) for name in "bxa"))])
    assert entries(listed, "bolt") == "ab"
    assert [listed[f"door/bolt[name='{name}']/label"].intended for name in "ab"] == ["old", "new"]


@pytest.mark.parametrize("name", ["data", "markup"], ids=["anydata", "anyxml"])
@pytest.mark.parametrize(
    ("above", "own", "kept"),
    [(None, True, "old"), (True, None, "old"), (True, False, "new")],
    ids=["set", "inherited", "reset"],
)
def test_anydata_and_anyxml_are_immutable_with_all_their_content(rows, name, above, own, kept):
    row = rows([node(name, node("x", "old"), flag=own)], [node(name, node("x", "new"))], flag=above)[name]
    assert (json.loads(row.intended), row.immutable) == ({"x": kept}, kept == "old")


def test_the_flag_can_be_reset_at_every_depth(rows):
    def nested(value, door=None, entry=None, pin=None, note=None):
        label = node("label", value)
        inner = node("pin", label, node("note", value, flag=note), flag=pin)
        return [label, node("door", label, bolt("a", label, inner, flag=entry), flag=door)]

    listed = rows(nested("old", door=False, entry=True, pin=False, note=True), nested("new"), flag=True)
    assert {
        path: (r.intended, r.immutable, r.immutable_from) for path, r in listed.items() if r.relation == "override"
    } == {
        "label": ("old", True, 1),
        "door/label": ("new", False, 1),
        "door/bolt[name='a']/label": ("old", True, 1),
        "door/bolt[name='a']/pin/label": ("new", False, 1),
        "door/bolt[name='a']/pin/note": ("old", True, 0),
    }


def test_a_row_tells_how_far_up_its_flag_is_set(rows):
    listed = rows([node("label", "a"), node("door", bolt("a", node("pin", node("note", "a"))), flag=True)])
    paths = ("label", "door", "door/bolt[name='a']", "door/bolt[name='a']/pin/note")
    assert [listed[path].immutable_from for path in paths] == [None, 0, 1, 3]
