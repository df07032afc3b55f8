"""The searches that a user keeps."""

from typing import Any, cast

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import serializers, viewsets

from devices.search.query import MAX_LENGTH
from explorer.api.pagination import Pages
from explorer.api.parsers import JSONParser
from explorer.models import SavedSearch, User
from explorer.search import saving


class SavedSearchSerializer(serializers.ModelSerializer[SavedSearch]):
    query = serializers.CharField(max_length=MAX_LENGTH, help_text="What to pass to `search/` as `q`.")

    class Meta:
        model = SavedSearch
        fields = ("id", "name", "query", "created_at")

    def create(self, validated_data: dict[str, Any]) -> SavedSearch:
        return self.update(SavedSearch(user=self.context["request"].user), validated_data)

    def update(self, instance: SavedSearch, validated_data: dict[str, Any]) -> SavedSearch:
        for name, value in validated_data.items():
            setattr(instance, name, value)
        return saving.keep(instance)


@extend_schema_view(
    list=extend_schema(summary="List your saved searches"),
    create=extend_schema(summary="Save a search"),
    retrieve=extend_schema(summary="Read a saved search"),
    update=extend_schema(summary="Replace a saved search"),
    partial_update=extend_schema(summary="Edit a saved search"),
    destroy=extend_schema(summary="Remove a saved search"),
)
@extend_schema(tags=["search"])
class SavedSearchViewSet(viewsets.ModelViewSet[SavedSearch]):
    """Every user has their own."""

    queryset = SavedSearch.objects.none()  # tells the OpenAPI generator the model
    serializer_class = SavedSearchSerializer
    parser_classes = (JSONParser,)
    pagination_class = Pages
    lookup_value_regex = "[0-9]+"

    def get_queryset(self) -> QuerySet[SavedSearch]:
        return cast(User, self.request.user).saved_searches.all()

    def perform_destroy(self, saved: SavedSearch) -> None:
        saving.forget(saved)
