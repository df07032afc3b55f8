import os
import runpy
import subprocess
import sys

import pytest

import explorer.settings

URL = "https://dsx.example.net"


def test_deployment_check_is_clean_behind_tls():
    environment = os.environ | {"DSX_URL": URL, "DJANGO_SETTINGS_MODULE": "explorer.settings"}
    command = [sys.executable, "-m", "django", "check", "--deploy", "--fail-level=DEBUG"]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
    assert done.stdout.strip() == "System check identified no issues (0 silenced).", done.stderr


def test_plain_http_is_sent_to_the_public_address_bar_the_health_check(client, db, settings, monkeypatch):
    monkeypatch.setenv("DSX_URL", URL)
    for name, value in runpy.run_path(explorer.settings.__file__).items():
        if name.startswith("SECURE_"):
            setattr(settings, name, value)
    assert client.get("/login/").url == f"{URL}/login/"
    assert "database" in client.get("/healthz").json()
    assert (
        "max-age=31536000" in client.get("/login/", headers={"X-Forwarded-Proto": "https"})["Strict-Transport-Security"]
    )


@pytest.mark.parametrize(("reach", "more"), [("host", ""), ("subdomains", "; includeSubDomains")])
def test_hsts_reaches_no_further_than_it_is_set_to(client, db, settings, monkeypatch, reach, more):
    monkeypatch.setenv("DSX_URL", URL)
    monkeypatch.setenv("DSX_HSTS", reach)
    for name, value in runpy.run_path(explorer.settings.__file__).items():
        if name.startswith("SECURE_HSTS"):
            setattr(settings, name, value)
    assert client.get("/login/", secure=True)["Strict-Transport-Security"] == f"max-age=31536000{more}"
