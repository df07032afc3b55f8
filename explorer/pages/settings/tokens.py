"""Making and revoking API tokens: one's own or, for an administrator, anyone's."""

from datetime import timedelta
from typing import cast

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from devices.models.labels import validate_line
from explorer.accounts import tokens
from explorer.accounts.roles import can
from explorer.models import Role, Token, User, rank
from explorer.pages.parameters import page_of


class TokenForm(forms.Form):
    name = forms.CharField(
        max_length=100, validators=[validate_line], widget=forms.TextInput({"placeholder": "What it is for"})
    )
    user = forms.ModelChoiceField(User.objects.filter(is_active=True), empty_label=None, required=False)
    role = forms.ChoiceField()
    days = forms.IntegerField(
        label="Days until it expires",
        required=False,
        initial=90,
        min_value=1,
        max_value=3650,
        help_text="Empty: never.",
    )
    read_only = forms.BooleanField(
        label="Read-only", required=False, help_text="It can change nothing, whatever its role."
    )

    def __init__(self, request: HttpRequest, by: User, bound: bool) -> None:
        super().__init__(request.POST if bound else None, initial={"user": by})
        cast(forms.ChoiceField, self.fields["role"]).choices = Role.choices[: rank(by.role) + 1]
        if not can(by, "admin"):
            del self.fields["user"]

    def token(self, by: User) -> Token:
        chosen = self.cleaned_data
        return Token(
            user=chosen.get("user") or by,
            expires_at=chosen["days"] and timezone.now() + timedelta(days=chosen["days"]),
            **{name: chosen[name] for name in ("name", "role", "read_only")},
        )


@never_cache
def page(request: HttpRequest) -> HttpResponse:
    """The secret goes straight into this answer. A redirect would have to keep it in a cookie or the session."""
    by, secret = cast(User, request.user), ""
    form = TokenForm(request, by, bound=request.method == "POST")
    if form.is_valid():
        token = form.token(by)
        try:
            tokens.check_grant(by, token)
        except ValidationError as error:
            form.add_error(None, error.messages)
        else:
            secret, form = tokens.grant(by, token), TokenForm(request, by, bound=False)
    shown = page_of(request, tokens.visible_tokens(by), 100)
    return render(request, "settings/tokens.html", {"form": form, "secret": secret, "page": shown})


@require_POST
def revoke(request: HttpRequest, pk: int) -> HttpResponse:
    by = cast(User, request.user)
    tokens.revoke(by, get_object_or_404(tokens.visible_tokens(by), pk=pk))
    messages.success(request, "The token is revoked.")
    return redirect("tokens")
