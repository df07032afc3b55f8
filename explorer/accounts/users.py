"""Adding and changing users, alike from pages and API. None is ever deleted: evidence names them."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth import SESSION_KEY, password_validation
from django.contrib.sessions.models import Session
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.utils import timezone

from explorer.accounts.links import an_admin_can_sign_in
from explorer.audit import log
from explorer.models import Role, User

PLAIN = ("username", "email", "role", "may_reveal", "is_active", "limited")
LIMIT = ("limited", "sites", "tags")
TAKEN = "A user with this name already exists."


def save_user(by: User, pk: int | None, values: Mapping[str, Any]) -> User:
    """Apply those of PLAIN, `sites`, `tags` and `password` that are given. Raises ValidationError."""
    try:
        with transaction.atomic():
            return _save(by, pk, values)
    except IntegrityError:
        raise ValidationError({"username": TAKEN}) from None


def shut_out(user: User) -> None:
    """End the user's tokens and sessions for good, so that none comes back with the account."""
    user.tokens.filter(revoked_at=None).update(revoked_at=timezone.now())
    current = Session.objects.filter(expire_date__gt=timezone.now())
    own = [session.pk for session in current.iterator() if session.get_decoded().get(SESSION_KEY) == str(user.pk)]
    Session.objects.filter(pk__in=own).delete()


def _save(by: User, pk: int | None, values: Mapping[str, Any]) -> User:
    # Locked, so that two administrators who demote each other at once do not both succeed.
    admins = User.objects.filter(role=Role.ADMIN, is_active=True, limited=False)
    had_admin, could_sign_in = bool(admins.select_for_update(no_key=True).order_by("pk")), an_admin_can_sign_in()
    user = User.objects.select_for_update(no_key=True).get(pk=pk) if pk else User()
    before = _state(user) if pk else {}
    for name in values.keys() & PLAIN:
        setattr(user, name, values[name])
    user.username = User.normalize_username(user.username)
    if "limited" not in values and (values.get("sites") or values.get("tags")):
        user.limited = True
    password = values.get("password", "")
    _check(user, before, values)
    if password or not pk:
        user.set_password(password or None)
    if password or any(getattr(user, name) != before.get(name) for name in PLAIN):
        user.save()
    for name in ("sites", "tags"):
        if name in values or not user.limited:
            getattr(user, name).set(values[name] if user.limited else [])
    if (had_admin and not admins.exists()) or (could_sign_in and not an_admin_can_sign_in()):
        raise ValidationError(f"{user} is the last administrator who can sign in. Make another one first.")

    changes = {name: value for name, value in _state(user).items() if before.get(name) != value}
    if changes.keys() & LIMIT:
        User.objects.filter(pk=user.pk).update(limit_changed_at=timezone.now())
    if pk and changes.get("is_active") is False:
        shut_out(user)
    if changes or password:
        details = {"changes": {name: [before[name], value] for name, value in changes.items()}} if pk else changes
        log.record(
            by, "user.changed" if pk else "user.added", name=user.username, new_password=bool(password), **details
        )
    return user


def _check(user: User, before: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    errors: dict[str, Any] = {}
    others = User.objects.exclude(pk=user.pk)
    if user.username != before.get("username") and others.filter(username__iexact=user.username).exists():
        errors["username"] = TAKEN
    already = before.get("limited") and before["role"] == Role.ADMIN  # promoted by the identity provider
    if user.limited and user.role == Role.ADMIN and not already:
        errors["limited"] = "An administrator cannot be limited, because administrators set the limits."
    if not user.limited and (values.get("sites") or values.get("tags")):
        errors["limited"] = "Sites or tags are chosen. Either turn the limit on, or choose none."
    if user.issuer and user.role != before["role"]:
        errors["role"] = "The role of this user comes from their groups at the identity provider."
    if user.issuer and values.get("password"):
        errors["password"] = "This user signs in through the identity provider, and has no password here."
    elif values.get("password"):
        try:
            password_validation.validate_password(values["password"], user)
        except ValidationError as error:
            errors["password"] = error
    if errors:
        raise ValidationError(errors)


def _state(user: User) -> dict[str, Any]:
    labels = {name: list(getattr(user, name).values_list("name", flat=True)) for name in ("sites", "tags")}
    return {name: getattr(user, name) for name in PLAIN} | labels
