"""The register: the findings of the whole fleet, in groups of those that are alike, or one by one."""

from collections.abc import Iterable
from typing import Any

from django.core.paginator import Paginator
from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.views.decorators.http import require_safe

from explorer.accounts.roles import visible_devices, visible_sites, visible_tags
from explorer.audit import choosing
from explorer.audit.finding_groups import GRAVEST_FIRST, groups
from explorer.audit.selection import ALL, CURRENT, FILTERS, LAST_REVIEW, given, select
from explorer.audit.wording import KINDS
from explorer.models import Finding, FindingState
from yang.findings import SEVERITY_ORDER

PAGE_SIZE = 50
TABS = {**dict(FindingState.choices), CURRENT: "All but resolved", ALL: "All"}

Choices = Iterable[tuple[str, str]]


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    mark = choosing.current_mark()
    findings = select(request.user, request.GET, FindingState.OPEN)
    grouped = "each" not in given(request.GET, "view", ("groups", "each"))
    totals = findings.aggregate(
        findings=Count("pk"),
        groups=Count("group", distinct=True),
        decided=Count("decision"),
        proposed=Count("decision", filter=Q(state=FindingState.OPEN)),
    )
    shown = Paginator(range(totals["groups" if grouped else "findings"]), PAGE_SIZE).get_page(request.GET.get("page"))
    start = (shown.number - 1) * PAGE_SIZE
    filters = _filters(request.GET)
    states = filters.getlist("state")
    context = {
        "grouped": grouped,
        "totals": totals,
        "page": shown,
        "lines": (groups if grouped else _singly)(findings, start, start + PAGE_SIZE),
        "tabs": [(state, label, state in states) for state, label in TABS.items()],
        "selection": filters.urlencode(),  # a group's checkbox stands for its members under these filters
        "mark": mark,
        "narrowed": len(filters) > 1,
        "any_devices": bool(totals["findings"]) or visible_devices(request.user).exists(),
        **_form(request, filters),
    }
    return render(request, "register/page.html", context)


@require_safe
def members(request: HttpRequest) -> HttpResponse:
    """The findings of a group, for its line to unfold."""
    findings = _singly(select(request.user, request.GET, FindingState.OPEN), 0, PAGE_SIZE + 1)
    context = {"findings": findings[:PAGE_SIZE], "more": len(findings) > PAGE_SIZE}
    return render(request, "register/members.html", context)


def _singly(findings: QuerySet[Finding], start: int, stop: int) -> list[Finding]:
    """Only ids are sorted, and only the page's rows are joined."""
    order = (GRAVEST_FIRST, "-changed_at", "pk")
    keys = list(findings.order_by(*order).values_list("pk", flat=True)[start:stop])
    rows = Finding.objects.filter(pk__in=keys).select_related("device__site", "decision__by")
    return list(rows.with_last_seen().order_by(*order))


def _filters(query: QueryDict) -> QueryDict:
    filters = QueryDict(mutable=True)
    for name in FILTERS:
        if values := given(query, name) or ([FindingState.OPEN.value] if name == "state" else []):
            filters.setlist(name, values)
    return filters


def _form(request: HttpRequest, filters: QueryDict) -> dict[str, Any]:
    """Each control holds one value. Whatever else the address says is kept in hidden fields, and shown as a chip."""
    choices: dict[str, Choices] = {
        "severity": [(severity, severity.capitalize()) for severity in SEVERITY_ORDER],
        "kind": sorted(((kind, words.title) for kind, words in KINDS.items()), key=lambda choice: choice[1]),
        "site": visible_sites(request.user).values_list("name", "name"),
        "tag": visible_tags(request.user).values_list("name", "name"),
    }
    values = {name: filters.getlist(name, [""])[0] for name in (*choices, "path", "device", "since")}
    if values["since"] == LAST_REVIEW or len(values["since"]) != len("2026-03-01"):
        values["since"] = ""  # which a date control cannot hold
    menus = []
    for name, offered in choices.items():
        options = dict(offered)
        if values[name]:
            options.setdefault(values[name], values[name])
        if options:
            menus.append((name, values[name], list(options.items())))
    kept = [(name, value) for name, many in filters.lists() for value in many if value != values.get(name)]
    chips = []
    for name, value in kept:
        if name != "state":
            without = request.GET.copy()
            without.setlist(name, [other for other in filters.getlist(name) if other != value])
            without.pop("page", None)
            chips.append((_chip(name, value), without.urlencode()))
    return {"menus": menus, "typed": values, "kept": kept, "chips": chips}


def _chip(name: str, value: str) -> str:
    if name == "group":
        return "One group of like findings"
    return "New since the last review" if value == LAST_REVIEW else f"{name.replace('_', ' ').capitalize()}: {value}"
