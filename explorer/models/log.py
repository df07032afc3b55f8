"""The audit log: entries that are only ever added, each bound to the one before it by a hash."""

import hashlib
import json
from datetime import UTC
from typing import Any, NoReturn

from django.conf import settings
from django.db import models

GENESIS = "0" * 64  # what the first entry follows


class AppendOnlyError(Exception):
    def __init__(self) -> None:
        super().__init__("The log is append-only.")


class LogQuerySet(models.QuerySet["LogEntry"]):
    def update(self, **fields: Any) -> NoReturn:
        raise AppendOnlyError

    def delete(self) -> NoReturn:
        raise AppendOnlyError


class LogEntry(models.Model):
    """Written by explorer.audit.log. Names are copied, so that an entry says the same after a rename or a removal."""

    number = models.BigIntegerField(primary_key=True)  # from 1, without gaps
    at = models.DateTimeField(db_index=True)
    action = models.CharField(max_length=60)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.DO_NOTHING, null=True, db_constraint=False, related_name="+"
    )
    username = models.CharField(max_length=200, blank=True)
    token = models.CharField(max_length=200, blank=True, help_text="The number and name of the API token used.")
    via = models.CharField(max_length=10, help_text="page, api, restconf, command, job or service.")
    address = models.CharField(max_length=100, blank=True)
    request_id = models.CharField(max_length=32, blank=True, db_index=True)
    device = models.ForeignKey("devices.Device", models.DO_NOTHING, null=True, db_constraint=False, related_name="+")
    device_name = models.CharField(max_length=100, blank=True)
    details = models.JSONField(default=dict)
    previous = models.CharField(max_length=64, unique=True)  # unique, so that the database itself refuses a fork
    hash = models.CharField(max_length=64, unique=True)

    objects = LogQuerySet.as_manager()

    class Meta:
        ordering = ("-number",)
        indexes = (
            models.Index(fields=["action", "-number"], name="log_by_action"),
            models.Index(fields=["user", "device", "-at"], name="log_by_reader"),
        )

    def __str__(self) -> str:
        return f"entry {self.number} ({self.action})"

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise AppendOnlyError
        super().save(**{**options, "force_insert": True})

    def delete(self, *args: Any, **options: Any) -> NoReturn:
        raise AppendOnlyError


def entry_hash(entry: Any) -> str:
    """No key goes into it: keys may change, and anyone who can read the log can check it."""
    at = entry.at.astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ")
    who = [entry.user_id, entry.username, entry.token, entry.via, entry.address, entry.request_id]
    content = [entry.previous, entry.number, at, entry.action, *who, entry.device_id, entry.device_name, entry.details]
    return hashlib.sha256(json.dumps(content, sort_keys=True, separators=(",", ":")).encode()).hexdigest()
