"""Listing, adding and changing users."""

from django import forms
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_safe

from devices.models import Site, Tag
from explorer.accounts.forms import PASSWORD_HINT
from explorer.accounts.roles import can
from explorer.accounts.users import PLAIN, save_user
from explorer.models import Role, User
from explorer.pages.access import require
from explorer.pages.parameters import page_of


class UserForm(forms.Form):
    username = forms.CharField(
        label="Name", max_length=150, validators=[User.username_validator], help_text="Letters, digits and @ . + - _"
    )
    email = forms.EmailField(label="E-mail", required=False, max_length=254)
    role = forms.ChoiceField(
        choices=Role.choices,
        help_text="A viewer reads. An auditor also reviews and reads the log. An operator also manages devices.",
    )
    password = forms.CharField(
        required=False, strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    may_reveal = forms.BooleanField(
        label="May reveal secrets", required=False, help_text="Administrators always may. Each reveal is logged."
    )
    limited = forms.BooleanField(
        label="Limit to sites or tags",
        required=False,
        help_text="The user then sees only devices at a chosen site or with a chosen tag. With none chosen, nothing.",
    )
    sites = forms.ModelMultipleChoiceField(Site.objects.all(), required=False, widget=forms.CheckboxSelectMultiple)
    tags = forms.ModelMultipleChoiceField(Tag.objects.all(), required=False, widget=forms.CheckboxSelectMultiple)
    is_active = forms.BooleanField(
        label="Active",
        required=False,
        initial=True,
        help_text="Deactivating ends the user's sessions and tokens. Their decisions and log entries stay.",
    )

    def __init__(self, request: HttpRequest, user: User | None) -> None:
        super().__init__(request.POST if request.method == "POST" else None)
        if_empty = "it stays as it is" if user else "the user can use only tokens"
        self.fields["password"].help_text = f"{PASSWORD_HINT} If empty, {if_empty}."
        if user:
            self.initial = {name: getattr(user, name) for name in PLAIN}
            self.initial.update(sites=list(user.sites.all()), tags=list(user.tags.all()))
        if user and user.issuer:
            del self.fields["password"]
            self.fields["role"].disabled = True
            self.fields["role"].help_text = "Set at each sign-in, from the user's groups at the identity provider."


@require_safe
def listing(request: HttpRequest) -> HttpResponse:
    require(request, "admin", "see and change users")
    text = request.GET.get("q", "").replace("\0", "").strip()
    users = User.objects.filter(username__icontains=text).prefetch_related("sites", "tags")
    page = page_of(request, users.order_by("-is_active", "username"), 100)
    return render(request, "settings/users.html", {"page": page, "text": text})


def edit(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    admin = require(request, "admin", "see and change users")
    stored = None if pk is None else get_object_or_404(User, pk=pk)
    form = UserForm(request, stored)
    if form.is_valid():
        try:
            saved = save_user(admin, pk, form.cleaned_data)
        except ValidationError as error:
            form.add_error(None, error)
        else:
            if saved == admin and saved.is_active:
                update_session_auth_hash(request, saved)
            messages.success(request, f"{saved} is saved.")
            return redirect("/" if saved == admin and not can(saved, "admin") else "users")
    return render(request, "settings/user_form.html", {"form": form, "stored": stored})
