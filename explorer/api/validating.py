from typing import Any

from rest_framework.serializers import BaseSerializer


def validated(shape: type[BaseSerializer[Any]], data: Any, **context: Any) -> dict[str, Any]:
    """The values of a query or a body. What does not fit the shape ends the request with 400."""
    serializer = shape(data=data, context=context)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)
