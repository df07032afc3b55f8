from lxml import html

from devices.models import Device, IgnoreRule
from devices.revising import revise
from tests.devices.samples import MTU, shelf, store
from tests.explorer.pages.reading import text_of


def test_changes_are_ignored_from_the_node_panel_and_history_steps_past_them(client):
    device = Device.objects.create(name="shelf", protocol="file")
    first, _, _ = (store(device, shelf(mtu)) for mtu in (1, 2, 3))
    panel = client.get("/devices/shelf/node/", {"node": MTU})
    [link] = html.fromstring(panel.text).xpath("//a[.='Ignore changes']/@href")
    [form] = html.fromstring(client.get(link).text).xpath("//form[@class='card']")
    client.post(form.action, dict(form.form_values()))
    rule = IgnoreRule.objects.get(pattern=MTU, device=device, created_by="operator")

    revise(device)
    page = client.get("/devices/shelf/", {"node": MTU})
    assert "Ignored by a rule" in text_of(page) and "No change." in text_of(page) and page.context["earlier"] == first
    assert "count again" in text_of(client.post(f"/ignore-rules/{rule.pk}/remove/", follow=True))
    assert not IgnoreRule.objects.exists()


def test_a_viewer_sees_rules_but_cannot_change_them(client, viewer):
    rule = IgnoreRule.objects.create(pattern="//a[b='<i>']")
    client.force_login(viewer)
    assert "//a[b='<i>'] All devices" in text_of(client.get("/ignore-rules/"))
    assert client.post("/ignore-rules/", {"pattern": "//mtu"}).status_code == 403
    assert client.post(f"/ignore-rules/{rule.pk}/remove/").status_code == 403
