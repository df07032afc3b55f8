"""Deleting what other rows may still rely on."""

from django.core.exceptions import ValidationError
from django.db import models

from yang.wording import listed


def delete_unless_used(stored: models.Model) -> None:
    """Raises ValidationError, which names some of the users."""
    try:
        stored.delete()
    except models.ProtectedError as error:
        users = listed(sorted(map(str, error.protected_objects)), 5)
        raise ValidationError(f"{stored} is still used by {users}.") from None
