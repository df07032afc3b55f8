"""A module set's pages and API, uploads, and what is stored."""

import io
import zipfile

import msgspec
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from devices import blobs
from devices.computing import compute
from devices.models import Device, StoredModuleSet, UploadedModules
from devices.snapshots import capture_files, record
from tests.devices.samples import MODULE, MTU, shelf, store
from yang.errors import ModelError
from yang.moduleset import read_folders

PAGE, API = "/devices/edge/modules/", "/api/v1/devices/edge/"
FAULTY = MODULE.replace("prefix s;", 'prefix s; import gone { prefix g; }\ndescription "<b>\\d";')
FILES = {"m/shelf.yang": FAULTY, "m/cut.yang": "module cut {", "m/empty.yang": "", "README": "words"}


def zipped(files=FILES):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return SimpleUploadedFile("modules.zip", content.getvalue())


@pytest.fixture
def device(client, operator):
    client.force_login(operator)
    device = Device(name="edge", protocol="file")
    compute(record(device, capture_files({"running": ("running.xml", shelf().encode())}, [])))
    return device


def put(client, **files):
    return client.put(f"{API}uploaded-modules/", encode_multipart(BOUNDARY, files), content_type=MULTIPART_CONTENT)


def test_a_zip_makes_a_new_snapshot_and_the_old_one_keeps_its_set(client, device):
    old = device.snapshots.get()
    assert "empty.yang in modules.zip" in client.post(PAGE, {"modules": zipped()}, follow=True).text
    assert device.snapshots.first().schema().find(MTU)
    listed = client.get(f"{API}modules/").json()["results"]
    assert [(each["name"], each["state"]) for each in listed] == [
        ("cut", "failed"),
        ("gone", "missing"),
        ("shelf", "repaired"),
    ]
    assert client.get(f"{API}modules/", {"snapshot": old.pk}).json()["results"] == []
    assert "earlier snapshot" in client.get(PAGE, {"snapshot": old.pk}).text


def test_a_module_is_shown_with_its_repairs_and_its_original_text(client, device):
    assert put(client, yang=zipped()).json()["snapshot"] == device.snapshots.first().pk
    module = client.get(f"{API}modules/shelf.yang/").json()
    assert module["text"] == FAULTY == client.get(f"{PAGE}shelf.yang/?download").text
    assert [(repair["fault"], repair["line"]) for repair in module["repairs"]] == [("import", 3), ("escape", 4)]
    assert r"<code>&lt;b&gt;\\d</code>" in client.get(f"{PAGE}shelf.yang/").text
    failed = client.get(PAGE, {"state": "failed"}).text
    assert "cut short" in failed and "shelf.yang" not in failed
    assert client.get(f"{PAGE}gone.yang/").status_code == client.get(f"{API}modules/x.yang/").status_code == 404


def test_of_a_folder_only_the_modules_are_read(client, device):
    folder = [SimpleUploadedFile("shelf.yang", MODULE.encode()), SimpleUploadedFile("notes.txt", b"words")]
    assert "passed over" not in client.post(PAGE, {"module_folder": folder}, follow=True).text
    assert device.snapshots.first().schema().find(MTU)


def test_an_upload_without_modules_is_refused_with_its_cause(client, device):
    assert "holds no .yang files" in put(client, yang=zipped({"README": ""})).json()["detail"]
    assert "Choose .yang files" in client.post(PAGE).text
    assert device.snapshots.count() == 1


def test_a_polled_device_keeps_an_upload_until_it_is_removed(client, device):
    Device.objects.update(protocol="netconf")
    assert put(client, yang=zipped()).json()["files"] == ["cut.yang", "shelf.yang"]
    assert Device.objects.get().poll_requested and "2 uploaded" in client.get(PAGE).text
    assert client.delete(f"{API}uploaded-modules/").status_code == 204
    assert UploadedModules.of(device) == ()


def test_a_viewer_reads_modules_and_cannot_change_them(client, device, viewer):
    client.force_login(viewer)
    assert client.get(PAGE).status_code == client.get(f"{API}modules/").status_code == 200
    refused = (client.post(PAGE, {"modules": zipped()}), client.post(f"{PAGE}withdraw/"), put(client, yang=zipped()))
    assert {response.status_code for response in refused} == {403}


def test_an_index_of_another_release_is_compiled_again(device):
    stored = store(device, shelf()).module_set
    outdated = blobs.put(msgspec.msgpack.encode({"root": "of another form"}), derived=True)
    StoredModuleSet.objects.update(index=outdated)
    assert StoredModuleSet.objects.get(pk=stored.pk).schema().find(MTU)
    assert StoredModuleSet.objects.get(pk=stored.pk).index == stored.index


def test_the_command_line_reads_an_archive_like_a_folder(tmp_path):
    (path := tmp_path / "modules.zip").write_bytes(zipped().read())
    warnings = []
    assert [source.name for source in read_folders([path], warnings.append)] == ["cut", "shelf"]
    assert len(warnings) == 1
    path.write_bytes(zipped({"a.yang": "words"}).read())
    with pytest.raises(ModelError, match="is not a YANG module"):
        read_folders([path])
