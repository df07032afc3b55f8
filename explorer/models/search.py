"""Searches that users keep."""

from django.core.exceptions import ValidationError
from django.db import models

from devices.keys import keyring
from devices.models import storable
from devices.models.labels import validate_line
from devices.search.query import QueryError, parse
from explorer.models.accounts import User


class SavedSearch(models.Model):
    """Only its owner sees it. The text is encrypted, since it may quote device data."""

    TAKEN = "You already have a search with this name."

    user = models.ForeignKey(User, models.CASCADE, related_name="saved_searches")
    name = models.CharField(max_length=100, validators=[validate_line])
    sealed_query = models.BinaryField(default=b"", blank=True)
    created_at = models.DateTimeField(auto_now_add=True)

    class Meta:
        ordering = ("name",)
        constraints = (models.UniqueConstraint(fields=["user", "name"], name="unique_saved_search"),)

    def __str__(self) -> str:
        return self.name

    @property
    def query(self) -> str:
        return keyring().open(bytes(self.sealed_query)).decode(errors="surrogatepass") if self.sealed_query else ""

    @query.setter
    def query(self, text: str) -> None:
        self.sealed_query = keyring().seal(text.encode(errors="surrogatepass"))

    def clean(self) -> None:
        try:
            parse(self.query)
        except QueryError as error:
            raise ValidationError({"query": str(error)}) from None
        if SavedSearch.objects.filter(user=self.user, name=storable(self.name)).exclude(pk=self.pk).exists():
            raise ValidationError({"name": self.TAKEN})
