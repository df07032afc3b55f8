import socket
from dataclasses import replace

import pytest

from devices.capture import HostKeyChanged, LoginRefused, PollError
from devices.trail import Trail
from tests.devices.restconf import scripted_server as https
from tests.devices.scripted_server import ScriptedServer, new_key, poll, public_line


@pytest.fixture
def bastion():
    with ScriptedServer() as server:
        yield server


@pytest.fixture(params=["netconf", "restconf"])
def behind(request, bastion):
    """Polls a device through the jump host, with changes to the jump host's settings or the device's."""
    netconf = request.param == "netconf"
    with ScriptedServer() if netconf else https.ScriptedServer() as device:
        if not netconf:
            device.offer()
        bastion.forwards_to.add(device.target().port)

        def read(jump=None, trail=None, **changes):
            target = device.target(jump=bastion.target(username="gate", **jump or {}), **changes)
            return (poll if netconf else https.poll)(target, trail=trail)

        read.device = device
        yield read


def test_a_device_is_read_through_a_jump_host_whose_key_is_learnt(behind, bastion):
    assert behind(trail=(trail := Trail())).replies["running"]
    assert (bastion.logins, set(bastion.forwarded)) == (["gate"], bastion.forwards_to)
    assert trail.jump_host_key == public_line(bastion.host_key)
    assert bastion.requests == []


def test_a_changed_key_of_the_jump_host_stops_before_any_login(behind, bastion):
    with pytest.raises(HostKeyChanged, match="jump host's key changed") as change:
        behind({"host_key": public_line(new_key())})
    assert (change.value.jump, change.value.offered, bastion.logins) == (True, public_line(bastion.host_key), [])


def test_a_refusal_by_the_jump_host_is_told_from_one_by_the_device(behind):
    with pytest.raises(LoginRefused, match="jump host refused the login of 'gate'") as refusal:
        behind({"password": "wrong"})
    assert refusal.value.jump


def test_a_jump_host_that_will_not_or_cannot_forward_says_so(behind, bastion):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        bastion.forwards_to = {port}
        with pytest.raises(PollError, match=f"jump host could not reach 127.0.0.1 port {port}"):
            behind(port=port)
        with pytest.raises(PollError, match="forward TCP"):
            behind()


def test_the_devices_own_identity_is_checked_behind_a_jump_host(behind):
    wrong = {"host_key": public_line(new_key()), "ca_certificate": ""}
    with pytest.raises(PollError, match=r"The host key changed|not trusted.*fingerprint is \w\w:"):
        behind(**wrong)
    assert behind.device.requests == []


def test_the_jump_host_has_its_own_legacy_opt_in(server):
    with ScriptedServer(encryption_algs=["aes128-cbc"]) as old:
        old.forwards_to.add(server.port)
        target = server.target(jump=old.target(), legacy_algorithms=True)
        with pytest.raises(PollError, match="for this jump host"):
            poll(target)
        assert poll(replace(target, jump=old.target(legacy_algorithms=True))).replies
