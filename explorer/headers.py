"""Headers of replies that hold device data or secrets."""

from django.utils.http import content_disposition_header

NO_STORE = {"Cache-Control": "no-store"}


def attachment(filename: str) -> dict[str, str]:
    """For a download that no browser shows or caches."""
    return {"Content-Disposition": content_disposition_header(True, filename) or "", **NO_STORE}
