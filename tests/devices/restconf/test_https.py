import base64
import socket
import ssl
import time
from dataclasses import replace

import pytest

from devices.capture import LoginRefused, PollError
from devices.restconf.tls import fingerprint
from devices.simulator.certificates import Authority
from devices.timeouts import Timeouts
from tests.devices.restconf.scripted_server import AUTHORITY, BOX, HOST, ScriptedServer, poll

RUNNING = "/restconf/ds/ietf-datastores:running"
FINGERPRINT = fingerprint(ssl.PEM_cert_to_DER_cert(AUTHORITY.server_certificate))


@pytest.fixture(autouse=True)
def device(server):
    server.offer()


@pytest.mark.parametrize(
    ("changes", "advice"),
    [
        ({"ca_certificate": ""}, "Enter the CA"),
        ({"ca_certificate": Authority(b"another", HOST).certificate}, "Enter the CA"),
        ({"host": "localhost"}, "Use a host name that the certificate lists"),
        ({"pinned_certificate": fingerprint(b"another")}, "not the pinned one"),
    ],
    ids=["unknown", "other-ca", "other-name", "other-pin"],
)
def test_an_untrusted_certificate_gets_no_request_and_is_shown(server, changes, advice):
    with pytest.raises(PollError, match=advice) as failure:
        poll(server.target(**changes))
    assert FINGERPRINT in str(failure.value)
    assert server.requests == []


def test_a_pinned_certificate_needs_no_ca_and_no_matching_name(server):
    assert poll(server.target(host="localhost", ca_certificate="", pinned_certificate=FINGERPRINT)).replies


def test_the_system_cas_are_trusted_by_default(server, tmp_path, monkeypatch):
    (tmp_path / "ca.pem").write_text(AUTHORITY.certificate)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
    assert poll(server.target(ca_certificate="")).replies


def test_the_password_is_a_bearer_token_when_there_is_no_user_name(server):
    poll(server.target())
    poll(server.target(username="", password="t0ken"))
    basic = "Basic " + base64.b64encode("audit:sésame".encode()).decode()
    assert {headers["Authorization"] for _, headers in server.requests} == {basic, "Bearer t0ken"}
    with pytest.raises(PollError, match="must be a bearer token"):
        poll(server.target(username="", password="two\nlines"))


def test_a_refused_login_says_so(server):
    server.script = dict.fromkeys(server.script, (401, "", {}))
    with pytest.raises(LoginRefused, match="'audit'"):
        poll(server.target())


def test_no_module_address_redirect_or_proxy_leads_to_another_server(server, monkeypatch):
    with ScriptedServer() as other:
        elsewhere = f"https://{HOST}:{other.server_port}"
        monkeypatch.setenv("HTTPS_PROXY", elsewhere)
        server.offer(location=f"{elsewhere}/old/box")
        server.script["/old/box"] = (302, "", {"Location": "../yang/box"})
        assert BOX in [source.text for source in poll(server.target()).module_set.sources]

        server.script["/old/box"] = (302, "", {"Location": f"{elsewhere}/yang/box"})
        assert poll(server.target()).warnings[0] == "Could not fetch box: HTTP 302 Found."
        server.script[RUNNING] = (307, "", {"Location": elsewhere + RUNNING})
        with pytest.raises(PollError, match="not followed"):
            poll(server.target())
        assert other.requests == []


def test_a_loop_of_redirects_ends(server):
    server.script[RUNNING] = (302, "", {"Location": RUNNING})
    with pytest.raises(PollError, match="not followed"):
        poll(server.target())


def test_a_reply_over_the_limit_is_not_read(server):
    server.script[RUNNING] = (200, "", {"Content-Length": 600_000_000})
    with pytest.raises(PollError, match="limit of 512 MB"):
        poll(server.target())


def test_a_reply_that_is_cut_short_fails_the_poll(server):
    server.script[RUNNING] = (200, "{", {"Content-Length": 20, "Connection": "close"})
    with pytest.raises(PollError, match="closed the connection"):
        poll(server.target())


def drip(request):
    while True:
        request.wfile.write(b"HTTP/1.1 102 Processing\r\n\r\n")
        time.sleep(0.02)


@pytest.mark.parametrize(
    ("answer", "limit", "message"),
    [(lambda request: request.rfile.read(), "silence", "sent nothing"), (drip, "poll", "was stopped")],
    ids=["silent", "endless"],
)
def test_a_slow_device_is_given_up(server, answer, limit, message):
    server.script[RUNNING] = answer
    with pytest.raises(PollError, match=message):
        poll(server.target(timeouts=Timeouts(**{limit: 0.3})))


def test_a_closed_port_and_a_mute_one_are_told_apart(server):
    with socket.socket() as port:
        port.bind((HOST, 0))
        target = server.target(port=port.getsockname()[1])
        with pytest.raises(PollError, match="refused the connection"):
            poll(target)
        port.listen()
        target = replace(target, timeouts=Timeouts(connect=0.2))
        with pytest.raises(PollError, match="did not complete a TLS handshake"):
            poll(target)
        with pytest.raises(PollError, match=r"was stopped after 0\.2 seconds"):
            poll(replace(target, timeouts=Timeouts(poll=0.2)))


def test_a_refused_password_is_sent_once_even_if_discovery_needs_it(server):
    server.script = {"/.well-known/host-meta": (401, "", {})}
    with pytest.raises(LoginRefused):
        poll(server.target())
    assert len(server.requests) == 1


def test_a_device_is_reached_over_ipv6_and_may_redirect_to_itself():
    with ScriptedServer("::1") as server:
        server.offer(location="/old/box")
        server.script["/old/box"] = (302, "", {"Location": f"https://[::1]:{server.server_port}/yang/box"})
        assert BOX in [source.text for source in poll(server.target()).module_set.sources]
