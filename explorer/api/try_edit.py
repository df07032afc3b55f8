from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.permissions import IsAuthenticated
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.trials import try_on_snapshot
from explorer.accounts.roles import can
from explorer.api.devices import find_device
from explorer.api.errors import Conflict
from explorer.api.validating import blaming, validated
from explorer.audit import revealing
from explorer.headers import NO_STORE
from yang.errors import YangError


class EditSerializer(serializers.Serializer[Any]):
    edit = serializers.CharField(help_text="edit-config content or a YANG Patch, as XML or JSON text.")
    snapshot = serializers.IntegerField(required=False, min_value=1, help_text="An id. The default is the latest view.")
    reveal = serializers.BooleanField(default=False, help_text="Show secrets. Needs the permission to reveal.")


class ReasonSerializer(serializers.Serializer[Any]):
    error_tag = serializers.CharField(help_text="As in RFC 6241 appendix A.")
    path = serializers.CharField()
    message = serializers.CharField()
    finding = serializers.CharField(allow_null=True, help_text="The kind of error finding that the edit adds.")


class ChangeSerializer(serializers.Serializer[Any]):
    path = serializers.CharField()
    change = serializers.CharField(help_text="`added`, `removed`, `changed` or `moved`.")
    before = serializers.CharField(allow_null=True, allow_blank=True)
    after = serializers.CharField(allow_null=True, allow_blank=True)
    from_system = serializers.BooleanField(help_text="The system's value comes back.")
    modelled = serializers.BooleanField()


class TrialSerializer(serializers.Serializer[Any]):
    refused = serializers.BooleanField()
    reasons = ReasonSerializer(many=True)
    changes = ChangeSerializer(many=True, help_text="How the intended datastore would change.")
    notes = serializers.ListField(child=serializers.CharField())


class TryEditView(APIView):
    permission_classes = (IsAuthenticated,)  # a trial changes nothing, so whoever may read may try

    @extend_schema(summary="Try an edit", tags=["devices"], request=EditSerializer, responses=TrialSerializer)
    def post(self, request: Request, name: str) -> Response:
        """Nothing is sent to the device, and nothing is stored. The status is 200 for a refused edit too."""
        device = find_device(request, name)
        given = validated(EditSerializer, request.data)
        may_reveal = can(request.user, "reveal")
        if given["reveal"]:
            revealing.require_permission(request.user)
        snapshot = get_object_or_404(device.snapshots, pk=given["snapshot"]) if "snapshot" in given else device.latest
        if snapshot is None:
            raise Conflict("The device has no snapshot to try an edit on.")
        with blaming("detail", YangError):
            trial = try_on_snapshot(snapshot, given["edit"], may_reveal, given["reveal"])
        revealing.note_trial(request, snapshot, trial, given["reveal"])
        return Response(trial.as_json(), headers=NO_STORE)
