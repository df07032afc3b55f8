"""Signing in through the OpenID Connect provider: the two routes, and the account that an identity gets."""

import re
import secrets
from datetime import timedelta
from itertools import count

from django.conf import settings
from django.contrib.auth import login
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.hashers import make_password
from django.db import IntegrityError, transaction
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseRedirect
from django.urls import reverse
from django.utils import timezone
from django.utils.http import url_has_allowed_host_and_scheme
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_GET

from devices.models import storable
from explorer.accounts import oidc
from explorer.accounts.provider import Provider
from explorer.accounts.users import shut_out
from explorer.audit import log
from explorer.errors import error
from explorer.models import Role, User

PENDING = "oidc"  # in the session: the sign-ins under way, by state
MAX_PENDING = 5  # one for each tab
PATIENCE = 600  # seconds
SESSION_LIFE = timedelta(hours=12)  # groups are read only at sign-in, so a withdrawn one can linger this long


@login_not_required
@never_cache
@require_GET
def start(request: HttpRequest) -> HttpResponse:
    state, path = secrets.token_urlsafe(32), reverse("oidc-callback")
    back = settings.PUBLIC_URL + path if settings.PUBLIC_URL else request.build_absolute_uri(path)
    try:
        address, kept = oidc.begin(_provider(), back, state)
    except oidc.SignInError as refusal:
        return error(request, 502, "Single sign-on is not available", str(refusal))
    target = request.GET.get("next", "")
    if not (target.isprintable() and url_has_allowed_host_and_scheme(target, allowed_hosts=None)):
        target = settings.LOGIN_REDIRECT_URL
    earlier = list(request.session.get(PENDING, {}).items())[1 - MAX_PENDING :]
    request.session[PENDING] = dict(earlier) | {state: kept | {"next": target, "at": timezone.now().timestamp()}}
    return HttpResponseRedirect(address)


@login_not_required
@never_cache
@require_GET
def callback(request: HttpRequest) -> HttpResponse:
    provider, pending = _provider(), request.session.get(PENDING, {})
    kept = pending.pop(request.GET.get("state"), None)
    if kept:
        request.session[PENDING] = pending
    if not kept or timezone.now().timestamp() - kept["at"] > PATIENCE:
        advice = "It was begun in another browser, was already used, or took too long. Sign in again."
        return error(request, 400, "This sign-in no longer works", advice)
    try:
        user = _account(provider, oidc.finish(provider, request.GET, kept))
    except oidc.SignInError as refusal:
        log.record(request, "user.sign-in-failed", method="oidc", cause=str(refusal))
        return error(request, 403, "You are not signed in", str(refusal))
    login(request, user)
    request.session.set_expiry(timezone.now() + SESSION_LIFE)
    return HttpResponseRedirect(kept["next"])


def _provider() -> Provider:
    if settings.OIDC is None:
        raise Http404
    return settings.OIDC


def _account(provider: Provider, identity: oidc.Identity) -> User:
    """Found by issuer and subject alone. A name or an address proves nothing: many providers let users choose them."""
    role = provider.role_for(identity.groups)
    user = User.objects.filter(issuer=provider.issuer, subject=identity.subject).first()
    if role is None:
        if user:
            shut_out(user)
        raise oidc.SignInError(f"{storable(identity.name):.150} is in no group that has a role here.")
    if user is None:
        return _add(provider, identity, role)
    if not user.is_active:
        raise oidc.SignInError(f"The account {user} is deactivated. Ask an administrator.")
    if user.role != role:
        with transaction.atomic():
            changes = {"role": [user.role, role]}
            user.role = role
            user.save(update_fields=["role"])
            log.record(user, "user.changed", name=user.username, changes=changes, by_provider=True)
    return user


def _add(provider: Provider, identity: oidc.Identity, role: str) -> User:
    wanted = re.sub(r"[^\w.@+-]+", "-", User.normalize_username(identity.name))[:140]
    names = (wanted if number == 1 else f"{wanted}-{number}" for number in count(1))
    try:
        with transaction.atomic():
            user = User.objects.create(
                username=next(name for name in names if not User.objects.filter(username__iexact=name).exists()),
                email=storable(identity.email)[:254],
                password=make_password(None),
                role=role,
                limited=provider.limit_new_users and role != Role.ADMIN,
                issuer=provider.issuer,
                subject=identity.subject,
            )
            log.record(user, "user.added", name=user.username, role=role, issuer=user.issuer, subject=user.subject)
    except IntegrityError:
        raise oidc.SignInError("Another sign-in was making the same account. Sign in again.") from None
    return user
