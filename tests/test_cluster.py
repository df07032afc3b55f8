"""The service as separate processes that share PostgreSQL, Redis and a key, and no folder."""

import re
import subprocess
from contextlib import ExitStack, closing, suppress

import psycopg
import pytest

from devices import keys
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from explorer.supervisor import GUARD
from tests.devices.samples import MODULE, MTU, shelf
from tests.stack import DSX, Stack, wait_for
from yang.moduleset import Source

DEVICE = "/api/v1/devices/far/"


class Cluster:
    def __init__(self, folder, exits, **shared):
        self.folder, self.exits, self.shared = folder, exits, shared
        self.running = {}

    def machine(self, name):
        folder = self.folder / name
        folder.mkdir(exist_ok=True)
        return Stack(folder, **self.shared, **dict.fromkeys(("TMPDIR", "XDG_CACHE_HOME", "XDG_DATA_HOME"), str(folder)))

    def start(self, part, *options):
        machine = self.machine(part)
        guard = self.exits.enter_context(subprocess.Popen(GUARD, stdin=subprocess.PIPE, process_group=0))
        with machine.log.open("w") as log:
            output = {"stdout": log, "stderr": subprocess.STDOUT}
            process = subprocess.Popen(
                [*DSX, "run", part, *options], env=machine.env, process_group=guard.pid, **output
            )
        self.running[process] = machine
        self.exits.callback(self._end, process)
        return machine

    def wait_for(self, condition):
        def checked():
            for process, machine in self.running.items():
                assert process.poll() is None, machine.log.read_text()
            return condition()

        return wait_for(checked, seconds=300)

    def _end(self, process):
        """Its guard then ends whatever is left."""
        process.terminate()
        with suppress(subprocess.TimeoutExpired):
            process.wait(10)


@pytest.fixture
def cluster(tmp_path, postgresql, redis_server):
    key = f"{keys.new_key()},{keys.new_key()}"
    with ExitStack() as exits:
        yield Cluster(tmp_path, exits, DATABASE_URL=postgresql.new_database(), REDIS_URL=redis_server.url, DSX_KEY=key)


def test_web_scheduler_and_two_workers_follow_a_device_with_no_shared_disk(cluster):
    # All three find the database empty, and one of them migrates it.
    web = cluster.start("web", "--port=0", "--workers=1")
    cluster.start("scheduler")
    cluster.start("poll", "--workers=1")
    web.url = cluster.wait_for(lambda: re.search(r"http://127\.0\.0\.1:\d+", web.log.read_text()))[0]
    api = cluster.exits.enter_context(closing(web.api))
    assert api.get("/healthz").json() == {"database": "ok", "broker": "ok"}

    def poll_state():
        device = api.get(DEVICE).json()
        assert device["last_error"] == ""
        return device["poll_state"]

    def view_states():
        return [snapshot["view_state"] for snapshot in api.get(f"{DEVICE}snapshots/").json()["results"]]

    def overrides():
        rows = api.get(f"{DEVICE}rows/?relation=override").json()["results"]
        return [(row["path"], row["values"]["intended"]) for row in rows]

    simulated = SimulatedDevice("far", [Source.parse(MODULE)], system=shelf(1500), running=shelf(9000))
    with Simulator() as simulator:
        fields = simulator.add(simulated)._asdict() | {"name": "far", "protocol": "netconf", "private_key": ""}
        assert api.post("/api/v1/devices/", json=fields).status_code == 201
        cluster.wait_for(lambda: poll_state() == "computing")
        assert view_states() == []  # read by one worker, and left for another
        cluster.start("compute", "--workers=1")
        cluster.wait_for(lambda: poll_state() == "idle")
        assert view_states() == ["ready"]
        assert overrides() == [(MTU, "9000")]

        # Nobody asks for this poll, so it is the scheduler's doing.
        simulated.load(system=shelf(1500), running=shelf(9216))
        with psycopg.connect(cluster.shared["DATABASE_URL"]) as database:
            database.execute("UPDATE devices_device SET next_poll_at = now()")
        cluster.wait_for(lambda: poll_state() == "idle" and view_states() == ["ready", "ready"])
    cluster.wait_for(lambda: overrides() == [(MTU, "9216")])
    findings = cluster.wait_for(lambda: api.get("/api/v1/findings/?kind=override").json()["results"])
    assert [finding["path"] for finding in findings] == [MTU]

    verified = cluster.machine("laptop").dsx("verify")
    assert verified.returncode == 0, verified.stdout + verified.stderr
    assert not [*cluster.folder.rglob("*.sqlite3"), *cluster.folder.rglob("key")]
    assert not [log for machine in cluster.running.values() if "Traceback" in (log := machine.log.read_text())]
