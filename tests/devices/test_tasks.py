"""Polling through the real broker and workers."""

from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests.devices.samples import MODULE, MTU, shelf
from tests.stack import wait_for
from yang.moduleset import Source

URL = "/api/v1/devices/polled.lab/"


def test_a_device_added_through_the_api_gets_a_snapshot_for_each_change(stack):
    def snapshots_after_poll():
        wait_for(lambda: stack.api.get(URL).json()["poll_state"] == "idle")
        assert stack.api.get(URL).json()["last_error"] == ""
        return len(stack.api.get(f"{URL}snapshots/").json()["results"])

    simulated = SimulatedDevice("polled", [Source.parse(MODULE)], system=shelf(1500), running=shelf(9000))
    with Simulator() as simulator:
        endpoint = simulator.add(simulated)
        fields = endpoint._asdict() | {"name": "polled.lab", "protocol": "netconf", "private_key": ""}
        assert stack.api.post("/api/v1/devices/", json=fields).status_code == 201
        assert snapshots_after_poll() == 1
        assert stack.api.post(f"{URL}poll/").status_code == 202
        assert snapshots_after_poll() == 1
        simulated.load(system=shelf(1500), running=shelf(9216))
        stack.api.post(f"{URL}poll/")
        assert snapshots_after_poll() == 2

    [row] = stack.api.get(f"{URL}rows/?relation=override").json()["results"]
    assert (row["path"], row["values"]["intended"]) == (MTU, "9216")
    assert not any(endpoint.password.encode() in path.read_bytes() for path in stack.home.glob("dsx.sqlite3*"))
    assert stack.api.delete(URL).status_code == 204
