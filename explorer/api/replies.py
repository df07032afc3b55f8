from django.http import HttpResponse
from django.shortcuts import get_object_or_404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.request import Request

from explorer.api.devices import find_device
from explorer.api.downloads import DownloadView
from explorer.audit import revealing


class ReplyView(DownloadView):
    @extend_schema(
        summary="Download a raw reply",
        tags=["snapshots"],
        responses={(200, "application/octet-stream"): OpenApiTypes.BINARY},
    )
    def get(self, request: Request, name: str, id: str, datastore: str) -> HttpResponse:
        """The bytes that the device sent, secrets included. Needs the permission to reveal, and is logged."""
        device = find_device(request, name)
        revealing.require_permission(request.user)
        return revealing.raw_reply(request, get_object_or_404(device.snapshots, pk=id), datastore)
