import runpy
import ssl

import pytest
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from kombu import Connection
from kombu.exceptions import OperationalError

import explorer.settings
from devices import keys
from devices.tasks import queue_due


@pytest.fixture
def settings_from(monkeypatch):
    def load(**environment):
        for name, value in environment.items():
            monkeypatch.setenv(name, value)
        return runpy.run_path(explorer.settings.__file__)

    return load


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "mysql://dsx:hunter2@localhost/dsx"),
        ("DATABASE_URL", "postgresql://dsx:hunter2@localhost:port/dsx"),
        ("DATABASE_URL", "sqlite:///relative"),
        ("DATABASE_URL", "sqlite:////dsx?colour=red"),
        ("DATABASE_URL_FILE", "/no/such/file"),
        ("REDIS_URL", "amqp://:hunter2@localhost"),
        ("REDIS_URL", "redis://:hunter2@localhost:port"),
        ("REDIS_URL", "redis://localhost?hunter2"),
        ("REDIS_URL", "redis://localhost?ssl_ca_certs=/ca.pem"),
        ("REDIS_URL", "rediss://localhost?ssl_cert_reqs=requierd"),
        ("DSX_ALLOWED_HOSTS", "https://dsx.example.net"),
        ("DSX_HOME", "/dev/null/home"),
        ("DSX_KEY", "hunter2"),
        ("DSX_LOG_LEVEL", "loud"),
        ("DSX_POLL_WORKERS", "0"),
        ("DSX_URL", "dsx.example.net"),
        ("DSX_URL", "https://example.net/dsx"),
    ],
)
def test_wrong_setting_names_itself_and_no_secret(settings_from, name, value):
    with pytest.raises(ImproperlyConfigured, match=name) as error:
        settings_from(**{name: value})
    assert "hunter2" not in str(error.value)


def test_secret_comes_from_a_file_or_a_variable_but_not_both(settings_from, tmp_path):
    (tmp_path / "url").write_text("postgresql://dsx:hunter2@localhost/dsx\n")
    assert settings_from(DATABASE_URL_FILE=str(tmp_path / "url"))["DATABASES"]["default"]["PASSWORD"] == "hunter2"
    with pytest.raises(ImproperlyConfigured, match="both set"):
        settings_from(DATABASE_URL="sqlite:////dsx")


def test_the_key_is_not_given_twice(settings_from):
    with pytest.raises(ImproperlyConfigured, match="DSX_KEY and DSX_KEY_FILE are both set"):
        settings_from(DSX_KEY=keys.text(), DSX_KEY_FILE="/etc/dsx/key")


@pytest.mark.parametrize(
    ("options", "mode"),
    [("", ssl.CERT_REQUIRED), ("?ssl_ca_certs=/ca.pem", ssl.CERT_REQUIRED), ("?ssl_cert_reqs=none", ssl.CERT_NONE)],
)
def test_the_brokers_certificate_is_checked_unless_that_is_turned_off(settings_from, options, mode):
    url = settings_from(REDIS_URL=f"rediss://:hunter2@localhost/0{options}")["CELERY_BROKER_URL"]
    assert (Connection(url).ssl["ssl_cert_reqs"], Connection(url).password) == (mode, "hunter2")


def test_https_address_makes_cookies_secure_and_trusts_its_origin(settings_from):
    assert "SESSION_COOKIE_SECURE" not in settings_from()
    loaded = settings_from(DSX_URL="https://DSX.example.net:443/")
    assert loaded["SESSION_COOKIE_SECURE"] and loaded["CSRF_COOKIE_SECURE"]
    assert loaded["CSRF_TRUSTED_ORIGINS"] == ["https://dsx.example.net"]
    assert "dsx.example.net" in loaded["ALLOWED_HOSTS"]


def test_migrations_match_the_models(db, capsys):
    call_command("makemigrations", "--check", "--dry-run")
    assert "No changes" in capsys.readouterr().out


def test_without_a_broker_sending_fails_and_health_says_why(client, db):
    with pytest.raises(OperationalError):
        queue_due.delay()
    response = client.get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": "ok", "broker": "down"})
