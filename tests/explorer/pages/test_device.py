import pytest
from django.db import connection

from devices.models import Device
from tests import router
from tests.explorer.pages.reading import rows_of, text_of, words
from tests.router import MTU

LOOPBACK = "/router:ports/port[name='lo0']"


def test_the_page_opens_on_each_override_with_its_values_and_badges(client, store):
    store()
    response = client.get("/devices/edge/")
    rows = rows_of(response)
    assert words(rows[MTU]) == "mtu 1514 9216 9216 intended override"
    assert [words(cell) for cell in rows[MTU].find_class("struck")] == ["1514"]
    assert words(rows[MTU.replace("mtu", "kind")]) == "kind ethernet – ethernet system immutable"
    assert rows[LOOPBACK].get("aria-expanded") == "false"
    assert "Overrides 1 Additions 1 Immutable 1" in text_of(response)
    assert "<system> from the file system.xml" in text_of(response)


def test_without_system_overrides_are_unknown_not_zero(client, store):
    store(system=None)
    assert "Overrides unknown Additions unknown Immutable unknown" in text_of(client.get("/devices/edge/"))
    assert "no telling whether it overrides" in text_of(client.get("/devices/edge/node/", {"node": MTU}))


def test_a_dump_of_operational_alone_can_be_browsed(client, store):
    store(system=None, running="", operational=router.running())
    assert "/router:ports" in rows_of(client.get("/devices/edge/"))
    rows = rows_of(client.get("/devices/edge/branch/", {"path": MTU.removesuffix("/mtu")}))
    assert words(rows[MTU]).startswith("mtu ? ? 9216")


def test_a_pasted_address_opens_the_tree_at_its_node(client, store):
    store()
    response = client.get("/devices/edge/", {"node": f"{LOOPBACK}/kind"})
    assert rows_of(response)[f"{LOOPBACK}/kind"].get("aria-selected") == "true"
    assert "The system provides this" in text_of(response)


@pytest.mark.parametrize("path", ["/router:ports/port[name='gone']", "not [ a path"])
def test_an_address_with_an_unknown_node_still_shows_the_tree(client, store, path):
    store()
    response = client.get("/devices/edge/", {"node": path})
    assert MTU in rows_of(response)
    assert "Not in this snapshot" in text_of(response)


def test_the_panel_explains_an_override_and_describes_its_model(client, store):
    store()
    text = text_of(client.get("/devices/edge/node/", {"node": MTU}))
    assert "<running> overrides the system's value “1514”" in text
    assert "Type uint16 Range 0..65535 Default 1500 Units octets" in text and "The largest packet." in text


def test_the_panel_says_when_an_immutable_value_wins(client, store):
    store(running='<ports xmlns="urn:example:router"><port><name>eth0</name><kind>atm</kind></port></ports>')
    text = text_of(client.get("/devices/edge/node/", {"node": MTU.replace("mtu", "kind")}))
    assert "the node is immutable, so <intended> keeps it" in text


@pytest.mark.parametrize("query", [{"relation": "override"}, {"q": "9216"}])
def test_a_filter_keeps_its_matches_and_the_way_to_them(client, store, query):
    store()
    assert list(rows_of(client.get("/devices/edge/tree/", query))) == ["/router:ports", MTU.removesuffix("/mtu"), MTU]


def test_a_filter_without_matches_says_so(client, store):
    store()
    assert "No node matches" in text_of(client.get("/devices/edge/tree/", {"q": "nowhere"}))


def test_earlier_snapshots_are_a_link_away(client, store):
    old, new = store(running=router.running(mtu=4000)), store()
    assert f'href="?snapshot={old.pk}"' in client.get("/devices/edge/").text
    response = client.get("/devices/edge/", {"snapshot": old.pk})
    assert "4000" in words(rows_of(response)[MTU])
    assert "This is an earlier snapshot" in text_of(response)
    assert f'href="?snapshot={new.pk}"' in response.text


def test_another_devices_snapshot_is_not_found(client, store):
    store()
    assert client.get("/devices/edge/", {"snapshot": store("core").pk}).status_code == 404


@pytest.mark.parametrize(("query", "cause"), [("relation=odd", "not a relation"), ("snapshot=x", "not a whole number")])
def test_a_bad_address_names_its_fault(client, store, query, cause):
    store()
    response = client.get(f"/devices/edge/?{query}")
    assert response.status_code == 400
    assert cause in text_of(response)


def test_markup_from_a_device_stays_text_and_secrets_stay_masked(client, store):
    login = '<login xmlns="urn:example:router"><password>hunter2</password></login>'
    store(running=router.running(note="&lt;b&gt;loud") + login)
    response = client.get("/devices/edge/", {"node": "/router:login/password"})
    assert "&lt;b&gt;loud" in response.text
    assert "/router:login/password" in rows_of(response)
    assert "hunter2" not in response.text


def test_a_failed_poll_shows_above_the_last_good_view(client, polled, store):
    store()
    Device.objects.update(last_error="The device refused the login.")
    response = client.get("/devices/edge/")
    assert "The last poll failed. The device refused the login." in text_of(response)
    assert MTU in rows_of(response)


def test_a_device_without_a_snapshot_says_what_comes_next(client, polled):
    assert "after the first successful poll" in text_of(client.get("/devices/edge/"))


@pytest.mark.parametrize("address", ["/devices/a%00/", "/devices/a%00~1/", "/upgrades/?device=a%00"])
def test_a_nul_in_a_name_never_reaches_the_database_since_postgresql_refuses_it(client, store, address):
    def without_nul(execute, sql, values, *rest):
        assert not any("\0" in value for value in values or () if isinstance(value, str))
        return execute(sql, values, *rest)

    store()
    with connection.execute_wrapper(without_nul):
        assert client.get(address).status_code == 404
