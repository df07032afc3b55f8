from devices.capture import KnownModules, Target
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests.devices.scripted_server import poll
from yang.moduleset import Source

BOX = Source.parse('module box { namespace "urn:box"; prefix b; revision 2024-01-01; leaf size { type uint8; } }')


def size(value):
    return f'<size xmlns="urn:box">{value}</size>'


def target(endpoint):
    return Target(endpoint.host, endpoint.port, endpoint.username, endpoint.password)


def test_a_device_with_the_drafts_gives_all_four_datastores_and_its_modules():
    with Simulator() as simulator:
        device = target(simulator.add(SimulatedDevice("edge", [BOX], system=size(1), running=size(2))))
        first = poll(device)
        second = poll(device, KnownModules(first.listing, first.module_set))
    assert set(first.replies) == {"system", "running", "intended", "operational"}
    assert b">1<" in first.replies["system"]
    assert b"origin" in first.replies["operational"]
    assert (first.with_defaults, first.advertises_immutability, first.warnings) == ("explicit", True, [])
    assert BOX in first.module_set.sources
    assert second.module_set is first.module_set


def test_a_device_without_system_gives_the_rest():
    with Simulator() as simulator:
        capture = poll(target(simulator.add(SimulatedDevice("old", [BOX], running=size(2)))))
    assert "system" not in capture.replies
    assert b">2<" in capture.replies["running"]
