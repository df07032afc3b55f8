from urllib.parse import urljoin

import asyncssh
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from devices.models import Device
from tests import router
from tests.explorer.pages.reading import text_of

FORM = {
    "name": "edge",
    "protocol": "netconf",
    "host": "127.0.0.1",
    "port": 8300,
    "username": "reader",
    "interval": 900,
    "enabled": "on",
}


def file(name, text):
    return SimpleUploadedFile(name, text.encode())


def new_key():
    return asyncssh.generate_private_key("ssh-ed25519")


def test_an_added_device_is_polled_at_once(client):
    assert client.post("/add/", FORM | {"password": "hunter2"}).url == "/devices/edge/"
    device = Device.objects.get()
    assert (device.password, device.poll_requested) == ("hunter2", True)


def test_a_refused_form_names_the_fault_and_never_repeats_credentials(client):
    response = client.post("/add/", FORM | {"password": "hunter2", "private_key": "half-a-key"})
    assert "The private key cannot be read" in text_of(response)
    assert "hunter2" not in response.text
    assert "half-a-key" not in response.text


def test_an_edit_keeps_the_credentials_without_showing_them(client, polled):
    assert "hunter2" not in client.get("/devices/edge/edit/").text
    assert client.post("/devices/edge/edit/", FORM | {"name": "border"}).url == "/devices/border/"
    assert Device.objects.get().password == "hunter2"


def test_a_new_address_needs_the_credentials_again(client, polled):
    assert "Enter the password or key again" in text_of(client.post("/devices/edge/edit/", FORM | {"port": 8301}))
    assert Device.objects.get().port == 8300


def test_a_refused_name_does_not_break_the_page_around_the_form(client, polled):
    assert "Use letters, digits" in text_of(client.post("/devices/edge/edit/", FORM | {"name": "a/b"}))


def test_only_the_host_key_that_was_shown_can_be_accepted(client, polled):
    old, new = new_key(), new_key()
    pinned, offered = (key.export_public_key().decode().strip() for key in (old, new))
    Device.objects.update(host_key=pinned, offered_host_key=offered)
    text = text_of(client.get("/devices/edge/edit/"))
    assert f"Pinned: {old.get_fingerprint()} Offered: {new.get_fingerprint()}" in text

    client.post("/devices/edge/host-key/", {"fingerprint": new_key().get_fingerprint()})
    assert Device.objects.get().host_key == pinned
    client.post("/devices/edge/host-key/", {"fingerprint": new.get_fingerprint()})
    assert Device.objects.get().host_key == offered


def test_a_device_is_removed_only_once_confirmed(client, polled):
    assert "Remove edge?" in text_of(client.get("/devices/edge/remove/"))
    assert Device.objects.exists()
    client.post("/devices/edge/remove/")
    assert client.get("/devices/edge/").status_code == 404


@pytest.mark.parametrize("address", ["/add/", "/upload/"])
def test_a_form_opens_without_complaints(client, address):
    assert not client.get(address).context["form"].errors


def test_an_upload_creates_a_device_with_a_snapshot(client):
    files = {"running": file("running.xml", router.running()), "modules": [file("router.yang", router.MODULE)]}
    assert client.post("/upload/", {"name": "edge", **files}).url == "/devices/edge/"
    assert Device.objects.get().snapshots.get().schema().find(router.MTU).units == "octets"


def test_uploading_the_same_again_stores_nothing_and_says_so(client, store):
    store(system=None)
    response = client.post("/devices/edge/upload/", {"running": file("again.xml", router.running())}, follow=True)
    assert "no new one was stored" in text_of(response)
    assert Device.objects.get().snapshots.count() == 1


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({}, "at least one datastore"),
        ({"running": ("cut.xml", router.running()[:60])}, "cut.xml"),
        ({"running": ("running.xml", router.running()), "modules": ("odd.yang", "hello")}, "odd.yang"),
    ],
)
def test_a_bad_upload_names_its_cause_and_creates_nothing(client, files, cause):
    response = client.post("/upload/", {"name": "edge"} | {field: file(*given) for field, given in files.items()})
    assert cause in text_of(response)
    assert not Device.objects.exists()


@pytest.mark.parametrize("route", ["edit", "upload", "host-key", "remove", "poll", "../../add", "../../upload"])
def test_a_viewer_cannot_change_anything(client, viewer, polled, route):
    client.force_login(viewer)
    assert client.post(urljoin("/devices/edge/", f"{route}/")).status_code == 403


def test_a_viewer_is_not_offered_what_they_cannot_do(client, viewer, polled):
    client.force_login(viewer)
    assert "Poll now" not in text_of(client.get("/devices/edge/"))
    assert "Add device" not in text_of(client.get("/devices/"))
