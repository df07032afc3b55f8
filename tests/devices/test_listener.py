"""The listener against the simulator. No broker is running, so the tests do the polls that it asks for."""

import asyncio
import threading
from contextlib import contextmanager
from datetime import timedelta

import asyncssh
import pytest
from django.utils import timezone
from ncclient import manager
from ncclient.operations import RPCError
from ncclient.xml_ import to_ele

from devices import authors, listener, listening, notifications, polling, snapshots
from devices.capture import PollError, Target
from devices.models import CredentialProfile, Device, JumpHost
from devices.restconf import listen as restconf
from devices.restconf import tls
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests.devices.scripted_server import PASSWORD, ScriptedServer
from tests.stack import wait_for
from yang.moduleset import Source

BOX = Source.parse('module box { namespace "urn:box"; prefix b; revision 2024-01-01; leaf size { type uint8; } }')
BOTH = "on-change (running, system) and netconf-config-change"


def size(value):
    return f'<size xmlns="urn:box">{value}</size>'


def box(**options):
    return SimulatedDevice("box", [BOX], **{"system": size(1), "running": size(2), **options})


def client(endpoint):
    login = {"username": endpoint.username, "password": endpoint.password}
    local = {"hostkey_verify": False, "allow_agent": False, "look_for_keys": False}
    return manager.connect(host=endpoint.host, port=endpoint.port, **login, **local)


def edit(session, value):
    config = f'<config xmlns="urn:ietf:params:xml:ns:netconf:base:1.0">{size(value)}</config>'
    session.edit_config(config, target="running")


@pytest.fixture
def simulator():
    with Simulator() as running:
        yield running


@pytest.fixture
def polled(transactional_db, simulator):
    def add(simulated, protocol="netconf"):
        endpoint = simulator.add_restconf(simulated) if protocol == "restconf" else simulator.add(simulated)
        device = Device.objects.create(name="box", protocol=protocol, **endpoint._asdict())
        assert poll(device)
        device.refresh_from_db()
        return device

    return add


def poll(device):
    polling.queue_due_polls()
    Device.objects.update(poll_state="queued")
    return polling.poll(device.pk)


def asked_for_poll(device):
    wait_for(lambda: Device.objects.get().poll_requested)
    return poll(device)


def reaches(state):
    return wait_for(lambda: (device := Device.with_archived.get()).listen_state == state and device)


@pytest.fixture
def listen(monkeypatch):
    for name in ("TURN", "GATHER", "POLL_SPACING", "FIRST_RETRY"):
        monkeypatch.setattr(listener, name, 0.05)

    @contextmanager
    def running():
        loop, stop = asyncio.new_event_loop(), asyncio.Event()
        thread = threading.Thread(target=loop.run_until_complete, args=[listener.Listener().run(stop)])
        thread.start()
        try:
            yield
        finally:
            loop.call_soon_threadsafe(stop.set)
            thread.join()
            loop.close()

    return running


@pytest.mark.parametrize("protocol", ["netconf", "restconf"])
@pytest.mark.parametrize(("support", "mechanism"), [("drafts", BOTH), ("nmda", "netconf-config-change")])
def test_an_edit_is_polled_and_its_author_recorded(polled, listen, protocol, support, mechanism):
    device = polled(simulated := box(support=support), protocol)
    with listen():
        assert reaches("listening").listening_detail == mechanism
        assert asked_for_poll(device) is None
        simulated.configure(size(3), "ada")
        assert asked_for_poll(device)
        wait_for(lambda: device.snapshots.first().changed_by == "ada" or poll(device))
    assert Device.objects.get().listening == "waiting"


def test_a_change_of_system_is_heard_and_a_dropped_connection_is_made_again(polled, listen, simulator):
    device = polled(simulated := box())
    with listen():
        reaches("listening")
        asked_for_poll(device)
        simulated.load(system=size(7))
        assert asked_for_poll(device).changed_by == ""
        for connection in list(simulator.connections):
            simulator._loop.call_soon_threadsafe(connection.abort)
        assert asked_for_poll(device) is None
        reaches("listening")
        device.archive()
        reaches("")
        wait_for(lambda: not simulator.connections)


@pytest.mark.parametrize(
    ("field", "words"), [("password", "refused the login"), ("host_key", "host key changed"), ("port", "credentials")]
)
def test_a_listener_that_may_not_log_in_waits_for_an_edit(polled, listen, simulator, field, words):
    device = polled(box())
    right = {name: getattr(device, name) for name in ("port", "host_key", "password")}
    other_key = asyncssh.generate_private_key("ssh-ed25519").export_public_key().decode()
    wrong = {"password": "wrong", "host_key": other_key, "port": simulator.add(box()).port}
    setattr(device, field, wrong[field])
    device.private_key = "" if field == "password" else device.private_key
    if field == "port":
        Device.objects.update(port=wrong["port"])
    else:
        device.save()
    with listen():
        assert words in reaches("refused").listening_detail
        setattr(device, field, right[field])
        device.save()
        Device.objects.update(port=right["port"])
        reaches("listening")


def test_a_snapshot_of_a_burst_names_each_author_once(polled, listen):
    device = polled(simulated := box())
    with listen():
        reaches("listening")
        asked_for_poll(device)
        for value, user in enumerate(("ada", "bob") * 3):
            simulated.configure(size(10 + value), user)
        wait_for(lambda: authors.notices(device, timezone.now()).filter(user="bob"))
    assert poll(device).changed_by == "ada, bob"


def test_a_notification_that_trails_the_poll_is_credited_to_its_snapshot(polled):
    device = polled(box())
    listening.announce(device.pk, [("ada", device.snapshots.get().taken_at)])
    assert poll(device) is None
    assert (device.snapshots.get().changed_by, list(authors.notices(device, timezone.now()))) == ("ada", [])


def test_a_device_has_one_listener_until_its_lease_runs_out(polled):
    device = polled(box())
    assert (list(listening.claim("a")), list(listening.claim("b"))) == ([device.pk], [])
    Device.objects.update(listen_until=timezone.now() - timedelta(seconds=1))
    assert (list(listening.claim("b")), list(listening.claim("a"))) == ([device.pk], [])
    Device.objects.update(listen=False)
    assert (listening.claim("b"), Device.objects.get().listening) == ({}, "off")


def test_a_pinned_certificate_is_checked_on_an_event_loop_too(simulator):
    endpoint = simulator.add_restconf(box())
    context = tls.context_for(Target(endpoint.host, endpoint.port, "", pinned_certificate="00:11"))

    async def fetch():
        async with restconf.httpx.AsyncClient(verify=context, trust_env=False) as http:
            await http.get(f"https://{endpoint.host}:{endpoint.port}/")

    with pytest.raises(PollError, match="not the pinned one"):
        asyncio.run(fetch())


def test_json_events_are_read_however_they_are_split():
    stream = (
        b': hello\r\n\r\ndata: {"ietf-restconf:notification": {"eventTime": "now",\r\n'
        b'data: "ietf-netconf-notifications:netconf-config-change": {"changed-by": {"username": "ada"}}}}\r\n\r\n'
    )

    async def single_bytes():
        for byte in stream:
            yield bytes([byte])

    async def read():
        return [notifications.read_change(event) async for event in restconf.events(single_bytes())]

    assert asyncio.run(read()) == [notifications.Change("ada")]


def test_a_junos_commit_is_credited_to_its_user_once(db):
    running = (
        b'<configuration xmlns="urn:j" xmlns:junos="http://xml.juniper.net/junos/23.4R1/junos" '
        b'junos:commit-seconds="1" junos:commit-user="ada"><version>1</version></configuration>'
    )
    device, credited = Device(name="mx", protocol="file"), []
    for value in 1, 2:
        files = {"running": ("running.xml", running), "system": ("system.xml", size(value).encode())}
        credited.append(snapshots.record(device, snapshots.capture_files(files, [BOX])).changed_by)
    assert credited == ["ada", ""]


def test_ncclient_is_told_who_edited_and_cannot_mix_the_two_kinds_of_subscription(simulator):
    with client(simulator.add(box())) as session:
        session.create_subscription()
        edit(session, 4)
        event = session.take_notification(timeout=60).notification_ele
        assert event.findtext("{*}netconf-config-change/{*}changed-by/{*}username") == "explorer"
        with pytest.raises(RPCError, match="create-subscription"):
            session.dispatch(to_ele(notifications.establish_xml("running")))


def test_ncclient_gets_the_system_datastore_and_then_its_changes(simulator):
    with client(simulator.add(simulated := box())) as session:
        session.dispatch(to_ele(notifications.establish_xml("system").replace("false", "true")))
        assert session.take_notification(timeout=60).notification_ele.findtext("{*}push-update//{*}size") == "1"
        simulated.load(system=size(5))
        patch = session.take_notification(timeout=60).notification_ele.find(".//{*}edit")
        assert [patch.findtext(f".//{{*}}{name}") for name in ("operation", "target", "size")] == [
            "replace",
            "/box:size",
            "5",
        ]


def test_the_service_takes_a_snapshot_of_an_edit_by_itself(stack, simulator):
    endpoint, url = simulator.add(box()), "/api/v1/devices/notifying/"
    stack.api.post("/api/v1/devices/", json={"name": "notifying", **endpoint._asdict()}).raise_for_status()
    wait_for(lambda: stack.api.get(url).json()["listening_detail"] == BOTH)
    with client(endpoint) as session:
        edit(session, 9)
    wait_for(lambda: stack.api.get(f"{url}snapshots/").json()["results"][0]["changed_by"] == "explorer")
    stack.api.delete(url).raise_for_status()


@pytest.mark.parametrize("protocol", ["netconf", "restconf"])
def test_changes_are_heard_through_a_jump_host(polled, listen, protocol):
    device = polled(simulated := box(), protocol)
    with ScriptedServer() as bastion:
        bastion.forwards_to.add(device.port)
        login = CredentialProfile.objects.create(name="gate", username="gate", password=PASSWORD, allowed_hosts=["*"])
        device.jump_host = JumpHost.objects.create(host=bastion.host, port=bastion.port, credential_profile=login)
        device.save()
        poll(device)
        with listen():
            reaches("listening")
            assert bastion.logins == ["gate", "gate"]
            asked_for_poll(device)
            simulated.configure(size(3), "ada")
            assert asked_for_poll(device)
