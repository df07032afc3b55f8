"""API tokens."""

from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from explorer.accounts import tokens
from explorer.accounts.roles import can
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.headers import NO_STORE
from explorer.models import Role, Token, User


class TokenSerializer(serializers.ModelSerializer[Token]):
    user = serializers.CharField(required=False, help_text="You, unless an administrator names another.")
    role = serializers.ChoiceField(Role.choices, required=False, help_text="If left out, the highest allowed.")
    state = serializers.CharField(read_only=True, help_text="`active`, `expired` or `revoked`.")

    class Meta:
        model = Token
        read_only_fields = ("created_at", "last_used_at", "revoked_at")
        fields: tuple[str, ...] = ("id", "user", "name", "role", "read_only", "expires_at", "state", *read_only_fields)
        extra_kwargs = {"name": {"required": True, "allow_blank": False}}

    def validate_user(self, name: str) -> User:
        by = self.context["request"].user
        if name != by.username and not can(by, "admin"):
            raise serializers.ValidationError("Only administrators make tokens for other users.")
        if not (user := User.objects.filter(username=name).first()):
            raise serializers.ValidationError("There is no user of that name.")
        return user

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        by = self.context["request"].user
        owner = attrs.get("user", by)
        attrs = {"user": owner, "role": by.acting_role if owner == by else owner.role} | attrs
        tokens.check_grant(by, Token(**attrs))
        return attrs


class NewTokenSerializer(TokenSerializer):
    token = serializers.CharField(read_only=True, help_text="The secret. It is never shown again.")

    class Meta(TokenSerializer.Meta):
        fields = (*TokenSerializer.Meta.fields, "token")


@extend_schema_view(
    list=extend_schema(summary="List your tokens or, as an administrator, everyone's"),
    retrieve=extend_schema(summary="Read a token, without its secret"),
    destroy=extend_schema(summary="Revoke a token"),
)
@extend_schema(tags=["accounts"])
class TokenViewSet(mixins.DestroyModelMixin, viewsets.ReadOnlyModelViewSet[Token]):
    """A token acts with its own role or its user's, whichever is lower, and within its user's limit."""

    queryset = Token.objects.none()  # tells the OpenAPI generator the model
    serializer_class = TokenSerializer
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[Token]:
        if getattr(self, "swagger_fake_view", False):
            return super().get_queryset()
        return tokens.visible_tokens(cast(User, self.request.user))

    @extend_schema(summary="Make a token", responses={201: NewTokenSerializer})
    def create(self, request: Request) -> Response:
        """A token cannot make one that has a higher role or lasts longer."""
        asked = self.get_serializer(data=request.data)
        asked.is_valid(raise_exception=True)
        token = Token(**asked.validated_data)
        secret = tokens.grant(cast(User, request.user), token)
        data = {**self.get_serializer(token).data, "token": secret}
        return Response(data, status.HTTP_201_CREATED, headers=NO_STORE)

    def perform_destroy(self, token: Token) -> None:
        tokens.revoke(cast(User, self.request.user), token)
