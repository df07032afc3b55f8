"""“Test connection”."""

from drf_spectacular.utils import extend_schema
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices import connection_check
from devices.models import Device
from explorer.api.devices import find_device
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.permissions import ReadOrManage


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
