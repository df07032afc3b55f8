"""The policy's pages: its rules, one rule with a live preview, and the whole as a file."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import BadRequest, PermissionDenied
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import path, reverse
from django.views.decorators.http import require_POST, require_safe

from explorer.accounts.roles import can, sees_everything, visible_groups
from explorer.audit import policy_editing as editing
from explorer.audit import policy_preview
from explorer.audit.policy_download import download
from explorer.models import PolicyRevision
from explorer.pages.access import require
from yang import policy_file
from yang.errors import ReadError
from yang.patterns import literal
from yang.policy import ACTIONS, MAX_REASON, MAX_RULES, Rule, RuleError

FOLLOWS = "The findings follow in the background."
RECENT_REVISIONS = 10


class RuleForm(forms.Form):
    path = forms.CharField(
        label="Path pattern",
        widget=forms.TextInput(
            {"class": "mono", "placeholder": "//interface[name='et-*']//mtu", "spellcheck": "false"}
        ),
        help_text="* stands for any part of a name or key, and // for any number of steps. "
        "Module prefixes and keys may be left out. The rule also covers what is below a matching node.",
    )
    action = forms.ChoiceField(choices=list(ACTIONS.items()), widget=forms.RadioSelect)
    group = forms.ChoiceField(label="Only in group", required=False)
    position = forms.IntegerField(
        min_value=1, max_value=MAX_RULES, required=False, help_text="The first rule that covers a node decides."
    )
    reason = forms.CharField(max_length=MAX_REASON, help_text="Auditors read it beside each finding.")

    def __init__(self, request: HttpRequest, data: Any, **options: Any) -> None:
        super().__init__(data, **options)
        fields: dict[str, Any] = self.fields
        fields["group"].choices = [("", "All devices"), *((g.name, g.name) for g in visible_groups(request.user))]

    def clean(self) -> None:
        given = self.cleaned_data
        if "action" in given and "path" in given:
            try:
                reason = given.get("reason") or "Not given yet."  # its own field says so
                self.rule = Rule(given["action"], given["path"], reason, given.get("group", "")).checked()
            except RuleError as error:
                self.add_error(error.field, error.sentence)


class DraftForm(RuleForm):
    reason = forms.CharField(required=False)
    replaces = forms.IntegerField(min_value=1, max_value=MAX_RULES, required=False)
    after = forms.CharField(required=False)


class FileForm(forms.Form):
    text = forms.CharField(
        label="The policy as YAML",
        required=False,
        strip=False,
        widget=forms.Textarea({"rows": 22, "spellcheck": "false", "wrap": "off"}),
    )
    file = forms.FileField(label="Or take it from a file", required=False, allow_empty_file=True)


@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    policy, whole = editing.current(), sees_everything(request.user)
    context = {
        "revision": policy.revision,
        "rules": policy.numbered(request.user),
        "may_write": can(request.user, "admin"),
        "whole": whole,
        "revisions": PolicyRevision.objects.defer("text")[:RECENT_REVISIONS] if whole else (),
    }
    return render(request, "policy/rules.html", context)


def edit(request: HttpRequest, position: int | None = None) -> HttpResponse:
    """Adds a rule, or edits one. `path` in the address fills in the form, for the link in a node's panel."""
    require(request, "admin", "change the policy")
    policy, status = editing.current(), 200
    if request.method != "POST":
        if position is None:
            initial = {"path": literal(request.GET.get("path", "")), "action": "review"}
        else:
            initial = _rule_at(policy.rules, position)._asdict()
        form = RuleForm(request, None, initial=initial)
        seen = policy.revision
    else:
        form, seen = RuleForm(request, request.POST), _seen(request)
        if form.is_valid():
            try:
                rules = editing.require_revision(seen).rules
                if position is not None:
                    _rule_at(rules, position)
                rules = editing.placed(rules, form.rule, form.cleaned_data["position"], position)
                at = rules.index(form.rule) + 1
                editing.save(rules, seen, request.user, f"{'Edited' if position else 'Added'} rule {at}")
            except RuleError as error:
                form.add_error(None, error.sentence)
            except editing.Conflict as conflict:
                position, advice = _relocate(position, seen, policy := editing.current())
                form.add_error(None, f"Nothing is saved yet. {conflict} {advice}")
                seen, status = policy.revision, 409
            else:
                messages.success(request, f"Rule {at} is saved. {FOLLOWS}")
                return redirect("policy")
    # Left empty, the position stays right when someone else adds a rule meanwhile.
    form.fields["position"].widget.attrs["placeholder"] = f"Stay at {position}" if position else "Last"
    address = reverse("policy-edit", args=[position]) if position else reverse("policy-add")
    context = {"form": form, "position": position, "revision": seen, "address": address}
    return render(request, "policy/rule.html", context | {"rules": policy.numbered(request.user)}, status=status)


@require_POST
def rearrange(request: HttpRequest, position: int) -> HttpResponse:
    """Moves a rule up or down, or removes it."""
    require(request, "admin", "change the policy")
    seen, how = _seen(request), request.POST.get("how", "")
    if how not in ("up", "down", "remove"):
        raise BadRequest("Say whether the rule is to move up or down, or be removed.")
    try:
        rules = editing.require_revision(seen).rules
        rule = _rule_at(rules, position)
        if how == "remove":
            del rules[position - 1]
            summary = f"Removed rule {position}"
        else:
            rules = editing.placed(rules, rule, max(position - 1, 1) if how == "up" else position + 1, position)
            summary = f"Moved rule {position} {how}"
        editing.save(rules, seen, request.user, summary)
    except editing.Conflict as conflict:
        messages.error(request, f"Nothing was changed. {conflict} Look at the rules, and try again.")
    else:
        messages.success(request, f"{summary}. {FOLLOWS}")
    return redirect("policy")


@require_safe
def preview(request: HttpRequest) -> HttpResponse:
    form = DraftForm(request, request.GET)
    context: dict[str, Any] = {"form": form}
    if form.is_valid():
        draft = form.cleaned_data
        rules = editing.placed(editing.current().rules, form.rule, draft["position"], draft["replaces"])
        found = policy_preview.preview(request.user, form.rule, rules, draft["after"])
        context |= {"preview": found, "after": draft["after"]}
    return render(request, "policy/preview.html", context)


@require_safe
def export(request: HttpRequest, number: int | None = None) -> HttpResponse:
    if not sees_everything(request.user):
        raise PermissionDenied("The whole policy is only for users who are not limited to sites or tags.")
    return download(request, number)


def replace(request: HttpRequest) -> HttpResponse:
    """Shows how a file differs from the policy, and replaces the policy once that is confirmed."""
    require(request, "admin", "change the policy")
    policy = editing.current()
    if request.method != "POST":
        form = FileForm(initial={"text": policy_file.write(policy.rules, policy.revision)})
        return render(request, "policy/file.html", {"form": form})
    form, conflict = FileForm(request.POST, request.FILES), ""
    if not form.is_valid():
        return render(request, "policy/file.html", {"form": form})
    upload = form.cleaned_data["file"]
    data = upload.read(policy_file.MAX_BYTES + 1) if upload else form.cleaned_data["text"].encode(errors="replace")
    try:
        file = editing.read(data, upload.name if upload else "The text")
        if "confirm" in request.POST:
            editing.save(file.rules, _seen(request), request.user, "Imported a file")
            messages.success(request, f"The policy is replaced. {FOLLOWS}")
            return redirect("policy")
        if file.revision is not None:
            editing.require_revision(file.revision)
    except (ReadError, RuleError) as error:
        form.add_error(None, f"Nothing was changed. {error}.")
        return render(request, "policy/file.html", {"form": form})
    except editing.Conflict as error:
        conflict, policy = str(error), editing.current()
    context = {
        "changes": editing.changes(policy.rules, file.rules),
        "text": policy_file.write(file.rules, policy.revision),
        "revision": policy.revision,
        "conflict": conflict,
    }
    return render(request, "policy/changes.html", context, status=409 if conflict else 200)


def _relocate(position: int | None, seen: int, policy: editing.Policy) -> tuple[int | None, str]:
    """Where the rule being edited stands after someone else's change, and what to tell its editor."""
    if position is None:
        return None, "Check your rule's position among the rules below, and save again."
    before = editing.rules_at(seen)[position - 1 : position]
    if before and before[0] in policy.rules:
        return policy.rules.index(before[0]) + 1, "Check its position among the rules below, and save again."
    return None, "The rule that you edited was changed or removed. If you save again, yours is added as a new one."


def _rule_at(rules: list[Rule], position: int) -> Rule:
    if not 1 <= position <= len(rules):
        raise Http404
    return rules[position - 1]


def _seen(request: HttpRequest) -> int:
    try:
        return forms.IntegerField(min_value=0, max_value=10**9).clean(request.POST.get("revision"))
    except forms.ValidationError:
        raise BadRequest("The form does not say which revision of the policy it changes. Reload it.") from None


urlpatterns = [
    path("", listing, name="policy"),
    path("add/", edit, name="policy-add"),
    path("<int:position>/", edit, name="policy-edit"),
    path("<int:position>/rearrange/", rearrange, name="policy-rearrange"),
    path("preview/", preview, name="policy-preview"),
    path("file/", replace, name="policy-file"),
    path("export/", export, name="policy-export"),
    path("revisions/<int:number>/", export, name="policy-revision"),
]
