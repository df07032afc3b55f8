"""The secrets to log in with, which a device and a credential profile hold alike."""

from __future__ import annotations

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models

from devices import validators
from devices.happenings import Audited
from devices.keys import open_text, seal_text

SECRETS = ("password", "private_key", "passphrase")


class Login(Audited):
    sealed_password = models.BinaryField(default=b"", blank=True)
    sealed_private_key = models.BinaryField(default=b"", blank=True)
    sealed_passphrase = models.BinaryField(default=b"", blank=True)

    class Meta:
        abstract = True

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._entered: set[str] = set()  # the secrets given since the last save
        super().__init__(*args, **kwargs)

    @property
    def password(self) -> str:
        return open_text(self.sealed_password)

    @password.setter
    def password(self, text: str) -> None:
        self._enter("password", text)

    @property
    def private_key(self) -> str:
        return open_text(self.sealed_private_key)

    @private_key.setter
    def private_key(self, text: str) -> None:
        self._enter("private_key", text)

    @property
    def passphrase(self) -> str:
        return open_text(self.sealed_passphrase)

    @passphrase.setter
    def passphrase(self, text: str) -> None:
        self._enter("passphrase", text)

    def _enter(self, name: str, text: str) -> None:
        setattr(self, f"sealed_{name}", seal_text(text))
        self._entered.add(name)

    def _keep_only_entered(self) -> None:
        """For when the secrets are to reach new hosts: one that was not entered again never does."""
        for name in set(SECRETS) - self._entered:
            setattr(self, f"sealed_{name}", b"")

    def _key_errors(self) -> dict[str, ValidationError]:
        if self._entered & {"private_key", "passphrase"} and self.private_key:
            try:
                validators.validate_private_key(self.private_key, self.passphrase)
            except ValidationError as error:
                return {"private_key": error}
        return {}
