import json

import pytest

from devices.capture import KnownModules, PollError
from tests.devices.restconf.scripted_server import BOX, DATA, LIBRARY, PATHS, poll

DS = {name: f"/restconf/ds/{identity}" for name, identity in PATHS.items()}
FLAGS = ("with-origin:1.0", "with-immutability:1.0", "with-defaults:1.0")
STATUS = "with-applied-cfg-metadata"
XRD = '<XRD xmlns="urn:xrd"><Link rel="author" href="/"/><Link rel="restconf" href="%s"/></XRD>'


def queries(capture):
    return {name: source.partition("?")[2] for name, source in capture.sources.items()}


def refusing(word, status, body=""):
    return lambda request: (status, body, {}) if word in request.path else DATA


@pytest.mark.parametrize(
    ("path", "document"),
    [
        ("host-meta", XRD % "/top/rc"),
        ("host-meta", XRD % "https://localhost/top/rc/"),
        ("host-meta", '{"links": [{"rel": "restconf", "href": "/top/rc"}]}'),
        ("host-meta.json", '{"links": [{"rel": "restconf", "href": "top/rc"}]}'),
    ],
    ids=["xrd", "absolute", "json", "json-path"],
)
def test_the_root_is_discovered(server, path, document):
    server.offer(root="/top/rc")
    server.script[f"/.well-known/{path}"] = document
    assert set(poll(server.target()).replies) == set(PATHS)


def test_a_given_root_is_not_discovered(server):
    server.offer(root="/restconf/edge")
    assert poll(server.target(root_path="/restconf/edge/")).replies["running"] == DATA.encode()
    assert not server.asked("host-meta")


def test_a_wrong_root_is_not_an_empty_device(server):
    server.script["/.well-known/host-meta"] = "<broken"
    server.script["/restconf/data"] = '{"message": "Welcome"}'
    with pytest.raises(PollError, match="no RESTCONF root at /restconf"):
        poll(server.target())


@pytest.mark.parametrize("status", [200, 204, 404])
def test_no_content_under_a_working_root_is_an_empty_datastore(server, status):
    server.script = {"/restconf": '{"ietf-restconf:restconf": {}}', "/restconf/data": (status, "", {})}
    assert poll(server.target()).replies == {"running": b"{}"}
    server.offer(*FLAGS)
    server.script[DS["system"]] = (status, "", {})
    capture = poll(server.target())
    assert (capture.replies["system"], capture.warnings) == (b"{}", [])


def test_parameters_are_asked_for_only_where_advertised(server):
    server.offer()
    capture = poll(server.target())
    assert queries(capture) == {"running": "", "system": "", "intended": "", "operational": "content=config"}
    assert not capture.advertises_immutability

    server.offer(*FLAGS, f"{STATUS}:1.0?supported-datastores=persistent,opstate&supported-modes=selectively-annotate")
    capture = poll(server.target())
    assert queries(capture) == {
        "running": f"with-defaults=explicit&{STATUS}=selectively-annotate",
        "system": "with-defaults=explicit&with-immutability",
        "intended": "with-defaults=explicit&with-immutability",
        "operational": f"content=config&with-origin&with-immutability&{STATUS}=selectively-annotate",
    }
    assert (capture.advertises_immutability, capture.with_defaults) == (True, "explicit")


@pytest.mark.parametrize(("modes", "asked"), [("annotate-all,annotated-diff", "annotate-all"), ("annotated-diff", "")])
def test_apply_status_is_asked_for_in_a_mode_that_keeps_all_data(server, modes, asked):
    server.offer(f"with-applied-config-metadata:1.0?supported-datastores=intended&supported-modes={modes}")
    assert queries(poll(server.target()))["intended"] == (asked and f"with-applied-config-metadata={asked}")


def test_the_other_spelling_is_tried_when_the_advertised_one_is_refused(server):
    server.offer(f"{STATUS}:1.0?supported-datastores=running&supported-modes=selectively-annotate")
    server.script[DS["running"]] = refusing(STATUS, 400)
    capture = poll(server.target())
    assert (queries(capture)["running"], capture.warnings) == ("with-applied-config-metadata=selectively-annotate", [])


@pytest.mark.parametrize("status", [400, 404, 500])
def test_a_refused_parameter_is_left_out_and_the_others_are_kept(server, status):
    server.offer(*FLAGS)
    body = '{"ietf-restconf:errors": {"error": [{"error-message": "no with-immutability"}]}}' if status == 500 else ""
    server.script |= dict.fromkeys(DS.values(), refusing("with-immutability", status, body))
    capture = poll(server.target())
    assert queries(capture)["operational"] == "content=config&with-origin"
    assert (capture.replies["system"], capture.advertises_immutability) == (DATA.encode(), False)
    assert "<system> was read without with-immutability, which the device refused." in capture.warnings


@pytest.mark.parametrize("status", [200, 403, 500, 503])
def test_a_listed_datastore_that_fails_fails_the_poll_in_the_devices_words(server, status):
    server.offer(*FLAGS)
    server.script[DS["system"]] = (
        status,
        "<errors><error><error-message>not\nnow</error-message></error></errors>",
        {},
    )
    with pytest.raises(PollError, match=rf"refused to read <system>: HTTP {status} .*, not now"):
        poll(server.target())
    assert len(server.asked(DS["system"])) == 1


def test_a_busy_library_fails_the_poll_instead_of_losing_the_models(server):
    server.offer()
    server.script[f"{DS['operational']}/{LIBRARY}"] = (503, "", {})
    with pytest.raises(PollError, match="could not say what it implements"):
        poll(server.target())


def test_a_login_page_is_not_data(server):
    server.offer()
    server.script[DS["running"]] = "<html><body>Log in</body></html>"
    with pytest.raises(PollError, match="web page"):
        poll(server.target())


def test_an_old_device_is_read_from_plain_data_in_the_only_type_that_it_speaks(server):
    def old(body):
        return lambda request: body if request.headers["Accept"] == "application/yang.data+xml" else (406, "", {})

    module = "<module><name>box</name><revision>2024-01-01</revision><schema>box.yang</schema></module>"
    server.script = {
        "/restconf/data/ietf-yang-library:modules-state": old(f"<modules-state>{module}</modules-state>"),
        "/restconf/data": old('<data><size xmlns="urn:box">1</size></data>'),
        "/restconf/box.yang": BOX,
    }
    first = poll(server.target())
    assert (first.sources, first.warnings) == ({"running": "GET /data?content=config"}, [])
    assert poll(server.target(), KnownModules(first.listing, first.module_set)).module_set is first.module_set
    assert len(server.asked("box.yang")) == 1


def test_listed_datastores_that_only_netconf_can_reach_are_not_taken_for_empty(server):
    server.offer()
    library = server.script[f"{DS['operational']}/{LIBRARY}"]
    server.script = {f"/restconf/data/{LIBRARY}": library, "/restconf/data": DATA, "/yang/box": BOX}
    capture = poll(server.target())
    assert capture.replies == {"running": DATA.encode()}
    assert "does not serve /ds/" in capture.warnings[0]
    server.script |= dict.fromkeys(DS.values(), json.dumps({}))
    assert set(poll(server.target()).replies) == set(PATHS)
