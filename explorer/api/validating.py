from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from rest_framework.exceptions import ValidationError
from rest_framework.serializers import BaseSerializer


def validated(shape: type[BaseSerializer[Any]], data: Any, **context: Any) -> dict[str, Any]:
    """The values of a query or a body. What does not fit the shape ends the request with 400."""
    serializer = shape(data=data, context=context)
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


@contextmanager
def blaming(field: str, fault: type[Exception]) -> Iterator[None]:
    """Such a fault within the block ends the request with 400, and its message stands under that field."""
    try:
        yield
    except fault as error:
        raise ValidationError({field: [str(error)]}) from None
