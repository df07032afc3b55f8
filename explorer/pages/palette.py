"""The keyboard help, and what the command palette gets from the server. The browser adds the page's own actions."""

from collections.abc import Iterator

from django.db.models import Case, Q, When
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import render
from django.urls import reverse
from django.views.decorators.http import require_safe

from devices.models import storable
from explorer.accounts.roles import Permission, can, visible_devices

DEVICES = 8
MAX_WORDS = 10

# The top bar's pages are not listed: the browser reads them from there.
PAGES: tuple[tuple[str, str, Permission | None], ...] = (
    ("Search and saved searches", "search", None),
    ("Add a device", "add", "manage"),
    ("Upload files of a device", "upload", "manage"),
    ("Import devices", "inventory-import", "manage"),
    ("Import history", "import-history", "configure"),
    ("Spread of a value over the fleet", "spread", None),
    ("Legend", "legend", None),
    ("Sites", "sites", None),
    ("Tags", "tags", None),
    ("Groups", "groups", None),
    ("Credential profiles", "credentials", "configure"),
    ("Jump hosts", "jump-hosts", "configure"),
    ("NetBox", "netbox", "configure"),
    ("Policy", "policy", None),
    ("Four-eyes rule", "review-settings", None),
    ("Ignore rules", "ignore-rules", None),
    ("Webhooks", "webhooks", "admin"),
    ("E-mail digests", "digests", None),
    ("Deliveries", "deliveries", None),
    ("Removed devices", "removed-devices", "review"),
    ("Users", "users", "admin"),
    ("API tokens", "tokens", None),
)


@require_safe
def choices(request: HttpRequest) -> HttpResponse:
    text = storable(request.GET.get("q", "")).strip()
    words = text.lower().split()[:MAX_WORDS]
    found = [*_devices(request, words), *_pages(request, words)]
    if text:
        found.append(
            {"kind": "Search", "label": f"Search the fleet for “{text}”", "url": reverse("search", query={"q": text})}
        )
    return JsonResponse({"results": found})


@require_safe
def keys(request: HttpRequest) -> HttpResponse:
    return render(request, "keys.html")


def _devices(request: HttpRequest, words: list[str]) -> Iterator[dict[str, str]]:
    devices = visible_devices(request.user)
    for word in words:
        devices = devices.filter(Q(name__icontains=word) | Q(host__icontains=word) | Q(site__name__icontains=word))
    start = words[0] if words else ""
    closeness = Case(When(name__iexact=start, then=0), When(name__istartswith=start, then=1), default=2)
    for name, site in devices.order_by(closeness, "name").values_list("name", "site__name")[:DEVICES]:
        yield {"kind": "Device", "label": name, "note": site or "", "url": reverse("device", args=[name])}


def _pages(request: HttpRequest, words: list[str]) -> Iterator[dict[str, str]]:
    for label, route, permission in PAGES:
        if all(word in label.lower() for word in words) and (permission is None or can(request.user, permission)):
            yield {"kind": "Page", "label": label, "url": reverse(route)}
