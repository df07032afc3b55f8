"""Fetches every kind of answer that a running service gives to GET, so that a new route is covered unasked."""

import io
import itertools
import re
import zipfile
from collections import Counter, deque
from urllib.parse import parse_qsl, urljoin, urlsplit

import lxml.html
from django.urls import get_resolver

ALIKE = 2  # addresses fetched, of those that differ only in ids and in the values of their parameters


def routes(patterns=None, above=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        route = above + str(pattern.pattern).removeprefix("^")
        yield from routes(pattern.url_patterns, route) if hasattr(pattern, "url_patterns") else [f"/{route}"]


def addresses(names):
    """Each route, for each of these devices, with 1 for any id and with each choice that its pattern spells out."""
    for route, name in itertools.product(routes(), names):
        route = re.sub(r"<str:name>|\(\?P<name>[^)]*\)", name, route.removesuffix("$"))
        route = re.sub(r"<int:\w+>|\(\?P<(?:pk|id|number)>[^)]*\)", "1", route).replace("\\.", ".")
        choices = re.search(r"\(\?P<\w+>([\w|]+)\)", route)
        for address in [route.replace(choices[0], one) for one in choices[1].split("|")] if choices else [route]:
            if not re.search(r"[<(]", address):
                yield address


def crawl(client, starts, avoid):
    """The answers at `starts`, and at what their pages link to on the same server."""
    starts = list(dict.fromkeys(starts))
    pending, seen, kinds = deque(starts), set(starts), Counter(map(_kind, starts))
    while pending:
        if re.search(avoid, address := pending.popleft()):
            continue
        answer = client.get(address)
        yield answer
        for link in _links(answer):
            parts = urlsplit(urljoin(str(answer.url), link))
            local = f"{parts.path}?{parts.query}".removesuffix("?")
            if parts.netloc == answer.url.netloc.decode() and local not in seen and kinds[_kind(local)] < ALIKE:
                seen.add(local)
                kinds[_kind(local)] += 1
                pending.append(local)


def contents(answer):
    """An answer's headers and body, and the members of a workbook."""
    yield repr(answer.headers.raw).encode()
    yield answer.content
    if answer.content.startswith(b"PK"):
        with zipfile.ZipFile(io.BytesIO(answer.content)) as archive:
            yield from map(archive.read, archive.namelist())


def _links(answer):
    if "html" not in answer.headers.get("Content-Type", "") or not answer.content.strip():
        return []
    return lxml.html.fromstring(answer.content).xpath("//a/@href | //@hx-get")


def _kind(address):
    """Filters combine without end, so only the last parameter tells two addresses apart."""
    parts = urlsplit(address)
    return re.sub(r"/[0-9]+/", "/1/", parts.path), *[name for name, _ in parse_qsl(parts.query)][-1:]
