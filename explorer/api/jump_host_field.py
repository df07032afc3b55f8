from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from devices.models import JumpHost
from explorer.accounts.limits import visible_jump_hosts


@extend_schema_field(str)
class JumpHostName(serializers.SlugRelatedField):
    """A jump host by its name, or null."""

    def __init__(self, **options: Any) -> None:
        super().__init__("name", queryset=JumpHost.objects.none(), required=False, allow_null=True, **options)

    def get_queryset(self) -> QuerySet[JumpHost]:
        return visible_jump_hosts(self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.CharField().run_validation(data))
