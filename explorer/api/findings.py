from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from devices.stored_findings import SEVERITY_ORDER
from explorer.accounts.roles import visible_devices
from explorer.api.permissions import ReadOrManage
from yang.findings import SEVERITIES

PAGE_SIZE = 500


class FindingQuerySerializer(serializers.Serializer[Any]):
    device = serializers.CharField(required=False, help_text="A device's name.")
    kind = serializers.MultipleChoiceField(choices=list(SEVERITIES), required=False, help_text="May be repeated.")
    severity = serializers.MultipleChoiceField(choices=SEVERITY_ORDER, required=False, help_text="May be repeated.")
    cursor = serializers.RegexField(r"^[0-9]{1,9}\.[0-9]{1,9}$", default="0.0", help_text="Set by the `next` address.")


class FindingSerializer(serializers.Serializer[Any]):
    """More fields may be present."""

    device = serializers.CharField()
    kind = serializers.ChoiceField(list(SEVERITIES))
    severity = serializers.ChoiceField(SEVERITY_ORDER)
    path = serializers.CharField(help_text="An RFC 7951 instance identifier.")
    message = serializers.CharField()


class FindingPageSerializer(serializers.Serializer[Any]):
    results = FindingSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class FindingsView(APIView):
    permission_classes = (ReadOrManage,)

    @extend_schema(
        summary="List findings", tags=["findings"], parameters=[FindingQuerySerializer], responses=FindingPageSerializer
    )
    def get(self, request: Request) -> Response:
        """The findings of each device's latest view, device by device, the gravest first."""
        parameters = FindingQuerySerializer(data=request.query_params)
        parameters.is_valid(raise_exception=True)
        query = parameters.validated_data
        first_device, skipped = map(int, query["cursor"].split("."))
        devices = visible_devices(request.user).filter(pk__gte=first_device).select_related("latest").order_by("pk")
        if "device" in query:
            devices = devices.filter(name=query["device"])

        results: list[dict[str, Any]] = []
        for device in devices:
            if device.latest is None:
                continue
            findings = device.latest.findings(query.get("kind", ()), query.get("severity", ()))
            start = skipped if device.pk == first_device else 0
            stop = start + PAGE_SIZE - len(results)
            results += [{"device": device.name, **finding.as_json()} for finding in findings[start:stop]]
            if stop < len(findings):
                following = replace_query_param(request.build_absolute_uri(), "cursor", f"{device.pk}.{stop}")
                return Response({"results": results, "next": following})
        return Response({"results": results, "next": None})
