"""Every list is {"results": [...], "next": URL or null}."""

from typing import Any

from django.core.exceptions import ValidationError as BadValue
from rest_framework import serializers
from rest_framework.exceptions import NotFound, ValidationError
from rest_framework.pagination import Cursor, CursorPagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from explorer.api.parsers import UNSTORABLE
from explorer.api.validating import validated

USUAL_PAGE, LARGEST_PAGE = 100, 1000


class PageSizeSerializer(serializers.Serializer[Any]):
    limit = serializers.IntegerField(
        required=False, min_value=1, max_value=LARGEST_PAGE, help_text="Entries to a page."
    )


def page_size(request: Request, default: int = USUAL_PAGE) -> int:
    return int(validated(PageSizeSerializer, request.query_params).get("limit", default))


def next_address(request: Request, cursor: str | int | None, parameter: str = "cursor") -> str | None:
    """The request's own address at that cursor. Without a cursor, the list has ended."""
    return replace_query_param(request.build_absolute_uri(), parameter, cursor) if cursor else None


def page_reply(request: Request, results: Any, cursor: str | int | None) -> Response:
    return Response({"results": results, "next": next_address(request, cursor)})


class Pages(CursorPagination):
    """Pages in the model's own order. A cursor, unlike an offset, repeats nothing when entries arrive meanwhile."""

    page_size = USUAL_PAGE
    cursor_query_description = "Set by the `next` address."

    def get_page_size(self, request: Request) -> int:
        return page_size(request, self.page_size)

    def decode_cursor(self, request: Request) -> Cursor | None:
        cursor = super().decode_cursor(request)
        if cursor and UNSTORABLE.search(str(cursor.position)):
            raise NotFound
        return cursor

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        size = {"type": "integer", "minimum": 1, "maximum": LARGEST_PAGE, "default": self.page_size}
        limit = {"name": "limit", "in": "query", "description": "Entries to a page.", "schema": size}
        return [*super().get_schema_operation_parameters(view), limit]

    def get_ordering(self, request: Request, queryset: Any, view: Any) -> tuple[str, ...]:
        return tuple(queryset.model._meta.ordering)

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any] | None:
        try:
            return super().paginate_queryset(queryset, request, view)
        except (NotFound, BadValue, ValueError, OverflowError):
            raise ValidationError({"cursor": ["Not a cursor of this list. Follow the 'next' address."]}) from None

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.get_next_link()})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        return {
            "type": "object",
            "required": ["results", "next"],
            "properties": {"results": schema, "next": {"type": "string", "format": "uri", "nullable": True}},
        }


def paged(
    name: str, item: type[serializers.BaseSerializer[Any]], **next_options: Any
) -> type[serializers.Serializer[Any]]:
    """The shape of a list, which the OpenAPI schema has under that name."""
    fields = {"results": item(many=True), "next": serializers.URLField(allow_null=True, **next_options)}
    return type(f"{name}Serializer", (serializers.Serializer,), fields)
