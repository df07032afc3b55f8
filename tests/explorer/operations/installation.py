"""A small installation that has every kind of blob, and most kinds of row."""

from datetime import UTC, datetime

from django.core.files.uploadedfile import SimpleUploadedFile

from devices import default_views, jobs
from devices.computing import compute
from devices.models import Device, IgnoreRule, Site, Tag, UploadedModules
from devices.snapshots import capture_files, record
from devices.system_sources import baseline_from_file, set_source
from explorer.accounts.tokens import grant
from explorer.audit import decisions, policy_editing, register
from explorer.models import Finding, Token, User
from explorer.upgrades.choice import start_preview
from tests.devices import samples
from tests.devices.samples import MTU, shelf
from tests.explorer.reviewing import accept
from yang.moduleset import Source
from yang.policy import Rule

MODULE = samples.MODULE.replace("leaf password", "leaf speed { type uint8; default 10; } leaf password")
PORTS = "".join(f"<port><name>et-{n}/{n * 7919 % 1009}</name></port>" for n in range(150))  # enough for deltas
MTUS = (9000, 9001, 9002, 9003, 9004, 9216)  # of <running>, from January 2024
PASSWORD = "device-login"
REASON = "Jumbo frames, for the café's ☕ link"
ORIGINS = """<shelf xmlns="urn:shelf" xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin" or:origin="or:intended">
  <mtu>1500</mtu><port or:origin="or:system"><name>lo0</name></port></shelf>"""


def month(number):
    return datetime(2024, number, 1, 12, 0, 0, 123457, UTC)


def running(mtu):
    return shelf(mtu, f"<password>device-secret</password>{PORTS}")


def store(device, at, **texts):
    files = {name: (f"{name}.xml", text.encode()) for name, text in texts.items()}
    compute(snapshot := record(device, capture_files(files, [Source.parse(MODULE)]), at))
    return snapshot


def populate():
    """Returns an administrator's token."""
    admin = User.objects.create_user("admin", role="admin")
    auditor = User.objects.create_user("auditor", role="auditor", limited=True)
    auditor.sites.add(site := Site.named("north"))
    policy_editing.save([Rule("allow", "//port", "Ports come and go.")], 0, admin, "Allowed ports")
    Device.objects.create(name="polled", host="127.0.0.1", username="noc", password=PASSWORD, enabled=False)

    edge = Device.objects.create(name="edge", protocol="file", site=site)
    edge.tags.add(Tag.named("core"))
    IgnoreRule.objects.create(pattern="//uptime", device=edge)
    for number, mtu in enumerate(MTUS, 1):
        system = shelf(1500, "<port><name>lo0</name></port>" * (number == len(MTUS)))
        latest = store(edge, month(number), running=running(mtu), system=system)
    default_views.compute(latest.pk)
    finding = Finding.objects.get(device=edge, path=MTU)
    accept(auditor, finding, REASON)
    decisions.comment(admin, finding, "Agreed.")

    store(Device.objects.create(name="origins", protocol="file"), month(1), running=shelf(), operational=ORIGINS)
    plain = Device.objects.create(name="plain", protocol="file")
    store(plain, month(1), running=shelf(1400))
    set_source(plain, "baseline", baseline_from_file(plain, "golden.xml", shelf(1492).encode()), "admin")
    compute(plain.snapshots.first())
    UploadedModules.replace(plain, [Source.parse('module extra { namespace "urn:extra"; prefix e; }')])

    upgrade = {"system": SimpleUploadedFile("new.xml", shelf(1600).encode())}
    modules = [Source.parse(MODULE.replace("default 10", "default 40"))]
    jobs.run(start_preview(admin, {"device": "edge", "modules": modules, **upgrade}).job_id)
    for device in Device.objects.all():
        register.sync(device)
    return grant(None, Token(user=admin, role="admin", name="reader"))
