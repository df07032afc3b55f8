"""Adding a RESTCONF device through the form and the API, and polling it."""

import ssl

import pytest

from devices import computing, polling
from devices.models import Device
from devices.restconf.tls import fingerprint
from devices.simulator.device import SimulatedDevice
from devices.simulator.server import Simulator
from tests import router
from yang.moduleset import Source

DEVICES = "/api/v1/devices/"
FIELDS = {"name": "edge", "protocol": "restconf", "host": "127.0.0.1", "username": "u", "password": "p"}


@pytest.fixture(autouse=True)
def logged_in(client, operator):
    client.force_login(operator)


def poll():
    Device.objects.update(poll_state=Device.PollState.QUEUED)
    return polling.poll(Device.objects.get().pk)


def test_an_unknown_certificate_is_pinned_from_the_error_and_an_unchanged_poll_stores_nothing(client):
    device = SimulatedDevice("edge", [Source.parse(router.MODULE)], router.SYSTEM, router.running())
    with Simulator() as simulator:
        form = FIELDS | simulator.add_restconf(device)._asdict() | {"ca_certificate": "", "interval": 900}
        assert client.post("/add/", form).status_code == 302
        assert poll() is None
        shown = Device.objects.get().last_error.partition("fingerprint is ")[2].partition(".")[0]
        assert (
            client.post("/devices/edge/edit/", form | {"password": "", "pinned_certificate": shown}).status_code == 302
        )

        computing.compute(first := poll())
        assert first.view().find(router.MTU).relation == "override"
        assert (poll(), Device.objects.get().last_error) == (None, "")
        device.load(running=router.running(mtu=4000))
        assert poll() is not None


def test_a_pin_is_given_in_pem_or_as_a_fingerprint_in_any_spelling(client):
    certificate = Simulator().authority.server_certificate
    pin = fingerprint(ssl.PEM_cert_to_DER_cert(certificate))
    for number, text in enumerate((certificate, f"sha256 Fingerprint={pin}", pin.replace(":", "").lower())):
        added = client.post(DEVICES, FIELDS | {"name": f"d{number}", "pinned_certificate": text}, "application/json")
        assert (added.json()["pinned_certificate"], added.json()["port"]) == (pin, 443)


def test_a_key_pasted_with_a_ca_is_not_kept(client):
    simulator = Simulator()
    pasted = simulator.client_key.export_private_key().decode() + simulator.authority.certificate
    added = client.post(DEVICES, FIELDS | {"ca_certificate": pasted}, "application/json")
    assert added.json()["ca_certificate"] == simulator.authority.certificate


@pytest.mark.parametrize(
    ("field", "value"),
    [
        ("ca_certificate", "-----BEGIN CERTIFICATE-----"),
        ("pinned_certificate", "AB:CD"),
        ("root_path", "//host/restconf"),
        ("root_path", "/restconf?x"),
        ("username", "a:b"),
        ("password", ""),
    ],
)
def test_a_bad_setting_is_named(client, field, value):
    refused = client.post(DEVICES, FIELDS | {field: value}, "application/json")
    assert (refused.status_code, list(refused.json())) == (400, [field])


def test_fields_that_the_form_hides_cannot_make_it_fail(client):
    form = FIELDS | {"protocol": "netconf", "interval": 900, "root_path": "junk", "ca_certificate": "junk"}
    assert client.post("/add/", form).status_code == 302
    assert Device.objects.values_list("root_path", "ca_certificate").get() == ("", "")
