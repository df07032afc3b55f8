"""Which two datastores a request wants compared. The page and the API take the same parameters."""

from collections.abc import Callable, Mapping
from typing import Any

from django.shortcuts import get_object_or_404
from rest_framework import serializers

from devices.comparison import COMPARABLE, NotComparable, beside
from devices.models import Device, Snapshot
from explorer import compared_baselines
from explorer.models import LARGEST_ID
from yang.diff import CHANGES
from yang.errors import PathError
from yang.patterns import Pattern


class SidesSerializer(serializers.Serializer[Any]):
    new = serializers.IntegerField(
        required=False, min_value=1, max_value=LARGEST_ID, help_text="A snapshot's id. The default is the latest."
    )
    old = serializers.IntegerField(
        required=False,
        min_value=1,
        max_value=LARGEST_ID,
        help_text="A snapshot's id. The default is the one before `new`; with `old_device`, that device's latest; "
        "with another `old_datastore`, or if there is none before, `new` itself.",
    )
    old_device = serializers.CharField(required=False, help_text="Take the old side from the device of this name.")
    old_baseline = serializers.CharField(
        required=False,
        help_text="Take the old side from a baseline: `stored` for the device's own, or what an upload to "
        "`compare/files/` answered. `old`, `old_device` and `old_datastore` then have no effect.",
    )
    datastore = serializers.ChoiceField(
        COMPARABLE,
        required=False,
        help_text="The default is `running`. `system` is whatever stands in for it, a baseline included; `intended` "
        "is computed, and `reported` is the device's own.",
    )
    old_datastore = serializers.ChoiceField(COMPARABLE, required=False, help_text="If it is not `datastore`.")
    path = serializers.CharField(
        default="", allow_blank=True, help_text="Only at and below this path, which may have wildcards."
    )
    ignored = serializers.BooleanField(default=False, help_text="Also compare what ignore rules cover.")

    def validate(self, query: dict[str, Any]) -> dict[str, Any]:
        return query | {"old_datastore": "system"} if "old_baseline" in query else query

    def validate_path(self, path: str) -> str:
        try:
            if path not in ("", "/"):
                Pattern.parse(path)
        except PathError as error:
            raise serializers.ValidationError(str(error)) from None
        return path


class ChangesQuerySerializer(SidesSerializer):
    change = serializers.MultipleChoiceField(choices=CHANGES, required=False, help_text="May be repeated.")
    cursor = serializers.IntegerField(default=0, min_value=0, help_text="Set by the `next` address.")


def chosen_snapshots(
    device: Device, query: Mapping[str, Any], find: Callable[[str], Device]
) -> tuple[Snapshot, Snapshot]:
    """The old and the new. `find` gives a device that the caller may see. Raises Http404 or NotComparable."""
    new = _snapshot(device, query.get("new"))
    if "old_baseline" in query:
        return beside(new, compared_baselines.named(device, query["old_baseline"])), new
    other = find(query["old_device"]) if "old_device" in query else device
    if "old" in query or other != device:
        return _snapshot(other, query.get("old")), new
    datastore = query.get("datastore", "running")
    if query.get("old_datastore", datastore) != datastore:
        return new, new
    return new.earlier().viewable().first() or new, new


def _snapshot(device: Device, number: int | None) -> Snapshot:
    if number is not None:
        return get_object_or_404(device.snapshots, pk=number)
    if device.latest is None:
        raise NotComparable(f"{device.name} has no snapshot to compare yet.")
    return device.latest
