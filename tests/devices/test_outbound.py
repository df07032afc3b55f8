import time
from itertools import repeat

import pytest

from devices.outbound import OutboundError, off_limits, request
from devices.simulator.certificates import Authority
from tests.web_server import serving


def test_a_redirect_is_returned_and_not_followed():
    with serving(lambda _: (302, {}, {"Location": "/elsewhere"})) as server:
        assert request("GET", server.url).status == 302
    assert len(server.requests) == 1


def test_an_endless_answer_is_cut_off():
    with serving(lambda _: (200, repeat(b"x" * 4096), {})) as server, pytest.raises(OutboundError, match="more than"):
        request("GET", server.url, max_bytes=10_000)


def test_a_trickle_cannot_outlast_the_time_limit():
    trickle = (time.sleep(0.02) or b"x" for _ in repeat(None))
    with serving(lambda _: (200, trickle, {})) as server, pytest.raises(OutboundError, match=r"within 0\.3 seconds"):
        request("GET", server.url, timeout=0.3)


def test_nothing_is_sent_until_the_certificate_is_trusted():
    authority = Authority(b"seed", "127.0.0.1")
    with serving(lambda _: (200, [1], {}), authority.server_context()) as server:
        with pytest.raises(OutboundError, match="not trusted"):
            request("GET", server.url)
        assert server.requests == []
        assert request("GET", server.url, ca_certificate=authority.certificate).json() == [1]


def test_link_local_addresses_are_off_limits_however_they_are_written():
    refused = [
        "169.254.0.1",
        "fe80::1%eth0",
        "::ffff:169.254.0.1",
        "64:ff9b::a9fe:1",
        "fd00:ec2::1",
        "0.0.0.0",
        "ff02::1",
    ]
    allowed = ["10.0.0.1", "192.168.1.1", "127.0.0.1", "::1", "fd12::1", "192.0.2.1", "::ffff:10.0.0.1"]
    assert list(filter(off_limits, refused + allowed)) == refused


@pytest.mark.parametrize("verdicts", [["unwelcome"], ["", "unwelcome"]], ids=["resolved", "connected"])
def test_a_guard_that_objects_keeps_the_request_from_being_sent(verdicts):
    said = iter(verdicts)
    with serving(lambda _: (200, {}, {})) as server, pytest.raises(OutboundError, match=r"127\.0\.0\.1, which is unw"):
        request("GET", server.url, guard=lambda _: next(said))
    assert server.requests == []
