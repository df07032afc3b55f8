from datetime import timedelta

import pytest
from django.utils import timezone

from tests.explorer.api.conftest import client_of
from tests.explorer.pages.conftest import store

__all__ = ["client_of", "store"]


@pytest.fixture
def wait(monkeypatch):
    def wait(**period):
        later = timezone.now() + timedelta(**period)
        monkeypatch.setattr(timezone, "now", lambda: later)

    return wait
