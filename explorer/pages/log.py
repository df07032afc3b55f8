"""The audit log, checking it, and the devices that were removed."""

from collections.abc import Iterator
from typing import Any

from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied, ValidationError
from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST, require_safe

from explorer.accounts.roles import sees_everything, visible_devices
from explorer.audit import log, log_search, removed, verify
from explorer.pages.access import require
from explorer.pages.parameters import page_of, whole_number

PAGE_SIZE = 100
MOST_ITEMS = 10
TITLES = {
    "system.read": "Read <system>",
    "decision.accepted": "Finding accepted",
    "decision.rejected": "Finding rejected",
    "user.signed-in": "Signed in",
    "user.signed-out": "Signed out",
    "user.sign-in-failed": "Sign-in failed",
}
ALARMING = ("failed", "refused", "throttled")


@require_safe
def page(request: HttpRequest) -> HttpResponse:
    require(request, "review", "read the log")
    try:
        entries = log_search.select(request.user, request.GET)
    except ValidationError as error:
        raise BadRequest(error.messages[0]) from None
    if before := request.GET.get("before"):
        entries = entries.filter(number__lt=whole_number(before))
    shown = list(entries[: PAGE_SIZE + 1])
    devices = visible_devices(request.user, removed=True).filter(pk__in={entry.device_id for entry in shown})
    names = {device.pk: removed.alias(device) for device in devices.only("name", "archived_at")}
    actions = log_search.visible_entries(request.user).order_by("action").values_list("action", flat=True).distinct()
    context = {
        "rows": [
            {
                "entry": entry,
                "title": _title(entry.action),
                "alarming": entry.action.endswith(ALARMING),
                "device": names.get(entry.device_id or 0),
                "facts": list(dict.fromkeys(_facts(entry.details))),
            }
            for entry in shown[:PAGE_SIZE]
        ],
        "older": shown[PAGE_SIZE - 1].number if len(shown) > PAGE_SIZE else None,
        "actions": [(action, _title(action)) for action in sorted({*actions, request.GET.get("action", "")} - {""})],
        "chosen": {name: value for name in log_search.FILTERS if (value := request.GET.get(name))},
        "head": log.head() if sees_everything(request.user) else None,
    }
    return render(request, "log/page.html", context)


@require_POST
def check(request: HttpRequest) -> HttpResponse:
    require(request, "review", "read the log")
    if not sees_everything(request.user):
        raise PermissionDenied("This checks the whole log, and you are limited to some devices.")
    head = request.POST.get("head", "").strip()
    if head and not verify.HASH.match(head):
        messages.error(request, f"Nothing was checked. {verify.NOT_A_HASH}")
        return redirect("log")
    return redirect("job", verify.start(request.user, head).pk)


@require_safe
def removed_devices(request: HttpRequest) -> HttpResponse:
    require(request, "review", "read the log")
    devices = removed.visible(request.user).select_related("site").annotate(stored=Count("snapshots"))
    shown = page_of(request, devices.order_by("-archived_at", "pk"), PAGE_SIZE)
    rows = [(device, removed.alias(device)) for device in shown]
    return render(request, "log/removed.html", {"page": shown, "rows": rows})


def _title(action: str) -> str:
    return TITLES.get(action) or action.replace(".", " ").replace("-", " ").capitalize()


def _facts(details: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in details.items():
        if name == "changes" and isinstance(value, dict):
            for field, change in value.items():
                pair = isinstance(change, list) and len(change) == 2
                yield field.replace("_", " "), " → ".join(map(_words, change)) if pair else _words(change)
        elif not name.endswith("_hash") and value not in (None, "", [], {}):
            yield name.replace("_", " "), _words(value)


def _words(value: Any) -> str:
    if isinstance(value, dict):
        if value.keys() == {"secret"}:
            return _words(value["secret"])
        if "from" in value and value.keys() <= {"from", "to"}:
            return f"{_words(value['from'])} → {_words(value.get('to'))}"
        if value.keys() == {"to"}:
            return _words(value["to"])
        return "; ".join(f"{name} {_words(item)}" for name, item in value.items())
    if isinstance(value, list):
        more = f" and {len(value) - MOST_ITEMS:,} more" if len(value) > MOST_ITEMS else ""
        return ", ".join(map(_words, value[:MOST_ITEMS])) + more
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value in (None, "") else str(value)
