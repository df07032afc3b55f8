"""Real faults in a real service. `surviving` makes the checks that all of them share."""

import io
import os
import resource
import secrets
import shutil
import signal
import subprocess
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle, islice

import httpx
import pytest

from devices import storage_faults
from devices.simulator.device import SimulatedDevice
from tests import router
from tests.devices.samples import shelf
from tests.devices.scripted_server import FLOOD, SILENCE, TORRENT, ScriptedServer, data
from tests.faults.service import PATIENCE, HeldDevice, eventually, ports, signal_all
from tests.processes import descendants, mapped_files
from tests.stack import DSX
from yang.moduleset import Source

SNAPSHOTS = "devices_snapshot s JOIN devices_device d ON d.id = s.device_id WHERE d.name = ?"
COMPUTING = f"SELECT view_root != '' FROM {SNAPSHOTS} AND (s.lease_until IS NOT NULL OR view_root != '')"
SLOW_TO_COMPUTE = ports(3000, 9000)


def computing(service):
    def upload(name):
        service.add(name, protocol="file")
        service.upload(name, running=SLOW_TO_COMPUTE)

    return service.caught(upload, COMPUTING)


@contextmanager
def beside(service, *arguments, **environment):
    """Runs a command next to the service."""
    options = {"env": service.env | environment, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen([*DSX, *map(str, arguments)], **options) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def limited(pids, kind, value):
    """Lowers a resource limit of the processes that `pids()` names, and so of those that they start."""
    before = resource.getrlimit(kind)

    def apply(soft):
        for pid in (*pids(), *pids()):  # the second list has any that was forked in between
            with suppress(ProcessLookupError):
                resource.prlimit(pid, kind, (soft, before[1]))

    apply(value)
    try:
        yield
    finally:
        apply(before[0])


def test_a_worker_killed_in_mid_poll(service):
    with service.surviving(), HeldDevice() as device:
        service.add_scripted("mid-poll", device)
        assert device.reached.wait(PATIENCE)
        signal_all(service.part("poll"), signal.SIGKILL)
        device.answer.set()
        assert service.settled("mid-poll")["failures"] == 0
        assert len(device.logins) > 1 and len(service.snapshots("mid-poll")) == 1


def test_a_worker_killed_in_mid_compute(service):
    with service.surviving():
        with computing(service) as name:
            signal_all(service.part("compute")[1:], signal.SIGKILL)  # as the kernel does when memory runs out
        assert service.settled(name)["counts"]["nodes"] == 12_001
        assert service.query(f"SELECT attempts > 1 FROM {SNAPSHOTS}", name) == (1,)


def test_the_whole_service_killed_while_it_imports_a_history(service):
    days, jobs = [f"2024-03-{day:02}" for day in range(1, 9)], {}

    def upload(name):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            archive.writestr("router.yang", router.MODULE)
            for number, day in enumerate(days):
                archive.writestr(f"{name}/{day}.xml", ports(200, 9000 + number))
        answer = service.api.post("/api/v1/import-history/", files={"file": ("dumps.zip", content.getvalue())})
        jobs[name] = answer.raise_for_status().json()["id"]

    progress = f"SELECT count(*) = {len(days)} FROM {SNAPSHOTS} GROUP BY d.id HAVING count(*) > 1"
    with service.surviving():
        with service.caught(upload, progress) as name:
            shown = service.query(f"SELECT min(s.id) FROM {SNAPSHOTS}", name)
            service.kill()
        service.__enter__()
        eventually(lambda: service.get(f"jobs/{jobs[name]}/")["finished_at"])
        assert service.get(f"jobs/{jobs[name]}/")["state"] == "done"
        service.settled(name)
        listed = service.get(f"devices/{name}/snapshots/")["results"]
        assert [snapshot["taken_at"][:10] for snapshot in listed] == days[::-1]
        assert (service.snapshots(name)[0],) == shown


def test_the_import_command_killed_is_finished_by_the_service(service, tmp_path):
    (tmp_path / "router.yang").write_text(router.MODULE)
    (tmp_path / "running.xml").write_text(SLOW_TO_COMPUTE)
    inputs, commands = ("--yang", tmp_path, "--running", tmp_path / "running.xml"), {}
    with service.surviving(), ExitStack() as running:

        def start(name):
            commands[name] = running.enter_context(beside(service, "import", name, *inputs))

        with service.caught(start, COMPUTING) as name:
            commands[name].kill()
        service.settled(name)
        assert "Nothing stored" in service.dsx("import", name, *inputs).stdout
        assert len(service.snapshots(name)) == 1


def test_the_broker_restarted_without_its_messages(service):
    with service.surviving(), ScriptedServer() as device:
        service.add("unsent", protocol="file")
        service.process.send_signal(signal.SIGSTOP)  # or it would start the broker again at once
        try:
            signal_all(service.part("broker"), signal.SIGKILL)
            eventually(lambda: service.api.get("/healthz").json() == {"database": "ok", "broker": "down"})
            shutil.rmtree(service.home / "broker" / "appendonlydir")
            service.upload("unsent", running=ports(1, 9000))
            service.add_scripted("unasked", device, enabled=False)
            assert service.api.post("/api/v1/devices/unasked/poll/").status_code == 202
        finally:
            service.process.send_signal(signal.SIGCONT)
        service.settled("unasked")
        assert service.api.get("/healthz").status_code == 200


def test_tasks_delivered_twice(service):
    def tries():
        return len(device.logins), service.query(f"SELECT attempts FROM {SNAPSHOTS}", name)

    with HeldDevice() as device:
        with service.surviving():
            service.add_scripted("twice", device)
            assert device.reached.wait(PATIENCE)
            [device_id] = service.query("SELECT id FROM devices_device WHERE name = 'twice'")
            service.send("poll_device", device_id, queue="poll", times=2)
            device.answer.set()
            service.settled("twice")
            with computing(service) as name:
                [snapshot_id] = service.query(f"SELECT s.id FROM {SNAPSHOTS}", name)
                service.send("compute_view", snapshot_id, queue="compute", times=2)
            service.settled(name)
            before = tries()  # not always one each: on a slow machine, the held lock outlasts a lease
            service.send("poll_device", device_id, queue="poll", times=2)  # and late
            service.send("compute_view", snapshot_id, queue="compute", times=2)
        assert tries() == before and len(service.snapshots("twice")) == 1


def test_two_schedulers(service):
    names = [f"scheduled-{number}" for number in range(5)]
    with ScriptedServer() as device, beside(service, "run", "scheduler", DSX_LOG_LEVEL="info") as second:
        with service.surviving(), service.lasting_polls():
            for name in names:
                service.add_scripted(name, device, enabled=False)
            assert any("Sending due task" in line for line in second.stdout)
            for name in names:
                service.edit(name, enabled=True)
            service.send("queue_due", queue="default", times=6)  # as when their clocks strike together
            for name in names:
                service.settled(name)
        assert second.poll() is None
        assert len(device.logins) == len(names) and all(len(service.snapshots(name)) == 1 for name in names)


def test_a_disk_that_takes_no_more_writes(service):
    def python_processes():  # the broker would die of the signal that goes with this limit, which no disk sends
        return [pid for pid, command in descendants(service.process.pid).items() if "python" in command.split("\0")[0]]

    with service.surviving(), HeldDevice() as device:
        service.add("refused", protocol="file")
        service.add_scripted("unstored", device)
        assert device.reached.wait(PATIENCE)
        with limited(python_processes, resource.RLIMIT_FSIZE, 0):
            device.answer.set()
            answer = service.try_upload("refused", running=ports(1, 9000))
            assert (answer.status_code, answer.json()) == (503, {"detail": storage_faults.UNWRITABLE})
            assert service.get("devices/refused/")["latest_snapshot"] is None  # reading goes on
            # And not by luck: it takes a connection that stays open, whatever the workers do with theirs.
            assert f"{service.home}/dsx.sqlite3-shm" in mapped_files(service.process.pid)
        service.upload("refused", running=ports(1, 9000))
        assert service.settled("unstored")["failures"] == 0 and len(service.snapshots("unstored")) == 1


def test_a_full_disk_stops_the_import_command_with_a_message(service, tmp_path):
    (tmp_path / "running.xml").write_text(shelf(more=f"<banner>{secrets.token_hex(2**20)}</banner>"))
    full = f"sqlite:///{service.home}/dsx.sqlite3?init_command=PRAGMA+max_page_count%3D1"  # no page more than now
    arguments = ("import", "no-room", "--running", tmp_path / "running.xml")
    with service.surviving(), beside(service, *arguments, DATABASE_URL=full) as command:
        said, _ = command.communicate(timeout=PATIENCE)
        assert (command.returncode, said) == (2, f"dsx: {storage_faults.FULL} (database or disk is full)\n")
        assert service.api.get("/api/v1/devices/no-room/").status_code == 404


@pytest.mark.parametrize(
    ("name", "levels", "step", "said"),
    [
        ("hangs", 40, "container a {{ uses g{0}; }} container b {{ uses g{0}; }}", "did not finish"),
        ("crashes", 9000, "uses g{0};", "crashed"),
    ],
    ids=["hangs", "crashes"],
)
def test_libyang(service, name, levels, step, said):
    groupings = "".join(f"grouping g{n} {{ {step.format(n + 1)} }}\n" for n in range(levels))
    body = f"{groupings} grouping g{levels}; container top {{ uses g0; }}"
    # With a small stack, libyang's recursion overflows on any machine.
    small_stack = limited(lambda: service.part("poll"), resource.RLIMIT_STACK, 2**20)
    with service.surviving(), ScriptedServer() as device, small_stack:
        device.modules = {"bad": f'module bad {{ namespace "urn:bad"; prefix b; {body} }}', "router": router.MODULE}
        device.capabilities += ["urn:bad?module=bad", "urn:example:router?module=router"]
        device.script["get-config"] = data(ports(1, 9000))
        service.add_scripted(name, device)
        service.settled(name)
        [failed] = service.get(f"devices/{name}/modules/?state=failed")["results"]
        assert failed["name"] == "bad" and said in failed["cause"]
        assert {row["modelled"] for row in service.get(f"devices/{name}/rows/")["results"]} == {True}


def test_devices_that_stall_or_never_stop_sending(service):
    faults = {
        "stalls": (SILENCE, {"silence_timeout": 1}, "sent nothing for 1 seconds"),
        "drips": (FLOOD, {"poll_timeout": 3}, "stopped after 3 seconds"),
        "gushes": (TORRENT, {}, "larger than the limit"),
    }
    with service.surviving(), ExitStack() as running:
        devices = {name: running.enter_context(ScriptedServer()) for name in faults}
        for name, (fault, timeouts, _) in faults.items():
            devices[name].script["get-config"] = fault
            service.add_scripted(name, devices[name], interval=2, **timeouts)
        for name, (*_, said) in faults.items():
            eventually(lambda name=name, said=said: said in service.get(f"devices/{name}/")["last_error"])
            assert service.snapshots(name) == []
            devices[name].script["get-config"] = data(shelf())
        for name in faults:
            service.settled(name)
            service.edit(name, enabled=False)
            assert len(service.snapshots(name)) == 1


ADD_READERS = """
from django.test import Client
from explorer.accounts.tokens import store_token
from explorer.models import Token, User
for number in range(50):
    (client := Client()).force_login(user := User.objects.create(username=f"reader-{number}", role="auditor"))
    print(store_token(Token(user=user, role=user.role)), client.cookies["sessionid"].value)
"""
# Most of these write too: a user's first read of a device's <system> is logged, and so is a token's use.
READS = (
    "/devices/",
    "/api/v1/devices/witness/rows/",
    "/devices/reviewed/",
    "/api/v1/findings/?device=reviewed",
    "/restconf/witness/ds/ietf-system-datastore:system",
    "/api/v1/search/?q=9000&limit=20",
    "/api/v1/devices/swept-0/snapshots/",
)


def test_fifty_readers_during_a_sweep_get_no_error(service, simulator):
    names = [f"swept-{number}" for number in range(15)]
    swept = SimulatedDevice("swept", [Source.parse(router.MODULE)], system=ports(30, 1500), running=ports(30, 9000))
    readers = [line.split() for line in service.python(ADD_READERS).splitlines()]
    together, over = threading.Barrier(len(readers) + 1), threading.Event()

    def read(number):
        token, session = readers[number]
        answers = []
        with httpx.Client(base_url=service.url, timeout=PATIENCE, trust_env=False, verify=False) as client:
            together.wait(PATIENCE)
            for path in islice(cycle(READS), number, number + len(READS)):
                as_person = path.startswith("/devices/")
                headers = {"Cookie": f"sessionid={session}"} if as_person else {"Authorization": f"Bearer {token}"}
                answers.append((path, client.get(path, headers=headers).status_code))
                over.wait(0.2)  # spreads the reads over the sweep
        return answers

    with service.surviving(), ThreadPoolExecutor(len(readers)) as pool:
        for name in names:
            service.add(name, **simulator.add(swept)._asdict() | {"private_key": ""}, enabled=False)
        logged = os.path.getsize(service.log)
        results = pool.map(read, range(len(readers)))
        for name in names:
            assert service.api.post(f"/api/v1/devices/{name}/poll/").status_code == 202
            if name == names[0]:
                together.wait(PATIENCE)
        for name in names:
            assert service.settled(name)["counts"]["override"] == 30
        over.set()
        assert {answer for answers in results for answer in answers} == {(path, 200) for path in READS}
        assert b" ERROR " not in service.log.read_bytes()[logged:]
        sql = "SELECT count(DISTINCT username) FROM explorer_logentry WHERE action = ? AND username LIKE 'reader-%'"
        assert service.query(sql, "system.read") == (len(readers),)
