import asyncssh
import pytest
from django.core.exceptions import ValidationError

from devices.models import Device

KEY = asyncssh.generate_private_key("ssh-ed25519")
PUBLIC = KEY.export_public_key().decode().strip()
FIELDS = {"name": "edge-1.lab", "host": "127.0.0.1", "username": "audit", "password": "hunter2"}


@pytest.fixture
def device(db):
    return Device.objects.create(**FIELDS, host_key=PUBLIC)


def test_credentials_are_sealed_and_the_port_has_a_default(device):
    assert "hunter2" not in repr(Device.objects.values().get())
    assert (Device.objects.get().password, device.port) == ("hunter2", 830)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("name", "a/b", "letters, digits"),
        ("name", "..", "letters, digits"),
        ("name", "a\n", "letters, digits"),
        ("host", "ssh://edge:830", "without a scheme"),
        ("host", "", "host name"),
        ("port", 65536, "65535"),
        ("password", "", "password or a private key"),
        ("private_key", "nonsense", "cannot be read"),
        ("private_key", PUBLIC, "public key"),
        ("private_key", KEY.export_private_key("pkcs8-pem", "phrase").decode(), "passphrase"),
        ("host_key", "nonsense", "OpenSSH"),
    ],
    ids=range(11),
)
def test_bad_settings_are_refused_with_their_cause(db, field, value, cause):
    with pytest.raises(ValidationError) as refusal:
        Device(**FIELDS | {field: value}).full_clean()
    assert cause in refusal.value.message_dict[field][0]


def test_an_edit_leaves_alone_what_a_worker_wrote_meanwhile(device):
    Device.objects.update(last_error="No answer.")
    device.description = "Rack 4"
    device.save()
    assert Device.objects.values_list("description", "last_error").get() == ("Rack 4", "No answer.")


@pytest.mark.parametrize("change", [{"host": "::1"}, {"port": 831}])
def test_a_new_address_gets_neither_the_pin_nor_the_old_credentials(device, change):
    vars(device).update(change)
    device.save()
    device = Device.objects.get()
    assert device.needs_credentials and device.host_key == ""
    device.private_key = KEY.export_private_key().decode()
    device.save()
    device = Device.objects.get()
    assert not device.needs_credentials and device.password == ""


def test_an_archived_device_frees_its_name_and_forgets_its_credentials(device):
    with pytest.raises(ValidationError, match="already exists"):
        Device(**FIELDS).full_clean()
    device.archive()
    successor = Device.objects.create(**FIELDS)
    assert list(Device.objects.all()) == [successor]
    assert Device.with_archived.get(pk=device.pk).password == ""
