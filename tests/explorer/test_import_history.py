from django.core.files.uploadedfile import SimpleUploadedFile

from tests.devices.dumps.repository import git, oxidized, write
from tests.devices.samples import shelf
from tests.stack import wait_for


def test_an_uploaded_bundle_is_imported_by_a_worker(stack, tmp_path):
    git(oxidized(tmp_path), "bundle", "create", "dumps.bundle", "--all")
    answer = stack.api.post("/api/v1/import-history/", files={"file": (tmp_path / "dumps.bundle").read_bytes()})
    assert answer.status_code == 202
    job = wait_for(lambda: (job := stack.api.get(answer.headers["Location"]).json())["finished_at"] and job)
    assert (job["state"], job["done"], job["total"], job["result"]["skipped"]) == ("done", 6, 6, 1)
    snapshots = stack.api.get("/api/v1/devices/git-1/snapshots/").json()["results"]
    assert [snapshot["changed_by"] for snapshot in snapshots] == ["carol", "bob", "alice"]


def test_the_command_imports_a_folder_and_tells_what_it_skipped(stack, tmp_path):
    folder = write(tmp_path / "from-folder", {"2024-03-01.xml": shelf(1), "2024-03-02.xml": "<cut"})
    result = stack.dsx("import", "--from", folder)
    assert result.returncode == 1 and "2024-03-02.xml" in result.stderr and "stored: 1." in result.stdout
    [snapshot] = stack.api.get("/api/v1/devices/from-folder/snapshots/").json()["results"]
    assert snapshot["taken_at"] == "2024-03-01T00:00:00Z"


def test_an_upload_needs_an_operator_and_an_archive(client, viewer, operator):
    for url in ("/import-history/", "/api/v1/import-history/"):
        client.force_login(viewer)
        assert client.post(url).status_code == 403
        client.force_login(operator)
        answer = client.post(url, {"file": SimpleUploadedFile("a.xml", b"<a/>"), "time_zone": "UTC"})
        assert "no zip, tar or git bundle" in answer.text
