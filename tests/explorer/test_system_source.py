import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from devices import polling
from devices.computing import compute
from devices.default_views import compute as compute_defaults
from devices.models import Device, Snapshot
from devices.simulator.fleet import stories
from devices.simulator.server import Simulator
from devices.snapshots import capture_files, record
from devices.trials import try_on_snapshot
from explorer.demo.fleet import install
from tests import router
from tests.explorer.pages.reading import text_of
from yang.moduleset import Source

API = "/api/v1/devices/edge/"
PAGE = "/devices/edge/system-source/"
EMPTY = "<data/>"
UNKNOWN = {"count": None, "certainty": "unknown"}


@pytest.fixture
def client(client, operator):
    client.force_login(operator)
    return client


def operational(mtu, origin):
    return (
        '<ports xmlns="urn:example:router" xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin">'
        f'<port or:origin="or:{origin}"><name>eth0</name><mtu>{mtu}</mtu></port></ports>'
    )


def keep(name="edge", **texts):
    device = Device.objects.filter(name=name).first() or Device(name=name, protocol="file")
    files = {datastore: (f"{datastore}.xml", text.encode()) for datastore, text in texts.items()}
    return record(device, capture_files(files, [Source.parse(router.MODULE)]))


def work():
    for snapshot in Snapshot.objects.pending().reverse():
        compute(snapshot)
        assert snapshot.view_error == ""


def store(name="edge", **texts):
    snapshot = keep(name, **texts)
    compute(snapshot)
    return snapshot


def overriding(mtu):
    return {"running": router.running(mtu), "operational": operational(mtu, "intended")}


def put(client, **choice):
    response = client.put(f"{API}system-source/", choice, content_type="application/json")
    work()
    return response


def mtu_row(client, **query):
    return client.get(f"{API}rows/", {"path": router.MTU, **query}).json()["results"][0]


def test_by_origin_no_override_in_sight_is_unknown_everywhere(client):
    store(**overriding(9216))
    page = text_of(client.get("/devices/edge/"))
    assert "origins in <operational>. They show only what is in use" in page
    assert "Overrides unknown" in page
    assert "Compare with a baseline" in page
    fleet = text_of(client.get("/devices/"))
    assert "Overrides unknown" in fleet
    assert "By origin" in fleet
    for body in (client.get(API).json(), client.get(f"{API}snapshots/").json()["results"][0]):
        assert (body["system_source"], body["overrides"]) == ("origin", UNKNOWN)


def test_an_override_seen_to_happen_is_a_lower_bound_on_every_later_snapshot(client):
    first = store(running=EMPTY, operational=operational(1514, "system"))
    for mtu in (9216, 9000):
        snapshot = store(**overriding(mtu))
        row = mtu_row(client)
        assert (row["relation"], row["values"]["system"]) == ("override", "1514")
        assert row["last_seen"] == first.taken_at.isoformat(timespec="seconds")
        assert "system-changed" not in snapshot.finding_counts
    assert client.get(API).json()["overrides"] == {"count": 1, "certainty": "at-least"}
    for address in ("/devices/edge/", "/devices/"):
        assert "Overrides at least 1" in text_of(client.get(address))
    assert "“1514”, as last seen" in text_of(client.get("/devices/edge/node/", {"node": router.MTU}))
    compute_defaults(snapshot.pk)
    assert mtu_row(client, **{"with-defaults": "true"})["values"]["system"] == "1514"


def test_the_hidden_value_is_found_whichever_snapshot_is_computed_first(client):
    keep(running=EMPTY, operational=operational(1514, "system"))
    store(**overriding(9216))
    assert mtu_row(client)["values"]["system"] == "1514"


def test_an_edit_is_tried_against_what_origins_showed(db):
    store(running=EMPTY, operational=operational(1514, "system"))
    delete = '<mtu xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0" nc:operation="delete"/>'
    edit = f'<config><ports xmlns="urn:example:router"><port><name>eth0</name>{delete}</port></ports></config>'
    assert "1514" in repr(try_on_snapshot(store(**overriding(9216)), edit, may_reveal=False).changes)


def test_an_uploaded_baseline_applies_at_once_and_leaves_history_alone(client):
    before = store(running=router.running())
    upload = SimpleUploadedFile("<b>gold.xml", router.SYSTEM.encode())
    assert client.post(PAGE, {"setting": "baseline", "file": upload}).status_code == 302
    work()
    page = text_of(client.get("/devices/edge/"))
    assert "a baseline, the file <b>gold.xml. It is compared with <running> and never merged" in page
    assert "Differ from baseline 1" in page
    assert "Baseline, 1 differs" in text_of(client.get("/devices/"))
    assert client.get(API).json()["overrides"] == UNKNOWN
    assert mtu_row(client, path="/router:ports/port[name='lo0']/kind")["values"] == {"system": "loopback"}
    assert list(Snapshot.objects.values_list("system_source", "taken_at")) == [
        ("baseline", before.taken_at),
        ("none", before.taken_at),
    ]
    assert keep(running=router.running()) is None
    assert store(running=router.running(1514)).system_source == "baseline"


def test_another_devices_snapshot_is_a_baseline_that_stays_as_it_was(client):
    store(running=router.running())
    store("gold", running=router.running(1400))
    assert put(client, setting="baseline", device="gold").json()["baseline"]["chosen_by"] == "operator"
    store("gold", running=router.running(1300))
    put(client, setting="auto")
    assert mtu_row(client)["values"]["system"] == "1400"


def test_a_snapshot_keeps_its_source_when_it_is_computed_again(client):
    first = store(system=router.SYSTEM, running=router.running())
    assert client.get(API).json()["overrides"] == {"count": 1, "certainty": "exact"}
    put(client, setting="origin")
    put(client, setting="origin")
    assert "which this snapshot lacks" in text_of(client.get("/devices/edge/"))
    compute(first)
    assert list(Snapshot.objects.values_list("system_source", flat=True)) == ["none", "datastore"]


@pytest.mark.parametrize(
    ("choice", "field"),
    [
        ({"setting": "guess"}, "setting"),
        ({"setting": "baseline"}, "file"),
        ({"setting": "origin", "device": "edge"}, "setting"),
        ({"setting": "baseline", "device": "nobody"}, "device"),
        ({"setting": "baseline", "device": "edge", "snapshot": 10**9}, "snapshot"),
        ({"setting": "baseline", "device": "edge", "datastore": "system"}, "datastore"),
    ],
)
def test_a_bad_choice_names_its_field_and_changes_nothing(client, choice, field):
    store(running=router.running())
    response = put(client, **choice)
    assert (response.status_code, list(response.json())) == (400, [field])
    assert (Device.objects.get().system_setting, Snapshot.objects.count()) == ("auto", 1)


def test_a_broken_baseline_is_refused_with_its_name(client):
    store(running=router.running())
    response = client.post(PAGE, {"setting": "baseline", "file": SimpleUploadedFile("cut.xml", b"<ports><port>")})
    assert "cut.xml line 1" in text_of(response)
    assert Device.objects.get().baseline is None


def test_a_viewer_reads_the_source_and_cannot_set_it(client, viewer):
    Device.objects.create(name="edge", protocol="file")
    client.force_login(viewer)
    assert client.get(f"{API}system-source/").json()["setting"] == "auto"
    assert put(client, setting="none").status_code == client.post(PAGE, {"setting": "none"}).status_code == 403


def demo(name):
    with Simulator() as simulator:
        device = install(next(story for story in stories() if story.name == name), simulator)
        Device.objects.update(poll_state=Device.PollState.QUEUED)
        compute(polling.poll(device.pk))
    return list(device.snapshots.all())


def test_the_demos_branch_shows_overrides_as_last_seen_and_no_system_change(db):
    latest, *earlier = demo("branch-1")
    hidden = {
        row.system for _, row in latest.view().walk(limit=5000)[0] if row.relation == "override" and row.last_seen
    }
    assert hidden == {"ntp.example.net", "1500"}
    for snapshot in (latest, *earlier):
        assert snapshot.system_source == "origin"
        assert snapshot.finding_counts.keys().isdisjoint(("warning", "error"))


def test_the_demos_lab_router_is_compared_with_a_baseline(db):
    latest = demo("lab-1")[0]
    assert (latest.system_source, latest.counts["override"]) == ("baseline", 1)
    assert latest.counts["system"] > 0
    assert "error" not in latest.finding_counts
