"""The report, to read and to print."""

from collections.abc import Iterable
from typing import Any

from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from explorer.accounts.roles import visible_sites, visible_tags
from explorer.audit.coverage import GAPS
from explorer.audit.history import is_digest
from explorer.audit.report import FindingRecord, Report
from explorer.audit.selection import ALL
from explorer.audit.wording import wording
from explorer.models import FindingState
from explorer.pages import charts
from yang.findings import SEVERITIES, SEVERITY_ORDER

MOST_FINDINGS = 2000  # some 150 sheets of paper
STATE_TONES = {"open": "warning", "accepted": "good", "rejected": "error"}
STATES = {state: str(label) for state, label in FindingState.choices}


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    report = Report(request, request.GET, "page")
    summary = report.summary
    findings = list(report.findings(MOST_FINDINGS))
    cited = {finding.snapshot for finding in findings}
    cited |= {entry.snapshot.pk for entry in report.covered.values() if entry.snapshot}
    selection = QueryDict(mutable=True)
    for name, values in report.selection.items():
        selection.setlist(name, values)
    controls = _controls(request, report.selection)
    shown = {"path", *(name for name, _, _ in controls)}
    context = {
        "report": report,
        "total": sum(summary["state"].values()),
        "current_devices": summary["coverage"].get("current", 0),
        "findings": [
            (finding, _values(finding), STATES[finding.state], STATE_TONES.get(finding.state)) for finding in findings
        ],
        "snapshots": [record for record in report.snapshots() if record.snapshot in cited],
        "gaps": [(gap, summary["coverage"][name]) for name, gap in GAPS.items() if name in summary["coverage"]],
        "charts": {
            "By state": charts.bars(
                charts.Bar(STATES[state], number, STATE_TONES.get(state, "muted"))
                for state, number in summary["state"].items()
            ),
            "By severity": charts.bars(
                charts.Bar(name.capitalize(), summary["severity"].get(name, 0), name) for name in SEVERITY_ORDER
            ),
            "By kind": charts.bars(charts.Bar(wording(kind).title, number) for kind, number in summary["kind"].items()),
        },
        "trend": charts.columns(report.past.trend()),
        "controls": controls,
        "day": f"{report.as_of:%Y-%m-%d}" if request.GET.get("as_of") else "",
        # What the form has no control for stays as it is.
        "kept": [
            (name, value) for name, values in report.selection.items() for value in values[1 if name in shown else 0 :]
        ],
        "selection": selection.urlencode(),
    }
    selection["as_of"] = report.as_of.isoformat().replace("+00:00", "Z")  # so that a download shows what the page does
    return render(request, "report/page.html", context | {"pinned": selection.urlencode()})


def _values(finding: FindingRecord) -> list[tuple[str, str]]:
    """Those that a reader can use. The exports also have the digests that stand for whole sections."""
    held = ("baseline" if finding.baseline else "system", finding.system), ("running", finding.running)
    return [(title, value) for title, value in held if value is not None and not is_digest(value)]


def _controls(request: HttpRequest, selection: dict[str, list[str]]) -> list[tuple[str, str, list[Any]]]:
    def same(names: Iterable[str]) -> dict[str, str]:
        return {name: name for name in names}

    choices = {
        "state": ("All but resolved", STATES | {ALL: "All"}),
        "severity": ("Any", same(SEVERITY_ORDER)),
        "kind": ("Any", {kind: wording(kind).title for kind in SEVERITIES}),
        "site": ("Any", same(visible_sites(request.user).values_list("name", flat=True))),
        "tag": ("Any", same(visible_tags(request.user).values_list("name", flat=True))),
    }
    controls = []
    for name, (unset, labels) in choices.items():
        chosen = selection.get(name, [])[:1]
        if options := same(chosen) | labels:
            controls.append((name, unset, [(value, label, value in chosen) for value, label in options.items()]))
    return controls
