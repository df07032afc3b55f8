"""The form behind every decision made in the browser, for one finding or for many."""

from datetime import date, datetime, time
from typing import Any, cast

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils import timezone

from explorer.audit import choosing, decisions
from explorer.audit.choosing import Choice, Refused, Stale
from explorer.models import Decision, FindingState, User
from explorer.plurals import counted

VERDICTS = {"accept": Decision.Verdict.ACCEPTED.value, "reject": Decision.Verdict.REJECTED.value}


class Text(forms.CharField):
    def __init__(self, placeholder: str, **options: Any) -> None:
        widget = forms.Textarea({"rows": 2, "class": "prose", "placeholder": placeholder})
        super().__init__(max_length=decisions.LONGEST_TEXT, widget=widget, **options)

    def to_python(self, value: Any) -> Any:
        """A browser counts a line break as one character, and sends two."""
        return super().to_python(value.replace("\r\n", "\n") if value else value)


class CommentForm(forms.Form):
    text = Text("A question, or something that the next reviewer should know", label="Comment")


class ReviewForm(forms.Form):
    action = forms.ChoiceField(choices=[(name, name) for name in (*VERDICTS, "confirm", "withdraw")])
    reason = Text("Why is this right, or wrong?", required=False)
    ticket = forms.CharField(
        label="Ticket link (optional)",
        required=False,
        max_length=decisions.LONGEST_TICKET,
        validators=[decisions.validate_ticket],
        widget=forms.URLInput({"placeholder": "https://"}),
    )
    expires = forms.DateField(
        label="Expires on (optional)",
        required=False,
        widget=forms.DateInput({"type": "date", "title": "It needs review again from 00:00 UTC on this day."}),
    )

    def __init__(self, data: Any = None) -> None:
        super().__init__(data)
        self.fields["reason"].widget.attrs["required"] = True
        self.refusal: Refused | None = None

    @property
    def conflicts(self) -> list[str]:
        return self.refusal.told if isinstance(self.refusal, Stale) else []

    @property
    def status(self) -> int:
        return 409 if self.conflicts else 400 if self.errors or self.refusal else 200

    def clean_reason(self) -> str:
        reason: str = self.cleaned_data["reason"]
        if not reason and self.cleaned_data.get("action") != "confirm":
            raise forms.ValidationError("Give a reason. It is what a later audit will ask for.")
        return reason

    def clean_expires(self) -> datetime | None:
        day: date | None = self.cleaned_data["expires"]
        if day is None:
            return None
        moment = timezone.make_aware(datetime.combine(day, time()))
        decisions.validate_expiry(moment)
        return moment

    def carry_out(self, request: HttpRequest, choice: Choice) -> bool:
        """If it is not done, the form says why and keeps what was typed."""
        if not self.is_valid():
            return False
        user, given = cast(User, request.user), self.cleaned_data
        try:
            if given["action"] == "confirm":
                done = f"Confirmed {counted(len(decisions.confirm(user, choice)), 'decision')}."
            elif given["action"] == "withdraw":
                done = f"Withdrew {counted(len(decisions.withdraw(user, choice, given['reason'])), 'decision')}."
            else:
                ruling = decisions.Ruling(VERDICTS[given["action"]], given["reason"], given["ticket"], given["expires"])
                done = _outcome(decisions.decide(user, choice, ruling))
        except Refused as refusal:
            self.refusal = refusal
            return False
        messages.success(request, done)
        return True


def posted_choice(request: HttpRequest) -> Choice:
    """The filters of a group are those in the address."""
    return choosing.parse([*request.POST.getlist("finding"), *request.POST.getlist("group")], request.GET)


def _outcome(made: list[Decision]) -> str:
    waiting = [decision for decision in made if decision.finding.state == FindingState.OPEN]
    final = [decision for decision in made if decision.finding.state != FindingState.OPEN]
    said = [f"{final[0].verdict.capitalize()} {counted(len(final), 'finding')}."] if final else []
    if waiting:
        said.append(f"Proposed for {counted(len(waiting), 'finding')}: a second person has to confirm it.")
    return " ".join(said)
