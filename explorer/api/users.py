"""Users, and the caller's own account."""

from typing import Any, cast

from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from devices.models import Site, Tag
from explorer.accounts.users import PLAIN, save_user
from explorer.api.fields import LabelName
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import Administer
from explorer.models import User


class UserSerializer(serializers.ModelSerializer[User]):
    sites = LabelName(many=True, required=False, queryset=Site.objects.all(), help_text="Naming any sets `limited`.")
    tags = LabelName(many=True, required=False, queryset=Tag.objects.all(), help_text="Naming any sets `limited`.")
    password = serializers.CharField(
        write_only=True, required=False, trim_whitespace=False, help_text="A user without one can use only tokens."
    )

    class Meta:
        model = User
        read_only_fields = ("issuer", "subject", "last_login", "date_joined")
        fields: tuple[str, ...] = ("id", *PLAIN, "sites", "tags", "password", *read_only_fields)

    def save(self, **extra: Any) -> User:
        pk = self.instance.pk if self.instance else None
        self.instance = save_user(self.context["request"].user, pk, self.validated_data)
        return self.instance


@extend_schema_view(
    list=extend_schema(summary="List users"),
    create=extend_schema(summary="Add a user"),
    retrieve=extend_schema(summary="Read a user"),
    update=extend_schema(summary="Edit a user"),
    partial_update=extend_schema(summary="Edit some fields of a user"),
    destroy=extend_schema(summary="Deactivate a user, and end their sessions and tokens"),
)
@extend_schema(tags=["accounts"])
class UserViewSet(viewsets.ModelViewSet[User]):
    """Users are never deleted, and the last administrator can be neither demoted nor deactivated."""

    queryset = User.objects.prefetch_related("sites", "tags")
    serializer_class = UserSerializer
    permission_classes = (Administer,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def perform_destroy(self, user: User) -> None:
        change = self.get_serializer(user, data={"is_active": False}, partial=True)
        change.is_valid(raise_exception=True)
        change.save()


class MeSerializer(UserSerializer):
    acting_role = serializers.CharField(help_text="The lower of the user's role and the token's.")

    class Meta(UserSerializer.Meta):
        fields = (*UserSerializer.Meta.fields, "acting_role")


class MeView(APIView):
    @extend_schema(summary="Read your own account, role and limit", tags=["accounts"], responses=MeSerializer)
    def get(self, request: Request) -> Response:
        return Response(MeSerializer(cast(User, request.user)).data)
