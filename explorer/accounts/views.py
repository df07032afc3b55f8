from datetime import timedelta
from typing import Any, cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LoginView
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from explorer.accounts.forms import FirstAdminForm, password_form
from explorer.accounts.links import find_link, use_link
from explorer.accounts.throttle import Attempt, ThrottledError
from explorer.audit import log
from explorer.errors import error
from explorer.models import User


class SignIn(LoginView):
    template_name = "accounts/login.html"

    def get_context_data(self, **context: Any) -> dict[str, Any]:
        return super().get_context_data(**context, single_sign_on=settings.OIDC is not None)

    def post(self, request: HttpRequest, *args: Any, **options: Any) -> HttpResponse:
        attempt = Attempt(request, request.POST.get("username", "")[:1000])
        try:
            attempt.begin()
        except ThrottledError as refusal:
            return _throttled(request, refusal)
        form = self.get_form()
        if not form.is_valid():
            return self.form_invalid(form)
        attempt.succeeded()
        return self.form_valid(form)


def _throttled(request: HttpRequest, refusal: ThrottledError) -> HttpResponse:
    log.record_once(timedelta(minutes=15), request, "user.sign-in-throttled")
    response = error(request, 429, "Wait a while", str(refusal))
    response["Retry-After"] = refusal.seconds
    return response


@login_not_required
@never_cache
@require_http_methods(["GET", "POST"])
def welcome(request: HttpRequest, secret: str) -> HttpResponse:
    link = find_link(secret)
    if link is None:
        return _spent(request)
    form = FirstAdminForm(request.POST or None)
    if link.user is None and not form.is_valid():
        return render(request, "accounts/welcome.html", {"form": form})
    with transaction.atomic():
        if not use_link(link):
            return _spent(request)
        user = link.user or form.save()
        if link.user is None:
            log.record(user, "user.added", name=user.username, role=user.role)
        login(request, user)
    return redirect(settings.LOGIN_REDIRECT_URL)


def _spent(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect(settings.LOGIN_REDIRECT_URL)
    advice = "It was used, or has expired. Sign in or, if you have no password yet, restart the server for a new link."
    return error(request, 410, "This link no longer works", advice)


@never_cache
def change_password(request: HttpRequest) -> HttpResponse:
    user = cast(User, request.user)
    if user.issuer:  # a password here would outlast the user's groups there
        raise PermissionDenied("You sign in through the identity provider, so change your password there.")
    form = password_form(user, request.POST or None)
    if form.is_bound:
        attempt = Attempt(request, user.username)
        try:
            attempt.begin()
        except ThrottledError as refusal:
            return _throttled(request, refusal)
        if not form.has_error("old_password"):
            attempt.succeeded()
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    with transaction.atomic():
        update_session_auth_hash(request, form.save())
        log.record(request, "user.password-changed")
    messages.success(request, "Your password is changed, and your other sessions are signed out.")
    return redirect(settings.LOGIN_REDIRECT_URL)
