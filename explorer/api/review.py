"""Decisions and comments, the end of a review, and the four-eyes rule."""

from collections.abc import Callable
from typing import Any, cast

from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import generics, mixins, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from explorer.accounts.roles import visible_devices
from explorer.api import review_shapes as shapes
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrAdminister, ReadOrReview
from explorer.api.validating import validated
from explorer.audit import choosing, decisions, history, last_review
from explorer.audit.choosing import Choice, Refused, Stale
from explorer.audit.selection import ALL, FILTERS, select, select_devices
from explorer.models import Comment, Decision, Finding, ReviewSettings, User

SELECTION = [OpenApiParameter(name, description=text) for name, text in FILTERS.items()]
DEVICES = [one for one in SELECTION if one.name in ("device", "site", "tag", "device_group")]
CHANGED = {200: shapes.DecisionListSerializer, 409: shapes.StaleSerializer}


class ReviewView(APIView):
    permission_classes: Any = (ReadOrReview,)
    parser_classes = (JSONParser,)

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    def finding(self) -> Finding:
        devices = visible_devices(self.user, removed=self.request.method in SAFE_METHODS)
        return get_object_or_404(Finding.objects.filter(device__in=devices), pk=self.kwargs["id"])

    def handle_exception(self, exc: Exception) -> Response:
        if isinstance(exc, Stale):
            conflicts = shapes.ConflictSerializer(exc.conflicts, many=True).data
            return Response({"detail": str(exc), "conflicts": conflicts}, status=409)
        if isinstance(exc, Refused | BadRequest):
            exc = ValidationError({"detail": str(exc)})
        return super().handle_exception(exc)


@extend_schema_view(
    list=extend_schema(summary="List decisions", parameters=SELECTION),
    retrieve=extend_schema(summary="Read a decision"),
)
@extend_schema(tags=["review"])
class DecisionViewSet(ReviewView, mixins.ListModelMixin, mixins.RetrieveModelMixin, viewsets.GenericViewSet[Decision]):
    """All that were ever made about the selected findings, newest first."""

    queryset = Decision.objects.none()  # tells the OpenAPI generator the model
    serializer_class = shapes.DecisionSerializer
    pagination_class = Pages
    lookup_value_regex = "[0-9]{1,18}"

    def get_queryset(self) -> QuerySet[Decision]:
        if self.action == "list":
            findings: QuerySet[Finding] = select(self.user, self.request.query_params, default_state=ALL)
        else:
            findings = Finding.objects.filter(device__in=visible_devices(self.user, removed=True))
        related = ("finding__device", "by", "seconded_by", "withdrawal__by")
        return Decision.objects.filter(finding__in=findings).select_related(*related)

    @extend_schema(
        summary="Accept or reject findings",
        parameters=SELECTION,
        request=shapes.DecideSerializer,
        responses={201: shapes.DecisionListSerializer, 409: shapes.StaleSerializer},
    )
    def create(self, request: Request) -> Response:
        """All or none. For groups, repeat in the address the filters with which they were listed."""
        given = validated(shapes.DecideSerializer, request.data)
        ruling = decisions.Ruling(*(given[name] for name in decisions.Ruling._fields))
        return self._change(given, lambda choice: decisions.decide(self.user, choice, ruling), status=201)

    @extend_schema(
        summary="Confirm proposals", parameters=SELECTION, request=shapes.ChoiceSerializer, responses=CHANGED
    )
    @action(detail=False, methods=["post"])
    def confirm(self, request: Request) -> Response:
        """Under the four-eyes rule, a decision takes effect when someone else confirms it."""
        return self._change(
            validated(shapes.ChoiceSerializer, request.data), lambda choice: decisions.confirm(self.user, choice)
        )

    @extend_schema(
        summary="Withdraw decisions", parameters=SELECTION, request=shapes.WithdrawSerializer, responses=CHANGED
    )
    @action(detail=False, methods=["post"])
    def withdraw(self, request: Request) -> Response:
        """The findings need review again. The decisions stay on record."""
        given = validated(shapes.WithdrawSerializer, request.data)
        return self._change(given, lambda choice: decisions.withdraw(self.user, choice, given["reason"]))

    def _change(self, given: Any, change: Callable[[Choice], list[Decision]], status: int = 200) -> Response:
        versions = {one["id"]: one["version"] for one in given.get("findings", ())}
        stamps = {one["group"]: one["stamp"] for one in given.get("groups", ())}
        changed = change(Choice(versions, stamps, self.request.query_params))
        stored = self.get_queryset().filter(pk__in=[decision.pk for decision in changed]).order_by("pk")
        return Response({"results": self.get_serializer(stored, many=True).data, "next": None}, status=status)


@extend_schema_view(get=extend_schema(summary="List a finding's comments"), post=extend_schema(summary="Add a comment"))
@extend_schema(tags=["review"])
class CommentsView(ReviewView, generics.ListCreateAPIView[Comment]):
    """Oldest first. A comment can be neither changed nor removed."""

    queryset = Comment.objects.none()
    serializer_class = shapes.CommentSerializer
    pagination_class = Pages

    def get_queryset(self) -> QuerySet[Comment]:
        return self.finding().comments.select_related("by")

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        added = decisions.comment(self.user, self.finding(), validated(shapes.CommentSerializer, request.data)["text"])
        return Response(self.get_serializer(added).data, status=201)


class HistoryView(ReviewView):
    @extend_schema(summary="Read a finding's history", tags=["review"], responses=shapes.HistorySerializer)
    def get(self, request: Request, id: int) -> Response:
        """Oldest first and in plain words, with who did what and why."""
        moments = history.moments(Finding.objects.filter(pk=self.finding().pk))
        return Response({"results": shapes.MomentSerializer(list(moments), many=True).data, "next": None})


@extend_schema(tags=["review"], parameters=DEVICES, responses=shapes.LastReviewSerializer)
class LastReviewView(ReviewView):
    @extend_schema(summary="Read when a review was last finished")
    def get(self, request: Request) -> Response:
        """`/api/v1/findings/?since=last-review` lists what is new."""
        last = last_review.latest(select_devices(self.user, request.query_params))
        finished = {"by": last and last.by.username, "at": last and last.at, "mark": choosing.current_mark()}
        return Response(shapes.LastReviewSerializer(finished).data)

    @extend_schema(summary="Finish a review of the selected devices", request=shapes.FinishSerializer)
    def post(self, request: Request) -> Response:
        now = choosing.current_mark()
        mark = min(validated(shapes.FinishSerializer, request.data).get("mark", now), now)
        last_review.finish(self.user, select_devices(self.user, request.query_params), mark)
        return self.get(request)


@extend_schema(tags=["review"], responses=shapes.ReviewSettingsSerializer)
class ReviewSettingsView(ReviewView):
    permission_classes = (ReadOrAdminister,)

    @extend_schema(summary="Read the four-eyes rule")
    def get(self, request: Request) -> Response:
        return Response(shapes.ReviewSettingsSerializer(ReviewSettings.current()).data)

    @extend_schema(summary="Set the four-eyes rule", request=shapes.ReviewSettingsSerializer)
    def put(self, request: Request) -> Response:
        decisions.set_four_eyes(self.user, validated(shapes.ReviewSettingsSerializer, request.data)["four_eyes"])
        return self.get(request)
