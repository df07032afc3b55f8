from devices.models import Device
from tests.explorer.pages.reading import text_of


def test_poll_now_asks_for_a_poll_and_goes_on_watching(client, polled):
    response = client.post("/devices/edge/poll/")
    assert Device.objects.get().poll_requested
    assert "/devices/edge/progress/" in response.text


def test_progress_names_the_step(client, polled):
    Device.objects.update(poll_state="polling", poll_step="Reading <running>")
    assert "Reading <running>" in text_of(client.get("/devices/edge/progress/"))


def test_an_unchanged_poll_says_so_and_stops_watching(client, polled, store):
    snapshot = store()
    Device.objects.update(last_polled_at=snapshot.taken_at)
    response = client.get("/devices/edge/progress/", {"seen": snapshot.pk})
    assert "Polled just now : unchanged" in text_of(response)
    assert "hx-trigger" not in response.text


def test_a_new_snapshot_reloads_the_page_and_announces_itself(client, polled, store):
    store()
    assert client.get("/devices/edge/progress/").headers["HX-Refresh"] == "true"
    assert "A new snapshot is stored." in text_of(client.get("/devices/edge/"))


def test_a_failed_poll_shows_its_error(client, polled):
    Device.objects.update(last_error="Nothing answers.")
    assert "The last poll failed. Nothing answers." in text_of(client.get("/devices/edge/progress/"))


def test_a_device_from_files_cannot_be_polled(client, store):
    store()
    assert client.post("/devices/edge/poll/").status_code == 400
