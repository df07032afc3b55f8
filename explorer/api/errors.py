"""An error is {"detail": "A sentence."}, or for bad input {"field": ["A sentence."]}, or both in one object."""

import re
from collections.abc import Iterator
from typing import Any

from django.core.exceptions import NON_FIELD_ERRORS
from django.core.exceptions import ValidationError as DjangoValidationError
from django.http import Http404
from rest_framework import views
from rest_framework.exceptions import APIException, NotFound, ValidationError
from rest_framework.response import Response
from rest_framework.serializers import as_serializer_error

GENERAL = ("detail", "non_field_errors", NON_FIELD_ERRORS)


class Conflict(APIException):
    """The stored state does not allow this now."""

    status_code = 409


def reply(error: Exception, context: dict[str, Any]) -> Response | None:
    """The exception handler of every route."""
    if isinstance(error, Http404):
        error = NotFound(_absent(str(error)))
    elif isinstance(error, DjangoValidationError):  # from the rules that pages and API share
        error = ValidationError(as_serializer_error(error))
    response = views.exception_handler(error, context)
    if response is not None and isinstance(error, ValidationError):
        response.data = _shaped(response.data)
    return response


def _absent(message: str) -> str:
    if model := re.fullmatch(r"No (\w+) matches the given query\.", message):  # Django's words, with a class's name
        return f"There is no such {re.sub('(?<=[a-z])(?=[A-Z])', ' ', model[1]).lower()}."
    return message or "There is nothing at this address."


def _shaped(errors: Any) -> dict[str, Any]:
    fields = dict(errors) if isinstance(errors, dict) else {"detail": errors}
    general = " ".join(_sentences([fields.pop(name) for name in GENERAL if name in fields]))
    listed = {name: [said] if isinstance(said, str) else said for name, said in fields.items()}
    return {"detail": general, **listed} if general else listed


def _sentences(errors: Any) -> Iterator[str]:
    if isinstance(errors, dict | list):
        for part in errors.values() if isinstance(errors, dict) else errors:
            yield from _sentences(part)
    else:
        yield str(errors)
