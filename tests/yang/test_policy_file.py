import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from yang import policy_file
from yang.errors import ReadError
from yang.policy import Rule, RuleError

GOOD = "rules:\n- action: allow\n  path: //mtu\n  reason: Fine\n"
BAD = {
    "empty": ("# nothing\n", "p.yaml: the file is empty"),
    "no list": ("rules:\n", "line 1: a policy needs a list"),
    "top key": ("rule: []\n", "line 1: unknown key 'rule'"),
    "revision": ("revision: [1]\nrules: []", "line 1: the revision must be a whole number"),
    "action": (GOOD + "- action: deny\n  path: //a\n  reason: x\n", "line 5: rule 2: the action must be one of allow"),
    "pattern": (GOOD.replace("//mtu", "//a[b"), "line 3: rule 1: the pattern is malformed at character 4"),
    "no reason": (GOOD + "- {action: allow, path: //a}", "line 5: rule 2: it has no reason"),
    "misspelt key": (GOOD + "  groups: Lab\n", "line 5: rule 1: unknown key 'groups'"),
    "empty group": (GOOD + "  group:\n", "line 5: rule 1: the group is empty"),
    "unknown group": (GOOD + "  group: Core\n", "line 5: rule 1: there is no group called “Core”"),
    "two groups": (GOOD + "  group: [a, b]\n", "line 5: rule 1: the group must be one piece of text"),
    "twice": (GOOD + "  action: forbid\n", "line 5: rule 1: `action` is given twice"),
    "bare rule": (GOOD + "- allow //a\n", "line 5: rule 2: `key: value` lines should come here"),
    "syntax": (GOOD.replace("//mtu", "*/mtu"), "line 3: this is not valid YAML"),
    "two documents": (GOOD + "---\n" + GOOD, "line 5: this is not valid YAML"),
    "control": (GOOD + "\x1b", "line 5: it holds a control character"),
    "escaped control": (GOOD.replace("Fine", r'"a\0"'), "line 4: rule 1: the reason must be one line"),
    "huge escape": (GOOD.replace("Fine", r'"\UFFFFFFFF"'), "out of range"),
    "latin-1": (GOOD.encode() + b"# \xe9", "line 5: the text is not UTF-8"),
    "deep": ("rules:\n" + "- " * 2000, "nested too deeply"),
    "many": ("rules:\n" + "- a\n" * 1001, "line 1002: a policy has at most 1,000 rules"),
}


@pytest.mark.parametrize("case", BAD)
def test_a_bad_file_is_refused_with_its_line_and_rule(case):
    text, message = BAD[case]
    with pytest.raises(ReadError) as refusal:
        policy_file.read(text if isinstance(text, bytes) else text.encode(), "p.yaml", groups=["Lab"])
    assert message in str(refusal.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read_and_scalars_stay_text(encoding):
    text = f"{GOOD}  group: no\n".replace("Fine", ">\n    1.10\n    twice").replace("\n", "\r\n")
    assert policy_file.read(text.encode(encoding), "p") == ([Rule("allow", "//mtu", "1.10 twice", "no")], None)


@settings(max_examples=50)
@given(st.text(min_size=1, max_size=20), st.sampled_from(["", "null", "~", "a: b", "010"]))
def test_what_is_written_is_read_back(text, group):
    try:
        rule = Rule("forbid", "*[a='{}']".format(text.replace("'", "''")), text, group).checked()
    except RuleError:
        assume(False)
    assert policy_file.read(policy_file.write([rule], 7).encode(), "p") == ([rule], 7)
