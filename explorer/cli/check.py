"""List the findings in datastore files."""

import argparse
import gc
import sys
from collections import Counter

import msgspec

from explorer.cli.inputs import add_inputs, printable, read_inputs
from explorer.cli.view import token
from yang.findings import check
from yang.view import View


def configure(parser: argparse.ArgumentParser) -> None:
    add_inputs(parser)
    parser.add_argument("--format", choices=("text", "rows"), default="text", help="text, or JSON Lines")


def run(options: argparse.Namespace) -> int:
    gc.disable()  # the process is short, and makes millions of objects that are never garbage
    _, trees = read_inputs(options).load()
    findings = check(View(trees, token=token), with_references=False).findings
    counts = Counter(finding.severity for finding in findings)
    if options.format == "rows":
        sys.stdout.buffer.write(msgspec.json.Encoder().encode_lines(findings))
    else:
        for finding in findings:
            print(f"{finding.severity} {finding.kind} {printable(finding.path)}\n    {printable(finding.message)}")
        print(" · ".join(f"{severity.title()}s {counts[severity]}" for severity in ("error", "warning", "notice")))
    return 1 if counts["error"] else 0
