import shutil

import pytest
from django.db import connection
from django.db.backends.base.operations import BaseDatabaseOperations

from explorer.audit import triggers
from explorer.models import User
from tests.servers import PostgreSQL, Redis
from tests.stack import PASSWORD, Stack


pytest_plugins = ["tests.selection"]


def user_with(role):
    return User.objects.create_user(role, password=PASSWORD, role=role)


@pytest.fixture
def viewer(db):
    return user_with("viewer")


@pytest.fixture
def auditor(db):
    return user_with("auditor")


@pytest.fixture
def operator(db):
    return user_with("operator")


@pytest.fixture
def admin(db):
    return user_with("admin")


@pytest.fixture(scope="session")
def stack(tmp_path_factory):
    """A running service that tests share, so each gives its devices names of their own."""
    with Stack(tmp_path_factory.mktemp("stack")) as running:
        yield running


@pytest.fixture(scope="session")
def postgresql():
    """Shared, so each test takes a `new_database()`. A test that stops the server starts it again."""
    with PostgreSQL() as server:
        yield server


@pytest.fixture(scope="session")
def django_db_modify_db_settings(request):
    """pytest-django's hook, before it creates the database."""
    if connection.vendor == "postgresql":
        server = request.getfixturevalue("postgresql")
        connection.settings_dict.update(HOST=str(server.folder), PORT=5432, USER=server.USER)


@pytest.fixture
def redis_server():
    with Redis() as server:
        yield server


@pytest.fixture(scope="module")
def browser():
    """Not kept for the session: while Playwright's event loop runs, this thread can use neither asyncio nor the ORM."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=30_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser):
    """A page that fails its test if the console shows an error."""
    errors = []
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(str(error)))
        yield page
    assert errors == []


@pytest.fixture(scope="session", autouse=True)
def flush_past_the_logs_triggers():
    """Tests with real transactions end by emptying every table, which the log would refuse."""
    flush = BaseDatabaseOperations.execute_sql_flush

    def unguarded_flush(operations, statements):
        triggers.remove(operations.connection)
        flush(operations, statements)
        triggers.install(operations.connection)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(BaseDatabaseOperations, "execute_sql_flush", unguarded_flush)
        yield
