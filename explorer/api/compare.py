"""What differs between two stored datastores, as rows or as a YANG Patch."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any

from drf_spectacular.utils import extend_schema, inline_serializer
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param
from rest_framework.views import APIView

from devices.comparison import Comparison, Side
from explorer.api.devices import find_device
from explorer.api.errors import Conflict
from explorer.api.validating import validated
from explorer.audit import access, log, revealing
from explorer.comparing import ChangesQuerySerializer, SidesSerializer, chosen_snapshots
from explorer.headers import NO_STORE
from yang.diff import CHANGES
from yang.diff_patch import OUTPUT
from yang.errors import YangError

REVEAL = "Show secrets. Needs the permission to reveal."


class DifferencesQuerySerializer(ChangesQuerySerializer):
    reveal = serializers.BooleanField(default=False, help_text=REVEAL)
    limit = serializers.IntegerField(default=500, min_value=1, max_value=10_000, help_text="Changes to a page.")


class PatchQuerySerializer(SidesSerializer):
    reveal = serializers.BooleanField(default=False, help_text=REVEAL)


class DifferenceSerializer(serializers.Serializer[Any]):
    """A changed leaf, or the top of an added, removed or moved subtree."""

    path = serializers.CharField(help_text="An RFC 7951 instance identifier.")
    change = serializers.ChoiceField(CHANGES)
    kind = serializers.ChoiceField(("container", "list", "leaf", "leaf-list", "anydata"))
    old = serializers.CharField(allow_null=True, allow_blank=True, help_text="Null for an interior or absent node.")
    new = serializers.CharField(allow_null=True, allow_blank=True, help_text="Null for an interior or absent node.")
    old_position = serializers.IntegerField(allow_null=True, help_text="Of a moved entry, from 1.")
    new_position = serializers.IntegerField(allow_null=True, help_text="Of a moved or added user-ordered entry.")
    nodes = serializers.IntegerField(allow_null=True, help_text="The size of what was added or removed.")
    activation = serializers.CharField(allow_null=True, help_text="`activated` or `deactivated`, if the node was.")
    secret = serializers.BooleanField(help_text="A value, or a key in the path, is a secret.")
    modelled = serializers.BooleanField()


class ComparedSideSerializer(serializers.Serializer[Any]):
    device = serializers.CharField(source="snapshot.device.name")
    snapshot = serializers.IntegerField(source="snapshot.pk")
    taken_at = serializers.DateTimeField(source="snapshot.taken_at")
    datastore = serializers.CharField()
    title = serializers.CharField(help_text="As pages name the datastore, or `baseline`.")


class DifferencePageSerializer(serializers.Serializer[Any]):
    old = ComparedSideSerializer()
    new = ComparedSideSerializer()
    counts = serializers.DictField(child=serializers.IntegerField(), help_text="Of all pages, by kind of change.")
    notes = serializers.ListField(child=serializers.CharField(), help_text="What may cause or hide a difference.")
    results = DifferenceSerializer(many=True)
    next = serializers.URLField(allow_null=True)


class CompareView(APIView):
    @extend_schema(
        summary="List what differs between two snapshots",
        tags=["compare"],
        parameters=[DifferencesQuerySerializer],
        responses=DifferencePageSerializer,
    )
    def get(self, request: Request, name: str) -> Response:
        """Without parameters: how `<running>` changed in the latest snapshot. `next` stays with the same two."""
        query = validated(DifferencesQuerySerializer, request.query_params)
        with _comparing(request, name, query) as comparison:
            page = comparison.page(query["cursor"], query["limit"], frozenset(query.get("change", ())))
        following = request.build_absolute_uri()
        pinned = {"old": comparison.old.snapshot.pk, "new": comparison.new.snapshot.pk, "cursor": page.next or 0}
        for parameter, value in pinned.items():
            following = replace_query_param(following, parameter, value)
        answer = {
            "old": ComparedSideSerializer(comparison.old).data,
            "new": ComparedSideSerializer(comparison.new).data,
            "counts": page.counts,
            "notes": comparison.notes(),
            "results": [change.as_json(query["reveal"]) for change in page.changes],
            "next": following if page.next else None,
        }
        return Response(answer, headers=NO_STORE)


class ComparePatchView(APIView):
    @extend_schema(
        summary="Give what differs between two snapshots as a YANG Patch",
        tags=["compare"],
        parameters=[PatchQuerySerializer],
        responses=inline_serializer(
            "CompareOutput", {OUTPUT: serializers.DictField(help_text="Holds `differences`, or else `no-matches`.")}
        ),
    )
    def get(self, request: Request, name: str) -> Response:
        """The output of RFC 9144's `compare`, whole: the edits that make the old side into the new one."""
        query = validated(PatchQuerySerializer, request.query_params)
        with _comparing(request, name, query) as comparison:
            patch = comparison.patch(query["reveal"])
        for snapshot in {side.snapshot.device_id: side.snapshot for side in _sides(comparison)}.values():
            old, new = (side.snapshot.pk for side in _sides(comparison))
            log.record(request, "patch.exported", snapshot.device, old=old, new=new, datastore=comparison.new.datastore)
        return Response(patch, headers=NO_STORE)


def _sides(comparison: Comparison) -> tuple[Side, Side]:
    return comparison.old, comparison.new


@contextmanager
def _comparing(request: Request, name: str, query: Mapping[str, Any]) -> Iterator[Comparison]:
    """The comparison that was asked for. Once it has been read, that is logged for both its sides."""
    device = find_device(request, name)
    if query["reveal"]:
        revealing.require_permission(request.user)
    datastore = query.get("datastore", "running")
    try:
        old, new = chosen_snapshots(device, query, partial(find_device, request))
        sides = Side(old, query.get("old_datastore", datastore)), Side(new, datastore)
        yield Comparison(*sides, query["path"], ignoring=not query["ignored"])
    except YangError as error:
        raise Conflict(str(error)) from None
    if old.device_id != device.pk:
        access.note_read(request, old.device, "api-compare")
    for snapshot in {old, new} if query["reveal"] else ():
        revealing.note_reveal(request, snapshot, "compare")
