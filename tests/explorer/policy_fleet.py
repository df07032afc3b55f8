"""Two devices that override their MTU, one of them in the group Lab."""

from devices.models import Device, DeviceGroup, Site
from explorer.models import User
from tests.devices.samples import shelf, store
from yang.policy import Rule

ALLOW_IN_LAB = Rule("allow", "//mtu", "Tests need it.", "Lab")
FORBID = Rule("forbid", "//mtu", "Never <b>this</b>.")


def two_devices():
    DeviceGroup.objects.create(name="Lab").sites.add(Site.named("Lab"))
    devices = [Device.objects.create(name=name, protocol="file", site=Site.named(name)) for name in ("core", "lab")]
    for device in devices:
        store(device, shelf(9000, "<port><name>extra</name></port>"), shelf(1500, "<password>hunter2</password>"))
    return devices


def limited_to_core():
    user = User.objects.create_user("local", role="admin", limited=True)
    user.sites.add(Site.named("core"))
    return user
