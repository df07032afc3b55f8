from typing import Any, cast

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.search.fleet import BadCursor, search
from devices.search.query import MAX_LENGTH, QueryError, parse
from explorer.accounts.roles import visible_devices
from explorer.api.pagination import next_address, paged
from explorer.api.rows import RowSerializer
from explorer.api.validating import validated
from explorer.headers import NO_STORE
from explorer.models import User
from explorer.search.completion import completions
from explorer.search.links import node_address


class SearchQuerySerializer(serializers.Serializer[Any]):
    q = serializers.CharField(max_length=MAX_LENGTH, help_text="Text, paths and terms, as in `//mtu origin:system`.")
    limit = serializers.IntegerField(default=100, min_value=1, max_value=10_000, help_text="Rows to a page.")
    cursor = serializers.CharField(default="", allow_blank=True, help_text="Set by the `next` address.")


class SearchRowSerializer(RowSerializer):
    """A row of a device's latest view. More fields may be present."""

    device = serializers.CharField(help_text="The device's name.")
    snapshot = serializers.IntegerField(help_text="The id of the snapshot that was searched.")
    url = serializers.URLField(help_text="The device's page, opened at this node.")


SearchPageSerializer = paged("SearchPage", SearchRowSerializer)


class SearchView(APIView):
    @extend_schema(
        summary="Search the fleet", tags=["search"], parameters=[SearchQuerySerializer], responses=SearchPageSerializer
    )
    def get(self, request: Request) -> Response:
        """Masked rows by device name, then in tree order. A slow search may give a short page with `next`."""
        asked = validated(SearchQuerySerializer, request.query_params)
        try:
            hits, cursor = search(visible_devices(request.user), parse(asked["q"]), asked["cursor"], asked["limit"])
        except QueryError as error:
            raise ValidationError({"cursor" if isinstance(error, BadCursor) else "q": [str(error)]}) from None
        origin = request.build_absolute_uri("/").removesuffix("/")
        results = [
            {
                "device": hit.device,
                **hit.row.as_json(hit.path),
                "snapshot": hit.snapshot,
                "url": origin + node_address(hit),
            }
            for hit in hits
        ]
        return Response({"results": results, "next": next_address(request, cursor)}, headers=NO_STORE)


class CompletionQuerySerializer(serializers.Serializer[Any]):
    q = serializers.CharField(
        default="", allow_blank=True, trim_whitespace=False, max_length=MAX_LENGTH, help_text="The search so far."
    )
    at = serializers.IntegerField(
        default=MAX_LENGTH, min_value=0, help_text="How many characters precede the caret. The default is all."
    )


class CompletionSerializer(serializers.Serializer[Any]):
    label = serializers.CharField()  # type: ignore[assignment]
    hint = serializers.CharField()
    q = serializers.CharField(help_text="The whole search, once this is chosen.")
    at = serializers.IntegerField(help_text="How many characters then precede the caret.")


CompletionPageSerializer = paged(
    "CompletionPage", CompletionSerializer, help_text="Always null: type on to see others."
)


class CompletionsView(APIView):
    @extend_schema(
        summary="Complete a search",
        tags=["search"],
        parameters=[CompletionQuerySerializer],
        responses=CompletionPageSerializer,
    )
    def get(self, request: Request) -> Response:
        """Terms, their values, names of nodes and saved searches that fit what is being typed."""
        given = validated(CompletionQuerySerializer, request.query_params)
        found = completions(cast(User, request.user), given["q"], given["at"])
        page = {"results": [completion._asdict() for completion in found], "next": None}
        return Response(page, headers=NO_STORE)
