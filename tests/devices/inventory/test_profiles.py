import pytest
from django.core.exceptions import ValidationError

from devices.capture import PollError
from devices.models import CredentialProfile, Device, JumpHost


@pytest.fixture
def device(profile):
    return Device.objects.create(name="edge", host="192.0.2.1", credential_profile=profile)


@pytest.mark.parametrize("host", ["192.0.2.7", "2001:DB8::1", "a.net.example.com", "A.b.NET.example.com."])
def test_a_profile_goes_to_its_networks_and_domains(profile, host):
    assert profile.permits(host)


@pytest.mark.parametrize("host", ["198.51.100.1", "xnet.example.com", "a.net.example.com.example.org", "*", ""])
def test_a_profile_goes_nowhere_else(profile, host):
    assert not profile.permits(host)


def test_secrets_are_stored_encrypted(profile):
    assert b"s3cret" not in bytes(CredentialProfile.objects.get().sealed_password)


def test_allowing_more_hosts_takes_the_secret_again_but_allowing_fewer_does_not(profile):
    profile.allowed_hosts = ["192.0.2.0/25", "a.net.example.com"]
    profile.full_clean()
    profile.save()
    assert CredentialProfile.objects.get().password == "s3cret"
    profile.allowed_hosts = ["192.0.2.0/24"]
    with pytest.raises(ValidationError, match="Enter the password or key again"):
        profile.full_clean()
    profile.save()
    assert CredentialProfile.objects.get().password == ""


def test_the_hosts_are_checked_again_at_each_login(device, profile):
    profile.allowed_hosts = ["192.0.2.128/25"]
    profile.save()
    with pytest.raises(PollError, match=r"may not be sent to 192\.0\.2\.1"):
        Device.objects.get().target()


def test_a_jump_host_must_be_allowed_too(device):
    other = CredentialProfile.objects.create(name="other", username="u", password="p", allowed_hosts=["*"])
    device.jump_host = JumpHost.objects.create(name="hop", host="198.51.100.1", credential_profile=other)
    with pytest.raises(ValidationError, match=r"may not be sent to 198\.51\.100\.1"):
        device.clean()


def test_a_new_password_lets_refused_devices_try_again(device, profile):
    Device.objects.update(login_refused=True)
    profile.password = "newer"
    profile.save()
    device = Device.objects.get()
    assert (device.login_refused, device.target().password) == (False, "newer")


def test_a_profile_can_be_removed_only_once_no_device_uses_it(device, profile):
    with pytest.raises(ValidationError, match="still used by edge"):
        profile.remove()
    device.archive()
    profile.remove()
    assert not CredentialProfile.objects.exists()
