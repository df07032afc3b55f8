"""A policy as a YAML file. Every scalar is read as text, so a group called `no` or `1.10` keeps its name."""

import re
from collections.abc import Collection, Iterable
from typing import NamedTuple

import yaml

from yang.errors import ReadError
from yang.policy import MAX_RULES, Rule, RuleError

MAX_BYTES = 2_000_000

_HEADING = "# A Datastore Explorer policy. The first rule that covers a node decides.\n"
_NULL = "tag:yaml.org,2002:null"


class PolicyFile(NamedTuple):
    rules: list[Rule]
    revision: int | None  # of the server's policy, when the file was exported from it


def read(data: bytes, name: str, groups: Collection[str] | None = None) -> PolicyFile:
    """Raises ReadError, which names the line and the rule. With `groups`, a rule may name only one of those."""
    document = _compose(data, name)
    top = _fields(document, ("revision", "rules"), name, "")
    listed = top.get("rules")
    if not isinstance(listed, yaml.SequenceNode):
        raise ReadError(name, "a policy needs a list under `rules:`; write `rules: []` for none", _line(listed))
    if len(listed.value) > MAX_RULES:
        raise ReadError(name, f"a policy has at most {MAX_RULES:,} rules", _line(listed.value[MAX_RULES]))
    revision = top.get("revision")
    if revision and not (isinstance(revision.value, str) and re.fullmatch("[0-9]{1,9}", revision.value)):
        raise ReadError(name, "the revision must be a whole number, or left out", _line(revision))
    rules = [_rule(node, name, f"rule {number}: ", groups) for number, node in enumerate(listed.value, 1)]
    return PolicyFile(rules, int(revision.value) if revision else None)


def write(rules: Iterable[Rule], revision: int) -> str:
    order = ("action", "path", "group", "reason")
    listed = [{field: getattr(rule, field) for field in order if getattr(rule, field)} for rule in rules]
    content = {"revision": revision, "rules": listed}
    return _HEADING + yaml.safe_dump(content, sort_keys=False, allow_unicode=True, width=MAX_BYTES)


def _compose(data: bytes, name: str) -> yaml.Node:
    """Nodes know their lines, and composing them neither builds objects nor expands aliases."""
    if len(data) > MAX_BYTES:
        raise ReadError(name, f"a policy file has at most {MAX_BYTES:,} bytes")
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        document = yaml.compose(text, yaml.SafeLoader)
    except UnicodeDecodeError as error:
        raise ReadError(name, "the text is not UTF-8", data.count(b"\n", 0, error.start) + 1) from None
    except yaml.reader.ReaderError as error:
        raise ReadError(name, "it holds a control character", text.count("\n", 0, error.position) + 1) from None
    except yaml.MarkedYAMLError as error:
        cause = f"this is not valid YAML: {', '.join(filter(None, (error.context, error.problem)))}"
        advice = "Indent with spaces, and quote text that starts with * or holds a colon and a space"
        line = error.problem_mark.line + 1 if error.problem_mark else None
        raise ReadError(name, f"{cause}. {advice}", line) from None
    except RecursionError:
        raise ReadError(name, "the YAML is nested too deeply") from None
    except (ValueError, OverflowError):  # PyYAML lets these through for an escape beyond Unicode
        raise ReadError(name, "this is not valid YAML: an escape or a number is out of range") from None
    if document is None:
        raise ReadError(name, "the file is empty; write `rules: []` for a policy with no rules")
    return document


def _rule(node: yaml.Node, name: str, label: str, groups: Collection[str] | None) -> Rule:
    fields = _fields(node, Rule._fields, name, label)
    for field, value in fields.items():
        if not isinstance(value, yaml.ScalarNode):
            raise ReadError(name, f"{label}the {field} must be one piece of text", _line(value))
        if not value.value.strip() or (value.tag == _NULL and field == "group"):
            # An empty group, as from an unset variable in a template, must not widen a rule to the whole fleet.
            raise ReadError(name, f"{label}the {field} is empty", _line(value))
    if missing := [field for field in ("action", "path", "reason") if field not in fields]:
        raise ReadError(name, f"{label}it has no {' and no '.join(missing)}", _line(node))
    try:
        rule = Rule(**{field: value.value for field, value in fields.items()}).checked()
    except RuleError as error:
        raise ReadError(name, f"{label}{error}", _line(fields[error.field])) from None
    if rule.group and groups is not None and rule.group not in groups:
        raise ReadError(name, f"{label}there is no group called “{rule.group}”", _line(fields["group"]))
    return rule


def _fields(node: yaml.Node, known: tuple[str, ...], name: str, label: str) -> dict[str, yaml.Node]:
    expected = f"the keys are {', '.join(known)}"
    if not isinstance(node, yaml.MappingNode):
        raise ReadError(name, f"{label}`key: value` lines should come here; {expected}", _line(node))
    fields: dict[str, yaml.Node] = {}
    for key, value in node.value:
        if not isinstance(key, yaml.ScalarNode) or key.value not in known:
            shown = f" {key.value[:40]!r}" if isinstance(key, yaml.ScalarNode) else ""
            raise ReadError(name, f"{label}unknown key{shown}; {expected}", _line(key))
        if key.value in fields:
            raise ReadError(name, f"{label}`{key.value}` is given twice", _line(key))
        fields[key.value] = value
    return fields


def _line(node: yaml.Node | None) -> int | None:
    return node.start_mark.line + 1 if node else None
