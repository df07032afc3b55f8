import json

import pytest

from tests.yang.box import BOX, LOCK, MODEL, MODULES, UNLOCK, box, repeated, token
from yang.moduleset import ModuleSet, Source
from yang.schema import load_schema
from yang.upgrade.effects import in_words
from yang.upgrade.graft import Narrowing
from yang.upgrade.modules import replaced
from yang.upgrade.preview import Replies, preview

# The next release of the model.
EDITS = {
    "leaf note { type string; }": "",
    "leaf-list tag { type string; }": "leaf-list tag { config false; type string; }",
    '"64..9600"': '"64..9000"',
    "default 9600": "default 115200",
    "nacm:default-deny-all; ": "",
    '"../../slot/id"; require-instance false;': '"../../slot/id";',
}


def next_release():
    text = MODEL.read_text()
    for old, new in EDITS.items():
        assert old in text
        text = text.replace(old, new)
    return replaced(MODULES, [Source.parse(text)], complete=False)


def replies(source="datastore", **contents):
    return Replies({name: box(content).encode() for name, content in contents.items()}, source, {}, True)


def tried(old, new, running="", modules=(MODULES, MODULES), earlier=None, **narrowing):
    device = old if isinstance(old, Replies) else replies(system=old, running=running)
    donor = new if isinstance(new, Replies) else replies(system=new)
    before, after = map(load_schema, modules)
    past = None if earlier is None else replies(system=earlier)
    return preview(device, before, donor, after, Narrowing(**narrowing), token, past)


def found(*arguments, **options):
    return [(one.kind, one.path.removeprefix(f"{BOX}/")) for one in tried(*arguments, **options).effects]


def label(value, flag=""):
    return f"<label {flag}>{value}</label>"


def slot(number, content="<mtu>1500</mtu>", flag=""):
    return f"<slot {flag}><id>{number}</id>{content}</slot>"


@pytest.mark.parametrize(
    ("old", "new", "running", "kind", "verdict"),
    [
        (label("a"), label("a"), label("x"), None, "ready"),
        (label("a"), label("b"), "", "changed", "review"),
        ("", label("b"), "", "added", "review"),
        (label("a"), "", "", "removed", "review"),
        (label("a"), "", label("x"), None, "ready"),
        (label("a"), label("b"), label("x"), "hidden-value", "review"),
        (label("a"), label("b"), label("a"), "hidden-value", "review"),
        ("", label("b"), label("x"), "hidden-value", "review"),
        (label("a"), label("x"), label("x"), "redundant-override", "ready"),
        (label("a"), label("a", LOCK), label("x"), "immutable-violation", "not-ready"),
        (label("a", LOCK), label("a", LOCK), label("x"), None, "ready"),
        (label("a", LOCK), label("b", LOCK), label("a"), "immutable-violation", "not-ready"),
        (label("a", LOCK), label("a"), label("x"), "changed", "review"),
    ],
)
def test_only_what_the_upgrade_brings_to_a_leaf_is_reported(old, new, running, kind, verdict):
    outcome = tried(old + slot(1), new + slot(1), running)
    assert [(one.kind, one.path) for one in outcome.effects] == ([(kind, f"{BOX}/label")] if kind else [])
    assert outcome.verdict == verdict


def test_an_illegal_override_shows_the_value_that_takes_over():
    [effect] = tried(label("a"), label("a", LOCK), label("x")).effects
    assert (effect.running, effect.intended_before, effect.intended_after) == ("x", "x", "a")


def test_a_new_order_and_a_case_that_running_hides_are_reported():
    old, new = (repeated("resolver", order) for order in ("abc", "bac"))
    assert found(old, new) == [("moved", "resolver[.='b']")]
    assert found(old, new, old) == [("hidden-value", "resolver[.='b']")]
    assert found(old, new, include=["//resolver[.='b']"]) == []
    assert found(slot(1, ""), slot(1, "<source>gps</source>"), slot(1, "<internal/>")) == [
        ("hidden-value", "slot[id='1']/source")
    ]


def test_outside_the_narrowing_the_device_keeps_its_own_system():
    old, new = label("a") + slot(1) + slot(2), label("b") + slot(1, "<mtu>64</mtu>") + slot(3)
    assert found(old, new, include=["/box/label"]) == [("changed", "label")]
    assert found(old, new, exclude=["//slot"]) == [("changed", "label")]
    assert found(old, new, include=["//slot"], exclude=["//slot[id='2']", "//slot[id='1']/mtu"]) == [
        ("added", "slot[id='3']")
    ]
    assert tried(old, new, include=["/typo"]).verdict == "unknown"


def test_hardware_may_change_but_neither_comes_nor_goes():
    outcome = tried(slot(1) + slot(2), slot(1, "<mtu>64</mtu>") + slot(3), slot(3), hardware=["//slot"])
    assert [one.path for one in outcome.effects] == [f"{BOX}/slot[id='1']/mtu"]
    kept, left_out = outcome.limits
    assert "untried: slot 2" in kept and "left out: slot 3" in left_out


def test_a_flag_does_not_cross_the_edge_of_the_narrowing():
    old, new, running = slot(1), slot(1, flag=LOCK), slot(1, "<mtu>9000</mtu>")
    violation = [("immutable-violation", "slot[id='1']/mtu")]
    assert found(old, new, running, include=["//mtu"]) == violation
    assert found(old, new, running, exclude=["//mtu"]) == []
    assert found(old, slot(1, f"<mtu {UNLOCK}>1500</mtu>", LOCK), running) == []
    assert found(old, replies(system=old, intended=new), running) == violation


def test_a_donor_that_is_silent_on_immutability_lifts_no_flag():
    outcome = tried(label("a", LOCK), replies(system=label("a"))._replace(advertises_immutability=False), label("x"))
    assert outcome.effects == [] and "says nothing of immutability" in outcome.limits[0]


def test_with_the_donors_earlier_system_only_its_changes_are_tried():
    earlier = label("donor") + slot(1) + slot(2) + slot(4)
    new = label("donor") + slot(1, "<mtu>64</mtu>") + slot(2, "<mtu>64</mtu>") + slot(5)
    own = label("mine") + slot(1) + slot(3) + slot(4, "<note>mine</note>")
    assert sorted(found(own, new, earlier=earlier)) == [
        ("added", "slot[id='5']"),
        ("changed", "slot[id='1']/mtu"),
        ("removed", "slot[id='4']"),
    ]


def test_new_modules_drop_refuse_and_change_defaults():
    running = slot(1, "<mtu>9600</mtu><note>mine</note>") + slot(2, "<mtu>1</mtu>") + "<tag>t</tag><console/>"
    assert sorted(found(label("a"), label("a"), running, (MODULES, next_release()))) == [
        ("default-changed", "console/speed"),
        ("dropped", "slot[id='1']/note"),
        ("dropped", "tag[.='t']"),
        ("invalid", "slot[id='1']/mtu"),
    ]


def test_a_dangling_reference_names_what_it_leads_to_today():
    effect, _ = tried(slot(1), label("a"), "<samples><slot>1</slot></samples>", [next_release()] * 2).effects[:2]
    assert effect.kind == "dangling-reference" and effect.message.endswith(f"Today it is {BOX}/slot[id='1'].")


@pytest.mark.parametrize("length", [1, 30])
def test_a_secret_stays_masked_when_the_new_modules_forget_that_it_is_one(length):
    old, new, ours = (f"<pin>{word * length}</pin>" for word in ("first", "second", "third"))
    outcome = tried(old, new, ours, (MODULES, next_release()))
    assert [one.kind for one in outcome.effects] == ["hidden-value"]
    assert not any(word in repr(outcome) for word in ("first", "second", "third"))


def test_a_module_that_the_donor_uses_but_did_not_supply_is_not_called_dropped():
    outcome = tried(label("a"), label("a"), slot(1), (MODULES, ModuleSet.of([])))
    assert (outcome.effects, outcome.verdict) == ([], "unknown") and "example-box" in outcome.limits[0]


def test_a_module_that_the_release_lacks_is_dropped():
    donor = Replies({"system": json.dumps({"other:thing": {"a": 1}}).encode()})
    assert ("dropped", BOX) in found(label("a"), donor, slot(1), (MODULES, ModuleSet.of([])))


def test_data_without_modules_lines_up():
    modules = [ModuleSet.of([])] * 2
    assert found(slot(1), slot(1) + slot(2), "", modules) == [("added", "/box/slot[id='2']")]


def test_without_its_own_system_a_device_gets_errors_but_no_guesses():
    device = replies("none", running=label("x"))
    assert tried(device, label("a") + slot(1)).verdict == "unknown"
    assert found(device, label("a", LOCK) + slot(1)) == [("immutable-violation", "label")]


def test_a_donor_known_by_origins_removes_nothing():
    donor = replies("origin", running="", operational=label("b", 'or:origin="or:system"'))
    outcome = tried(label("a") + slot(1), donor)
    assert [one.kind for one in outcome.effects] == ["changed"] and "cannot be told" in outcome.limits[0]


def test_the_donors_junos_defaults_are_applied_to_the_devices_own_entries():
    def junos(mtu, port):
        def ports(name, content):
            return f"<interfaces><interface><name>{name}</name>{content}</interface></interfaces>"

        group = f"<groups><name>junos-defaults</name>{ports('&lt;*&gt;', f'<mtu>{mtu}</mtu>')}</groups>"
        text = f"<configuration>{group}{ports(port, '<description>d</description>')}</configuration>"
        return Replies({"running": text.encode()}, "junos-defaults")

    [effect] = tried(junos(1500, "ge-1"), junos(1514, "xe-9"), modules=[ModuleSet.of([])] * 2).effects
    assert (effect.kind, effect.intended_after) == ("changed", "1514") and "xe-9" not in effect.path


def test_counts_read_as_a_sentence():
    assert in_words({"changed": 2, "dangling-reference": 1}) == "1 reference would dangle and 2 values would change."
