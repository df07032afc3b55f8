import threading
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from devices import outages
from devices.models import Device, DeviceGroup, Site
from explorer.alerts import messages, noticing, routing, tasks
from explorer.audit import register, register_writes
from explorer.models import Alert, Delivery, Finding, Topic
from tests.devices.samples import MTU, shelf, store
from tests.explorer.alerts.conftest import add_webhook, bodies, read


def strays(value):
    return shelf(more="".join(f"<n{number}>{value}</n{number}>" for number in range(120)))


def test_a_finding_is_told_when_it_appears_changes_or_returns(device, webhook, receiver, work):
    for running in (
        shelf(9000),
        shelf(9000, "<port><name>a</name></port>"),
        shelf(9100),
        '<shelf xmlns="urn:shelf"/>',
        shelf(9100),
    ):
        read(device, running)
        work()
    told = [
        (one["path"], one["change"], one["running"]) for body in bodies(receiver) for one in body["data"]["findings"]
    ]
    assert told == [(MTU, "appeared", "9000"), (MTU, "changed", "9100"), (MTU, "reopened", "9100")]
    assert bodies(receiver)[0]["text"] == "edge: 1 new finding"


def test_each_system_change_is_told(device, receiver, work):
    add_webhook(receiver.url, events=["system.changed"], severities=["error"])
    for mtu in 1500, 1600, 1700:
        read(device, shelf(9000), shelf(mtu))
    work()
    assert [(body["type"], body["data"]["findings"][0]["system"]) for body in bodies(receiver)] == [
        ("system.changed", "1600"),
        ("system.changed", "1700"),
    ]


def test_a_snapshot_is_one_message_even_if_the_scheduler_runs_between_its_transactions(
    device, webhook, receiver, work, monkeypatch
):
    write = register_writes._write
    monkeypatch.setattr(register_writes, "BATCH", 25)
    monkeypatch.setattr(register_writes, "_write", lambda *arguments: work() or write(*arguments))
    read(device, strays("b"), strays("a"))
    work()
    (body,) = bodies(receiver)
    assert (body["data"]["kinds"], len(body["data"]["findings"])) == ({"override": 120}, messages.LISTED)


def test_a_crash_in_the_middle_of_a_sync_neither_loses_nor_repeats_a_finding(
    device, webhook, receiver, work, monkeypatch
):
    extended = noticing._extended
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(register_writes, "BATCH", 25)
        patch.setattr(noticing, "_extended", lambda batches, found: crash() if batches else extended(batches, found))
        read(device, strays("b"), strays("a"))
    assert 0 < Finding.objects.count() < 120
    register.sync(device)
    work()
    assert [body["data"]["kinds"] for body in bodies(receiver)] == [{"override": 120}]


def crash(*_):
    raise MemoryError


def test_imported_history_is_no_news(device, webhook, receiver, work):
    for hours in 90, 50, 3, 70:
        read(device, shelf(9000 + hours), shelf(hours), timezone.now() - timedelta(hours=hours))
    work()
    assert Finding.objects.exists() and receiver.requests == []
    read(device, shelf(9999), shelf(3))
    read(device, shelf(8000), shelf(60), timezone.now() - timedelta(hours=60))
    work()
    assert [body["data"]["findings"][0]["running"] for body in bodies(receiver)] == ["9999"]


def test_filters_choose_findings_and_devices(device, work):
    group = DeviceGroup.objects.create(name="north")
    group.sites.add(site := Site.named("Oslo"))
    filters = {"warnings": {"severities": ["warning"]}, "overrides": {"kinds": ["override"]}, "north": {"group": group}}
    for name, fields in (filters | {"errors": {"severities": ["error"]}, "off": {"enabled": False}}).items():
        add_webhook("http://127.0.0.1/", name=name, **fields)
    for one in device, Device.objects.create(name="oslo", protocol="file", site=site):
        read(one, shelf(9000, "<password>new-s3cret</password>"), shelf(more="<password>old-s3cret</password>"))
    add_webhook("http://127.0.0.1/", name="too late")
    routing.route()
    assert sorted(Delivery.objects.values_list("webhook__name", "summary")) == [
        ("north", "oslo: 2 new findings"),
        *((name, f"{one}: 1 new finding") for name in ("overrides", "warnings") for one in ("edge", "oslo")),
    ]
    assert "s3cret" not in str(list(Delivery.objects.values_list("body"))) + str(list(Alert.objects.values()))


def test_an_outage_is_told_once_and_a_hiccup_never(db, receiver, work, wait):
    add_webhook(receiver.url, events=Topic.values)
    device = Device.objects.create(name="edge", host="127.0.0.1", interval=60)
    for minutes in 1, 6:
        outages.note_reading(device, timezone.now())
        for _ in range(2):
            outages.note_failure(device, timezone.now(), "No route.")
            wait(minutes=minutes)
            work()
    assert [(body["text"], body["data"]["cause"]) for body in bodies(receiver)] == [("edge went silent", "No route.")]
    wait(days=40)
    work()
    outages.note_reading(device, timezone.now())
    work()
    assert [body["type"] for body in bodies(receiver)] == ["device.silent", "device.recovered"]


def test_a_crash_while_routing_is_made_good(device, webhook, receiver, work, monkeypatch):
    read(device, shelf(9000))
    with monkeypatch.context() as patch, pytest.raises(MemoryError):
        patch.setattr(messages, "payload", crash)
        routing.route()
    work()
    assert len(receiver.requests) == 1


def test_an_alert_that_commits_after_one_with_a_higher_id_is_sent(device, webhook, receiver, work):
    read(device, shelf(9000))
    late = Alert.objects.get()
    Alert.objects.all().delete()
    read(device, shelf(9100))
    work()
    late.save()
    work()
    assert [body["data"]["findings"][0]["running"] for body in bodies(receiver)] == ["9100", "9000"]


def test_schedulers_and_workers_at_once_send_each_message_once(transactional_db, device, webhook, receiver, queued):
    for mtu in range(9000, 9004):
        store(device, shelf(mtu), shelf())
    register.sync(device)
    start = threading.Barrier(3)

    def compete():
        start.wait()
        for _ in range(6):
            tasks.queue_due()
            for delivery_id in queued.copy():
                tasks.deliver(delivery_id)
        connection.close()

    threads = [threading.Thread(target=compete) for _ in range(3)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    for _ in range(4):  # the thread that sent last may have used up its turns
        tasks.deliver(queued[-1])
    assert sorted(body["data"]["findings"][0]["running"] for body in bodies(receiver)) == [
        "9000",
        "9001",
        "9002",
        "9003",
    ]
