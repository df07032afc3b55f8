"""Webhooks, e-mail digests and the log of their deliveries."""

from collections.abc import Callable, Iterable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.reverse import reverse

from explorer.accounts.roles import can, visible_groups
from explorer.alerts import subscriptions
from explorer.alerts.subscriptions import DeliveryQuery
from explorer.api.errors import Conflict
from explorer.api.fields import Named
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import Administer
from explorer.api.validating import validated
from explorer.headers import NO_STORE
from explorer.models import Delivery, Digest, Topic, User, Webhook
from yang.findings import SEVERITY_ORDER

COMMON = ("id", "name", "enabled", "events", "severities", "kinds", "group", "destination", "created_at")


class Words(serializers.ListField):
    """Some of a set of words, each once."""

    def __init__(self, words: Iterable[str], about: str, **options: Any) -> None:
        self.words = list(words)
        about += f" Any of {', '.join(f'`{word}`' for word in self.words)}."
        super().__init__(child=serializers.CharField(), required=False, help_text=about, **options)

    def to_internal_value(self, data: Any) -> list[str]:
        given = super().to_internal_value(data)
        if set(given) - set(self.words):
            raise serializers.ValidationError(f"Choose from {', '.join(self.words)}.")
        return list(dict.fromkeys(given))


class SubscriptionSerializer(serializers.ModelSerializer):
    events = Words(Topic.values, "What to send.", allow_empty=False)
    severities = Words(SEVERITY_ORDER, "Of new findings; if empty, all.")
    kinds = Words(subscriptions.finding_kinds(), "Of new findings; if empty, all.")
    group = Named(visible_groups)
    destination = serializers.CharField(read_only=True, help_text="The URL's origin, or the e-mail address.")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        self.instance = stored = self.instance or self.Meta.model()  # type: ignore[misc]
        for name, value in attrs.items():
            setattr(stored, name, value)
        stored.clean()
        return attrs


class WebhookSerializer(SubscriptionSerializer):
    url = serializers.CharField(write_only=True, max_length=2000, help_text="Stored encrypted, and never shown.")

    class Meta:
        model = Webhook
        fields: tuple[str, ...] = (*COMMON, "url", "ca_certificate")


class WebhookWithSecretSerializer(WebhookSerializer):
    secret = serializers.CharField(read_only=True, help_text="Signs the messages. It is shown only this once.")

    class Meta(WebhookSerializer.Meta):
        fields = (*WebhookSerializer.Meta.fields, "secret")


def _subscribers(asker: User) -> QuerySet[User]:
    return User.objects.filter(is_active=True) if can(asker, "admin") else User.objects.filter(pk=asker.pk)


class DigestSerializer(SubscriptionSerializer):
    user = Named(
        _subscribers,
        "username",
        allow_null=False,
        help_text="Whose devices it covers; by default yours. An admin may name another, when adding it.",
    )

    class Meta:
        model = Digest
        fields = (*COMMON, "user", "address", "period", "next_at")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        asker = self.context["request"].user
        user, address = (self.instance.user, self.instance.address) if self.instance else (asker, "")
        if attrs.setdefault("user", user) != user and self.instance:
            raise serializers.ValidationError({"user": ["A digest keeps its user. Add another one."]})
        if attrs.get("address", address) not in (address, "") and not can(asker, "admin"):
            raise serializers.ValidationError({"address": ["Only an administrator can send a digest elsewhere."]})
        return super().validate(attrs)


class DeliveryAttemptSerializer(serializers.Serializer):
    at = serializers.DateTimeField()
    seconds = serializers.FloatField()
    status = serializers.IntegerField(allow_null=True, help_text="Of HTTP or SMTP. Null if there was no answer.")
    detail = serializers.CharField()


class DeliverySerializer(serializers.ModelSerializer):
    state = serializers.CharField(help_text=", ".join(f"`{state}`" for state in Delivery.State.values))
    attempts = DeliveryAttemptSerializer(many=True)

    class Meta:
        model = Delivery
        fields = (
            *("id", "webhook", "digest", "message_id", "event", "summary"),
            *("state", "created_at", "due_at", "attempts", "body"),
        )


def _accepted(request: Request, delivery: Delivery) -> Response:
    location = reverse("api-delivery-detail", [delivery.pk], request=request)
    return Response(DeliverySerializer(delivery).data, status.HTTP_202_ACCEPTED, headers={"Location": location})


def _described(noun: str, created: Any) -> Callable[[Any], Any]:
    return extend_schema_view(
        list=extend_schema(summary=f"List {noun}s"),
        create=extend_schema(summary=f"Add a {noun}", responses={201: created}),
        retrieve=extend_schema(summary=f"Read a {noun}"),
        partial_update=extend_schema(summary=f"Edit some fields of a {noun}"),
        destroy=extend_schema(summary=f"Remove a {noun} and its deliveries"),
    )


class SubscriptionViewSet(viewsets.ModelViewSet):
    http_method_names = ["get", "post", "patch", "delete", "head", "options"]
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def perform_update(self, serializer: Any) -> None:
        subscriptions.save(self.request, serializer.instance)

    perform_create = perform_update

    def perform_destroy(self, instance: Any) -> None:
        subscriptions.remove(self.request, instance)

    @extend_schema(summary="Send a test message", request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """It is tried once. Follow `Location` for the outcome."""
        return _accepted(request, subscriptions.send_test(request, self.get_object()))


@extend_schema(tags=["alerts"])
@_described("webhook", WebhookWithSecretSerializer)
class WebhookViewSet(SubscriptionViewSet):
    """For admins only."""

    queryset = Webhook.objects.select_related("group")
    serializer_class = WebhookSerializer
    permission_classes = (Administer,)

    def create(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        serializer = WebhookWithSecretSerializer(data=request.data, context={"request": request})
        serializer.is_valid(raise_exception=True)
        self.perform_create(serializer)
        return Response(serializer.data, status.HTTP_201_CREATED, headers=NO_STORE)

    @extend_schema(summary="Replace a webhook's secret", request=None, responses=WebhookWithSecretSerializer)
    @action(detail=True, methods=["post"])
    def secret(self, request: Request, pk: str) -> Response:
        """Every attempt from now on is signed with the new one."""
        webhook = self.get_object()
        subscriptions.renew_secret(request, webhook)
        return Response(WebhookWithSecretSerializer(webhook).data, headers=NO_STORE)


@extend_schema(tags=["alerts"])
@_described("digest", DigestSerializer)
class DigestViewSet(SubscriptionViewSet):
    """Each user has their own digests. Admins see everyone's."""

    queryset = Digest.objects.none()  # tells the OpenAPI generator the model
    serializer_class = DigestSerializer

    def get_queryset(self) -> QuerySet[Digest]:
        return subscriptions.visible_digests(self.request.user)


@extend_schema(tags=["alerts"])
@extend_schema_view(
    list=extend_schema(summary="List deliveries, newest first", parameters=[DeliveryQuery]),
    retrieve=extend_schema(summary="Read a delivery and its attempts"),
)
class DeliveryViewSet(viewsets.ReadOnlyModelViewSet):
    """Those of your digests or, for admins, all. They are kept for 30 days."""

    queryset = Delivery.objects.none()
    serializer_class = DeliverySerializer
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Delivery]:
        query = validated(DeliveryQuery, self.request.query_params)
        return subscriptions.visible_deliveries(self.request.user).filter(**query)

    @extend_schema(summary="Send a delivery again", request=None, responses={202: DeliverySerializer})
    @action(detail=True, methods=["post"])
    def redeliver(self, request: Request, pk: str) -> Response:
        """It keeps its `message_id`. 409 while it is being sent, or while its webhook or digest is off."""
        delivery = self.get_object()
        if refusal := subscriptions.redeliver(request, delivery):
            raise Conflict(refusal)
        return _accepted(request, delivery)
