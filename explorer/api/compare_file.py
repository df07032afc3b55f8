from typing import Any

from django.urls import reverse
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from explorer import compared_baselines
from explorer.api.devices import find_device
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import validated


class CompareFileSerializer(serializers.Serializer[Any]):
    file = serializers.FileField(write_only=True, help_text="A configuration, in XML or JSON.")
    old_baseline = serializers.CharField(read_only=True, help_text="Names the file in this device's comparisons.")
    url = serializers.URLField(read_only=True, help_text="Compares the file with the latest `<running>`.")


class CompareFileView(APIView):
    permission_classes = (ReadOrManage,)
    parser_classes = (MultiPartParser,)

    @extend_schema(
        summary="Upload a file to compare a device with",
        tags=["compare"],
        request=CompareFileSerializer,
        responses={201: CompareFileSerializer},
    )
    def post(self, request: Request, name: str) -> Response:
        """It makes no snapshot, and does not become the device's baseline."""
        device = find_device(request, name)
        sent = validated(CompareFileSerializer, request.data)
        baseline = compared_baselines.upload(request, device, sent["file"])
        url = request.build_absolute_uri(reverse("api-compare", args=[name], query={"old_baseline": baseline}))
        return Response({"old_baseline": baseline, "url": url}, status.HTTP_201_CREATED, headers={"Location": url})
