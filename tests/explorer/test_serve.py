import os
import signal
import socket

import httpx
import pytest

from explorer import broker
from tests.migrated import copy_migrated_database
from tests.processes import child, descendants, survivors
from tests.stack import Stack, wait_for


def get(stack, path, **headers):
    return httpx.get(stack.url + path, headers=headers, timeout=60, trust_env=False)


def test_service_is_healthy_and_shows_nothing_before_sign_in(stack):
    assert stack.url.startswith("http://127.0.0.1:")
    assert get(stack, "/healthz").json() == {"database": "ok", "broker": "ok"}
    assert get(stack, "/devices/").headers["Location"] == "/login/?next=/devices/"
    assert [get(stack, path).status_code for path in ("/api/v1/devices/", "/api/schema/")] == [401, 401]
    assert get(stack, "/login/", Host="elsewhere.example").status_code == 400
    missing = get(stack, "/nothing")
    assert missing.status_code == 404 and "URLconf" not in missing.text


def test_pages_have_a_strict_policy_and_their_static_files(stack):
    policy = get(stack, "/login/").headers["Content-Security-Policy"]
    assert "default-src 'self'" in policy and "unsafe" not in policy
    assert get(stack, "/static/css/base.css").status_code == 200


def test_second_serve_on_the_same_home_is_refused(stack):
    second = stack.dsx("serve", "--port=0")
    assert second.returncode == 2 and "another `dsx serve` is using" in second.stderr
    assert get(stack, "/healthz").status_code == 200


def test_busy_port_is_named(tmp_path):
    copy_migrated_database((stack := Stack(tmp_path)).home / "dsx.sqlite3")
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        result = stack.dsx("serve", "--port", port)
    assert result.returncode == 2 and f"port {port}: Address already in use" in result.stderr


def test_killed_children_come_back_and_a_stop_leaves_nothing(tmp_path):
    stack = Stack(tmp_path, DSX_HOME=str(tmp_path / f"a long #1 {'home' * 25}"))
    token = stack.dsx("token", "script", "--role", "viewer").stdout.removesuffix("\n")
    with stack:
        assert get(stack, "/api/v1/devices/", Authorization=f"Bearer {token}").status_code == 200
        assert "first administrator" in get(stack, stack.link.removeprefix(stack.url)).text
        web_workers = descendants(child(stack, "gunicorn"))
        for word in ("gunicorn", "-server"):
            os.kill(child(stack, word), signal.SIGKILL)
        wait_for(lambda: stack.log.read_text().count("starting it again") == 2)
        wait_for(lambda: get(stack, "/healthz").status_code == 200)
        assert web_workers and survivors(web_workers) == []

        started = descendants(stack.process.pid)
        assert stack.stop(signal.SIGHUP) == 0
    wait_for(lambda: survivors(started) == [])
    assert not broker.socket_path(stack.home).parent.exists()


def test_killing_the_supervisor_leaves_nothing(tmp_path):
    with Stack(tmp_path) as stack:
        wait_for(lambda: len(descendants(child(stack, "--queues=poll"))) == 2)
        started = descendants(stack.process.pid)
        assert stack.log.read_text().endswith(f"{stack.link}\n")
        stack.stop(signal.SIGKILL)
    wait_for(lambda: survivors(started) == [])
    with pytest.raises(httpx.ConnectError):
        get(stack, "/healthz")
