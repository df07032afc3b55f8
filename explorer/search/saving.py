"""Keeping and removing a user's searches, alike from pages and API. The log gets a search's name, never its text."""

from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction

from explorer.audit import log
from explorer.models import SavedSearch


def keep(saved: SavedSearch) -> SavedSearch:
    """Raises ValidationError."""
    saved.full_clean(validate_constraints=False)
    action = "search.changed" if saved.pk else "search.added"
    try:
        with transaction.atomic():
            saved.save()
            log.record(saved.user, action, name=saved.name)
    except IntegrityError:
        raise ValidationError({"name": SavedSearch.TAKEN}) from None
    return saved


@transaction.atomic
def forget(saved: SavedSearch) -> None:
    saved.delete()
    log.record(saved.user, "search.removed", name=saved.name)
