from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.inventory import files
from devices.inventory.importing import ACTIONS
from devices.models import Device
from explorer.accounts.limits import visible_profiles
from explorer.api.fields import Named
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import validated
from explorer.inventory_import import Import
from yang.errors import YangError


class InventoryImportSerializer(serializers.Serializer):
    file = serializers.FileField(help_text="CSV with a row of headings, or Oxidized's router.db.")
    preview = serializers.BooleanField(default=False, help_text="Only say what would be done.")
    protocol = serializers.ChoiceField(
        Device.Protocol.choices, default="netconf", help_text="For new devices whose row names none."
    )
    credential_profile = Named(visible_profiles, help_text="For new devices whose row has no password.")
    format = serializers.CharField(default="", help_text="`csv` or `routerdb`. If left out, told from the content.")
    columns = serializers.CharField(default="", max_length=500, help_text="For a file without headings.")
    encoding = serializers.CharField(default="", max_length=40, help_text="Such as `cp1250`.")

    def validate_format(self, value: str) -> str:
        if value and value not in files.FORMATS:
            raise serializers.ValidationError("Use csv or routerdb.")
        return value


class OutcomeSerializer(serializers.Serializer):
    row = serializers.IntegerField(help_text="The line in the file, or the id in NetBox.")
    action = serializers.CharField(help_text=f"One of {', '.join(ACTIONS)}.")
    name = serializers.CharField()
    address = serializers.CharField()
    site = serializers.CharField()
    tags = serializers.ListField(child=serializers.CharField())
    platform = serializers.CharField()
    login = serializers.CharField(help_text="The credential profile's name, or `its own`.")
    changes = serializers.ListField(child=serializers.CharField(), help_text="The fields that an update changes.")
    errors = serializers.ListField(child=serializers.CharField())  # type: ignore[assignment]


class ReportSerializer(serializers.Serializer):
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="Rows by action.")
    warnings = serializers.ListField(child=serializers.CharField())
    rows = OutcomeSerializer(many=True)


class InventoryImportView(APIView):
    permission_classes = (ReadOrManage,)
    parser_classes = (MultiPartParser,)

    @extend_schema(
        summary="Import devices from CSV or router.db, or preview that",
        tags=["inventory"],
        request=InventoryImportSerializer,
        responses={200: ReportSerializer, 202: JobSerializer},
    )
    def post(self, request: Request) -> Response:
        """A preview answers with the report. An import answers with a job, whose result is the report."""
        chosen = validated(InventoryImportSerializer, request.data, request=request)
        try:
            work = Import.read(chosen)
        except YangError as error:
            raise serializers.ValidationError({"file": [f"{error}."]}) from None
        return (
            Response(work.preview(request.user)) if chosen["preview"] else accepted(request, work.start(request.user))
        )
