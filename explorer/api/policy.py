from collections.abc import Sequence
from functools import cached_property
from typing import Any

from django.db.models import QuerySet
from django.http import HttpResponse
from drf_spectacular.utils import OpenApiResponse, extend_schema, extend_schema_view
from rest_framework import serializers, viewsets
from rest_framework.exceptions import ValidationError
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from explorer.accounts.roles import visible_groups
from explorer.api.downloads import DownloadView
from explorer.api.errors import Conflict
from explorer.api.pagination import Pages, next_address
from explorer.api.parsers import JSONParser
from explorer.api.permissions import ReadOrAdminister, SeesEverything
from explorer.api.validating import validated
from explorer.audit import policy_editing as editing
from explorer.audit.policy_download import download
from explorer.audit.policy_preview import preview
from explorer.models import PolicyRevision
from yang import policy_file
from yang.errors import ReadError
from yang.policy import ACTIONS, MAX_RULES, Rule, RuleError

YAML = "application/yaml"
CONFLICT = OpenApiResponse(description="The policy was changed after that revision. Nothing is stored.")


class FileParser(BaseParser):
    media_type = "*/*"  # curl calls a file a form unless it is told otherwise

    def parse(self, stream: Any, media_type: str | None = None, parser_context: Any = None) -> Any:
        return stream.read(policy_file.MAX_BYTES + 1)


class PolicyRuleSerializer(serializers.Serializer):
    position = serializers.IntegerField(read_only=True, help_text="From 1. The first rule that covers a node decides.")
    action = serializers.CharField(help_text=f"One of {', '.join(ACTIONS)}.")
    path = serializers.CharField(help_text="A path pattern. The rule also covers what is below a matching node.")
    group = serializers.CharField(allow_null=True, default=None, help_text="A group's name; null for every device.")
    reason = serializers.CharField()

    @cached_property
    def group_names(self) -> set[str]:
        return {group.name for group in visible_groups(self.context["request"].user)}

    def to_internal_value(self, data: Any) -> Any:
        # A misspelt `group` would widen the rule to the whole fleet.
        if type(data) is dict and (unknown := sorted(set(data) - set(self.fields))):
            raise ValidationError({name: ["A rule has no such field."] for name in unknown})
        return super().to_internal_value(data)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        if attrs["group"] and attrs["group"] not in self.group_names:
            raise ValidationError({"group": ["No group has this name."]})
        try:
            rule = Rule(attrs["action"], attrs["path"], attrs["reason"], attrs["group"] or "").checked()
        except RuleError as error:
            raise ValidationError({error.field: [error.sentence]}) from None
        return {**attrs, "rule": rule}


class PolicySerializer(serializers.Serializer):
    revision = serializers.IntegerField(min_value=0, help_text="Send back the one that you read.")
    rules = PolicyRuleSerializer(many=True, max_length=MAX_RULES)  # type: ignore[call-arg]


class PolicyFileRuleSerializer(serializers.Serializer):
    action = serializers.CharField(help_text=f"One of {', '.join(ACTIONS)}.")
    path = serializers.CharField(help_text="A path pattern.")
    group = serializers.CharField(required=False, help_text="A group's name. Without it, every device.")
    reason = serializers.CharField()


class PolicyFileSerializer(serializers.Serializer):
    """The policy as a YAML file."""

    revision = serializers.IntegerField(min_value=0, required=False, help_text="The one that it was exported from.")
    rules = PolicyFileRuleSerializer(many=True)


class PolicyChangeSerializer(PolicyRuleSerializer):
    change = serializers.CharField(help_text="`added` or `removed`. A rule that is edited or moved is both.")


class PolicyOutcomeSerializer(PolicySerializer):
    changes = PolicyChangeSerializer(many=True)


class PolicyImportSerializer(serializers.Serializer):
    revision = serializers.IntegerField(
        min_value=0, required=False, help_text="The revision that the file replaces. By default, the file's own."
    )
    preview = serializers.BooleanField(default=False, help_text="Only say what would change.")


class PolicyDraftSerializer(PolicyRuleSerializer):
    reason = serializers.CharField(default="Preview")
    position = serializers.IntegerField(
        min_value=1, max_value=MAX_RULES, required=False, help_text="Where it would stand. By default, last."
    )
    replaces = serializers.IntegerField(
        min_value=1, max_value=MAX_RULES, required=False, help_text="The position of the rule that it would replace."
    )
    after = serializers.CharField(default="", help_text="Set by `next`.")


class PolicyMatchSerializer(serializers.Serializer):
    device = serializers.CharField()
    decides = serializers.BooleanField(help_text="False where another rule decides this finding.")
    path = serializers.CharField(source="finding.path")
    kind = serializers.CharField(source="finding.kind")
    severity = serializers.CharField(source="finding.severity")
    message = serializers.CharField(source="finding.message")
    allowed = serializers.BooleanField(source="finding.allowed")
    rule = serializers.CharField(source="finding.rule", help_text="The rule that decides.")


class PolicyExampleSerializer(serializers.Serializer):
    device = serializers.CharField()
    path = serializers.CharField()


class PolicyPreviewSerializer(serializers.Serializer):
    results = PolicyMatchSerializer(many=True)
    next = serializers.URLField(allow_null=True)
    total = serializers.IntegerField(help_text="Matches on this page's devices. At most 200 of a device are listed.")
    devices = serializers.IntegerField(help_text="How many devices this page is about.")
    flagged = serializers.IntegerField(help_text="Of those, how many ignore a protected path: they have the flag.")
    examples = PolicyExampleSerializer(many=True, help_text="If no finding matches, some system nodes that do.")


class PolicyRevisionSerializer(serializers.ModelSerializer[PolicyRevision]):
    class Meta:
        model = PolicyRevision
        fields = ("number", "at", "by", "summary", "text")


@extend_schema(tags=["policy"])
class PolicyView(APIView):
    permission_classes = (ReadOrAdminister,)
    parser_classes = (JSONParser,)

    @extend_schema(summary="Read the policy", responses=PolicySerializer)
    def get(self, request: Request) -> Response:
        return Response(_shown(editing.current(), request))

    @extend_schema(
        summary="Replace the policy", request=PolicySerializer, responses={200: PolicyOutcomeSerializer, 409: CONFLICT}
    )
    def put(self, request: Request) -> Response:
        """All or nothing. The register follows in the background."""
        given = validated(PolicySerializer, request.data, request=request)
        rules = [entry["rule"] for entry in given["rules"]]
        return _replace(request, rules, given["revision"], "Replaced the rules")


@extend_schema(tags=["policy"])
class PolicyFileView(DownloadView):
    permission_classes = (ReadOrAdminister, SeesEverything)
    parser_classes = (FileParser,)

    @extend_schema(summary="Export the policy as YAML", responses={(200, YAML): PolicyFileSerializer})
    def get(self, request: Request) -> HttpResponse:
        return download(request)

    @extend_schema(
        summary="Replace the policy by a YAML file",
        parameters=[PolicyImportSerializer],
        request={YAML: PolicyFileSerializer},
        responses={200: PolicyOutcomeSerializer, 409: CONFLICT},
    )
    def put(self, request: Request) -> Response:
        """The body is the file. All or nothing; an error names the line and the rule."""
        given = validated(PolicyImportSerializer, request.query_params)
        body: object = request.data
        try:
            file = editing.read(body if isinstance(body, bytes) else b"", "The file")
        except ReadError as error:
            raise ValidationError({"file": [f"{error}."]}) from None
        seen = given.get("revision", file.revision)
        if seen is None:
            seen = editing.current().revision
            if seen and not given["preview"]:
                raise ValidationError({"revision": [f"Name the revision that the file replaces. It is now {seen}."]})
        return _replace(request, file.rules, seen, "Imported a file", given["preview"])


class PolicyPreviewView(APIView):
    @extend_schema(
        summary="Preview the findings that a rule would match",
        tags=["policy"],
        parameters=[PolicyDraftSerializer],
        responses=PolicyPreviewSerializer,
    )
    def get(self, request: Request) -> Response:
        """In the latest snapshots of the devices that you see. Nothing is stored."""
        draft = validated(PolicyDraftSerializer, request.query_params, request=request)
        rules = editing.placed(editing.current().rules, draft["rule"], draft.get("position"), draft.get("replaces"))
        found = preview(request.user, draft["rule"], rules, draft["after"])
        following = next_address(request, found.next, "after")
        examples = [{"device": device, "path": path} for device, path in found.examples]
        shown = {**vars(found), "results": found.matches, "next": following, "examples": examples}
        return Response(PolicyPreviewSerializer(shown).data)


@extend_schema_view(
    list=extend_schema(summary="List the policy's revisions"), retrieve=extend_schema(summary="Read a revision")
)
@extend_schema(tags=["policy"])
class PolicyRevisionViewSet(viewsets.ReadOnlyModelViewSet[PolicyRevision]):
    """Newest first. `text` is the policy as a file."""

    queryset: QuerySet[PolicyRevision] = PolicyRevision.objects.all()
    serializer_class = PolicyRevisionSerializer
    permission_classes = (SeesEverything,)
    pagination_class = Pages
    lookup_field = "number"
    lookup_value_regex = "[0-9]{1,9}"


def _replace(request: Request, rules: Sequence[Rule], seen: int, summary: str, only_preview: bool = False) -> Response:
    try:
        if only_preview:
            made = editing.changes(editing.require_revision(seen).rules, rules)
        else:
            made = editing.save(rules, seen, request.user, summary)
    except editing.Conflict as conflict:
        raise Conflict(f"{conflict} Read it again, and repeat your change.") from None
    except RuleError as error:
        raise ValidationError({"rules": [error.sentence]}) from None
    policy = editing.Policy(seen + 1 if made and not only_preview else seen, list(rules))
    changes = [{"change": change, **_rule(position, rule)} for change, position, rule in made]
    return Response({**_shown(policy, request), "changes": changes})


def _shown(policy: editing.Policy, request: Request) -> dict[str, Any]:
    return {"revision": policy.revision, "rules": [_rule(*entry) for entry in policy.numbered(request.user)]}


def _rule(position: int, rule: Rule) -> dict[str, Any]:
    return {"position": position, **rule._asdict(), "group": rule.group or None}
