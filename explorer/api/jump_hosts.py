"""The SSH servers that devices are reached through."""

from drf_spectacular.utils import extend_schema, extend_schema_view

from devices.models import JumpHost
from explorer.accounts.limits import visible_profiles
from explorer.api.fields import Named
from explorer.api.inventory import InventoryViewSet, JudgedByModel
from explorer.api.permissions import ConfigureOrAdminister


class JumpHostSerializer(JudgedByModel):
    credential_profile = Named(visible_profiles, required=True, allow_null=False)

    class Meta:
        model = JumpHost
        read_only_fields = ("offered_host_key", "login_refused")
        fields = ("name", "host", "port", "credential_profile", "host_key", "legacy_algorithms", *read_only_fields)


@extend_schema_view(
    list=extend_schema(summary="List jump hosts"),
    create=extend_schema(summary="Add a jump host"),
    retrieve=extend_schema(summary="Read a jump host"),
    update=extend_schema(summary="Edit a jump host"),
    partial_update=extend_schema(summary="Edit some fields of a jump host"),
    destroy=extend_schema(summary="Remove a jump host that no device uses"),
)
@extend_schema(tags=["jump hosts"])
class JumpHostViewSet(InventoryViewSet):
    """To accept a changed key, set `host_key` to `offered_host_key`."""

    queryset = JumpHost.objects.select_related("credential_profile")
    serializer_class = JumpHostSerializer
    permission_classes = (ConfigureOrAdminister,)
    lookup_field = "name"
    lookup_value_regex = r"[\w.-]+"
