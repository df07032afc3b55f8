from django.db import connection
from django.test.utils import CaptureQueriesContext

from devices.models import Device
from tests.explorer.pages.reading import text_of


def test_an_empty_fleet_says_what_to_do(client):
    text = text_of(client.get("/devices/"))
    assert "No devices yet" in text and "Read a device" in text


def test_each_device_shows_its_counts_and_where_system_comes_from(client, store):
    store("edge")
    store("legacy", system=None)
    text = text_of(client.get("/devices/"))
    assert "Overrides at least 1" in text
    assert "edge 1 1 1 0 9 From a file" in text
    assert "legacy unknown unknown unknown 0 5 Not available" in text


def test_a_failing_simulated_device_says_both(client, polled):
    Device.objects.update(simulated=True, last_error="The device refused the login.")
    text = text_of(client.get("/devices/"))
    assert "edge simulated 127.0.0.1 The device refused the login. No snapshot yet Failed" in text


def test_the_list_is_filtered_by_name_and_paged(client):
    Device.objects.bulk_create(Device(name=f"{role}-{number:02}") for role in ("core", "edge") for number in range(60))
    text = text_of(client.get("/devices/", {"q": "EDGE", "page": 2}))
    assert "51–60 of 60" in text
    assert "edge-59" in text
    assert "core-" not in text


def test_more_devices_take_no_more_queries(client, store, django_assert_num_queries):
    store("edge")
    with CaptureQueriesContext(connection) as for_one:
        client.get("/devices/")
    expected = len(for_one)
    store("core")
    with django_assert_num_queries(expected):
        client.get("/devices/")
