"""A real `dsx serve` that remembers what it has acknowledged, so that each fault can be held against that."""

import os
import signal
import sqlite3
import threading
from contextlib import closing, contextmanager, suppress
from itertools import count

from celery import Celery

from devices.simulator.device import SimulatedDevice
from explorer import broker
from tests import router
from tests.devices.samples import MODULE, MTU, shelf
from tests.devices.scripted_server import PASSWORD, ScriptedServer, data
from tests.processes import child, descendants
from tests.stack import Stack, wait_for
from yang.moduleset import Source

SETTINGS = {"DSX_LEASE_SECONDS": "4", "DSX_LIBYANG_SECONDS": "1", "DSX_MAX_BYTES": "8M", "DSX_POLL_WORKERS": "3"}
PATIENCE = 180
PARTS = {"poll": "--hostname=poll@", "compute": "--hostname=compute@", "web": "gunicorn", "broker": "-server"}


def eventually(condition):
    return wait_for(condition, PATIENCE)


def ports(number, mtu, note=""):
    entries = (f"<port><name>eth{n}</name><mtu>{mtu}</mtu><note>{note}</note></port>" for n in range(number))
    return f'<ports xmlns="urn:example:router">{"".join(entries)}</ports>'


def signal_all(pids, number):
    for pid in pids:
        with suppress(ProcessLookupError):
            os.kill(pid, number)


class HeldDevice(ScriptedServer):
    """Keeps each poll waiting for <running> until `answer` is set."""

    def __init__(self):
        super().__init__()
        self.reached, self.answer = threading.Event(), threading.Event()
        self.script["get-config"] = self._running

    def __exit__(self, *details):
        self.answer.set()
        super().__exit__(*details)

    def _running(self):
        self.reached.set()
        self.answer.wait(PATIENCE)
        return data(shelf())


class Service(Stack):
    """It holds a device `witness`, which only the schedule polls, and a device `reviewed`, with findings to decide."""

    def __init__(self, folder, **environment):
        super().__init__(folder, **SETTINGS, **environment)
        self._numbers = count(2000)
        self._snapshots, self._decisions = {}, []  # as acknowledged: ids by device, and ids

    def furnish(self, simulator):
        self.witness = SimulatedDevice("witness", [Source.parse(MODULE)], system=shelf(), running=shelf(9000))
        self.add("witness", **simulator.add(self.witness)._asdict() | {"private_key": ""}, interval=2)
        self.add("reviewed", protocol="file")
        self.upload("reviewed", system=ports(40, 1500), running=ports(40, 9000))
        self._snapshots["witness"] = [self.settled("witness")["latest_snapshot"]]
        self.settled("reviewed")
        eventually(lambda: self.get("devices/witness/")["listening"] == "listening")  # the last part has started

    @contextmanager
    def surviving(self):
        """Around a fault. Afterwards polling goes on unasked, nothing is lost or doubled, and the record is intact."""
        self._decide()
        head = self.get("log/")["results"][0]["hash"]
        yield
        self._expect_a_poll()
        for name, acknowledged in self._snapshots.items():
            self.settled(name)
            assert self.snapshots(name) == acknowledged, name
        assert sorted(decision["id"] for decision in self.get("decisions/")["results"]) == self._decisions
        accepted = self.get("findings/?device=reviewed&state=accepted")["results"]
        assert sorted(finding["decision"]["id"] for finding in accepted) == self._decisions
        verdict = self.dsx("verify", "--head", head)
        assert verdict.returncode == 0 and "Intact" in verdict.stdout, verdict.stdout + verdict.stderr

    def get(self, path):
        return self.api.get(f"/api/v1/{path}").raise_for_status().json()

    def add(self, name, **fields):
        self.api.post("/api/v1/devices/", json={"name": name, "protocol": "netconf"} | fields).raise_for_status()

    def add_scripted(self, name, server, **fields):
        """Without a listener, so that each login is a poll."""
        self.add(name, host=server.host, port=server.port, username="reader", password=PASSWORD, listen=False, **fields)

    def edit(self, name, **fields):
        self.api.patch(f"/api/v1/devices/{name}/", json=fields).raise_for_status()

    def try_upload(self, name, **datastores):
        files = {datastore: (f"{datastore}.xml", text.encode()) for datastore, text in datastores.items()}
        files["yang"] = ("router.yang", router.MODULE.encode())
        return self.api.post(f"/api/v1/devices/{name}/snapshots/", files=files)

    def upload(self, name, **datastores):
        answer = self.try_upload(name, **datastores)
        assert answer.status_code == 201, answer.text
        self._snapshots.setdefault(name, []).append(snapshot_id := answer.json()["id"])
        return snapshot_id

    def snapshots(self, name):
        """Their ids, oldest first. Each must have its view."""
        listed = self.get(f"devices/{name}/snapshots/")["results"]
        assert [snapshot["view_error"] for snapshot in listed if snapshot["view_state"] != "ready"] == []
        return [snapshot["id"] for snapshot in reversed(listed)]

    def settled(self, name):
        """The device, once it has a view, no error, and no work under way."""

        def at_rest():
            device = self.get(f"devices/{name}/")
            return device["latest_snapshot"] and (device["poll_state"], device["last_error"]) == ("idle", "") and device

        return eventually(at_rest)

    def part(self, name):
        """The ids of a part's processes, the parent first."""
        parent = eventually(lambda: child(self, PARTS[name]))
        return [parent, *descendants(parent)]

    def send(self, task, *arguments, queue, times):
        with Celery(broker=broker.url(self.home), set_as_current=False) as app:
            for _ in range(times):
                app.send_task(f"devices.tasks.{task}", arguments, queue=queue, ignore_result=True)

    def query(self, sql, *parameters):
        with closing(sqlite3.connect(self.home / "dsx.sqlite3", timeout=PATIENCE)) as database:
            return database.execute(sql, parameters).fetchone()

    @contextmanager
    def caught(self, start, progress):
        """Holds work in its middle, by holding SQLite's write lock. Yields the name of the device that it is for.

        `start` begins the work for a name. `progress` is a query on that name, which gives nothing before the work,
        0 during it and 1 after it. Work that is over before the lock is won is begun again under another name.
        """
        with closing(sqlite3.connect(self.home / "dsx.sqlite3", timeout=0, isolation_level=None)) as database:

            def state():
                return database.execute(progress, [name]).fetchone()

            def locked_once_begun():
                with suppress(sqlite3.OperationalError):
                    return state() and database.execute("BEGIN IMMEDIATE")

            for _ in range(10):
                start(name := f"caught-{next(self._numbers)}")
                wait_for(locked_once_begun, PATIENCE, longest_pause=0.02)
                if state() == (0,):
                    yield name
                    return
                database.rollback()
        raise AssertionError("the work was never caught in its middle")

    @contextmanager
    def lasting_polls(self):
        """No poll loses its lease, as on a busy machine one of four seconds may. It would rightly be repeated."""
        self.query("""
            CREATE TRIGGER lasting AFTER UPDATE ON devices_device WHEN NEW.poll_state = 'polling'
            BEGIN UPDATE devices_device SET lease_until = datetime('now', '+1 hour') WHERE id = NEW.id; END
        """)
        try:
            yield
        finally:
            self.query("DROP TRIGGER lasting")

    def kill(self):
        """Every process at once, as in a power cut that spares the disk's cache."""
        signal_all([self.process.pid, *descendants(self.process.pid)], signal.SIGKILL)
        self.__exit__()

    def _decide(self):
        finding = eventually(lambda: self.get("findings/?device=reviewed&state=open&kind=override")["results"])[0]
        seen = [{"id": finding["id"], "version": finding["version"]}]
        answer = self.api.post("/api/v1/decisions/", json={"findings": seen, "verdict": "accepted", "reason": "Jumbo"})
        self._decisions += [decision["id"] for decision in answer.raise_for_status().json()["results"]]

    def _expect_a_poll(self):
        self.witness.load(running=shelf(mtu := next(self._numbers)))
        before = self._snapshots["witness"][-1]
        eventually(lambda: self.get("devices/witness/")["latest_snapshot"] != before)
        [row] = self.get("devices/witness/rows/?relation=override")["results"]
        assert (row["path"], row["values"]["running"]) == (MTU, str(mtu))
        self._snapshots["witness"].append(self.get("devices/witness/")["latest_snapshot"])
