"""The broker as a plain Redis, for what all machines must share and nobody needs to keep."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from celery import current_app
from kombu.exceptions import OperationalError
from redis import RedisError


class BrokerDown(Exception):
    """The broker does not answer, or refuses the command."""


@contextmanager
def broker_client() -> Iterator[Any]:
    """A client on one of Celery's pooled connections, which know every form of REDIS_URL and survive a fork."""
    try:
        with current_app.pool.acquire(block=True) as connection:
            yield connection.default_channel.client
    except (OperationalError, RedisError, OSError) as error:
        raise BrokerDown(str(error)) from error
