import pytest

from tests.yang.box import BOX, LOCK, UNLOCK, box, read, repeated, token, view
from yang.changes import system_changes
from yang.moduleset import ModuleSet
from yang.view import View

SLOT = "<slot><id>1</id><mtu>1500</mtu></slot>"


def found(old, new):
    return [(f.kind, f.path.removeprefix(f"{BOX}/"), f.message) for f in system_changes(old, new).findings]


def unmodelled(**contents):
    return View(read(ModuleSet.of([]), **{name: box(content) for name, content in contents.items()}), token=token)


@pytest.mark.parametrize("make", [view, unmodelled])
def test_a_change_in_running_alone_is_no_finding(make):
    assert found(make(system=SLOT, running=""), make(system=SLOT, running="<label>a</label>")) == []


def test_only_the_tops_of_what_came_and_went_are_reported():
    changes = system_changes(view(system=SLOT), view(system="<slot><id>2</id><mtu>64</mtu></slot>"))
    assert (changes.vanished, changes.appeared) == ({f"{BOX}/slot[id='1']"}, {f"{BOX}/slot[id='2']"})
    assert [(f.kind, f.severity) for f in changes.findings] == [("system-changed", "warning")] * 2


def test_a_changed_value_names_the_override_that_hides_it():
    old, new = (view(system=f"<label>{value}</label>", running="<label>a</label>") for value in "ab")
    [finding] = system_changes(old, new).findings
    assert finding.message == (
        "The system's value changed from 'a' to 'b'. An override in running, 'a', hides the new value."
    )
    assert (finding.path, finding.system, finding.running) == (f"{BOX}/label", "b", "a")


def test_an_override_of_an_immutable_value_hides_nothing():
    old, new = (view(system=f"<label {LOCK}>{value}</label>", running="<label>a</label>") for value in "ab")
    assert found(old, new) == [("system-changed", "label", "The system's value changed from 'a' to 'b'.")]


def test_a_new_entry_names_the_overrides_inside_it():
    [(_, _, message)] = found(view(system=""), view(system=SLOT, running="<slot><id>1</id><mtu>64</mtu></slot>"))
    assert message == "The system added this. An override in running hides the new value of mtu."


def test_secrets_are_masked_in_values_and_paths():
    secrets = "<pin>{0}</pin><snmp><community><name>{0}</name></community></snmp>"
    changes = system_changes(view(system=secrets.format("hunter")), view(system=secrets.format("swordfish")))
    assert len(changes.findings) == 3
    assert "hunter" not in repr(changes) and "swordfish" not in repr(changes)


def test_order_counts_only_where_the_user_sets_it():
    old, new = (view(system=repeated("resolver", order) + repeated("tag", order)) for order in ("abc", "acb"))
    assert [path for _, path, _ in found(old, new)] == ["resolver[.='c']"]


def test_nodes_match_when_their_module_becomes_known():
    changed = found(unmodelled(system=SLOT), view(system=SLOT.replace("1500", "9000")))
    assert [path for _, path, _ in changed] == ["slot[id='1']/mtu"]


def test_nodes_match_when_other_kinds_are_inferred():
    system = f"<tag>a</tag>{SLOT}"
    plain, more = (
        unmodelled(system=system),
        unmodelled(system=system, running=repeated("tag", "bc") + SLOT + SLOT.replace(">1<", ">2<")),
    )
    assert found(plain, more) == found(more, plain) == []


def test_a_snapshot_without_system_gives_no_system_change():
    assert found(view(running=SLOT), view(system=SLOT)) == found(view(system=SLOT), view(running=SLOT)) == []


def test_immutability_changes_are_reported_at_their_tops():
    slot = "<slot {}><id>1</id><mtu>1500</mtu><note {}>a</note></slot>"
    assert found(view(system=slot.format(UNLOCK, LOCK)), view(system=slot.format(LOCK, UNLOCK))) == [
        ("immutability-changed", "slot[id='1']", "This was mutable, and is now immutable."),
        ("immutability-changed", "slot[id='1']/note", "This was immutable, and is now mutable."),
    ]


def test_immutability_changes_are_found_without_system():
    old, new = (view(operational=f"<label {flag}>a</label>") for flag in (LOCK, UNLOCK))
    assert [(kind, path) for kind, path, _ in found(old, new)] == [("immutability-changed", "label")]


def test_a_flag_that_becomes_known_or_is_repeated_is_no_change():
    locked = view(system=SLOT.replace("<slot>", f"<slot {LOCK}>"))
    assert found(view(system=SLOT), locked) == []
    assert found(locked, view(system=SLOT.replace("<slot>", f"<slot {LOCK}>").replace("<mtu>", f"<mtu {LOCK}>"))) == []
