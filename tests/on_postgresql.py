"""Settings for the second pass, which runs the tests that use this process's database on PostgreSQL."""

from tests.settings import *  # noqa: F403

DATABASES = {"default": {"ENGINE": "django.db.backends.postgresql", "NAME": "dsx"}}  # conftest adds the server
