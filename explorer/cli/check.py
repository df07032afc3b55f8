"""List the findings in datastore files, and hold them against a policy."""

import argparse
import sys
import time
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import msgspec

from explorer.cli import CommandError, junit
from explorer.cli.inputs import add_inputs, read_file, read_inputs, stop_collecting, token
from explorer.cli.output import printable, until_reader_leaves, warn
from yang import policy, policy_file
from yang.findings import SEVERITY_ORDER, Finding, check
from yang.policy import Judged, Rule
from yang.view import View


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--policy", type=Path, metavar="FILE", help="rules that allow or forbid overrides, as YAML")
    parser.add_argument(
        "--group",
        action="append",
        default=[],
        metavar="NAME",
        help="a group that the device is in, for the policy's rules that name one; may be repeated",
    )
    parser.add_argument(
        "--format", choices=("text", "rows", "junit"), default="text", help="text, JSON Lines, or JUnit XML"
    )
    parser.add_argument("--junit", type=Path, metavar="FILE", help="also write JUnit XML to this file")
    parser.add_argument("--name", help="the device's name in JUnit XML; by default, the path of <running>")


def run(options: argparse.Namespace) -> int:
    stop_collecting()
    started = time.monotonic()
    rules = _rules(options)
    inputs = read_inputs(options)
    view = View(inputs.load()[1], token=token)
    findings: Sequence[Finding] = check(view, with_references=False).findings
    if rules is not None:
        findings = _judged(rules, findings, view)
    xml = b""
    if options.junit or options.format == "junit":
        name = options.name or str(options.running or next(iter(inputs.files.values()))[0])
        xml = junit.report(name, findings, time.monotonic() - started)
    if options.junit:
        options.junit.write_bytes(xml)
    with until_reader_leaves():
        if options.format == "junit":
            sys.stdout.buffer.write(xml)
        elif options.format == "rows":
            sys.stdout.buffer.write(msgspec.json.Encoder().encode_lines(findings))
        else:
            _print(findings, with_policy=rules is not None)
    return 1 if any(finding.severity == "error" for finding in findings) else 0


def _rules(options: argparse.Namespace) -> list[Rule] | None:
    """The rules for this device. A gate that leaves some out says so, since a misspelt group would open it."""
    if options.policy is None:
        if options.group:
            raise CommandError("--group picks rules of a policy; add --policy FILE")
        return None
    name, data = read_file(options.policy)
    rules = policy_file.read(data, name).rules
    if not (options.system and options.running):
        warn("the policy can forbid nothing without both --system and --running")
    named = sorted({rule.group for rule in rules if rule.group})
    for group in options.group:
        if group and group not in named:
            warn(f"no rule of {name} names the group {group}; its groups are: {', '.join(named) or 'none'}")
    if named and not options.group:
        warn(f"the rules for {', '.join(named)} are left out; name the device's groups with --group, or '' for none")
    return policy.for_groups(rules, options.group)


def _judged(rules: list[Rule], findings: Sequence[Finding], view: View) -> list[Judged]:
    judged = policy.apply(rules, findings, policy.children_in(view))
    return sorted(judged, key=lambda finding: SEVERITY_ORDER.index(finding.severity))


def _print(findings: Sequence[Finding], with_policy: bool) -> None:
    for finding in findings:
        print(f"{finding.severity} {finding.kind} {printable(finding.path)}\n    {printable(finding.message)}")
        if isinstance(finding, Judged) and finding.rule:
            print(f"    Rule: {printable(finding.rule)}")
    counts = Counter(finding.severity for finding in findings)
    totals = [f"{severity.title()}s {counts[severity]}" for severity in SEVERITY_ORDER]
    if with_policy:
        judged = [finding for finding in findings if isinstance(finding, Judged)]
        totals.append(f"Forbidden {sum(finding.forbidden for finding in judged)}")
        totals.append(f"Allowed by a rule {sum(finding.action == 'allow' for finding in judged)}")
    print(" · ".join(totals))
