from typing import Any

from drf_spectacular.utils import OpenApiParameter, extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from explorer.api.pagination import PageSizeSerializer, page_reply, page_size, paged
from explorer.api.validating import validated
from explorer.audit.finding_groups import groups
from explorer.audit.selection import FILTERS, STATES, select
from explorer.audit.wording import wording
from explorer.models import Decision, Finding
from explorer.models.register import FindingQuerySet
from yang.findings import SEVERITIES, SEVERITY_ORDER

PAGE_SIZE = 500
GROUPS_PAGE_SIZE = 100

_CHOICES = {"kind": list(SEVERITIES), "severity": list(SEVERITY_ORDER), "state": list(STATES)}
_SINGLE = ("since", "unconfirmed", "removed")
FILTER_PARAMETERS = [
    OpenApiParameter(name, str, description=text, enum=_CHOICES.get(name), many=name not in _SINGLE)
    for name, text in FILTERS.items()
]


class FindingCursorSerializer(PageSizeSerializer):
    cursor = serializers.IntegerField(min_value=0, max_value=2**62, default=0, help_text="Set by the `next` address.")


class DecisionInForceSerializer(serializers.ModelSerializer[Decision]):
    by = serializers.CharField(source="by.username")
    verdict = serializers.CharField(help_text="`accepted` or `rejected`.")

    class Meta:
        model = Decision
        fields = ("id", "verdict", "reason", "ticket", "expires_at", "by", "at")


class FindingSerializer(serializers.ModelSerializer[Finding]):
    """More fields may be present."""

    device = serializers.CharField(source="device.name")
    kind = serializers.ChoiceField(list(SEVERITIES))
    severity = serializers.ChoiceField(SEVERITY_ORDER)
    state = serializers.CharField(
        help_text="`open`, `accepted`, `rejected`, `allowed` (needs no review) or `resolved`."
    )
    path = serializers.CharField(help_text="An RFC 7951 instance identifier.")
    title = serializers.SerializerMethodField()
    meaning = serializers.SerializerMethodField()
    last_seen = serializers.DateTimeField()
    decision = DecisionInForceSerializer(allow_null=True, help_text="In force, or proposed if the state is `open`.")

    class Meta:
        model = Finding
        fields = (
            *("id", "device", "kind", "severity", "path", "message", "schema_path", "system", "running", "constraint"),
            *("title", "meaning", "baseline", "rule", "state", "decision", "unconfirmed"),
            *("first_seen", "last_seen", "changed_at", "resolved_at", "snapshot", "group", "values", "version"),
        )

    @extend_schema_field(serializers.CharField(help_text="The kind in plain words."))
    def get_title(self, finding: Finding) -> str:
        return wording(finding.kind, finding.baseline).title

    def get_meaning(self, finding: Finding) -> str:
        return wording(finding.kind, finding.baseline).meaning


FindingPageSerializer = paged("FindingPage", FindingSerializer)


class GroupTermsSerializer(serializers.Serializer[Any]):
    by = serializers.CharField()
    verdict = serializers.CharField(help_text="`accepted` or `rejected`.")
    reason = serializers.CharField()
    ticket = serializers.CharField(allow_blank=True)
    expires_at = serializers.DateTimeField(allow_null=True)
    findings = serializers.IntegerField(help_text="How many members have these terms.")
    device = serializers.CharField(help_text="The first of their devices by name.")


class FindingGroupSerializer(serializers.Serializer[Any]):
    group = serializers.CharField(help_text="As a filter of `findings/`, it gives the members.")
    stamp = serializers.CharField(help_text="Of the members as they are now. A decision on the group names it.")
    kind = serializers.ChoiceField(list(SEVERITIES), source="example.kind")
    severity = serializers.ChoiceField(SEVERITY_ORDER, source="example.severity")
    schema_path = serializers.CharField(source="example.schema_path")
    system = serializers.CharField(source="example.system", allow_null=True)
    running = serializers.CharField(source="example.running", allow_null=True)
    findings = serializers.IntegerField()
    devices = serializers.IntegerField()
    states = serializers.DictField(child=serializers.IntegerField(), help_text="How many are in each state.")
    proposals = GroupTermsSerializer(many=True, help_text="All that confirming the group would put in force.")
    decisions = GroupTermsSerializer(many=True, help_text="Those in force, the commonest first.")
    unconfirmed = serializers.IntegerField()
    first_seen = serializers.DateTimeField()
    changed_at = serializers.DateTimeField()
    example = FindingSerializer()


FindingGroupPageSerializer = paged("FindingGroupPage", FindingGroupSerializer)


def for_listing(findings: FindingQuerySet) -> FindingQuerySet:
    """With all that `FindingSerializer` reads."""
    return findings.select_related("device", "decision__by").with_last_seen()


class FindingsView(APIView):
    @extend_schema(
        summary="List findings",
        operation_id="findings_list",
        tags=["findings"],
        parameters=[*FILTER_PARAMETERS, FindingCursorSerializer],
        responses=FindingPageSerializer,
    )
    def get(self, request: Request) -> Response:
        """The register, in the order of entry. Without `state`, all that are not resolved."""
        findings = select(request.user, request.query_params).filter(pk__gte=_cursor(request))
        size = page_size(request, PAGE_SIZE)
        keys = list(findings.order_by("pk").values_list("pk", flat=True)[: size + 1])
        results = FindingSerializer(for_listing(Finding.objects.filter(pk__in=keys[:size])), many=True).data
        return page_reply(request, results, keys[size] if keys[size:] else None)


class FindingGroupsView(APIView):
    @extend_schema(
        summary="List findings in groups",
        operation_id="findings_groups_list",
        tags=["findings"],
        parameters=[*FILTER_PARAMETERS, FindingCursorSerializer],
        responses=FindingGroupPageSerializer,
    )
    def get(self, request: Request) -> Response:
        """Those alike in kind, severity, schema path and values, the gravest first. Without `state`, the open ones."""
        findings, start = select(request.user, request.query_params, Finding.State.OPEN), _cursor(request)
        size = page_size(request, GROUPS_PAGE_SIZE)
        found = groups(findings, start, start + size + 1)
        results = FindingGroupSerializer(found[:size], many=True).data
        return page_reply(request, results, start + size if found[size:] else None)


def _cursor(request: Request) -> int:
    return int(validated(FindingCursorSerializer, request.query_params)["cursor"])
