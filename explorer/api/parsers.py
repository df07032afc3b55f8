"""Input is refused as it arrives if it holds what PostgreSQL cannot take, so that no route has to think of that."""

import re
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from rest_framework import parsers
from rest_framework.exceptions import ParseError, ValidationError

from explorer.middleware import Handler

UNSTORABLE = re.compile("[\0\ud800-\udfff]")
NOT_TEXT = "Text cannot hold a NUL character or half of a surrogate pair."


class JSONParser(parsers.JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            body = super().parse(*args, **kwargs)
        except RecursionError:  # which DRF would let through as a server error
            raise ParseError("The JSON is nested too deeply.") from None
        if not isinstance(body, dict):
            raise ParseError("The body must be a JSON object.")
        if faults := _faults(body):
            raise ValidationError(faults)
        return body


def refuse_unstorable_addresses(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path.startswith("/api/"):
            if UNSTORABLE.search(request.path):
                return JsonResponse({"detail": NOT_TEXT}, status=400)
            if faults := _faults(dict(request.GET.lists())):
                return JsonResponse(faults, status=400)
        return get_response(request)

    return middleware


def _faults(fields: dict[str, Any]) -> dict[str, Any]:
    faulty = [name for name, value in fields.items() if _unstorable([name, value])]
    return {name: NOT_TEXT if name == "detail" else [NOT_TEXT] for name in faulty}


def _unstorable(waiting: list[Any]) -> bool:
    while waiting:  # not by recursion: the parser may have used nearly all of the stack
        value = waiting.pop()
        if isinstance(value, dict):
            waiting += [*value, *value.values()]
        elif isinstance(value, list):
            waiting += value
        elif isinstance(value, str) and UNSTORABLE.search(value):
            return True
    return False
