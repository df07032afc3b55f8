"""The devices that were removed, whose evidence is kept."""

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import generics, serializers

from devices.models import Device
from explorer.api.pagination import Pages
from explorer.api.permissions import Review
from explorer.audit import removed


class RemovedDeviceSerializer(serializers.ModelSerializer[Device]):
    alias = serializers.SerializerMethodField(help_text="Use it as the name in `devices/NAME/snapshots/` and the like.")
    removed_at = serializers.DateTimeField(source="archived_at")
    site = serializers.CharField(allow_null=True)

    class Meta:
        model = Device
        fields = ("id", "name", "alias", "site", "removed_at")

    def get_alias(self, device: Device) -> str:
        return removed.alias(device)


@extend_schema(summary="List removed devices", tags=["log"])
class RemovedDevicesView(generics.ListAPIView[Device]):
    """Their snapshots, rows and modules stay readable under their alias."""

    queryset = Device.objects.none()
    serializer_class = RemovedDeviceSerializer
    permission_classes = (Review,)
    pagination_class = Pages

    def get_queryset(self) -> QuerySet[Device]:
        return removed.visible(self.request.user).select_related("site")
