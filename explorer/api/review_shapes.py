"""What the routes for reviewing take and return."""

from typing import Any

from rest_framework import ISO_8601, serializers

from explorer.api.pagination import paged
from explorer.audit import choosing, decisions
from explorer.models import LARGEST_ID, Comment, Decision, FindingState, ReviewSettings, Withdrawal


def _username() -> serializers.SlugRelatedField[Any]:
    return serializers.SlugRelatedField("username", read_only=True)


class SeenFindingSerializer(serializers.Serializer[Any]):
    id = serializers.IntegerField(min_value=1, max_value=LARGEST_ID)
    version = serializers.IntegerField(help_text="As you read it. It vouches for the two values and the state.")


class SeenGroupSerializer(serializers.Serializer[Any]):
    group = serializers.RegexField(f"^{choosing.GROUP}$")
    stamp = serializers.RegexField(f"^{choosing.STAMP}$", help_text="As you read it in the list of groups.")


class ChoiceSerializer(serializers.Serializer[Any]):
    findings = SeenFindingSerializer(many=True, required=False)
    groups = SeenGroupSerializer(many=True, required=False)

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        """A misspelt `expires_at` would otherwise accept something for ever."""
        if unknown := set(self.initial_data) - set(self.fields):
            raise serializers.ValidationError({min(unknown): [f"Not a field. Choose from: {', '.join(self.fields)}."]})
        return attrs


class WithdrawSerializer(ChoiceSerializer):
    reason = serializers.CharField(max_length=decisions.LONGEST_TEXT)


class DecideSerializer(WithdrawSerializer):
    verdict = serializers.ChoiceField(Decision.Verdict.choices)
    ticket = serializers.CharField(
        default="",
        allow_blank=True,
        max_length=decisions.LONGEST_TICKET,
        validators=[decisions.validate_ticket],
        help_text="An http or https link.",
    )
    expires_at = serializers.DateTimeField(
        default=None, allow_null=True, input_formats=[ISO_8601], validators=[decisions.validate_expiry]
    )


class WithdrawalSerializer(serializers.ModelSerializer[Withdrawal]):
    by = _username()

    class Meta:
        model = Withdrawal
        fields = ("by", "at", "reason")


class DecisionSerializer(serializers.ModelSerializer[Decision]):
    """`system` and `running` are the values that it is bound to."""

    device = serializers.CharField(source="finding.device.name")
    path = serializers.CharField(source="finding.path")
    by = _username()
    seconded_by = serializers.CharField(source="seconded_by.username", allow_null=True)
    in_force = serializers.SerializerMethodField()
    awaits_confirmation = serializers.SerializerMethodField()
    withdrawal = WithdrawalSerializer(allow_null=True)

    class Meta:
        model = Decision
        fields = (
            *("id", "finding", "device", "path", "verdict", "reason", "ticket", "expires_at", "by", "at"),
            *("seconded_by", "seconded_at", "system", "running", "snapshot"),
            *("in_force", "awaits_confirmation", "withdrawal"),
        )

    def get_in_force(self, decision: Decision) -> bool:
        return decision.finding.decision_id == decision.pk and decision.finding.state != FindingState.OPEN

    def get_awaits_confirmation(self, decision: Decision) -> bool:
        return decision.finding.decision_id == decision.pk and decisions.is_proposed(decision.finding)


DecisionListSerializer = paged("DecisionList", DecisionSerializer)


class ConflictSerializer(serializers.Serializer[Any]):
    finding = serializers.IntegerField()
    device = serializers.CharField()
    path = serializers.CharField()
    version = serializers.IntegerField(help_text="The current one.")
    what = serializers.CharField()
    by = serializers.CharField(allow_null=True, help_text="Null if it was the device, the policy or time.")
    at = serializers.DateTimeField()
    reason = serializers.CharField()
    message = serializers.CharField()


class StaleSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    conflicts = ConflictSerializer(many=True)


class CommentSerializer(serializers.ModelSerializer[Comment]):
    by = _username()
    text = serializers.CharField(max_length=decisions.LONGEST_TEXT)

    class Meta:
        model = Comment
        fields = ("id", "by", "at", "text")
        read_only_fields = ("at",)


class MomentSerializer(serializers.Serializer[Any]):
    at = serializers.DateTimeField(source="event.at")
    what = serializers.CharField(source="event.what")
    message = serializers.CharField()
    by = serializers.CharField(allow_null=True)
    reason = serializers.CharField()
    decision = serializers.IntegerField(source="decision.pk", allow_null=True, help_text="The one made or ended.")
    state = serializers.CharField(source="event.state", help_text="Afterwards, as are the values.")
    system = serializers.CharField(source="event.system", allow_null=True)
    running = serializers.CharField(source="event.running", allow_null=True)
    snapshot = serializers.IntegerField(source="event.snapshot_id", allow_null=True)


HistorySerializer = paged("History", MomentSerializer)


class LastReviewSerializer(serializers.Serializer[Any]):
    by = serializers.CharField(allow_null=True)
    at = serializers.DateTimeField(allow_null=True)
    mark = serializers.IntegerField(help_text="Where the register is now. Read it first, and send it when you finish.")


class FinishSerializer(serializers.Serializer[Any]):
    mark = serializers.IntegerField(required=False, min_value=0, help_text="What came later stays new. Default: now.")


class ReviewSettingsSerializer(serializers.ModelSerializer[ReviewSettings]):
    class Meta:
        model = ReviewSettings
        fields = ("four_eyes",)
        extra_kwargs = {"four_eyes": {"required": True}}
