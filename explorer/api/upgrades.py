from typing import Any

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field, extend_schema_view
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse
from rest_framework.views import APIView

from devices import upgrades
from devices.models import UpgradePreview, UpgradeResult
from devices.models.upgrade import WAITING
from explorer.api.pagination import Pages, next_address, paged
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import blaming, validated
from explorer.models import LARGEST_ID
from explorer.upgrades import reading
from explorer.upgrades.choice import start_preview
from yang.errors import YangError
from yang.moduleset import read_modules
from yang.upgrade.effects import KINDS

EFFECTS_TO_A_PAGE = 1000
VERDICT = "`not-ready`, `review`, `unknown`, `ready` or `waiting`."


def _patterns(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(allow_blank=True), required=False, help_text=help_text)


def _snapshot_id(help_text: str) -> serializers.IntegerField:
    return serializers.IntegerField(required=False, min_value=1, max_value=LARGEST_ID, help_text=help_text)


class UpgradeChoiceSerializer(serializers.Serializer[Any]):
    device = serializers.CharField(required=False, help_text="The device to try it on.")
    group = serializers.CharField(required=False, help_text="Or the group.")
    donor = serializers.CharField(required=False, help_text="A device that is already upgraded.")
    snapshot = _snapshot_id("The donor's snapshot. The default is its latest view.")
    since = _snapshot_id("The donor's snapshot from before its upgrade, to try only what has changed since.")
    include = _patterns("Path patterns of what to take from the donor. The default is everything.")
    exclude = _patterns(f"Where a device keeps its own system. The default is {', '.join(upgrades.IDENTITY)}.")
    hardware = _patterns(f"Entries that are neither added nor removed. The default is {upgrades.HARDWARE[0]}.")


class UpgradeUploadSerializer(UpgradeChoiceSerializer):
    system = serializers.FileField(required=False, help_text="In place of a donor, a file of the new system.")
    yang = serializers.ListField(
        child=serializers.FileField(), required=False, help_text="Modules or archives, which replace their namesakes."
    )
    all_modules = serializers.BooleanField(required=False, help_text="The release has no others but standard ones.")


class UpgradePreviewSerializer(serializers.ModelSerializer[UpgradePreview]):
    url = serializers.HyperlinkedIdentityField("api-upgrade-detail")
    donor = serializers.CharField(source="donor.name", allow_null=True, read_only=True)
    include = serializers.ListField(child=serializers.CharField())
    exclude = serializers.ListField(child=serializers.CharField())
    hardware = serializers.ListField(child=serializers.CharField())
    state = serializers.SerializerMethodField(help_text="`running`, `done`, or `stopped` with devices still waiting.")
    verdicts = serializers.SerializerMethodField(help_text=f"How many devices have each verdict: {VERDICT}")
    caveat = serializers.SerializerMethodField()

    class Meta:
        model = UpgradePreview
        fields = (
            *("id", "url", "origin", "donor", "snapshot", "since", "group", "include", "exclude", "hardware"),
            *("state", "verdicts", "job", "caveat", "created_by", "created_at"),
        )

    @extend_schema_field(serializers.DictField(child=serializers.IntegerField()))
    def get_verdicts(self, preview: UpgradePreview) -> dict[str, int]:
        if "verdicts" not in self.context:  # for all that are listed, in one query
            listed: Any = self.parent.instance if self.parent else [preview]
            self.context["verdicts"] = reading.verdict_counts(self.context["request"].user, listed)  # type: ignore[index]
        return dict(self.context["verdicts"][preview.pk])

    def get_state(self, preview: UpgradePreview) -> str:
        return "done" if not self.get_verdicts(preview)[WAITING] else "running" if preview.running else "stopped"

    def get_caveat(self, preview: UpgradePreview) -> str:
        return reading.HARDWARE_CAVEAT


class UpgradeResultSerializer(serializers.ModelSerializer[UpgradeResult]):
    device = serializers.CharField(source="device.name")
    verdict = serializers.CharField(help_text=VERDICT)
    summary = serializers.CharField(help_text="The verdict's reason, in plain words.")
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="By kind of effect.")
    limits = serializers.ListField(child=serializers.CharField(), help_text="What could not be tried or was left out.")

    class Meta:
        model = UpgradeResult
        fields = ("device", "snapshot", "verdict", "summary", "counts", "limits")


class UpgradeEffectSerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(help_text=", ".join(f"`{kind}`" for kind in KINDS))
    severity = serializers.CharField()
    path = serializers.CharField()
    message = serializers.CharField()
    system_before = serializers.CharField(allow_null=True, allow_blank=True)
    system_after = serializers.CharField(allow_null=True, allow_blank=True)
    running = serializers.CharField(allow_null=True, allow_blank=True)
    intended_before = serializers.CharField(allow_null=True, allow_blank=True)
    intended_after = serializers.CharField(allow_null=True, allow_blank=True)


UpgradeEffectPageSerializer = paged("UpgradeEffectPage", UpgradeEffectSerializer)


class EffectQuerySerializer(serializers.Serializer[Any]):
    kind = serializers.CharField(required=False, help_text="Only effects of this kind.")
    offset = serializers.IntegerField(default=0, min_value=0)

    def validate_kind(self, kind: str) -> str:
        if kind not in KINDS:
            raise ValidationError(f"Choose from: {', '.join(KINDS)}.")
        return kind


@extend_schema_view(
    list=extend_schema(
        summary="List upgrade previews, newest first",
        parameters=[OpenApiParameter("device", description="Only those with this device as target or donor.")],
    ),
    retrieve=extend_schema(summary="Read an upgrade preview's progress"),
    destroy=extend_schema(summary="Stop and remove an upgrade preview"),
)
@extend_schema(tags=["upgrade previews"])
class UpgradePreviewViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[UpgradePreview]):
    """Whoever sees a preview's donor sees its results, for the devices that they see."""

    queryset = UpgradePreview.objects.none()  # tells the OpenAPI generator the model
    serializer_class = UpgradePreviewSerializer
    permission_classes = (ReadOrManage,)
    parser_classes = (JSONParser, MultiPartParser)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[UpgradePreview]:
        device = self.request.query_params.get("device", "") if self.action == "list" else ""
        return reading.visible_previews(self.request.user, device)

    @extend_schema(
        summary="Start an upgrade preview",
        request={"application/json": UpgradeChoiceSerializer, "multipart/form-data": UpgradeUploadSerializer},
        responses={202: UpgradePreviewSerializer},
    )
    def create(self, request: Request) -> Response:
        """Tries a new system and its modules under stored running datastores, in the background."""
        given = validated(UpgradeUploadSerializer, request.data)
        with blaming("yang", YangError):
            modules = read_modules((file.name, file.read()) for file in given.get("yang", ()))
            preview = start_preview(request.user, {**given, "modules": modules})
        location = reverse("api-upgrade-detail", [preview.pk], request=request)
        return Response(self.get_serializer(preview).data, status.HTTP_202_ACCEPTED, headers={"Location": location})

    def perform_destroy(self, preview: UpgradePreview) -> None:
        reading.require_change(self.request.user, preview)
        upgrades.remove(preview)

    @extend_schema(summary="Go on with a stopped upgrade preview", request=None)
    @action(detail=True, methods=["post"])
    def resume(self, request: Request, pk: str) -> Response:
        """Only the devices that are still waiting are tried."""
        preview = self.get_object()
        reading.require_change(request.user, preview)
        upgrades.resume(preview, request.user)
        return Response(self.get_serializer(preview).data)

    @extend_schema(summary="List the verdict of each device", responses=UpgradeResultSerializer(many=True))
    @action(detail=True)
    def devices(self, request: Request, pk: str) -> Response:
        results: Any = reading.visible_results(request.user).filter(preview=self.get_object())
        page = self.paginate_queryset(results)
        return self.get_paginated_response(UpgradeResultSerializer(page, many=True).data)


class UpgradeEffectsView(APIView):
    @extend_schema(
        operation_id="upgrade_previews_effects",
        summary="List what an upgrade would bring to a device, the gravest first",
        tags=["upgrade previews"],
        parameters=[EffectQuerySerializer],
        responses=UpgradeEffectPageSerializer,
    )
    def get(self, request: Request, id: int, name: str) -> Response:
        preview = get_object_or_404(reading.visible_previews(request.user), pk=id)
        result = get_object_or_404(reading.visible_results(request.user), preview=preview, device__name=name)
        query = validated(EffectQuerySerializer, request.query_params)
        kind, start = query.get("kind"), query["offset"]
        effects, end = [effect for effect in result.effects if kind in (None, effect.kind)], start + EFFECTS_TO_A_PAGE
        following = next_address(request, end if end < len(effects) else None, "offset")
        reading.note_reads(request, preview, result.device)
        return Response(UpgradeEffectPageSerializer({"results": effects[start:end], "next": following}).data)
