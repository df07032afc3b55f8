from copy import copy
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.exceptions import PermissionDenied
from rest_framework.permissions import SAFE_METHODS
from rest_framework.request import Request

from devices.ignoring import rules_of
from devices.models import IgnoreRule
from explorer.accounts.limits import FLEET_RULE, may_change_rule
from explorer.accounts.roles import visible_devices, visible_groups, visible_ignore_rules
from explorer.api.devices import find_device
from explorer.api.fields import Named
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrManage


class IgnoreRuleSerializer(serializers.ModelSerializer[IgnoreRule]):
    group = Named(visible_groups, help_text="Only in this group.")
    device = Named(visible_devices, help_text="Only on this device.")

    class Meta:
        model = IgnoreRule
        fields = ("id", "pattern", "group", "device", "reason", "created_by", "created_at")

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        rule = copy(self.instance) if isinstance(self.instance, IgnoreRule) else IgnoreRule()
        for name, value in attrs.items():
            setattr(rule, name, value)
        if not may_change_rule(self.context["request"].user, rule):
            raise PermissionDenied(FLEET_RULE)
        rule.clean()
        return attrs


@extend_schema_view(
    list=extend_schema(
        summary="List ignore rules",
        parameters=[OpenApiParameter("device", description="Only the rules that apply to this device.")],
    ),
    create=extend_schema(summary="Add an ignore rule"),
    retrieve=extend_schema(summary="Read an ignore rule"),
    update=extend_schema(summary="Replace an ignore rule"),
    partial_update=extend_schema(summary="Edit an ignore rule"),
    destroy=extend_schema(summary="Remove an ignore rule"),
)
@extend_schema(tags=["ignore rules"])
class IgnoreRuleViewSet(viewsets.ModelViewSet[IgnoreRule]):
    """A rule with neither group nor device is for the whole fleet. Stored history follows in the background."""

    queryset = IgnoreRule.objects.none()  # tells the OpenAPI generator the model
    serializer_class = IgnoreRuleSerializer
    permission_classes = (ReadOrManage,)
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[IgnoreRule]:
        rules = visible_ignore_rules(self.request.user)
        if self.action == "list" and (name := self.request.query_params.get("device")):
            return rules.filter(pk__in=[rule.pk for rule in rules_of(find_device(self.request, name))])
        return rules

    def check_object_permissions(self, request: Request, rule: IgnoreRule) -> None:
        if request.method not in SAFE_METHODS and not may_change_rule(request.user, rule):
            raise PermissionDenied(FLEET_RULE)

    def perform_create(self, serializer: serializers.BaseSerializer[IgnoreRule]) -> None:
        serializer.save(created_by=self.request.user.get_username())
