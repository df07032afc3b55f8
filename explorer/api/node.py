"""One node: what the panel says of it, its XML or JSON, and the edits that remove overrides and copies."""

from typing import Any, NamedTuple

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import removals
from devices.excerpts import ENCODINGS, excerpt
from devices.models import Snapshot
from devices.stored_view import StoredView
from explorer.api.chosen import PENDING, require_view, snapshot_asked
from explorer.api.devices import find_device
from explorer.api.errors import Conflict
from explorer.api.fields import MomentField
from explorer.api.rows import RowSerializer
from explorer.api.validating import blaming, validated
from explorer.nodes.explanation import explanation, restconf_addresses, tidy
from yang.errors import PathError
from yang.excerpt import Unavailable, resource_path
from yang.rows import Links, Row
from yang.tree import DATASTORES


def _texts(help_text: str = "") -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(allow_blank=True), help_text=help_text or None)


class NodeQuerySerializer(serializers.Serializer[Any]):
    path = serializers.CharField(trim_whitespace=False, help_text="As in a row's `path`.")
    at = MomentField()
    snapshot = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="An id. The default is the latest view."
    )

    def get_fields(self) -> dict[str, Any]:
        with_defaults = serializers.BooleanField(default=False, help_text="Count the schema defaults in use as nodes.")
        return super().get_fields() | {"with-defaults": with_defaults}


class NodeTextQuerySerializer(NodeQuerySerializer):
    datastore = serializers.ChoiceField(DATASTORES, default="intended")
    encoding = serializers.ChoiceField(ENCODINGS, default="xml")


class NodeEditQuerySerializer(NodeQuerySerializer):
    remove = serializers.ChoiceField(tuple(removals.MARKS), default="overrides")


class NodeModelSerializer(serializers.Serializer[Any]):
    module = serializers.CharField()
    kind = serializers.CharField()
    schema_path = serializers.CharField()
    description = serializers.CharField(allow_blank=True)
    type = serializers.CharField(allow_null=True)
    base_types = _texts("The built-in types that a value can have.")
    range = serializers.CharField(allow_null=True, help_text="Such as `68..9216`.")
    length = serializers.CharField(allow_null=True)
    names = _texts("Of an enumeration or bits.")
    identity_bases = _texts()
    leafref = serializers.CharField(allow_null=True)
    defaults = _texts()
    units = serializers.CharField(allow_null=True)
    config = serializers.BooleanField()
    mandatory = serializers.BooleanField()
    presence = serializers.BooleanField()
    keys = _texts()
    user_ordered = serializers.BooleanField()
    min_elements = serializers.IntegerField(allow_null=True)
    max_elements = serializers.IntegerField(allow_null=True)
    when = _texts()
    must = _texts()


class ClientRightSerializer(serializers.Serializer[Any]):
    action = serializers.CharField(
        help_text="`change`, `change-below`, `add-entries`, `copy`, `delete` (from running), `remove` (from intended) "
        "or `refer`."
    )
    allowed = serializers.BooleanField(allow_null=True, help_text="Null if unknown.")
    title = serializers.CharField()
    reason = serializers.CharField()


class NodeLinkSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    path = serializers.CharField(allow_blank=True)


class NodeLinksSerializer(serializers.Serializer[Any]):
    total = serializers.IntegerField()
    first = NodeLinkSerializer(many=True, help_text="Up to 50.")


class NodeFindingSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField()
    severity = serializers.CharField()
    message = serializers.CharField()


class NodeSerializer(RowSerializer):
    """A row, and what explains it. More fields may be present."""

    snapshot = serializers.IntegerField()
    why = serializers.CharField(help_text="Why the intended datastore has what it has.")
    immutability = serializers.CharField(help_text="In words, with the node that sets the flag.")
    model = NodeModelSerializer(allow_null=True)
    client_may = ClientRightSerializer(many=True)
    findings = NodeFindingSerializer(many=True)
    references = NodeLinksSerializer()
    referenced_by = NodeLinksSerializer()
    resource = serializers.CharField(allow_null=True, help_text="The path as RESTCONF writes it, for any server.")
    restconf = serializers.DictField(child=serializers.CharField(), help_text="Addresses on this server, by datastore.")
    removable = _texts("`overrides` and `copies`, if there are any at or below the node.")


class NodeTextSerializer(serializers.Serializer[Any]):
    text = serializers.CharField()
    notes = _texts("Where the text differs from what the device holds.")


class NodeEditSerializer(serializers.Serializer[Any]):
    paths = _texts("What the edit deletes from the running datastore.")
    edit_config = serializers.CharField()
    yang_patch = serializers.CharField(allow_null=True, help_text="JSON text. Null if a module's name is unknown.")
    notes = _texts()


class Found(NamedTuple):
    snapshot: Snapshot
    view: StoredView
    path: str
    row: Row
    query: dict[str, Any]


def find_node(request: Request, name: str, shape: type[NodeQuerySerializer]) -> Found:
    device = find_device(request, name)
    query = validated(shape, request.query_params)
    snapshot = snapshot_asked(device, query.get("snapshot"), query.get("at"))
    if snapshot is None:
        raise NotFound("The device has no snapshot yet.")
    require_view(snapshot, query["with-defaults"])
    with blaming("path", PathError):
        path = tidy(query["path"])
    view = snapshot.view(with_defaults=query["with-defaults"])
    if (row := view.find(path)) is None:
        raise NotFound("The snapshot has no node at that path.")
    return Found(snapshot, view, path, row, query)


def _links(links: Links | None) -> dict[str, Any]:
    links = links or Links()
    return {"total": links.total, "first": [{"kind": kind, "path": path} for kind, path in links.first]}


class NodeView(APIView):
    @extend_schema(
        summary="Explain a node",
        tags=["rows"],
        parameters=[NodeQuerySerializer],
        responses={200: NodeSerializer, 202: PENDING},
    )
    def get(self, request: Request, name: str) -> Response:
        """Why it has its value, its model, its references, and what a client may do to it. Secrets are masked."""
        snapshot, view, path, row, _ = find_node(request, name, NodeQuerySerializer)
        more = {
            "snapshot": snapshot.pk,
            "findings": [dict(zip(("kind", "severity", "message"), each, strict=True)) for each in row.findings],
            "references": _links(row.references),
            "referenced_by": _links(row.referrers),
            "resource": resource_path(path),
            "restconf": restconf_addresses(request, snapshot, path, row),
        }
        return Response(row.as_json(path) | explanation(snapshot, view, path, row) | more)


class NodeTextView(APIView):
    @extend_schema(
        summary="Write a node as XML or JSON",
        tags=["rows"],
        parameters=[NodeTextQuerySerializer],
        responses={200: NodeTextSerializer, 202: PENDING, 409: OpenApiResponse(description="Absent, or too large.")},
    )
    def get(self, request: Request, name: str) -> Response:
        """The node and all below it in one datastore, inside its ancestors. Secrets are masked."""
        snapshot, view, path, _, query = find_node(request, name, NodeTextQuerySerializer)
        try:
            return Response(excerpt(view, snapshot.schema(), path, query["datastore"], query["encoding"])._asdict())
        except Unavailable as reason:
            raise Conflict(str(reason)) from None


class NodeEditView(APIView):
    @extend_schema(
        summary="Write the edit that removes overrides or redundant copies",
        tags=["rows"],
        parameters=[NodeEditQuerySerializer],
        responses={200: NodeEditSerializer, 202: PENDING, 409: OpenApiResponse(description="None, or too many.")},
    )
    def get(self, request: Request, name: str) -> Response:
        """Those at and below the node. Nothing is sent to the device; `try-edit/` takes either text."""
        snapshot, view, path, _, query = find_node(request, name, NodeEditQuerySerializer)
        try:
            return Response(removals.removal(view, snapshot.schema(), path, query["remove"])._asdict())
        except Unavailable as reason:
            raise Conflict(str(reason)) from None
