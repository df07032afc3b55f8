import base64
from urllib.parse import urlsplit

import httpx
import pytest
from django.test import Client
from lxml import etree

from devices.models import Snapshot
from explorer.restconf import datastores
from tests.explorer.restconf.samples import BOX, DATA, ROOT, RUNNING, STORES, SYSTEM, XML, error_of, store
from tests.tokens import issue_token
from tests.yang.box import MODEL, box


def test_the_api_resource_names_its_children(client, read, device):
    children = {"data": {}, "operations": {}, "yang-library-version": "2019-01-04"}
    assert read(ROOT) == read(f"{ROOT}/") == {"ietf-restconf:restconf": children}
    assert read(f"{ROOT}/?fields=operations") == {"ietf-restconf:restconf": {"operations": {}}}
    assert read(f"{ROOT}/operations") == {"ietf-restconf:operations": {}}
    assert etree.fromstring(client.get(f"{ROOT}/yang-library-version", headers=XML).content).text == "2019-01-04"


@pytest.mark.parametrize(
    ("accept", "status", "encoding"),
    [
        ("*/*", 200, "json"),
        ("application/yang-data+xml, */*", 200, "xml"),
        ("application/yang-data+json;q=0.2, application/yang-data+xml; q=0.7", 200, "xml"),
        ("application/yang-data+json;q=0, application/*", 200, "xml"),
        ("text/html", 406, "json"),
    ],
)
def test_accept_chooses_the_encoding(client, device, accept, status, encoding):
    response = client.get(ROOT, headers={"Accept": accept})
    assert (response.status_code, response["Content-Type"]) == (status, f"application/yang-data+{encoding}")


def test_a_token_comes_as_bearer_or_basic_and_a_session_does_too(viewer, device):
    def basic(password):
        return {"Authorization": f"Basic {base64.b64encode(f'anyone:{password}'.encode()).decode()}"}

    browser = Client()
    for headers in ({}, basic("wrong"), {"Authorization": "Basic é"}, {"Authorization": "Bearer wrong"}):
        response = browser.get(DATA, headers=headers)
        assert error_of(response) == (401, "access-denied")
        assert "Basic" in response["WWW-Authenticate"]
    assert browser.get(DATA, headers=basic(issue_token(viewer))).status_code == 200
    browser.force_login(viewer)
    assert browser.get(DATA).status_code == 200


def test_every_write_gets_405(client, viewer, whole):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(viewer)
    for sender in (client, browser):
        for method in ("POST", "PUT", "PATCH", "DELETE"):
            response = sender.generic(method, BOX["system"], "{}")
            assert error_of(response) == (405, "operation-not-supported")
            assert response["Allow"] == "GET, HEAD, OPTIONS"


def test_head_and_options_have_no_body(client, whole):
    head, options = client.head(BOX["running"]), client.options(BOX["running"])
    assert (head.status_code, head.content, head["ETag"]) == (200, b"", client.get(BOX["running"])["ETag"])
    assert (options.status_code, options.content, options["Allow"]) == (200, b"", "GET, HEAD, OPTIONS")


def test_what_is_not_there_gets_404(client, device, whole):
    below = ("nothing", "ds/ietf-datastores:candidate", "yang/none.yang", "data/example-box:box/slot=9", "data/a:b%0Ac")
    for address in ("/restconf/", "/restconf/other/data", "/restconf/a%00b/", *(f"{ROOT}/{rest}" for rest in below)):
        assert error_of(client.get(address)) == (404, "invalid-value"), address
    device.archive()
    assert client.get(DATA).status_code == 404


def test_bad_parameters_and_paths_get_400(client, whole):
    queries = "bogus depth=0 depth=x depth=1&depth=1 content=x with-defaults fields= fields=slot(mtu fields=nope"
    queries += " fields=label/x with-applied-cfg-metadata=x with-applied-cfg-metadata&with-applied-config-metadata"
    paths = ["/slot/mtu", "/slot=1,2", "/label=x", "//label", "/label?fields=x"]
    for suffix in [*(f"?{query}" for query in queries.split()), *paths]:
        assert error_of(client.get(BOX["running"] + suffix)) == (400, "invalid-value"), suffix
    assert client.get(f"{DATA}/box").status_code == 400


def test_an_error_in_xml_can_quote_anything(client, whole):
    errors = etree.fromstring(client.get(f"{DATA}?%00%3Cx", headers=XML).content)
    assert errors.tag == "{urn:ietf:params:xml:ns:yang:ietf-restconf}errors"
    assert r"\x00<x" in errors.findtext("{*}error/{*}error-message")


def test_an_unchanged_resource_gets_304_without_being_loaded(client, device, whole):
    first = client.get(BOX["running"])
    datastores._datastores.cache_clear()
    for tags in (first["ETag"], f'"other", W/{first["ETag"]}'):
        again = client.get(BOX["running"], headers={"If-None-Match": tags})
        assert (again.status_code, again["ETag"]) == (304, first["ETag"])
    assert datastores._datastores.cache_info().currsize == 0
    store(device, running=box("<label>new</label>"))
    assert client.get(BOX["running"], headers={"If-None-Match": first["ETag"]}).status_code == 200


def test_a_condition_does_not_hide_that_a_node_is_missing(client, whole):
    since = client.get(BOX["running"])["Last-Modified"]
    for header, value, status in (
        ("If-Modified-Since", since, 304),
        ("If-None-Match", "*", 304),
        ("If-Match", '"x"', 412),
    ):
        assert client.get(BOX["running"], headers={header: value}).status_code == status
        assert error_of(client.get(f"{BOX['running']}/slot=9", headers={header: value})) == (404, "invalid-value")
        assert client.get(f"{BOX['running']}/label?fields=a", headers={header: value}).status_code == 400


def test_each_representation_has_its_own_etag(admin, whole):
    client = Client(headers={"Authorization": f"Bearer {issue_token(admin)}"})
    replies = [client.get(BOX["running"] + query) for query in ("", "?depth=1", "?reveal=true")]
    assert len({reply["ETag"] for reply in [*replies, client.get(BOX["running"], headers=XML)]}) == 4
    assert replies[2]["Cache-Control"] == "no-store"


def test_a_snapshot_is_read_once(read, whole):
    read(BOX["running"])
    assert (
        datastores.datastores_of(Snapshot.objects.get()).view is datastores.datastores_of(Snapshot.objects.get()).view
    )


def test_the_library_lists_the_drafts_and_leads_to_each_text(client, read, whole):
    library = read(f"{STORES['operational']}/ietf-yang-library:yang-library")["ietf-yang-library:yang-library"]
    modules = {module["name"]: module for module in library["module-set"][0]["module"]}
    assert modules.keys() >= {"ietf-system-datastore", "ietf-immutable-annotation", "ietf-yang-opstate-metadata"}
    assert [entry["name"] for entry in library["datastore"]] == [url.rpartition("/")[2] for url in STORES.values()]
    text = client.get(urlsplit(modules["example-box"]["location"][0]).path)
    assert (text["Content-Type"], text.text) == ("application/yang", MODEL.read_text())
    older = read(f"{DATA}/ietf-yang-library:modules-state/module=example-box,")["ietf-yang-library:module"]
    assert [older[0]["schema"]] == modules["example-box"]["location"]


def test_the_capabilities_name_the_drafts_parameters(read, device):
    state = read(f"{DATA}/ietf-restconf-monitoring:restconf-state/capabilities")
    uris = state["ietf-restconf-monitoring:capabilities"]["capability"]
    assert "urn:ietf:params:restconf:capability:with-immutability:1.0" in uris
    (applied,) = [uri for uri in uris if ":with-applied-cfg-metadata:1.0?supported-datastores=persistent," in uri]
    assert applied.endswith("&supported-modes=selectively-annotate,annotate-all,annotated-diff")


def test_the_real_server_keeps_an_encoded_key_whole(stack, tmp_path):
    (tmp_path / "system.xml").write_text(SYSTEM)
    (tmp_path / "running.xml").write_text(RUNNING)
    files = ["--system", tmp_path / "system.xml", "--running", tmp_path / "running.xml"]
    assert stack.dsx("import", "restconf-keys", "--yang", MODEL, *files).returncode == 0
    rule = f"{stack.url}/restconf/restconf-keys/data/example-box:box/rule="
    token = stack.dsx("token", "reader", "--role", "viewer").stdout.strip()
    with httpx.Client(auth=("reader", token), timeout=60) as http:
        assert http.get(f"{rule}dmz%2F1,a%2Cb/permit").json() == {"example-box:permit": True}
        assert http.get(f"{rule}dmz%2F1,a,b/permit").status_code == 400
