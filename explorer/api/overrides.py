from typing import Any

from rest_framework import serializers

from devices.models import Snapshot
from devices.system_sources import CERTAINTIES, overrides


class OverridesField(serializers.Serializer[Any]):
    """How many values of the system <running> overrides, as far as the source of <system> can tell."""

    count = serializers.IntegerField(allow_null=True, help_text="Null if unknown.")
    certainty = serializers.ChoiceField(CERTAINTIES)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **{"read_only": True, "allow_null": True, **options})

    def to_representation(self, snapshot: Snapshot) -> dict[str, Any]:
        number, certainty = overrides(snapshot)
        return {"count": number, "certainty": certainty}
