"""The snapshots that changed one node."""

from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import node_history
from explorer.api.devices import find_device
from explorer.api.pagination import PageSizeSerializer, page_reply, page_size, paged
from explorer.api.rows import RowSerializer
from explorer.api.validating import blaming, validated
from yang.errors import PathError


class NodeHistoryQuerySerializer(PageSizeSerializer):
    path = serializers.CharField(help_text="The node, as its row's `path`.")
    cursor = serializers.IntegerField(
        required=False, min_value=1, max_value=2**62, help_text="Set by the `next` address."
    )


class NodeEventSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    change = serializers.CharField(help_text=", ".join(f"`{kind}`" for kind in node_history.KINDS))
    snapshot = serializers.IntegerField()
    previous = serializers.IntegerField(allow_null=True)
    changed_by = serializers.CharField(allow_blank=True, help_text="Who made that snapshot's changes, where known.")
    upgrade = serializers.BooleanField(help_text="The software or the modules changed in the same snapshot.")
    datastores = serializers.ListField(child=serializers.CharField(), help_text="Where its value or presence differs.")
    moved = serializers.ListField(child=serializers.CharField(), help_text="Where it has another place in its list.")
    below = serializers.DictField(child=serializers.IntegerField(), help_text="Changes below it, by datastore.")
    old = RowSerializer(allow_null=True)
    new = RowSerializer(allow_null=True)


NodeHistoryPageSerializer = paged("NodeHistoryPage", NodeEventSerializer)


class NodeHistoryView(APIView):
    @extend_schema(
        summary="List a node's history",
        operation_id="devices_node_history_list",
        tags=["history"],
        parameters=[NodeHistoryQuerySerializer],
        responses=NodeHistoryPageSerializer,
    )
    def get(self, request: Request, name: str) -> Response:
        """The snapshots that changed the node or anything below it, newest first. Secrets are masked."""
        device, query = find_device(request, name), validated(NodeHistoryQuerySerializer, request.query_params)
        start = get_object_or_404(device.snapshots.viewable(), pk=query["cursor"]) if "cursor" in query else None
        with blaming("path", PathError):
            events, cursor = node_history.node_history(device, query["path"], start, page_size(request))
        return page_reply(request, [_node_event(event, query["path"].rstrip("/")) for event in events], cursor)


def _node_event(event: node_history.NodeEvent, path: str) -> dict[str, Any]:
    return {
        "at": event.snapshot.taken_at,
        "change": event.change,
        "snapshot": event.snapshot.pk,
        "previous": event.previous and event.previous.pk,
        "changed_by": event.snapshot.changed_by,
        "upgrade": bool(event.snapshot.upgrade),
        "datastores": event.datastores,
        "moved": event.moved,
        "below": event.below,
        "old": event.old and event.old.as_json(path),
        "new": event.new and event.new.as_json(path),
    }
