from typing import Any

from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.simulator.events import EVENTS, EventError
from explorer.api.devices import DeviceSerializer, find_device
from explorer.api.errors import Conflict
from explorer.api.pagination import paged
from explorer.api.permissions import ReadOrManage
from explorer.api.validating import validated
from explorer.demo import events as demo_events


class TriggerSerializer(serializers.Serializer[Any]):
    event = serializers.ChoiceField(list(EVENTS))


class PossibleEventSerializer(TriggerSerializer):
    title = serializers.CharField()
    effect = serializers.CharField()


PossibleEventsSerializer = paged("PossibleEvents", PossibleEventSerializer)


class SimulateView(APIView):
    permission_classes = (ReadOrManage,)

    @extend_schema(
        summary="List the events that can be simulated", tags=["devices"], responses=PossibleEventsSerializer
    )
    def get(self, request: Request, name: str) -> Response:
        """The list is empty unless the device is one of the demo's."""
        events = demo_events.choices(find_device(request, name))
        results = [{"event": key, "title": event.title, "effect": event.effect} for key, event in events.items()]
        return Response({"results": results, "next": None})

    @extend_schema(
        summary="Simulate an event on a demo device",
        tags=["devices"],
        request=TriggerSerializer,
        responses={202: DeviceSerializer, 409: OpenApiResponse(description="It did not happen; `detail` says why.")},
    )
    def post(self, request: Request, name: str) -> Response:
        """The event has happened when the answer comes. The poll that follows is over when `poll_state` is `idle`."""
        device = find_device(request, name)
        given = validated(TriggerSerializer, request.data)
        try:
            demo_events.trigger(device, given["event"])
        except EventError as error:
            raise Conflict(str(error)) from None
        device.refresh_from_db()
        return Response(DeviceSerializer(device, context={"request": request}).data, status.HTTP_202_ACCEPTED)
