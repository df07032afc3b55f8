from typing import Any

from django.db.models import QuerySet
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from devices.computing import queue_compute
from devices.models import Snapshot
from devices.snapshots import capture_files, record
from explorer.api.devices import find_device
from explorer.api.fields import BaselineLabel, OverridesField
from explorer.api.pagination import Pages
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import blaming, validated
from yang.errors import YangError
from yang.moduleset import read_modules


class SnapshotSerializer(serializers.ModelSerializer[Snapshot]):
    sources = serializers.DictField(child=serializers.CharField(), help_text="How each datastore was read.")
    system_source = serializers.CharField(help_text="What served as <system>. Empty until the view is computed.")
    baseline = BaselineLabel(allow_null=True, help_text="Where it came from.")
    overrides = OverridesField(source="*")
    warnings = serializers.ListField(child=serializers.CharField())
    counts = serializers.DictField(child=serializers.IntegerField())
    finding_counts = serializers.DictField(child=serializers.IntegerField(), help_text="By kind and by severity.")
    view_state = serializers.SerializerMethodField(help_text="`pending`, `ready` or `failed`.")

    class Meta:
        model = Snapshot
        fields = (
            "id",
            "taken_at",
            "hash",
            "sources",
            "system_source",
            "baseline",
            "overrides",
            "with_defaults",
            "account",
            "changed_by",
            "advertises_immutability",
            "warnings",
            "counts",
            "finding_counts",
            "unchanged",
            "ignored_findings",
            "view_state",
            "view_error",
        )

    def get_view_state(self, snapshot: Snapshot) -> str:
        return "ready" if snapshot.view_root else "failed" if snapshot.view_error else "pending"


class UploadSerializer(serializers.Serializer[Any]):
    system = serializers.FileField(required=False)
    running = serializers.FileField(required=False)
    intended = serializers.FileField(required=False)
    operational = serializers.FileField(required=False)
    yang = serializers.ListField(
        child=serializers.FileField(),
        required=False,
        help_text="YANG modules, or zip or tar archives of them. Without any, the device's last are used.",
    )


@extend_schema_view(
    list=extend_schema(summary="List snapshots, newest first"),
    retrieve=extend_schema(summary="Read a snapshot"),
)
@extend_schema(tags=["snapshots"], parameters=[OpenApiParameter("name", OpenApiTypes.STR, OpenApiParameter.PATH)])
class SnapshotViewSet(viewsets.ReadOnlyModelViewSet[Snapshot]):
    """A snapshot joins the list once its view is computed, or has failed."""

    queryset = Snapshot.objects.none()  # tells the OpenAPI generator the model
    serializer_class = SnapshotSerializer
    permission_classes = (ReadOrManage,)
    parser_classes = (MultiPartParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Snapshot]:
        snapshots = find_device(self.request, self.kwargs["name"]).snapshots.select_related("baseline")
        return snapshots.settled() if self.action == "list" else snapshots

    @extend_schema(
        summary="Upload files as a snapshot",
        request=UploadSerializer,
        responses={201: SnapshotSerializer, 200: SnapshotSerializer},
    )
    def create(self, request: Request, name: str) -> Response:
        """201 with the new snapshot, whose view follows in the background; 200 with the last one if nothing changed."""
        device = find_device(request, name)
        upload = validated(UploadSerializer, request.data)
        modules = upload.pop("yang", [])
        files = {datastore: (file.name, file.read()) for datastore, file in upload.items()}
        with blaming("detail", YangError):
            sources = read_modules((file.name, file.read()) for file in modules)
            snapshot = record(device, capture_files(files, sources, device))
        if snapshot is None:
            return Response(self.get_serializer(device.snapshots.first()).data)
        queue_compute(snapshot)
        return Response(self.get_serializer(snapshot).data, status.HTTP_201_CREATED)
