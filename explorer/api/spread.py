from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.spread import Distribution, Spread, spread
from explorer.accounts.roles import visible_devices
from explorer.api.pagination import PageSizeSerializer, page_reply, page_size, paged
from explorer.api.validating import blaming, validated
from explorer.device_filters import FILTERS, narrow
from yang.errors import PathError
from yang.tree import DATASTORES

MAX_VALUES = 1000


def _names(help_text: str) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), help_text=help_text)


class SpreadQuerySerializer(PageSizeSerializer):
    path = serializers.CharField(help_text="A path or a pattern. Every leaf at or below it is counted.")
    datastore = serializers.ChoiceField(DATASTORES, default="intended")
    by_entry = serializers.BooleanField(default=False, help_text="Count each list entry by itself, not all together.")
    cursor = serializers.IntegerField(default=0, min_value=0, help_text="Set by the `next` address.")


class HolderSerializer(serializers.Serializer[Any]):
    device = serializers.CharField()
    path = serializers.CharField(help_text="One of its nodes with the value.")


class ShareSerializer(serializers.Serializer[Any]):
    value = serializers.CharField(
        allow_null=True, allow_blank=True, help_text="Masked if it is a secret. Null for a presence container."
    )
    outlier = serializers.BooleanField()
    nodes = serializers.IntegerField()
    devices = HolderSerializer(many=True)


class DistributionSerializer(serializers.Serializer[Any]):
    path = serializers.CharField(help_text="Without keys, unless `by_entry` is set.")
    distinct = serializers.IntegerField(help_text="How many different values there are.")
    values = ShareSerializer(many=True, help_text=f"The commonest first, and at most {MAX_VALUES}.")
    lacking = _names("The devices without such a node.")
    gap = serializers.BooleanField(help_text="Those are few, and so stand out too.")
    unknown = _names("The devices whose datastore was not read, or only in part.")


DistributionPageSerializer = paged("DistributionPage", DistributionSerializer)


class SpreadView(APIView):
    @extend_schema(
        summary="Count the values at a path across devices",
        operation_id="spread_list",
        tags=["compare"],
        parameters=[
            SpreadQuerySerializer,
            *(OpenApiParameter(name, str, many=True, description=meaning) for name, meaning in FILTERS.items()),
        ],
        responses=DistributionPageSerializer,
    )
    def get(self, request: Request) -> Response:
        """From each device's latest snapshot. Leaves with outliers come first."""
        query = validated(SpreadQuerySerializer, request.query_params)
        devices = narrow(visible_devices(request.user), request.query_params)
        with blaming("path", PathError):
            found = spread(devices, query["path"], query["datastore"], query["by_entry"])
        end = query["cursor"] + page_size(request)
        results = [_as_json(found, one) for one in found.distributions[query["cursor"] : end]]
        return page_reply(request, results, end if end < len(found.distributions) else None)


def _as_json(found: Spread, distribution: Distribution) -> dict[str, Any]:
    values = [
        {
            "value": share.value,
            "outlier": share.outlier,
            "nodes": share.nodes,
            "devices": [{"device": name, "path": path} for name, path in sorted(share.devices.items())],
        }
        for share in distribution.shown(MAX_VALUES)
    ]
    return {
        "path": distribution.path,
        "distinct": len(distribution.shares),
        "values": values,
        "lacking": found.lacking(distribution),
        "gap": distribution.gap,
        "unknown": found.unknown(distribution),
    }
