from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.exceptions import NotFound
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import module_uploads
from devices.models import Snapshot, UploadedModules
from explorer.api.devices import find_device
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import blaming, validated
from yang.errors import YangError
from yang.module_report import STATES, report
from yang.moduleset import read_modules


class RepairSerializer(serializers.Serializer[Any]):
    fault = serializers.CharField(help_text="The kind of fault.")
    line = serializers.IntegerField(help_text="In the original text.")
    message = serializers.CharField()
    before = serializers.CharField(help_text="Empty if a statement was added.")
    after = serializers.CharField(help_text="Empty if the statement was removed.")


class ModuleSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    revision = serializers.CharField()
    file = serializers.CharField(source="source.filename", allow_null=True, help_text="Null if it is missing.")
    state = serializers.CharField(help_text=f"One of {', '.join(STATES)}.")
    role = serializers.CharField(help_text="`implemented`, `imported` or `submodule`; empty if unknown.")
    features = serializers.ListField(child=serializers.CharField(), allow_null=True, help_text="Null if all are on.")
    deviates = serializers.BooleanField(help_text="Whether it holds deviations.")
    cause = serializers.CharField(help_text="Why it failed or is missing.")
    repairs = RepairSerializer(many=True)


class ModuleTextSerializer(ModuleSerializer):
    text = serializers.CharField(source="source.text", help_text="The original, without repairs.")


class ModuleSetSerializer(serializers.Serializer[Any]):
    snapshot = serializers.IntegerField()
    digest = serializers.CharField(help_text="Equal for snapshots with the same modules and features.")
    results = ModuleSerializer(many=True)
    next = serializers.URLField(allow_null=True, help_text="Always null: a set is one page.")


class SnapshotChoice(serializers.Serializer[Any]):
    snapshot = serializers.IntegerField(required=False, min_value=1, help_text="The newest by default.")


class ModuleFilter(SnapshotChoice):
    state = serializers.ChoiceField(STATES, required=False)


class ModuleUploadSerializer(serializers.Serializer[Any]):
    yang = serializers.ListField(
        child=serializers.FileField(allow_empty_file=True), help_text="Modules, or zip or tar archives of them."
    )


class UploadedModulesSerializer(serializers.Serializer[Any]):
    files = serializers.ListField(child=serializers.CharField(), help_text="What a polled device falls back on.")
    snapshot = serializers.IntegerField(allow_null=True, help_text="The snapshot that this upload made, if any.")
    warnings = serializers.ListField(child=serializers.CharField())


def _chosen(request: Request, name: str) -> tuple[Snapshot, str]:
    query = validated(ModuleFilter, request.query_params)
    snapshots, number = find_device(request, name).snapshots.all(), query.get("snapshot")
    snapshot = get_object_or_404(snapshots, pk=number) if number else snapshots.first()
    if snapshot is None:
        raise NotFound("The device has no snapshot yet.")
    return snapshot, query.get("state", "")


@extend_schema(tags=["modules"])
class ModuleSetView(APIView):
    @extend_schema(
        summary="List a snapshot's modules, the worst first",
        operation_id="modules_list",
        parameters=[ModuleFilter],
        responses=ModuleSetSerializer,
    )
    def get(self, request: Request, name: str) -> Response:
        snapshot, state = _chosen(request, name)
        entries = [each for each in report(snapshot.module_set.load(), snapshot.schema()) if state in ("", each.state)]
        found = {"snapshot": snapshot.pk, "digest": snapshot.module_set.digest, "results": entries, "next": None}
        return Response(ModuleSetSerializer(found).data)


@extend_schema(tags=["modules"])
class ModuleView(APIView):
    @extend_schema(summary="Read a module with its text", parameters=[SnapshotChoice], responses=ModuleTextSerializer)
    def get(self, request: Request, name: str, file: str) -> Response:
        snapshot, _ = _chosen(request, name)
        for entry in report(snapshot.module_set.load(), snapshot.schema()):
            if entry.source and entry.source.filename == file:
                return Response(ModuleTextSerializer(entry).data)
        raise NotFound("The snapshot has no such module.")


@extend_schema(tags=["modules"])
class UploadedModulesView(APIView):
    permission_classes = (ReadOrManage,)
    parser_classes = (MultiPartParser,)

    @extend_schema(summary="List the modules uploaded for a polled device", responses=UploadedModulesSerializer)
    def get(self, request: Request, name: str) -> Response:
        files = [source.filename for source in UploadedModules.of(find_device(request, name))]
        return Response({"files": files, "snapshot": None, "warnings": []})

    @extend_schema(summary="Upload modules", request=ModuleUploadSerializer, responses=UploadedModulesSerializer)
    def put(self, request: Request, name: str) -> Response:
        """They stand in for what a polled device does not serve. Any other device gets a new snapshot with them."""
        device, warnings = find_device(request, name), list[str]()
        upload = validated(ModuleUploadSerializer, request.data)
        with blaming("detail", YangError):
            sources = read_modules(((file.name, file.read()) for file in upload["yang"]), warnings.append)
            snapshot = module_uploads.supply(device, sources)
        files = [source.filename for source in UploadedModules.of(device)]
        return Response({"files": files, "snapshot": snapshot and snapshot.pk, "warnings": warnings})

    @extend_schema(summary="Remove the uploaded modules", responses={204: None})
    def delete(self, request: Request, name: str) -> Response:
        module_uploads.withdraw(find_device(request, name))
        return Response(status=status.HTTP_204_NO_CONTENT)
