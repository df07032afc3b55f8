from datetime import timedelta

import pytest
from django.utils import timezone

from devices.computing import compute
from devices.inventory.platforms import identify
from devices.models import Device
from devices.snapshots import capture_files, record


def store(device, version, **when):
    text = f'<configuration xmlns="http://xml.juniper.net/xnm/1.1/xnm"><version>{version}</version></configuration>'
    compute(record(device, capture_files({"running": ("r.xml", text.encode())}, []), **when))
    device.refresh_from_db()
    return device.platform, device.software_version


@pytest.fixture
def device(db):
    return Device.objects.create(name="edge", protocol="file")


def test_the_version_follows_upgrades_but_not_older_dumps(device):
    assert store(device, "22.4R1") == ("Junos", "22.4R1")
    assert store(device, "23.2R2") == ("Junos", "23.2R2")
    assert store(device, "19.1R1", taken_at=timezone.now() - timedelta(days=9)) == ("Junos", "23.2R2")


def test_what_a_person_set_stays_until_it_is_cleared(device):
    device.platform = "Junos Evolved"
    device.save()
    assert store(device, "22.4R1") == ("Junos Evolved", "22.4R1")
    device.platform = ""
    device.save()
    assert Device.objects.get().platform == "Junos"


def test_standard_state_data_names_any_platform(device):
    state = b'{"ietf-system:system-state": {"platform": {"os-name": "Linux", "os-release": "6.1"}}}'
    compute(record(device, capture_files({"operational": ("o.json", state)}, [])))
    assert Device.objects.values_list("platform", "software_version").get() == ("Linux", "6.1")


def test_capabilities_tell_the_platform_unless_they_name_several():
    xr, sros = "http://cisco.com/ns/yang/Cisco-IOS-XR-ifmgr-cfg", "urn:nokia.com:sros:ns:yang:sr:major-release-22"
    assert identify([xr], {}) == ("IOS XR", "")
    assert identify([sros], {}) == ("SR OS", "22")
    assert identify(["http://cisco.com/ns/cisco-xe-ietf-ip-deviation"], {}) == ("IOS XE", "")
    assert identify([xr, "http://xml.juniper.net/netconf/junos/1.0"], {}) == ("", "")
