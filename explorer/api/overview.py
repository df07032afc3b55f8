"""What needs attention across the fleet."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from explorer.audit.overview import overview


class ConcernSerializer(serializers.Serializer[Any]):
    name = serializers.CharField()
    meaning = serializers.CharField()
    severity = serializers.CharField()
    number = serializers.IntegerField()
    of = serializers.CharField(help_text="`findings` or `devices`.")
    query = serializers.CharField(help_text="The parameters with which that list shows them.")


class TrendPointSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField()
    open = serializers.IntegerField()


class ExpiringSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(help_text="The finding's.")
    device = serializers.CharField()
    path = serializers.CharField()
    expires_at = serializers.DateTimeField(source="decision.expires_at")


class OverviewSerializer(serializers.Serializer[Any]):
    devices = serializers.IntegerField()
    states = serializers.DictField(child=serializers.IntegerField(), help_text="Unresolved findings by state.")
    attention = ConcernSerializer(many=True)
    most_open = serializers.DictField(child=serializers.IntegerField(), help_text="The devices with most to review.")
    expiring = ExpiringSerializer(many=True, help_text="The next five acceptances to expire within 14 days.")
    trend = TrendPointSerializer(many=True)


class OverviewView(APIView):
    @extend_schema(summary="What needs attention", tags=["reports"], responses=OverviewSerializer)
    def get(self, request: Request) -> Response:
        """What the home page shows."""
        return Response(OverviewSerializer(overview(request.user)).data)
