import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from devices.tasks import compute_view
from tests.devices.samples import MODULE, shelf, store

URL = "/api/v1/devices/shelf.lab/snapshots/"


def upload(api, **texts):
    return api.post(URL, {name: SimpleUploadedFile(f"{name}.txt", text.encode()) for name, text in texts.items()})


def test_an_upload_joins_the_list_when_its_view_is_ready(api, device):
    older = store(device, shelf(1400))
    response = upload(api, system=shelf(), running=shelf(9000), yang=MODULE)
    new = response.json()["id"]
    assert (response.status_code, api.get(f"{URL}{new}/").json()["view_state"]) == (201, "pending")
    assert [snapshot["id"] for snapshot in api.get(URL).json()["results"]] == [older.pk]
    assert api.get("/api/v1/devices/shelf.lab/rows/", {"snapshot": new}).status_code == 409
    compute_view(new)
    assert [snapshot["id"] for snapshot in api.get(URL).json()["results"]] == [new, older.pk]


def test_an_unchanged_upload_answers_with_the_last_snapshot(api, device):
    last = store(device, shelf())
    response = upload(api, running=shelf())
    assert (response.status_code, response.json()["id"]) == (200, last.pk)


@pytest.mark.parametrize(
    ("texts", "cause"),
    [({}, "at least one"), ({"running": "<shelf"}, "running.txt"), ({"running": shelf(), "yang": "}"}, "yang.txt")],
)
def test_a_bad_upload_names_its_cause_and_stores_nothing(api, device, texts, cause):
    response = upload(api, **texts)
    assert response.status_code == 400 and cause in response.json()["detail"]
    assert not device.snapshots.exists()
