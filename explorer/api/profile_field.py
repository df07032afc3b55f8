from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from devices.models import CredentialProfile
from explorer.accounts.limits import visible_profiles


@extend_schema_field(str)
class ProfileName(serializers.SlugRelatedField):
    """A credential profile by its name, or null."""

    def __init__(self, **options: Any) -> None:
        options = {"required": False, "allow_null": True} | options
        super().__init__("name", queryset=CredentialProfile.objects.none(), **options)

    def get_queryset(self) -> QuerySet[CredentialProfile]:
        return visible_profiles(self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.CharField().run_validation(data))
