from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from explorer.accounts.roles import sees_everything
from explorer.api.jobs import JobSerializer, accepted
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import Review
from explorer.api.validating import validated
from explorer.audit import log, log_search, verify
from explorer.models import LogEntry


class LogEntrySerializer(serializers.ModelSerializer[LogEntry]):
    at = serializers.DateTimeField(format="%Y-%m-%dT%H:%M:%S.%fZ", help_text="Written as it enters the hash.")
    user_id = serializers.IntegerField(allow_null=True)
    user = serializers.CharField(source="username", help_text="The name at the time. Empty if nobody was signed in.")
    device_id = serializers.IntegerField(allow_null=True)
    device = serializers.CharField(source="device_name", help_text="The name at the time.")

    class Meta:
        model = LogEntry
        fields = (
            *("previous", "number", "at", "action", "user_id", "user", "token", "via", "address", "request_id"),
            *("device_id", "device", "details", "hash"),
        )


class HeadSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    hash = serializers.CharField()


class VerifySerializer(serializers.Serializer[Any]):
    head = serializers.RegexField(
        verify.HASH,
        default="",
        error_messages={"invalid": verify.NOT_A_HASH},
        help_text="An earlier head, which the log must still hold.",
    )


@extend_schema_view(
    list=extend_schema(
        summary="List the log's entries, newest first",
        parameters=[OpenApiParameter(name, str, description=text) for name, text in log_search.FILTERS.items()],
    ),
    retrieve=extend_schema(summary="Read an entry"),
)
@extend_schema(tags=["log"])
class LogViewSet(viewsets.ReadOnlyModelViewSet[LogEntry]):
    """A limited user gets the entries of their devices, and their own."""

    queryset = LogEntry.objects.none()  # tells the OpenAPI generator the model
    serializer_class = LogEntrySerializer
    permission_classes = (Review,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[LogEntry]:
        return log_search.select(self.request.user, self.request.query_params)

    @extend_schema(summary="Read the head of the log", responses=HeadSerializer)
    @action(detail=False)
    def head(self, request: Request) -> Response:
        """The newest entry's number and hash, unchecked."""
        _require_whole_log(request)
        return Response(log.head()._asdict())

    @extend_schema(summary="Verify the log and the evidence", request=VerifySerializer, responses={202: JobSerializer})
    @action(detail=False, methods=["post"])
    def verify(self, request: Request) -> Response:
        """The job's result has `intact`, `head`, the counts of what was checked, and `damage`, a list of sentences."""
        _require_whole_log(request)
        given = validated(VerifySerializer, request.data)
        return accepted(request, verify.start(request.user, given["head"]))


def _require_whole_log(request: Request) -> None:
    if not sees_everything(request.user):
        raise PermissionDenied("This is about the whole log, and you are limited to some devices.")
