from typing import Any

from django.db import IntegrityError
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from devices.happenings import together
from devices.models import HTTPS_SETTINGS, Device, Site, Tag
from devices.models.device import TIMEOUTS
from devices.models.labels import validate_line, validate_tag
from devices.polling import poll_now, request_poll
from explorer.accounts.limits import check_device, visible_jump_hosts, visible_profiles
from explorer.accounts.roles import visible_devices
from explorer.api.fields import Named, OverridesField, secret
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrManage
from explorer.audit import removed
from explorer.device_filters import FILTERS, narrow

SETTINGS = ("name", "description", "protocol", "host", "port", "username", "host_key", "interval", "enabled")
INVENTORY = ("site", "tags", "platform", "software_version", "credential_profile")
STATUS = (
    "offered_host_key",
    "simulated",
    "poll_state",
    "poll_step",
    "next_poll_at",
    "last_polled_at",
    "last_success_at",
    "last_error",
    "failures",
    "login_refused",
    "listening",
    "listening_detail",
)
EXPLAINED = {
    "name": "Letters, digits, dots, dashes and underscores.",
    "protocol": "A `file` device takes only uploads.",
    "host": "A new host or port clears `host_key`, and polls fail without connecting until credentials are sent again.",
    "offered_host_key": "A changed key, which stops polls. Check it, and accept it by writing it to `host_key`.",
    "poll_state": "`queued`, `polling`, `computing`, and then `idle`. `poll_step` says what it does or waits for.",
    "last_error": "Why the last poll or view failed; empty if it worked. The last good view stays.",
}


def find_device(request: Request, name: str) -> Device:
    return removed.find(request, name) or get_object_or_404(visible_devices(request.user), name=name)


class TagNames(serializers.ListField):
    child = serializers.CharField(max_length=100, validators=[validate_tag])

    def get_attribute(self, device: Device) -> list[str]:
        return [tag.name for tag in device.tags.all()]


class DeviceSerializer(serializers.ModelSerializer[Device]):
    site = serializers.CharField(
        required=False,
        allow_null=True,
        allow_blank=True,
        max_length=100,
        validators=[validate_line],
        help_text="A new name creates the site.",
    )
    tags = TagNames(required=False, max_length=100, help_text="A new name creates the tag.")
    credential_profile = Named(visible_profiles, help_text="A shared login, in place of the device's own.")
    password = secret("For RESTCONF with no username, a bearer token.")
    private_key = serializers.CharField(
        write_only=True, required=False, allow_blank=True, help_text="OpenSSH or PEM text."
    )
    passphrase = secret("Of an encrypted key.")
    jump_host = Named(visible_jump_hosts, help_text="The SSH server that the device is reached through.")
    listening = serializers.ChoiceField(
        Device.ListenState.choices, read_only=True, help_text="Whether change notifications are being received."
    )
    listening_detail = serializers.CharField(read_only=True, help_text="The mechanism in use, or why there is none.")
    latest_snapshot = serializers.IntegerField(
        source="latest_id", read_only=True, allow_null=True, help_text="The newest snapshot that has a view."
    )
    system_source = serializers.CharField(
        source="latest.system_source", read_only=True, allow_null=True, help_text="Where the latest <system> is from."
    )
    overrides = OverridesField(source="latest")
    counts = serializers.SerializerMethodField(help_text="Rows of the latest view: in all, and by relation and mark.")

    class Meta:
        model = Device
        fields = (
            *SETTINGS,
            *INVENTORY,
            "listen",
            *HTTPS_SETTINGS,
            "password",
            "private_key",
            "passphrase",
            "jump_host",
            "legacy_algorithms",
            *TIMEOUTS,
            *STATUS,
            "latest_snapshot",
            "system_source",
            "overrides",
            "counts",
        )
        read_only_fields = STATUS
        extra_kwargs = {name: {"help_text": text} for name, text in EXPLAINED.items()}

    def get_counts(self, device: Device) -> dict[str, int]:
        return device.latest.counts if device.latest else {}

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """Apply the fields and let the model judge, as a ModelForm does."""
        self.instance = device = self.instance or Device()
        for name, value in attrs.items():
            if name not in ("site", "tags"):  # these are created only once all is known to be valid
                setattr(device, name, value)
        site = attrs.get("site", device.site and device.site.name) or ""
        tags = attrs.get("tags", [tag.name for tag in device.tags.all()] if device.pk else [])
        check_device(self.context["request"].user, device, site, tags)
        device.clean()
        return attrs

    def update(self, device: Device, validated_data: dict[str, Any]) -> Device:
        try:
            with together():
                if "site" in validated_data:
                    device.site = Site.named(validated_data["site"]) if validated_data["site"] else None
                device.save()
                if "tags" in validated_data:
                    device.tags.set(map(Tag.named, validated_data["tags"]))
        except IntegrityError:
            raise ValidationError({"name": ["A device with this name already exists."]}) from None
        return device


@extend_schema_view(
    list=extend_schema(
        summary="List devices",
        parameters=[OpenApiParameter(name, str, many=True, description=text) for name, text in FILTERS.items()],
    ),
    create=extend_schema(summary="Add a device, and poll it"),
    retrieve=extend_schema(summary="Read a device"),
    update=extend_schema(summary="Edit a device"),
    partial_update=extend_schema(summary="Edit some fields of a device"),
    destroy=extend_schema(
        summary="Remove a device; its snapshots are archived",
        description="Its credentials are wiped and its name is free again. `removed-devices/` leads to its evidence.",
    ),
)
@extend_schema(tags=["devices"])
class DeviceViewSet(viewsets.ModelViewSet[Device]):
    """Credentials are write-only, and are sent only to the host and port that they were entered for."""

    queryset = Device.objects.none()  # tells the OpenAPI generator the model
    serializer_class = DeviceSerializer
    permission_classes = (ReadOrManage,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    filter_backends = (DjangoFilterBackend,)
    filterset_fields = ("protocol", "host", "poll_state")
    lookup_field = "name"
    lookup_value_regex = r"[\w.-]+"

    def get_queryset(self) -> QuerySet[Device]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        devices = visible_devices(self.request.user).select_related("latest", "site", "credential_profile", "jump_host")
        return narrow(devices, self.request.query_params).prefetch_related("tags") if self.action == "list" else devices

    def perform_create(self, serializer: serializers.BaseSerializer[Device]) -> None:
        device = serializer.save()
        if device.enabled:
            request_poll(device)
            device.refresh_from_db()

    def perform_destroy(self, device: Device) -> None:
        device.archive()

    @extend_schema(summary="Poll a device now", request=None, responses={202: DeviceSerializer})
    @action(detail=True, methods=["post"])
    def poll(self, request: Request, name: str) -> Response:
        """Even if `enabled` is false. It also retries a failed view.

        The poll is over when `poll_state` is `idle`; `last_error` then says if it failed.
        """
        device = self.get_object()
        if device.protocol == Device.Protocol.FILE:
            raise ValidationError({"protocol": ["This device is read from files. Upload a snapshot instead."]})
        poll_now(device)
        device.refresh_from_db()
        return Response(self.get_serializer(device).data, status.HTTP_202_ACCEPTED)
