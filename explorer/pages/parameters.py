"""Reading the parameters of a page's address. A value that makes no sense ends the request with 400."""

import re
from collections.abc import Collection
from typing import Any

from django.core.exceptions import BadRequest
from django.core.paginator import Page, Paginator
from django.http import HttpRequest


def switched_on(request: HttpRequest, option: str) -> bool:
    return request.GET.get(option) == "true"


def whole_number(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,18}", text):
        raise BadRequest(f"“{text}” is not a whole number.")
    return int(text)


def some_of(request: HttpRequest, parameter: str, choices: Collection[str]) -> set[str]:
    values = set(request.GET.getlist(parameter)) - {""}
    if unknown := values.difference(choices):
        raise BadRequest(f"“{min(unknown)}” is not a {parameter}. Choose from: {', '.join(choices)}.")
    return values


def one_of(request: HttpRequest, name: str, choices: Collection[str], default: str) -> str:
    if (value := request.GET.get(name, default)) not in choices:
        raise BadRequest(f"“{value}” is no choice for “{name}”. Choose from: {', '.join(choices)}.")
    return value


def page_of(request: HttpRequest, items: Any, size: int) -> Page:
    """The one that `page` names, or else the nearest."""
    return Paginator(items, size).get_page(request.GET.get("page"))
