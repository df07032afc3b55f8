"""Fleet search: its results, and the user's saved searches."""

import re
from itertools import groupby
from typing import Any, cast

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from devices.search.fleet import Hit, search
from devices.search.query import KEYS, OF_VALUE, TEXT, Query, QueryError, parse, tokens
from explorer.accounts.roles import visible_devices
from explorer.models import SavedSearch, User
from explorer.pages.badges import badges
from explorer.search import saving
from explorer.search.links import node_address, search_address

PAGE = 100
CELL_LENGTH = 160
EXAMPLES = (
    ("192.0.2.", "Text anywhere in a name, key or value"),
    ("//interface[name='et-*']//mtu", "A path: * for any text, // for any steps"),
    ("relation:override", "Every override in the fleet"),
    ("name:mtu -value:1500", "A minus leaves something out"),
    ("/interfaces origin:system immutable:true", "Terms reach below a path or text"),
    ("status:failed,blocked", "A comma means either"),
)


@require_safe
@never_cache
def page(request: HttpRequest) -> HttpResponse:
    text = request.GET.get("q", "").strip()
    saved = [(one, one.query, search_address(one.query)) for one in _user(request).saved_searches.all()]
    context: dict[str, Any] = {
        "q": text,
        "saved": saved,
        "is_saved": any(query == text for _, query, _ in saved),
        "keys": KEYS,
        "examples": [(example, meaning, search_address(example)) for example, meaning in EXAMPLES],
    }
    try:
        context |= _results(request, text) if text else {}
    except QueryError as error:
        return render(request, "search/page.html", context | {"error": str(error)}, status=400)
    if not context.get("groups"):
        context["nothing_stored"] = not visible_devices(request.user).exclude(latest=None).exists()
    return render(request, "search/page.html", context)


@require_POST
def save(request: HttpRequest) -> HttpResponse:
    """Saving under a name that is taken replaces that search."""
    name, text = " ".join(request.POST.get("name", "").split()), request.POST.get("q", "").strip()
    own = {one.name: one for one in _user(request).saved_searches.all()}
    saved = own.get(name) or SavedSearch(user=_user(request), name=name)
    saved.query = text
    try:
        saving.keep(saved)
    except ValidationError as error:
        causes = (f"{field.capitalize()}: {' '.join(said)}" for field, said in error.message_dict.items())
        messages.error(request, f"The search was not saved. {' '.join(causes)}")
    else:
        messages.success(request, f"“{name}” now stands for this search." if name in own else f"Saved as “{name}”.")
    return redirect(search_address(text))


@require_POST
def remove(request: HttpRequest, search_id: int) -> HttpResponse:
    saved = get_object_or_404(_user(request).saved_searches, pk=search_id)
    saving.forget(saved)
    messages.success(request, f"Removed “{saved.name}”.")
    return redirect(search_address(request.POST.get("q", "")))


def _user(request: HttpRequest) -> User:
    return cast(User, request.user)


def _results(request: HttpRequest, text: str) -> dict[str, Any]:
    query = parse(text)
    hits, following = search(visible_devices(request.user), query, request.GET.get("cursor", ""), PAGE)
    columns = ["system", "running", "intended"]
    if any(hit.row.operational not in (None, True, hit.row.intended) for hit in hits):
        columns.append("operational")
    sought = _sought(query)
    groups = [
        (device, [_line(hit, columns, sought) for hit in own]) for device, own in groupby(hits, lambda hit: hit.device)
    ]
    return {
        "groups": groups,
        "count": len(hits),
        "columns": columns,
        "following": following,
        "cut_short": following and len(hits) < PAGE,
        "as_text": [
            token.values[0].text
            for token in tokens(text)
            if token.key == TEXT and not token.values[0].quote and re.match(r"[A-Za-z-]+[:/]", token.values[0].text)
        ],
    }


def _line(hit: Hit, columns: list[str], sought: re.Pattern[str]) -> dict[str, Any]:
    values = [getattr(hit.row, column) for column in columns]
    return {
        "url": node_address(hit),
        "above": sought.split(hit.path.removesuffix(hit.row.step)),
        "step": sought.split(hit.row.step),
        "cells": [(value, sought.split(_excerpt(value, sought)) if isinstance(value, str) else []) for value in values],
        "badges": list(badges(hit.row, hit.path)),
    }


def _sought(query: Query) -> re.Pattern[str]:
    """Splits a text so that every second piece is one to mark."""
    terms = [*query.words, *(term for term in query.of_node if term.key in OF_VALUE)]
    parts = {part for term in terms if not term.negated for glob in term.globs for part in glob.parts if part}
    longest_first = sorted(parts, key=len, reverse=True)
    return re.compile(f"({'|'.join(map(re.escape, longest_first)) or '(?!)'})", re.IGNORECASE)


def _excerpt(value: str, sought: re.Pattern[str]) -> str:
    """Of a long value, the part around the first match."""
    if len(value) <= CELL_LENGTH:
        return value
    start = max(0, match.start() - CELL_LENGTH // 4) if (match := sought.search(value)) else 0
    return "…" * (start > 0) + value[start : start + CELL_LENGTH] + "…" * (start + CELL_LENGTH < len(value))
