"""Which tests a pass runs, in what order, and which share an xdist worker."""

import gc

import pytest
from django.db import connection

SHARED_STACK = "stack"
# These start first, so that no worker is left alone with a long one at the end.
LONGEST = (
    *(SHARED_STACK, "browser.test_every_page", "faults", "explorer.test_every_route", "explorer.api.test_schemathesis"),
    *("explorer.test_planted", "explorer.test_serve", "test_cluster", "explorer.test_demo", "explorer.audit"),
)

# On PostgreSQL the other modules count as thorough, since their subject is not how the database behaves.
ABOUT_THE_DATABASE = (
    *("devices.test_blobs", "devices.test_jobs", "devices.test_models", "devices.test_outages", "devices.test_polling"),
    *("devices.test_queues", "devices.test_snapshots", "devices.test_timeline", "devices.search", "faults"),
    *("devices.inventory.test_groups", "devices.inventory.test_importing", "explorer.accounts.test_limits"),
    *("explorer.accounts.test_throttle", "explorer.alerts.test_noticing", "explorer.api.test_conventions"),
    *("explorer.api.test_devices", "explorer.api.test_findings", "explorer.api.test_rows", "explorer.test_cli_key"),
    *("explorer.audit.test_decisions", "explorer.audit.test_log", "explorer.audit.test_report", "explorer.operations"),
    *("explorer.monitoring.test_metrics", "explorer.pages.test_home", "explorer.pages.test_register"),
)
EVERY_ROUTE_ONCE = "test_each_route_answers_as_the_table_says[admin]"  # so each route's queries meet PostgreSQL


def pytest_configure(config):
    config.addinivalue_line("markers", "thorough: too slow for CI; `./dev test-all` runs it")
    config.addinivalue_line("markers", "sqlite_only: `./dev test` leaves it out of its pass on PostgreSQL")


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(config, items):
    if connection.vendor == "postgresql":
        config.hook.pytest_deselected(items=[item for item in items if not _uses_own_database(item)])
        items[:] = filter(_uses_own_database, items)
        for item in items:
            if not (_group(item).startswith(ABOUT_THE_DATABASE) or item.name == EVERY_ROUTE_ONCE):
                item.add_marker(pytest.mark.thorough)
    for item in items:
        if not item.get_closest_marker("xdist_group"):
            item.add_marker(pytest.mark.xdist_group(_group(item)))
    places = {item: place for place, item in enumerate(items)}
    yield
    # This also undoes pytest-django's order, which would split modules. No test needs rows that a migration adds.
    items.sort(key=lambda item: (_rank(_group(item)), places[item]))


def pytest_collection_finish():
    gc.freeze()  # what was imported stays, so the collector need not walk it again and again


def _uses_own_database(item):
    uses = {"db", "transactional_db"} & {*item.fixturenames} or item.get_closest_marker("django_db")
    return bool(uses) and SHARED_STACK not in item.fixturenames


def _group(item):
    """The shared service starts on one worker only. Other tests stay with their module, for its fixtures."""
    return SHARED_STACK if SHARED_STACK in item.fixturenames else item.module.__name__.removeprefix("tests.")


def _rank(group):
    return next((rank for rank, start in enumerate(LONGEST) if group.startswith(start)), len(LONGEST))
