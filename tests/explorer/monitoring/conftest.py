import pytest
from celery import Celery

from devices import broker_client
from explorer.accounts import rate_limit


@pytest.fixture
def broker(redis_server, settings, monkeypatch):
    """A real broker for the counts and signs of life of this process."""
    with Celery(broker=redis_server.url, set_as_current=False, fixups=[]) as app:
        app.conf.broker_transport_options = settings.CELERY_BROKER_TRANSPORT_OPTIONS
        monkeypatch.setattr(broker_client, "current_app", app)
        monkeypatch.setattr(rate_limit, "_resting_until", 0.0)
        yield redis_server
