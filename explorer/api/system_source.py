from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.models import Baseline, Device
from devices.system_sources import DESCRIPTIONS, SETTINGS
from explorer.api.devices import find_device
from explorer.api.fields import BaselineLabel, OverridesField
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import validated
from explorer.models import LARGEST_ID
from explorer.system_choice import BASELINE_DATASTORES, choose_source
from yang.substitutes import SOURCES


class BaselineSerializer(serializers.ModelSerializer[Baseline]):
    label = BaselineLabel(source="*")  # type: ignore[assignment]

    class Meta:
        model = Baseline
        fields = ("label", "chosen_by", "chosen_at")


class SystemSourceSerializer(serializers.Serializer[Any]):
    setting = serializers.ChoiceField(SETTINGS, source="system_setting")
    baseline = BaselineSerializer(allow_null=True, help_text="Kept while another source is in use.")
    system_source = serializers.ChoiceField(
        SOURCES, source="latest.system_source", allow_null=True, help_text="The source of the latest view."
    )
    limit = serializers.SerializerMethodField(help_text="What that source cannot tell.")
    overrides = OverridesField(source="latest")

    @extend_schema_field(serializers.CharField(allow_blank=True))
    def get_limit(self, device: Device) -> str:
        return DESCRIPTIONS[device.latest.system_source].limit if device.latest else ""


class SystemChoiceSerializer(serializers.Serializer[Any]):
    setting = serializers.ChoiceField(SETTINGS)
    file = serializers.FileField(required=False, help_text="A new baseline.")
    device = serializers.CharField(required=False, help_text="Or the device whose snapshot is the new baseline.")
    snapshot = serializers.IntegerField(
        required=False, min_value=1, max_value=LARGEST_ID, help_text="An id. The default is that device's latest."
    )
    datastore = serializers.ChoiceField(BASELINE_DATASTORES, default="running", help_text="Of that snapshot.")
    share = serializers.BooleanField(
        default=False, help_text="Copy it even if limited users see this device and not that one."
    )


class SystemSourceView(APIView):
    permission_classes = (ReadOrManage,)
    parser_classes = (JSONParser, MultiPartParser)

    @extend_schema(summary="Read where <system> comes from", tags=["devices"], responses=SystemSourceSerializer)
    def get(self, request: Request, name: str) -> Response:
        return Response(SystemSourceSerializer(find_device(request, name), context={"request": request}).data)

    @extend_schema(
        summary="Set where <system> comes from",
        tags=["devices"],
        request=SystemChoiceSerializer,
        responses=SystemSourceSerializer,
    )
    def put(self, request: Request, name: str) -> Response:
        """The view with the new source follows in the background; it is there when `poll_state` is `idle`."""
        device = find_device(request, name)
        choice = validated(SystemChoiceSerializer, request.data)
        choose_source(request.user, device, choice)
        return Response(SystemSourceSerializer(device, context={"request": request}).data)
