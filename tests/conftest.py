from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection
from django.db.backends.base.operations import BaseDatabaseOperations

from explorer.audit import triggers
from explorer.models import User
from tests.migrated import copy_migrated_database
from tests.servers import PostgreSQL, Redis
from tests.stack import PASSWORD, Stack

pytest_plugins = ["tests.generating", "tests.selection"]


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
def django_db_setup(django_test_environment, django_db_blocker):
    """This process's database, in place of the one that pytest-django would create."""
    if connection.vendor == "sqlite":
        copy_migrated_database(Path(connection.settings_dict["NAME"]))
        yield
        return
    with PostgreSQL() as server:  # not the shared one, which tests may stop
        name = server.new_database().rpartition("/")[2]
        connection.settings_dict.update(HOST=str(server.folder), PORT=5432, USER=server.USER, NAME=name)
        with django_db_blocker.unblock():
            call_command("migrate", verbosity=0, skip_checks=True)
        yield
        connection.close()


@pytest.fixture
def redis_server():
    with Redis() as server:
        yield server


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
