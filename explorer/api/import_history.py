from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.models.group import validate_time_zone
from devices.validators import validate_name
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.permissions import ReadOrConfigure
from explorer.api.validating import validated
from explorer.dump_uploads import start_import, validate_upload


class HistoryUploadSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(
        validators=[validate_upload], help_text="A zip or tar of a folder or of a git repository, or a git bundle."
    )
    device = serializers.CharField(
        default="",
        allow_blank=True,
        max_length=100,
        validators=[validate_name],
        help_text="Import only this device. Also names the device if the paths do not.",
    )
    time_zone = serializers.CharField(
        default="UTC", validators=[validate_time_zone], help_text="For the dates in paths, and the file times of a zip."
    )


class ImportHistoryView(APIView):
    permission_classes = (ReadOrConfigure,)
    parser_classes = (MultiPartParser,)

    @extend_schema(
        summary="Import a folder or git history of dumps as dated snapshots",
        tags=["snapshots"],
        request=HistoryUploadSerializer,
        responses={202: JobSerializer},
    )
    def post(self, request: Request) -> Response:
        """The job's result has `stored`, `unchanged`, `skipped`, `devices`, `created` and `problems`."""
        upload = validated(HistoryUploadSerializer, request.data)
        return accepted(request, start_import(request.user, **upload))
