from typing import cast

from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_not_required
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_http_methods

from explorer.accounts.forms import FirstAdminForm, password_form
from explorer.accounts.links import find_link, use_link
from explorer.errors import error
from explorer.models import User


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
        login(request, link.user or form.save())
    return redirect(settings.LOGIN_REDIRECT_URL)


def _spent(request: HttpRequest) -> HttpResponse:
    if request.user.is_authenticated:
        return redirect(settings.LOGIN_REDIRECT_URL)
    advice = "It was used, or has expired. Sign in or, if you have no password yet, restart the server for a new link."
    return error(request, 410, "This link no longer works", advice)


@never_cache
def change_password(request: HttpRequest) -> HttpResponse:
    form = password_form(cast(User, request.user), request.POST or None)
    if not form.is_valid():
        return render(request, "accounts/password.html", {"form": form})
    update_session_auth_hash(request, form.save())
    messages.success(request, "Your password is changed, and your other sessions are signed out.")
    return redirect(settings.LOGIN_REDIRECT_URL)
