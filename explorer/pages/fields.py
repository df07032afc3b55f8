"""Form fields that several forms use."""

import re
from typing import Any

from django import forms

from devices.models.labels import validate_line

COMMAS = re.compile(",")


class SecretTextarea(forms.Textarea):
    """Like a password input, it is never filled in again."""

    def format_value(self, value: Any) -> None:
        return None


class NamesField(forms.Field):
    """A list of names, typed on one line."""

    def __init__(self, separators: re.Pattern[str] = COMMAS, **options: Any) -> None:
        super().__init__(**options)
        self.separators = separators

    def prepare_value(self, value: Any) -> Any:
        return ", ".join(value) if isinstance(value, list) else value

    def to_python(self, value: Any) -> list[str]:
        names = [" ".join(name.split()) for name in self.separators.split(value or "")]
        validate_line("".join(names))
        return list(dict.fromkeys(filter(None, names)))
