from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from devices.stored_view import Filter
from explorer.api.chosen import PENDING, require_view, snapshot_asked
from explorer.api.devices import find_device
from explorer.api.fields import MomentField
from explorer.api.pagination import paged
from explorer.api.validating import blaming, validated
from explorer.audit import revealing
from explorer.headers import NO_STORE
from yang.errors import YangError
from yang.rows import RELATIONS

MARKS = ("immutable", "error", "not-applied", "conditional", "invalid", "unmodelled", "inferred")


class RowQuerySerializer(serializers.Serializer[Any]):
    path = serializers.CharField(default="", allow_blank=True, help_text="Only this node and what is below it.")
    depth = serializers.IntegerField(default=None, min_value=0, help_text="Levels to descend below `path`.")
    relation = serializers.MultipleChoiceField(choices=RELATIONS, required=False, help_text="May be repeated.")
    mark = serializers.MultipleChoiceField(
        choices=MARKS, required=False, help_text="May be repeated. A row needs one of the relations or marks given."
    )
    q = serializers.CharField(
        default="", allow_blank=True, help_text="Text in a name, key or value, or the start of a path; in any case."
    )
    snapshot = serializers.IntegerField(required=False, min_value=1, help_text="An id. The default is the latest view.")
    at = MomentField()
    reveal = serializers.BooleanField(default=False, help_text="Show secrets. Needs the permission to reveal.")
    limit = serializers.IntegerField(default=500, min_value=1, max_value=10_000, help_text="Rows to a page.")
    cursor = serializers.CharField(default="", allow_blank=True, help_text="Set by the `next` address.")

    def get_fields(self) -> dict[str, Any]:
        with_defaults = serializers.BooleanField(default=False, help_text="Also list the schema defaults in use.")
        return super().get_fields() | {"with-defaults": with_defaults}


class RowSerializer(serializers.Serializer[Any]):
    """One node across all datastores. More fields may be present."""

    path = serializers.CharField(help_text="An RFC 7951 instance identifier.")
    kind = serializers.ChoiceField(("container", "list", "leaf", "leaf-list", "anydata"))
    values = serializers.DictField(
        child=serializers.CharField(allow_null=True, allow_blank=True),
        help_text="By datastore that holds the node; null for an interior node.",
    )
    relation = serializers.ChoiceField(RELATIONS)
    origin = serializers.CharField(allow_null=True)
    immutable = serializers.BooleanField(allow_null=True, help_text="Null if unknown.")
    status = serializers.CharField(allow_null=True)
    reason = serializers.CharField(allow_null=True)
    status_derived = serializers.BooleanField(help_text="Worked out from <operational>, not reported.")
    template = serializers.CharField(allow_null=True, help_text="The template that the node came from.")
    last_seen = serializers.DateTimeField(
        allow_null=True, help_text="Set if <running> hides the system's value, which is from the snapshot of this time."
    )
    conditional = serializers.BooleanField(help_text="The system was seen both with and without the node.")
    modelled = serializers.BooleanField()
    inferred = serializers.BooleanField(help_text="An entry or key of a list that was worked out from the data.")


RowPageSerializer = paged("RowPage", RowSerializer)


class RowsView(APIView):
    @extend_schema(
        summary="List the rows of a view",
        tags=["rows"],
        parameters=[RowQuerySerializer],
        responses={200: RowPageSerializer, 202: PENDING},
    )
    def get(self, request: Request, name: str) -> Response:
        """Rows in tree order. `next` stays with the same snapshot, even if a newer one arrives."""
        device = find_device(request, name)
        query = validated(RowQuerySerializer, request.query_params)
        if query["reveal"]:
            revealing.require_permission(request.user)

        snapshot = snapshot_asked(device, query.get("snapshot"), query.get("at"))
        if snapshot is None:
            return Response({"results": [], "next": None})

        wanted = Filter(frozenset((*query.get("relation", ()), *query.get("mark", ()))), query["q"])
        with_defaults = query["with-defaults"] or "default" in wanted.marks
        require_view(snapshot, with_defaults)
        with blaming("detail", YangError):
            view = snapshot.view(query["reveal"], with_defaults)
            rows, cursor = view.walk(query["path"], query["depth"], wanted, query["cursor"], query["limit"])
        if query["reveal"]:
            secrets = sum(row.secret for _, row in rows)
            revealing.note_reveal(request, snapshot, "rows", view.masked_path(query["path"]), secrets=secrets)
        pinned = replace_query_param(request.build_absolute_uri(), "snapshot", snapshot.pk)
        following = replace_query_param(pinned, "cursor", cursor) if cursor else None
        page = {"results": [row.as_json(path) for path, row in rows], "next": following}
        return Response(page, headers=NO_STORE)
