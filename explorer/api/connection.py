"""“Test connection”, and the jump hosts that devices are reached through."""

from copy import copy
from typing import Any

from django.core.exceptions import ValidationError as ModelRefusal
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import connection_check
from devices.models import Device, JumpHost
from explorer.api.devices import find_device
from explorer.api.errors import Conflict
from explorer.api.inventory import ManageOrAdminister
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrManage
from explorer.api.profile_field import ProfileName


class TestConnectionView(APIView):
    permission_classes = (ReadOrManage,)

    @extend_schema(summary="Test the connection", tags=["devices"], request=None, responses={202: JobSerializer})
    def post(self, request: Request, name: str) -> Response:
        """Reads the device as a poll does, and stores no snapshot. Follow the job's `url` until it is done or failed.

        Its `result` has `steps` (`name`, `state`, `detail`), `supports` (`name`, `supported`, `detail`) and `warnings`.
        """
        device = find_device(request, name)
        if device.protocol == Device.Protocol.FILE:
            raise ValidationError({"protocol": ["This device is read from files, so there is no connection to test."]})
        return accepted(request, connection_check.start(device, request.user))


class JumpHostSerializer(serializers.ModelSerializer[JumpHost]):
    credential_profile = ProfileName(required=True, allow_null=False)

    class Meta:
        model = JumpHost
        read_only_fields = ("offered_host_key", "login_refused")
        fields = ("name", "host", "port", "credential_profile", "host_key", "legacy_algorithms", *read_only_fields)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        judged = copy(self.instance) or JumpHost()
        for name, value in attrs.items():
            setattr(judged, name, value)
        judged.clean()
        return attrs | {"host_key": judged.host_key}


@extend_schema_view(
    list=extend_schema(summary="List jump hosts"),
    create=extend_schema(summary="Add a jump host"),
    retrieve=extend_schema(summary="Read a jump host"),
    update=extend_schema(summary="Edit a jump host"),
    partial_update=extend_schema(summary="Edit some fields of a jump host"),
    destroy=extend_schema(summary="Remove a jump host that no device uses"),
)
@extend_schema(tags=["jump hosts"])
class JumpHostViewSet(viewsets.ModelViewSet[JumpHost]):
    """To accept a changed key, set `host_key` to `offered_host_key`."""

    queryset = JumpHost.objects.select_related("credential_profile")
    serializer_class = JumpHostSerializer
    permission_classes = (ManageOrAdminister,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_field = "name"
    lookup_value_regex = r"[\w.-]+"

    def perform_destroy(self, jump_host: JumpHost) -> None:
        try:
            jump_host.remove()
        except ModelRefusal as error:
            raise Conflict(error.messages[0]) from None
