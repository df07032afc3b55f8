"""Sites and tags: the names by which devices are filtered and grouped."""

from __future__ import annotations

import unicodedata
from typing import Any, Self

from django.core.exceptions import ValidationError
from django.db import models, transaction

from devices.happenings import Audited


def label_key(name: str) -> str:
    """Names that differ only in case or spacing are one name. SQLite folds ASCII alone, so this is stored."""
    return unicodedata.normalize("NFKC", " ".join(name.split())).casefold()[:300]


def validate_line(text: str) -> None:
    if any(unicodedata.category(character) in ("Cc", "Cs") for character in text):
        raise ValidationError("Use one line of text, without control characters.")


def validate_tag(name: str) -> None:
    validate_line(name)
    if "," in name:
        raise ValidationError("A tag cannot hold a comma, because commas separate tags.")


class Label(Audited):
    name = models.CharField(max_length=100, validators=[validate_line])
    key = models.CharField(max_length=300, unique=True, editable=False)
    description = models.CharField(max_length=500, blank=True)

    class Meta:
        abstract = True
        ordering = ("key",)

    def __str__(self) -> str:
        return self.name

    def save(self, **options: Any) -> None:
        self.name, self.key = " ".join(self.name.split()), label_key(self.name)
        super().save(**options)

    def clean(self) -> None:
        validate_line(self.name)
        if type(self)._default_manager.filter(key=label_key(self.name)).exclude(pk=self.pk).exists():
            raise ValidationError({"name": f"A {self._meta.verbose_name} with this name already exists."})

    @classmethod
    def named(cls, name: str) -> Self:
        """The one of that name, created if there is none."""
        return cls._default_manager.get_or_create(key=label_key(name), defaults={"name": name})[0]

    @classmethod
    def check_name(cls, name: str) -> None:
        cls(name=name).clean_fields(exclude=["key"])


class Site(Label):
    own_workers = models.BooleanField(
        default=False, help_text="Reach its devices only from workers that were started with `dsx run poll --site`."
    )

    def remove(self) -> None:
        _remove(self)


class Tag(Label):
    name = models.CharField(max_length=100, validators=[validate_tag])

    def remove(self) -> None:
        _remove(self)


def _remove(label: Site | Tag) -> None:
    """A group that lost its only site or tag would grow to the whole fleet."""
    with transaction.atomic():
        if groups := ", ".join(label.groups.values_list("name", flat=True)):
            raise ValidationError(f"{label} defines these groups: {groups}. Edit them first.")
        if count := label.devices.count():
            raise ValidationError(f"{label} is still on {count:,} {'device' if count == 1 else 'devices'}.")
        label.delete()
