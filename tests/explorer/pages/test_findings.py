"""Findings, references, flags and status, as the pages show them."""

import pytest
from lxml import html

from devices import default_views
from devices.computing import compute
from devices.models import Device
from devices.snapshots import capture_files, record
from tests import router
from tests.explorer.pages.reading import rows_of, text_of, words
from tests.yang.box import LOCK, PREFIXES, UNLOCK, repeated
from yang.moduleset import Source

PAGE = "/devices/edge/"
ETH0 = "/router:ports/port[name='eth0']"
LINKED = """module linked { yang-version 1.1; namespace "urn:linked"; prefix l;
  container net {
    leaf-list port { type string; }
    list route { key id; leaf id { type uint8; } leaf via { type leafref { path "/net/port"; } } }
  }
}"""


def ports(content, attributes=""):
    return f'<ports xmlns="urn:example:router" {PREFIXES}><port {attributes}><name>eth0</name>{content}</port></ports>'


def badges(client, path, **query):
    row = rows_of(client.get(f"{PAGE}tree/", {"node": path, **query}))[path]
    return [words(badge) for badge in row.find_class("badge")]


def panel(client, path):
    return text_of(client.get(f"{PAGE}node/", {"node": path}))


@pytest.fixture
def routes(db):
    """120 routes through a port of the system, and one through none."""
    routes = "".join(f"<route><id>{n}</id><via>{'eth0' if n else '&lt;b&gt;'}</via></route>" for n in range(121))
    texts = {"system": "<port>eth0</port>", "running": routes}
    files = {name: (name, f'<net xmlns="urn:linked">{text}</net>'.encode()) for name, text in texts.items()}
    compute(record(Device(name="edge", protocol="file"), capture_files(files, [Source.parse(LINKED)])))


def test_findings_are_paged_and_filtered_and_link_to_their_nodes(client, routes):
    def listed(query=""):
        return html.fromstring(client.get(f"{PAGE}findings/?{query}").text).xpath("//ol/li")

    assert [len(listed(query)) for query in ("", "page=2", "severity=error", "kind=override")] == [100, 21, 1, 0]
    first = listed()[0]
    assert words(first).startswith("error dangling-reference") and "<b>" in words(first)
    assert "Error: dangling-reference" in text_of(client.get(first.xpath(".//a/@href")[0]))
    assert client.get(f"{PAGE}findings/?kind=odd").status_code == 400


def test_errors_are_counted_and_the_tree_is_filtered_to_them(client, routes):
    route = "/linked:net/route[id='0']"
    assert "Errors 1 " in text_of(client.get(PAGE)) and "Errors 1 " in text_of(client.get("/devices/"))
    assert list(rows_of(client.get(f"{PAGE}tree/?relation=error"))) == ["/linked:net", route, f"{route}/via"]
    assert "dangling-reference" in badges(client, f"{route}/via") and "1 with errors" in badges(client, route)


def test_a_node_links_to_what_it_references_and_what_references_it(client, routes):
    port, via = "/linked:net/port[.='eth0']", "/linked:net/route[id='1']/via"
    assert f"References (1) leafref {port}" in panel(client, via)
    assert f"Referenced by (120) leafref {via}" in panel(client, port) and "the first 50" in panel(client, port)


def test_the_badge_tells_set_here_from_inherited_and_unknown_from_mutable(client, store):
    store(system=ports(f"<kind>ethernet</kind><mtu {UNLOCK}>1514</mtu>", LOCK), running=ports(""))
    assert "immutable" in badges(client, ETH0)
    assert "immutable via port" in badges(client, f"{ETH0}/kind")
    assert "Yes, inherited from port[name='eth0']" in panel(client, f"{ETH0}/kind")
    assert "mutable" in badges(client, router.MTU)
    store(system=ports("<mtu>1514</mtu>"))
    assert "immutability unknown" in panel(client, router.MTU)


@pytest.mark.parametrize(
    "status", ["applying", "applied", "applied-deviation", "overridden", "system-controlled", "blocked", "failed"]
)
def test_a_reported_status_is_shown_with_its_reason(client, store, status):
    store(operational=ports(f'<mtu opstate:cfg-status="{status}" opstate:cfg-status-reason="No optic">9000</mtu>'))
    assert status in badges(client, router.MTU, operational="true")
    assert f"{status} , reported by the device" in panel(client, router.MTU) and "No optic" in panel(client, router.MTU)


def test_operational_is_a_fourth_column_on_request_and_gives_a_derived_status(client, store):
    store(operational=ports("<kind>ethernet</kind><mtu>9216</mtu>"))
    assert len(rows_of(client.get(f"{PAGE}tree/"))[router.MTU]) == 5
    assert words(rows_of(client.get(f"{PAGE}tree/?operational=true"))[router.MTU][4]) == "9216"
    not_applied = rows_of(client.get(f"{PAGE}tree/?relation=not-applied"))
    assert f"{ETH0}/note" in not_applied and router.MTU not in not_applied
    assert "not-applied , derived from <operational>" in panel(client, f"{ETH0}/note")


def test_an_unused_system_node_keeps_its_status_and_is_not_counted_as_not_applied(client, db):
    route = "<route><id>1</id><via>used</via></route>"
    texts = {
        "system": repeated("port", ["used", "spare"]),
        "running": f"{route}<port>ours</port>",
        "operational": route,
    }
    files = {name: (name, f'<net xmlns="urn:linked">{text}</net>'.encode()) for name, text in texts.items()}
    compute(record(Device(name="edge", protocol="file"), capture_files(files, [Source.parse(LINKED)])))
    ours, used, spare = (f"/linked:net/port[.='{name}']" for name in ("ours", "used", "spare"))
    assert "Not applied 2 " in text_of(client.get(PAGE))
    assert list(rows_of(client.get(f"{PAGE}tree/?relation=not-applied"))) == ["/linked:net", ours, used]
    assert "not-applied" in badges(client, used) and "not-applied" not in badges(client, spare)
    assert "not-applied" in badges(client, spare, operational="true")


def test_the_page_says_whether_computed_intended_matches_the_devices(client, store):
    store(system=None)
    assert "computed, not compared" in text_of(client.get(PAGE))
    store(system=None, intended=router.running())
    assert "computed, matches the device's" in text_of(client.get(PAGE))
    store(system=None, intended=router.running(mtu=1400))
    assert "differs from the device's in 1 place" in text_of(client.get(PAGE))


def test_defaults_appear_once_they_are_computed(client, store):
    snapshot = store()
    assert "Computing the defaults" in text_of(client.get(f"{PAGE}?with-defaults=true"))
    default_views.compute(snapshot.pk)
    assert "default" in badges(client, router.MTU.replace("eth0", "lo0"), **{"with-defaults": "true"})
