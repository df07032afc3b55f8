"""Sites, tags, groups, credential profiles and NetBoxes."""

from collections.abc import Callable
from typing import Any

from django.core.exceptions import ValidationError as Refused
from django.db import IntegrityError, transaction
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from devices import schedule
from devices.inventory import netbox
from devices.models import CredentialProfile, DeviceGroup, NetBoxSource, Site, Tag
from devices.models.labels import validate_line
from explorer.accounts.limits import visible_profiles
from explorer.accounts.roles import described_groups, visible_sites, visible_tags
from explorer.api.errors import Conflict
from explorer.api.fields import LabelName, Named, secret
from explorer.api.inventory_import import ReportSerializer
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ConfigureOrAdminister, ReadOrConfigure


# Applies the fields and lets the model judge, as a ModelForm does. A docstring would show in the OpenAPI schema.
class JudgedByModel(serializers.ModelSerializer):
    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        self.instance = stored = self.instance or self.Meta.model()  # type: ignore[misc]
        many = {field.name for field in stored._meta.many_to_many}
        for name in (name for name in attrs if name not in many):
            setattr(stored, name, attrs[name])
        stored.clean()
        return {name: attrs[name] for name in many & attrs.keys()}

    def update(self, stored: Any, related: dict[str, Any]) -> Any:
        try:
            with transaction.atomic():
                return super().update(stored, related)
        except IntegrityError:
            raise serializers.ValidationError({"name": ["This name has just been taken."]}) from None

    def save(self, **extra: Any) -> Any:
        return self.update(self.instance, self.validated_data)


class SiteSerializer(JudgedByModel):
    class Meta:
        model = Site
        fields = ("id", "name", "description", "own_workers")


class TagSerializer(JudgedByModel):
    class Meta:
        model = Tag
        fields = ("id", "name", "description")


class GroupSerializer(JudgedByModel):
    sites = LabelName(many=True, required=False, queryset=Site.objects.all())
    tags = LabelName(many=True, required=False, queryset=Tag.objects.all())
    platforms = serializers.ListField(
        child=serializers.CharField(max_length=100, validators=[validate_line]), required=False, max_length=100
    )

    class Meta:
        model = DeviceGroup
        fields = (
            *("id", "name", "description", "sites", "tags", "platforms"),
            *("interval", "quiet_from", "quiet_until", "time_zone"),
        )

    def save(self, **extra: Any) -> DeviceGroup:
        group = super().save()
        schedule.hasten(group)
        return group


class CredentialProfileSerializer(JudgedByModel):
    password = secret("For RESTCONF with no username, a bearer token.")
    private_key = secret("OpenSSH or PEM text.")
    passphrase = secret("If the private key is encrypted.")
    allowed_hosts = serializers.ListField(
        child=serializers.CharField(),
        allow_empty=False,
        help_text="Networks, addresses, host names, `*.domain`, or `*`. To allow more, send the secrets again.",
    )

    class Meta:
        model = CredentialProfile
        fields = ("id", "name", "description", "username", "password", "private_key", "passphrase", "allowed_hosts")


class NetBoxSerializer(JudgedByModel):
    token = secret("It goes only to the `url` that it was entered for.")
    credential_profile = Named(visible_profiles, help_text="For new devices.")
    last_report = ReportSerializer(
        read_only=True, allow_null=True, help_text="Of its rows, only refused ones are kept."
    )

    class Meta:
        model = NetBoxSource
        fields = (
            *("id", "name", "url", "token", "ca_certificate", "filters", "protocol", "credential_profile", "interval"),
            *("last_started_at", "last_success_at", "last_error", "last_report"),
        )


def _described(one: str, many: str) -> Callable[[Any], Any]:
    summaries = {
        "list": f"List {many}",
        "create": f"Add a {one}",
        "retrieve": f"Read a {one}",
        "update": f"Edit a {one}",
        "partial_update": f"Edit some fields of a {one}",
    }
    return extend_schema_view(
        **{name: extend_schema(summary=summary, tags=["inventory"]) for name, summary in summaries.items()},
        destroy=extend_schema(summary=f"Remove a {one}", description="409 while it is in use.", tags=["inventory"]),
    )


class InventoryViewSet(viewsets.ModelViewSet):
    permission_classes: Any = (ReadOrConfigure,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    filter_backends = ()
    lookup_value_regex = "[0-9]+"

    def perform_destroy(self, stored: Any) -> None:
        try:
            stored.remove()
        except Refused as error:
            raise Conflict(error.messages[0]) from None


@_described("site", "sites")
class SiteViewSet(InventoryViewSet):
    """A site is also created by naming it on a device."""

    queryset = Site.objects.none()  # tells the OpenAPI generator the model
    serializer_class = SiteSerializer

    def get_queryset(self) -> QuerySet[Site]:
        return visible_sites(self.request.user)


@_described("tag", "tags")
class TagViewSet(InventoryViewSet):
    """A tag is also created by naming it on a device."""

    queryset = Tag.objects.none()
    serializer_class = TagSerializer

    def get_queryset(self) -> QuerySet[Tag]:
        return visible_tags(self.request.user)


@_described("group", "groups")
class GroupViewSet(InventoryViewSet):
    """Members match one of each list that is not empty. `devices/?group=NAME` lists them."""

    queryset = DeviceGroup.objects.none()
    serializer_class = GroupSerializer

    def get_queryset(self) -> QuerySet[DeviceGroup]:
        fake = getattr(self, "swagger_fake_view", False)
        return super().get_queryset() if fake else described_groups(self.request.user)


@_described("credential profile", "credential profiles")
class ProfileViewSet(InventoryViewSet):
    """Secrets are write-only, and are sent only to the profile's allowed hosts."""

    queryset = CredentialProfile.objects.all()
    serializer_class = CredentialProfileSerializer
    permission_classes = (ConfigureOrAdminister,)


@_described("NetBox", "NetBoxes")
class NetBoxViewSet(InventoryViewSet):
    """A NetBox that devices are taken from."""

    queryset = NetBoxSource.objects.select_related("credential_profile")
    serializer_class = NetBoxSerializer
    permission_classes = (ConfigureOrAdminister,)

    @extend_schema(summary="Sync from a NetBox now", request=None, responses={202: JobSerializer}, tags=["inventory"])
    @action(detail=True, methods=["post"])
    def sync(self, request: Request, pk: str) -> Response:
        """The job's result is a report like an import's, whose rows are numbered by NetBox's ids."""
        return accepted(request, netbox.start(self.get_object(), request.user))
