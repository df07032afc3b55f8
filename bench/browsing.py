"""Timing pages and API calls through Django's test client."""

from collections.abc import Callable
from functools import partial

from bench.measuring import milliseconds

RUNS = 15


class Reader:
    """An auditor who is signed in. Django must have been started."""

    def __init__(self) -> None:
        from django.test import Client

        from explorer.models import User

        self._client = Client(headers={"host": "localhost"})
        self._client.force_login(User.objects.get_or_create(username="bench", defaults={"role": "auditor"})[0])

    def get(self, address: str, expected: str = "") -> None:
        """An error or an empty page would be quick, so it must hold what is expected."""
        response = self._client.get(address)
        if response.status_code != 200 or expected.encode() not in response.content:
            raise SystemExit(f"{address} answered {response.status_code}, and should have shown {expected!r}")

    def time(self, address: str, expected: str, runs: int = RUNS) -> float:
        return milliseconds(partial(self.get, address, expected), runs)

    def queries(self, address: str) -> int:
        from django.db import connection

        statements = []

        def note(execute: Callable[..., object], sql: str, *rest: object) -> object:
            statements.append(sql)
            return execute(sql, *rest)

        with connection.execute_wrapper(note):
            self.get(address)
        return len(statements)
