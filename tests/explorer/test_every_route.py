"""Every route of the URLconf, as every kind of caller, against route_table."""

import io
import re
import zipfile

import lxml.html
import pytest
from django.db import transaction
from django.test import Client
from django.urls import get_resolver, reverse
from django.utils import timezone

from devices.models import Site
from explorer.middleware import POLICY
from explorer.models import User
from tests.explorer.route_fleet import build
from tests.explorer.route_table import LEVELS, QUERIES, SUBJECTS
from tests.tokens import issue_token
from tests.web_server import serving

HIDDEN = "beyond-limit"
VIEWER = {"anyone", "viewer", "unlimited"}
AUDITOR = {*VIEWER, "auditor", "verify"}
OPERATOR = {*AUDITOR, "operator", "configure"}
ADMIN = {*OPERATOR, "reveal", "admin"}
CALLERS = {  # the user's fields, and the levels that are open to them
    "signed-out": ({}, {"anyone"}),
    "viewer": ({"role": "viewer"}, VIEWER),
    "auditor": ({"role": "auditor"}, AUDITOR),
    "operator": ({"role": "operator"}, OPERATOR),
    "admin": ({"role": "admin"}, ADMIN),
    "limited": (
        {"role": "operator", "limited": True, "may_reveal": True},
        {"anyone", "viewer", "auditor", "operator", "reveal"},
    ),
    "read-only-token": ({"role": "admin"}, ADMIN),
}
CONSTANTS = {"secret": "spent", "datastore": "running", "position": 1, "number": 1}
CONSTANTS |= dict.fromkeys(("file", "filename"), "m.yang")
INLINE = "//script[not(@src)] | //style | //@style | //@*[starts-with(name(), 'on') or starts-with(name(), 'hx-on')]"
ABSENT_UNLESS_SET_UP = ("oidc-start", "oidc-callback")
SERIAL_NUMBERS = re.compile(r'"mark":\d+|"stamp":"\d+|Head of the log.*?[0-9a-f]{64}', re.DOTALL)
COUNTING = (
    *("home", "fleet", "report", "register", "sites", "policy", "policy-preview"),
    *("api-overview", "api-finding-groups", "api-review-last", "api-policy-preview"),
)


def routes(patterns=None, above=()):
    """Each route's name, the names of its parameters, and its view."""
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        parameters = (*above, *pattern.pattern.regex.groupindex)
        if hasattr(pattern, "url_patterns"):
            yield from routes(pattern.url_patterns, parameters)
        else:
            yield pattern.name or str(pattern.pattern), parameters, pattern.callback


def address(name, parameters, ids):
    known = CONSTANTS | {"name": ids["name"], "rest": "data"}
    subject = next((subject for subject in SUBJECTS if subject in name), None)
    path = reverse(name, kwargs={key: known[key] if key in known else ids[subject] for key in parameters})
    return f"{path}?{QUERIES.get(name, '')}"


def methods(name, view):
    """Each method to try, with its level. A page takes GET and POST, and the API says what it takes."""
    read, write = LEVELS[name]
    yield ("OPTIONS" if name == "api-schema" else "GET"), read  # the same check, without generating the schema
    offered = getattr(view, "actions", None) or dir(getattr(view, "cls", None))
    offered = set(offered) & set(getattr(getattr(view, "cls", None), "http_method_names", ()))
    for method in sorted(offered & {"post", "put", "patch", "delete"}) or ["post"]:
        yield method.upper(), write


def ask(client, method, url):
    """Whatever the request changes is undone, so that each meets the same data, and no task is ever queued."""
    cookies = client.cookies.copy()
    with transaction.atomic():
        answer = client.generic(method, url, "" if method == "GET" else "{}", "application/json")
        answer.body = answer.getvalue()
        transaction.set_rollback(True)
    client.cookies.clear()
    client.cookies.update(cookies)
    return answer


def outcome(answer):
    status = answer.status_code
    if status in (401, 403) or answer.get("Location", "").startswith("/login/?next="):
        return "denied"
    return {404: "absent", 405: "no such method"}.get(status, "broken" if status >= 500 else "allowed")


def leaks(answer):
    parts = [answer.body, str(answer.headers).encode()]
    if answer.body.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(answer.body)) as workbook:
            parts += map(workbook.read, workbook.namelist())
    before, shown, _ = b" ".join(parts).partition(HIDDEN.encode())
    if shown:
        yield f"shows what is beyond the limit, after {before[-80:]}"


def page_faults(answer):
    if answer.get("Content-Security-Policy") != POLICY:
        yield "lacks the content security policy"
    if "html" in answer.get("Content-Type", "") and answer.body.strip():
        yield from (f"has inline {found!r}" for found in lxml.html.fromstring(answer.body).xpath(INLINE))


@pytest.fixture
def url():
    with serving(lambda request: (200, {}, {})) as server:
        yield server.url
    assert server.requests == []


def signed_in(caller):
    user = User.objects.create_user("caller", email="caller@example.net", **CALLERS[caller][0])
    if user.limited:
        user.sites.add(Site.named("near"))
    headers = {"Authorization": f"Bearer {issue_token(user, read_only=True)}"} if caller == "read-only-token" else {}
    client = Client(raise_request_exception=False, headers=headers)
    if caller not in ("signed-out", "read-only-token"):
        client.force_login(user)
    return user, client


def test_table_knows_every_route_and_no_other():
    assert sorted(name for name, _, _ in routes()) == sorted(LEVELS)


def test_policy_allows_nothing_inline_or_from_elsewhere():
    assert set(re.findall(r" ([^ ;]+)(?=[ ;]|$)", POLICY.replace("; ", ";"))) == {"'self'", "'none'", "data:"}


@pytest.mark.parametrize("caller", CALLERS)
def test_each_route_answers_as_the_table_says(caller, admin, url):
    user, client = signed_in(caller)
    near, far = build("near", user, admin, url), user.limited and build(HIDDEN, admin, admin, url)
    faults = []
    for name, parameters, view in routes():
        for method, level in methods(name, view):
            own, levels = address(name, parameters, near), CALLERS[caller][1]
            if caller == "read-only-token" and not own.startswith(("/api/", "/restconf/", "/metrics")):
                levels = {"anyone"}  # pages take no token
            elif caller == "read-only-token" and method not in ("GET", "OPTIONS"):
                levels = set()
            if level == "-" and caller != "admin":
                continue
            expected = "no such method" if level == "-" else "allowed" if level in levels else "denied"
            answer = ask(client, method, own)
            seen, found = outcome(answer), list(page_faults(answer))
            if (name in ABSENT_UNLESS_SET_UP and seen == "absent") or (name, answer.status_code) == ("healthz", 503):
                seen = "allowed"
            if seen != expected:
                found.append(f"is {seen} ({answer.status_code}), not {expected}")
            if far:
                found += leaks(answer)
            if far and expected == "allowed" and (other := address(name, parameters, far)) != own:
                answer = ask(client, method, other)
                found += [] if answer.status_code == 404 else [f"answers {answer.status_code} at {other}"]
            faults += [f"{method} {name} {fault}" for fault in found]
    assert not faults, "\n".join(faults)


def test_devices_beyond_the_limit_change_no_count(admin, url, monkeypatch):
    user, client = signed_in("limited")
    build("near", user, admin, url)
    now = timezone.now()
    monkeypatch.setattr(timezone, "now", lambda: now)

    def text(name):
        answer = ask(client, "GET", f"{reverse(name)}?{QUERIES.get(name, '')}")
        assert answer.status_code == 200
        return SERIAL_NUMBERS.sub("", lxml.html.fromstring(answer.body).text_content())

    before = {name: text(name) for name in COUNTING}
    build(HIDDEN, admin, admin, url)
    for name in COUNTING:
        assert text(name) == before[name], name
