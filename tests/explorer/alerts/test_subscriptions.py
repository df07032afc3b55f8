import pytest
from rest_framework.test import APIClient

from explorer.alerts import sending
from explorer.models import Delivery, Digest, LogEntry, Webhook
from tests.tokens import issue_token


def api_of(user):
    return APIClient(headers={"Authorization": f"Bearer {issue_token(user)}"})


def test_the_api_shows_a_secret_once_and_the_url_never(admin, receiver, work):
    api = api_of(admin)
    url = receiver.url.replace("//", "//bot:url-secret@") + "/url-secret?key=url-secret"
    added = api.post("/api/v1/webhooks/", {"name": "chat", "url": url}, "json").json()
    address = f"/api/v1/webhooks/{added['id']}/"
    assert (added["destination"], added["secret"]) == (receiver.url, Webhook.objects.get().secret)
    assert api.patch(address, {"kinds": ["override"]}, "json").json()["kinds"] == ["override"]
    renewed = api.post(f"{address}secret/").json()["secret"]
    assert added["secret"] != renewed == Webhook.objects.get().secret
    delivery = api.post(f"{address}test/")["Location"]
    work()
    assert api.post(f"{delivery}redeliver/").status_code == 202
    sending.queue_due()
    assert api.post(f"{delivery}redeliver/").status_code == 409
    work()
    assert [attempt["status"] for attempt in api.get(delivery).json()["attempts"]] == [200, 200]
    assert api.get("/api/v1/deliveries/?state=failed").json() == {"results": [], "next": None}
    assert api.get("/api/v1/deliveries/?webhook=x").status_code == 400
    everything = [api.get(one).json() for one in (address, delivery, "/api/v1/webhooks/")]
    everything += [*Webhook.objects.values(), *Delivery.objects.values(), *LogEntry.objects.values()]
    assert "url-secret" not in str(everything) and "whsec_" not in str(everything)
    assert api.delete(address).status_code == 204
    logged = LogEntry.objects.filter(action__startswith="webhook.").order_by("number")
    verbs = ["added", "changed", "secret-renewed", "tested", "redelivered", "removed"]
    assert [entry.action for entry in logged] == [f"webhook.{verb}" for verb in verbs]


@pytest.mark.parametrize(
    "wrong",
    [
        {"url": "ftp://a"},
        {"url": "http://a b"},
        {"url": "http://a:x"},
        {"events": []},
        {"kinds": ["x"]},
        {"group": "\0"},
    ],
)
def test_a_wrong_field_is_named(admin, wrong):
    reply = api_of(admin).post("/api/v1/webhooks/", {"name": "chat", "url": "http://127.0.0.1/", **wrong}, "json")
    assert (reply.status_code, reply.json().keys()) == (400, wrong.keys())


def test_only_admins_reach_webhooks_and_other_peoples_digests(operator, viewer, webhook, client):
    theirs = Digest.objects.create(name="Theirs", user=viewer, address="team@example.net")
    api = api_of(operator)
    client.force_login(operator)
    assert api.get("/api/v1/webhooks/").status_code == client.get("/settings/webhooks/").status_code == 403
    assert api.post(f"/api/v1/digests/{theirs.pk}/test/").status_code == 404
    assert client.get(f"/settings/digests/{theirs.pk}/").status_code == 404
    for delivery in sending.send_test(webhook), sending.send_test(theirs):
        assert api.post(f"/api/v1/deliveries/{delivery.pk}/redeliver/").status_code == 404
        assert client.get(f"/settings/deliveries/{delivery.pk}/").status_code == 404
    assert api.get("/api/v1/deliveries/").json()["results"] == api.get("/api/v1/digests/").json()["results"] == []


def test_only_an_admin_sends_a_digest_elsewhere(viewer, admin, client):
    def add(asker, **fields):
        return api_of(asker).post("/api/v1/digests/", {"name": "Mine", **fields}, "json").json()

    assert "no e-mail address" in str(add(viewer))
    viewer.email = "viewer@example.net"
    viewer.save()
    assert add(viewer)["destination"] == viewer.email
    assert list(add(viewer, address="eve@example.org")) == ["address"]
    assert list(add(viewer, user="admin")) == ["user"]
    assert add(admin, user="viewer", address="team@example.net")["destination"] == "team@example.net"
    client.force_login(viewer)
    form = {
        "name": "Page",
        "events": "device.silent",
        "period": "hourly",
        "address": "eve@example.org",
        "user": admin.pk,
    }
    assert "DSX_SMTP_HOST" in client.post("/settings/digests/add/", form, follow=True).text
    assert Digest.objects.get(name="Page").destination == viewer.email


def test_an_admin_adds_tests_edits_and_removes_a_webhook_in_the_pages(admin, client, receiver, work):
    client.force_login(admin)
    form = {"name": "<b>chat", "events": "findings.new", "enabled": "on"}
    assert "Enter an address" in client.post("/settings/webhooks/add/", form).text
    shown = client.post("/settings/webhooks/add/", form | {"url": f"{receiver.url}/url-secret"})
    webhook = Webhook.objects.get()
    assert webhook.secret in shown.text and "no-store" in shown["Cache-Control"]
    address = f"/settings/webhooks/{webhook.pk}/"
    assert client.post(address, form | {"severities": "error"}).status_code == 302
    delivery = client.post(f"{address}test/").url
    work()
    client.post(f"{delivery}redeliver/")
    work()
    assert [request.path for request in receiver.requests] == ["/url-secret"] * 2
    assert client.get(delivery).text.count("The receiver answered 200.") == 2
    for page in address, delivery, "/settings/webhooks/", f"/settings/deliveries/?state=&webhook={webhook.pk}":
        text = client.get(page).text
        assert "&lt;b&gt;chat" in text and not any(word in text for word in ("<b>chat", "url-secret", "whsec_"))
    assert client.post(f"{address}secret/").context["secret"] == Webhook.objects.get().secret != webhook.secret
    client.post(f"{address}remove/")
    assert not Webhook.objects.exists()
