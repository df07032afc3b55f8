from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import change_marks, node_history, timeline
from devices.models import Outage
from explorer.api.devices import find_device
from explorer.api.pagination import PageSizeSerializer, page_reply
from explorer.api.permissions import ReadOrManage
from explorer.api.rows import RowSerializer
from explorer.api.validating import validated
from yang.errors import PathError

PAGE_SIZE = 100


def _text(help_text: str = "") -> serializers.CharField:
    return serializers.CharField(allow_null=True, allow_blank=True, help_text=help_text or None)


class TimelineQuerySerializer(PageSizeSerializer):
    only = serializers.ChoiceField(
        timeline.MARKS, required=False, help_text="Only changes of that datastore, or upgrades, or outages."
    )
    cursor = serializers.CharField(default="", allow_blank=True, help_text="Set by the `next` address.")


class ChangeSampleSerializer(serializers.Serializer[Any]):
    change = serializers.CharField(help_text="`added`, `removed`, `changed` or `moved`.")
    path = serializers.CharField()
    old = _text(f"Masked, and cut to {change_marks.VALUE_LENGTH} characters. Null for an interior or absent node.")
    new = _text()


class DatastoreChangeSerializer(serializers.Serializer[Any]):
    state = serializers.CharField(
        help_text="`differs`; `now-read` or `not-read` if only one of the two snapshots has it; or `unknown`."
    )
    added = serializers.IntegerField()
    removed = serializers.IntegerField()
    changed = serializers.IntegerField()
    moved = serializers.IntegerField()
    first = ChangeSampleSerializer(many=True, help_text=f"The first {change_marks.SAMPLES}.")


class VersionChangeSerializer(serializers.Serializer[Any]):
    old = _text()
    new = _text()


class ModuleChangeSerializer(VersionChangeSerializer):
    """A revision is null where the module was absent."""

    name = serializers.CharField()


class SoftwareChangeSerializer(serializers.Serializer[Any]):
    software = VersionChangeSerializer(allow_null=True)
    modules = ModuleChangeSerializer(many=True)


class TimelineSnapshotSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField()
    previous = serializers.IntegerField(allow_null=True, help_text="The snapshot that it was compared with.")
    changed_by = serializers.CharField(allow_blank=True)
    software_version = serializers.CharField(allow_blank=True)
    changes = serializers.DictField(child=DatastoreChangeSerializer(), help_text="By each datastore that changed.")
    upgrade = SoftwareChangeSerializer(allow_null=True)
    unchanged = serializers.BooleanField(help_text="It differs from the one before only in ignored values.")
    view_error = serializers.CharField(allow_blank=True)


class OutageSerializer(serializers.ModelSerializer[Outage]):
    class Meta:
        model = Outage
        fields = ("began_at", "ended_at", "cause")


class TimelineEventSerializer(serializers.Serializer[Any]):
    """One of `snapshot` and `outage` is null."""

    at = serializers.DateTimeField()
    snapshot = TimelineSnapshotSerializer(allow_null=True)
    outage = OutageSerializer(allow_null=True)


class TimelinePageSerializer(serializers.Serializer[Any]):
    results = TimelineEventSerializer(many=True)
    next = serializers.URLField(allow_null=True)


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


class NodeHistoryPageSerializer(serializers.Serializer[Any]):
    results = NodeEventSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class TimelineView(APIView):
    permission_classes = (ReadOrManage,)

    @extend_schema(
        summary="List a device's timeline",
        operation_id="devices_history_list",
        tags=["history"],
        parameters=[TimelineQuerySerializer],
        responses=TimelinePageSerializer,
    )
    def get(self, request: Request, name: str) -> Response:
        """Snapshots with what each changed, and outages, newest first."""
        device, query = find_device(request, name), validated(TimelineQuerySerializer, request.query_params)
        try:
            events, cursor = timeline.timeline(
                device, query.get("only", ""), query["cursor"], query.get("limit", PAGE_SIZE)
            )
        except ValueError as error:
            raise ValidationError({"cursor": [str(error)]}) from None
        return page_reply(request, TimelineEventSerializer(map(_event, events), many=True).data, cursor)


class NodeHistoryView(APIView):
    permission_classes = (ReadOrManage,)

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
        viewable = device.snapshots.viewable()
        start = get_object_or_404(viewable, pk=query["cursor"]) if "cursor" in query else None
        try:
            events, cursor = node_history.node_history(device, query["path"], start, query.get("limit", PAGE_SIZE))
        except PathError as error:
            raise ValidationError({"path": [str(error)]}) from None
        return page_reply(request, [_node_event(event, query["path"].rstrip("/")) for event in events], cursor)


def _event(event: timeline.Event) -> dict[str, Any]:
    snapshot = event.snapshot
    told = snapshot and vars(snapshot) | {"changes": event.changes, "upgrade": snapshot.upgrade or None}
    return {"at": event.at, "snapshot": told, "outage": event.outage}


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
