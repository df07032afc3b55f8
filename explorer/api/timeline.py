"""A device's snapshots with what each changed, and its outages."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import change_marks, timeline
from devices.models import Outage
from explorer.api.devices import find_device
from explorer.api.pagination import PageSizeSerializer, page_reply, page_size, paged
from explorer.api.validating import blaming, validated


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


TimelinePageSerializer = paged("TimelinePage", TimelineEventSerializer)


class TimelineView(APIView):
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
        with blaming("cursor", ValueError):
            events, cursor = timeline.timeline(device, query.get("only", ""), query["cursor"], page_size(request))
        return page_reply(request, TimelineEventSerializer(map(_event, events), many=True).data, cursor)


def _event(event: timeline.Event) -> dict[str, Any]:
    snapshot = event.snapshot
    told = snapshot and vars(snapshot) | {"changes": event.changes, "upgrade": snapshot.upgrade or None}
    return {"at": event.at, "snapshot": told, "outage": event.outage}
