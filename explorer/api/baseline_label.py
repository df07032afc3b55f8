from rest_framework import serializers

from devices.models import Baseline
from explorer.accounts.limits import baseline_label


class BaselineLabel(serializers.CharField):
    """Where a baseline came from, as far as the user who asks may know."""

    def to_representation(self, baseline: Baseline) -> str:  # type: ignore[override]
        return baseline_label(self.context["request"].user, baseline)
