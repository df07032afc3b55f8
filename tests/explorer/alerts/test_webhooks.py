import json
import re
import threading
import time
from pathlib import Path

import pytest
from django.utils import timezone

from devices.simulator.certificates import Authority
from explorer.alerts import sending, tasks, webhooks
from explorer.models import Alert, Delivery
from tests.devices.samples import MODULE, shelf
from tests.explorer.alerts.conftest import add_webhook, bodies, read
from tests.stack import wait_for
from tests.web_server import serving

MANUAL = (Path(__file__).parents[3] / "docs/alerts.md").read_text()


def example(language):
    return re.search(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)[1]


def is_genuine(*arguments):
    exec(example("python"), names := {})
    return names["is_genuine"](*arguments)


def test_the_manual_shows_the_message_and_how_to_check_it(device, webhook, receiver, work, monkeypatch):
    read(device, shelf(9000))
    work()
    (request,), (body,), shown = receiver.requests, bodies(receiver), json.loads(example("json"))
    assert (body.keys(), body["data"].keys()) == (shown.keys(), shown["data"].keys())
    assert body["data"]["findings"][0] | {"id": 7} == shown["data"]["findings"][0]
    assert request.path == "/hooks/url-secret"
    assert is_genuine(secret := webhook.secret, request.headers, request.body)
    assert not is_genuine(secret, request.headers, request.body + b" ")
    assert not is_genuine(secret, dict(request.headers) | {"Webhook-Id": "other"}, request.body)
    assert not is_genuine(webhook.renew_secret(), request.headers, request.body)
    monkeypatch.setattr(time, "time", lambda: int(request.headers["Webhook-Timestamp"]) + 301)
    assert not is_genuine(secret, request.headers, request.body)


def test_retries_back_off_end_and_can_be_started_again(device, webhook, receiver, work, wait):
    receiver.answer = (500, {"path": "/hooks/url-secret"}, {})
    read(device, shelf(9000))
    work()
    for made, pause in enumerate(sending.PAUSES, 1):
        wait(seconds=pause.total_seconds() / 2)
        work()
        assert len(receiver.requests) == made
        wait(seconds=pause.total_seconds() / 2)
        work()
    delivery = Delivery.objects.get()
    assert (delivery.state, [attempt["status"] for attempt in delivery.attempts]) == ("failed", [500] * 8)
    assert "url-secret" not in str(delivery.attempts)
    receiver.answer = (204, iter(()), {})
    assert sending.redeliver(delivery) == ""
    work()
    assert Delivery.objects.get().state == "delivered"
    assert len({(request.headers["Webhook-Id"], request.body) for request in receiver.requests}) == 1
    wait(days=31)
    work()
    assert not Delivery.objects.exists() and not Alert.objects.exists()


@pytest.mark.parametrize(
    ("status", "headers", "state", "minutes"),
    [
        (410, {}, "failed", None),
        (307, {"Location": "/other"}, "waiting", 0),
        (429, {"Retry-After": "630"}, "waiting", 10),
    ],
)
def test_the_answer_decides_what_follows(device, webhook, receiver, work, status, headers, state, minutes):
    receiver.answer = (status, {}, headers)
    read(device, shelf(9000))
    work()
    delivery = Delivery.objects.get()
    pause = delivery.due_at and (delivery.due_at - timezone.now()).seconds // 60
    assert (delivery.state, pause, len(receiver.requests)) == (state, minutes, 1)


def test_a_lost_task_and_a_dead_worker_only_delay_a_message(device, webhook, receiver, queued, work, wait, monkeypatch):
    read(device, shelf(9000))
    tasks.queue_due()
    queued.clear()
    wait(minutes=1)
    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(webhooks, "post", lambda *_: exit())
        work()
    work()
    assert receiver.requests == []
    wait(minutes=1)
    work()
    assert len(receiver.requests) == 1


def test_a_receiver_has_one_message_under_way_and_holds_up_no_other(device, webhook, receiver, queued):
    add_webhook(receiver.url, name="other")
    for mtu in 9000, 9100, 9200:
        read(device, shelf(mtu))
        tasks.queue_due()
    assert sorted(Delivery.objects.get(pk=pk).webhook.name for pk in queued) == ["chat", "other"]


def test_a_webhook_that_is_turned_off_gets_nothing_more(device, webhook, receiver, work):
    read(device, shelf(9000))
    tasks.queue_due()
    webhook.enabled = False
    webhook.save()
    work()
    assert (Delivery.objects.get().state, receiver.requests) == ("skipped", [])
    assert "is off" in sending.redeliver(Delivery.objects.get())


def test_https_needs_a_trusted_certificate(db, work):
    authority = Authority(b"seed", "127.0.0.1")
    with serving(lambda _: (200, {}, {}), authority.server_context()) as server:
        sending.send_test(add_webhook(f"{server.url}/url-secret"))
        sending.send_test(add_webhook(server.url, ca_certificate=authority.certificate))
        work()
    trusted, refused = Delivery.objects.all()
    assert (trusted.state, refused.state, len(server.requests)) == ("delivered", "failed", 1)
    assert "not trusted" in str(refused.attempts) and "url-secret" not in str(refused.attempts)


def test_a_running_service_tells_of_an_import_while_another_receiver_hangs(stack, receiver, tmp_path):
    for name, text in {"shelf.yang": MODULE, "system.xml": shelf(), "running.xml": shelf(9000)}.items():
        (tmp_path / name).write_text(text)
    released = threading.Event()
    with serving(lambda _: released.wait(60) and (200, {}, {})) as slow:
        added = [
            stack.api.post("/api/v1/webhooks/", json={"name": "a", "url": one.url}).json() for one in (slow, receiver)
        ]
        try:
            stack.api.post(f"/api/v1/webhooks/{added[0]['id']}/test/")
            wait_for(lambda: slow.requests)
            files = ("--system", tmp_path / "system.xml", "--running", tmp_path / "running.xml")
            assert stack.dsx("import", "alerting", "--yang", tmp_path, *files).returncode == 0
            request = wait_for(lambda: next((one for one in receiver.requests if b"alerting" in one.body), None))
        finally:
            released.set()
            for one in added:
                stack.api.delete(f"/api/v1/webhooks/{one['id']}/")
    assert is_genuine(added[1]["secret"], request.headers, request.body)
