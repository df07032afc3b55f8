import asyncio
import socket
from dataclasses import replace

import pytest

from devices.capture import HostKeyChanged, LoginRefused, PollError, Target
from devices.netconf.poll import capture
from devices.timeouts import Timeouts
from tests.devices.scripted_server import FLOOD, HANG_UP, SILENCE, ScriptedServer, new_key, poll, public_line


@pytest.mark.parametrize("method", ["password", "keyboard-interactive"])
def test_a_password_logs_in(server, method):
    server.login_method = method
    assert poll(server.target()).account == "reader"


def test_a_key_pasted_into_a_form_logs_in(server):
    key = server.client_key.export_private_key().decode().replace("\n", "\r\n").strip()
    assert "running" in poll(server.target(password="", private_key=key)).replies


def test_an_unreadable_key_is_named_as_the_cause(server):
    with pytest.raises(PollError, match="private key cannot be read"):
        poll(server.target(private_key="not a key"))


def test_a_wrong_password_is_refused_and_not_repeated_in_the_message(server):
    with pytest.raises(LoginRefused) as refusal:
        poll(server.target(password="hunter2"))
    assert "hunter2" not in str(refusal.value)


def test_the_local_users_keys_and_settings_are_not_used(server, tmp_path, monkeypatch):
    folder = tmp_path / ".ssh"
    folder.mkdir()
    server.client_key.write_private_key(folder / "id_ed25519")
    (folder / "config").write_text("ProxyCommand false\n")
    (folder / "known_hosts").write_text(f"@revoked * {public_line(server.host_key)}\n")
    monkeypatch.setenv("HOME", str(tmp_path))
    with pytest.raises(LoginRefused):
        poll(server.target(password=""))


def test_the_host_key_is_pinned_at_first_contact_only(server):
    pinned = []
    poll(server.target(), pin=pinned.append)
    poll(server.target(host_key=pinned[0]), pin=pinned.append)
    assert pinned == [public_line(server.host_key)]


@pytest.mark.parametrize("algorithm", ["ssh-ed25519", "ecdsa-sha2-nistp256"])
def test_a_changed_host_key_stops_the_poll_before_any_login(server, algorithm):
    with pytest.raises(HostKeyChanged, match="no credentials were sent") as change:
        poll(server.target(host_key=public_line(new_key(algorithm))))
    assert change.value.offered == public_line(server.host_key)
    assert server.logins == []


def test_a_device_with_several_host_keys_is_asked_for_the_pinned_one():
    keys = [new_key(), new_key("ecdsa-sha2-nistp256")]
    with ScriptedServer(server_host_keys=keys) as server:
        assert all(poll(server.target(host_key=public_line(key))).replies for key in keys)


def test_callbacks_run_outside_the_event_loop(server):
    def callback(_):
        calls.append(asyncio._get_running_loop())

    calls, outer = [], asyncio._get_running_loop()
    capture(server.target(), None, callback, callback)
    assert set(calls) == {outer}


def test_a_server_without_netconf_says_so():
    with ScriptedServer(process_factory=None) as server, pytest.raises(PollError, match="would not start NETCONF"):
        poll(server.target())


def test_a_closed_port_and_a_mute_one_are_told_apart():
    with socket.socket() as listener:
        listener.bind(("127.0.0.1", 0))
        target = Target(*listener.getsockname(), "reader", "password")
        with pytest.raises(PollError, match="refused the connection"):
            poll(target)
        listener.listen()
        target = replace(target, timeouts=Timeouts(connect=0.2))
        with pytest.raises(PollError, match="did not complete an SSH login"):
            poll(target)


@pytest.mark.parametrize(
    ("fault", "timeout", "message"),
    [(SILENCE, "silence", "sent nothing"), (FLOOD, "poll", "was stopped after")],
)
def test_a_device_that_never_finishes_is_given_up(server, fault, timeout, message):
    server.script["get-config"] = fault
    with pytest.raises(PollError, match=message):
        poll(server.target(timeouts=Timeouts(**{timeout: 0.5})))


def test_a_reply_cut_short_fails_the_poll(server):
    server.script["get-config"] = HANG_UP
    with pytest.raises(PollError, match="closed the connection"):
        poll(server.target())


def test_hanging_up_at_the_end_does_no_harm(server):
    server.script["close-session"] = HANG_UP
    assert "running" in poll(server.target()).replies
