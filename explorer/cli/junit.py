"""Findings as JUnit XML: a test case for each, which fails if the finding is an error."""

import re
from collections import Counter
from collections.abc import Sequence

from lxml import etree

from explorer.cli.output import printable
from yang.findings import Finding
from yang.policy import Judged

_DIRECTIVE = re.compile(r"\[\[(?=\w+\|)")  # CI systems act on [[ATTACHMENT|file]] in a test's output


def report(name: str, findings: Sequence[Finding], seconds: float) -> bytes:
    """`name` is the device's. It is part of each case's class, so the reports of a fleet can be merged."""
    name = _text(name)
    failures = sum(finding.severity == "error" for finding in findings)
    totals = {"tests": str(len(findings) + 1), "failures": str(failures), "errors": "0", "time": f"{seconds:.3f}"}
    root = etree.Element("testsuites", {"name": "dsx check", **totals})
    suite = etree.SubElement(root, "testsuite", {"name": name, **totals, "skipped": "0"})
    # A report with no case at all counts as a failure in some CI systems.
    etree.SubElement(suite, "testcase", classname=f"{name}.input", name="the datastores can be read", time="0")
    seen = Counter[tuple[str, str]]()
    for finding in findings:
        path = _text(finding.path)
        seen[finding.kind, path] += 1
        title = path if seen[finding.kind, path] == 1 else f"{path} ({seen[finding.kind, path]})"  # or one is dropped
        case = etree.SubElement(suite, "testcase", classname=f"{name}.{finding.kind}", name=title, time="0")
        judged = finding if isinstance(finding, Judged) else None
        if finding.severity == "error":
            cause = "forbidden" if judged and judged.forbidden else finding.kind
            body = etree.SubElement(case, "failure", message=_text(finding.message), type=cause)
        else:
            body = etree.SubElement(case, "system-out")
        lines = [f"{finding.severity} {finding.kind} {finding.path}", finding.message]
        body.text = "\n".join(map(_text, [*lines, f"Rule: {judged.rule}"] if judged and judged.rule else lines))
    return etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True)


def _text(text: str) -> str:
    return _DIRECTIVE.sub("[ [", printable(text))
