"""Serializer fields that several routes use."""

from collections.abc import Callable
from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from devices.models import Baseline, Snapshot
from devices.models.labels import label_key
from devices.system_sources import CERTAINTIES, overrides
from explorer import moments
from explorer.accounts.limits import baseline_label


def secret(help_text: str) -> serializers.CharField:
    return serializers.CharField(
        write_only=True, required=False, allow_blank=True, trim_whitespace=False, help_text=help_text
    )


@extend_schema_field(str)
class Named(serializers.SlugRelatedField):
    """A row by its name, from those that `visible` gives for the caller. Optional and nullable, unless told."""

    def __init__(self, visible: Callable[[Any], QuerySet[Any]], by: str = "name", **options: Any) -> None:
        self.visible = visible
        super().__init__(by, **{"required": False, "allow_null": True, **options})

    def get_queryset(self) -> QuerySet[Any]:
        return self.visible(self.context["request"].user)

    def to_internal_value(self, data: Any) -> Any:
        return super().to_internal_value(serializers.CharField().run_validation(data))


@extend_schema_field(str)
class LabelName(serializers.SlugRelatedField):
    """A site or tag that exists. A slip of the pen would otherwise make a group that is silently empty."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "slug_field": "name"})

    def to_internal_value(self, data: Any) -> Any:
        name = serializers.CharField().run_validation(data)
        labels: Any = self.get_queryset()
        return labels.filter(key=label_key(name)).first() or self.fail("does_not_exist", slug_name="name", value=name)


class MomentField(serializers.CharField):
    def __init__(self, **options: Any) -> None:
        super().__init__(**{"required": False, "help_text": moments.HELP, **options})

    def run_validation(self, data: Any = serializers.empty) -> Any:
        try:
            return moments.parse_moment(super().run_validation(data))
        except ValueError as error:
            raise serializers.ValidationError(str(error)) from None


class BaselineLabel(serializers.CharField):
    """Where a baseline came from, as far as the user who asks may know."""

    def to_representation(self, baseline: Baseline) -> str:  # type: ignore[override]
        return baseline_label(self.context["request"].user, baseline)


class OverridesField(serializers.Serializer[Any]):
    """How many values of the system <running> overrides, as far as the source of <system> can tell."""

    count = serializers.IntegerField(allow_null=True, help_text="Null if unknown.")
    certainty = serializers.ChoiceField(CERTAINTIES)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"read_only": True, "allow_null": True, **options})

    def to_representation(self, snapshot: Snapshot) -> dict[str, Any]:
        number, certainty = overrides(snapshot)
        return {"count": number, "certainty": certainty}
