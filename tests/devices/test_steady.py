from itertools import chain, count, repeat

import pytest

from tests.devices import scripted_server as ssh
from tests.devices.netconf.test_poll import offer_library
from tests.devices.restconf import scripted_server as https


@pytest.fixture(params=["netconf", "restconf"])
def polled(request):
    """Polls a device whose <running> gives each of these contents in turn. Gives the capture and the number used."""
    netconf, served = request.param == "netconf", []

    with ssh.ScriptedServer() if netconf else https.ScriptedServer() as server:

        def read(contents, **options):
            def running(*_):
                served.append(next(contents))
                return ssh.data(served[-1])

            if netconf:
                offer_library(server)
                server.script["get-config"] = running
            else:
                server.offer()
                server.script["/restconf/ds/ietf-datastores:running"] = running
            return (ssh if netconf else https).poll(server.target(), **options), len(served)

        yield read


def box(name, attributes=""):
    return f'<box xmlns="urn:box"{attributes}><name>{name}</name></box>'


def torn(capture):
    return [warning for warning in capture.warnings if "different moments" in warning]


def test_a_datastore_that_changes_in_mid_poll_is_read_again(polled):
    capture, readings = polled(chain([box("old")], repeat(box("new"))))
    assert (b"new" in capture.replies["running"], readings, torn(capture)) == (True, 4, [])


def test_replies_that_are_those_of_the_last_poll_are_not_read_again(polled):
    assert polled(repeat(box("old")), unchanged=lambda capture: True)[1] == 1


def test_a_timestamp_in_the_reply_is_no_change(polled):
    assert polled(box("old", f' at="{second}"') for second in count())[1] == 2


def test_a_datastore_that_never_rests_is_stored_with_a_warning(polled):
    capture, readings = polled(map(box, count()))
    assert (readings, len(torn(capture))) == (6, 1)
    assert torn(capture)[0].startswith("<running> was still changing")
