from datetime import time

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from lxml import html

from devices import jobs
from devices.models import CredentialProfile, Device, DeviceGroup, Job, NetBoxSource, Site, Tag
from tests.explorer.pages.reading import text_of

PROFILE = {"name": "audit", "username": "reader", "password": "hunter2", "allowed_hosts": "192.0.2.0/24\n*.Example.com"}


def preview(client, text):
    file = SimpleUploadedFile("list.csv", text.encode())
    return client.post("/settings/import/", {"file": file, "protocol": "netconf"})


def test_a_preview_shows_errors_by_row_and_carries_passwords_only_sealed(client):
    shown = preview(client, "name,host,username,password\na,192.0.2.1,u,hunter2\nb,192.0.2.2,u,\n")
    assert "3 refused b Credential profile: Choose one" in text_of(shown)
    assert "hunter2" not in shown.text
    assert not (Device.objects.exists() or Job.objects.exists())

    (sealed,) = html.fromstring(shown.text).xpath("//input[@name='sealed']/@value")
    assert "has expired" in text_of(client.post("/settings/import/confirm/", {"sealed": sealed[4:]}, follow=True))
    job_page = client.post("/settings/import/confirm/", {"sealed": sealed}).url
    jobs.run(Job.objects.get().pk)
    assert "Added 1" in text_of(client.get(job_page))
    assert Device.objects.get().password == "hunter2"


def test_an_unreadable_file_is_explained(client):
    assert "list.csv: no row of headings was found" in text_of(preview(client, "a,b\n"))


def test_a_group_is_made_and_counts_its_members(client):
    Device.objects.create(name="a", site=Site.named("Lyon"))
    form = {"name": "night", "sites": [Site.named("Lyon").pk], "quiet_from": "00:00", "quiet_until": "06:00"}
    listed = client.post("/settings/groups/add/", form | {"time_zone": "Europe/Paris"}, follow=True)
    assert "night Lyon any any not set 00:00–06:00" in text_of(listed)
    assert text_of(listed).endswith("Europe/Paris 1")
    assert DeviceGroup.objects.get().quiet_until == time(6)


def test_a_site_in_use_is_not_removed(client):
    site = Device.objects.create(name="a", site=Site.named("Lyon")).site
    assert "still on 1 device" in text_of(client.post(f"/settings/sites/{site.pk}/remove/", follow=True))


def test_a_profile_keeps_its_secret_unseen_until_more_hosts_are_allowed(client, admin):
    client.force_login(admin)
    client.post("/settings/credentials/add/", PROFILE)
    address = f"/settings/credentials/{CredentialProfile.objects.get().pk}/"
    assert "192.0.2.0/24, *.example.com" in client.get(address).text
    assert "hunter2" not in client.get(address).text + client.get("/settings/credentials/").text
    assert client.post(address, PROFILE | {"password": "", "name": "renamed"}).status_code == 302
    assert "again: stored" in text_of(client.post(address, PROFILE | {"password": "", "allowed_hosts": "*"}))
    assert CredentialProfile.objects.get().password == "hunter2"


def test_netbox_is_set_up_and_synced_from_its_page(client, admin):
    client.force_login(admin)
    form = {"name": "main", "url": "https://netbox.example.com", "token": "hunter2", "protocol": "file"}
    assert "No sync has finished yet" in text_of(client.post("/settings/netbox/add/", form, follow=True))
    source = NetBoxSource.objects.get()
    assert source.token == "hunter2"
    assert "Sync from main" in text_of(client.post(f"/settings/netbox/{source.pk}/sync/", follow=True))


@pytest.mark.parametrize(
    ("role", "routes"),
    [
        ("viewer", ("sites/add", "tags/1/remove", "groups/1", "import", "import/confirm", "netbox/1/sync")),
        ("operator", ("credentials/add", "credentials/1", "credentials/1/remove", "netbox/add", "netbox/1")),
    ],
    ids=["viewer", "operator"],
)
def test_a_role_cannot_change_what_is_above_it(client, request, role, routes):
    client.force_login(request.getfixturevalue(role))
    assert {client.post(f"/settings/{route}/").status_code for route in routes} == {403}


def test_choosing_a_profile_on_the_device_form_erases_the_devices_own_login(client, polled):
    profile = CredentialProfile.objects.create(name="p", username="u", password="shared", allowed_hosts=["127.0.0.1"])
    form = {"name": "edge", "protocol": "netconf", "host": "127.0.0.1", "credential_profile": profile.pk}
    assert client.post("/devices/edge/edit/", form | {"site": "Lyon", "tags": "lab, core"}).status_code == 302
    device = Device.objects.get()
    assert (device.password, device.target().password, device.site.name) == ("", "shared", "Lyon")
    assert 'value="core, lab"' in client.get("/devices/edge/edit/").text


def test_the_fleet_is_filtered_by_its_address_in_a_constant_number_of_queries(client):
    counts = []
    for name in ("one", "two", "other"):
        device = Device.objects.create(name=name, site=Site.named(f"at-{name}"), platform="EOS")
        device.tags.add(Tag.named("core" if name != "other" else "lab"))
        with CaptureQueriesContext(connection) as queries:
            text = text_of(client.get("/devices/?tag=CORE&platform=EOS"))
        counts.append(len(queries))
    assert "Devices 2 " in text
    assert "two at-two core EOS" in text
    assert "other at-other" not in text
    assert len(set(counts)) == 1
