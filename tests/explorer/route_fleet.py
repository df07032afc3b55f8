"""One of everything that a route can name, around one device, with a word of its own in every text."""

from urllib.parse import urlsplit

from django.utils.timezone import now

from devices import jobs
from devices.computing import compute
from devices.models import CredentialProfile, Device, DeviceGroup, IgnoreRule, Job, JumpHost, NetBoxSource, Site, Tag
from devices.snapshots import capture_files, record
from explorer.audit import log, register
from explorer.models import Comment, Decision, Delivery, Digest, Finding, PolicyRevision, PolicyRule, Webhook
from explorer.upgrades.choice import start_preview
from tests.tokens import issue_token
from yang.moduleset import Source

MODULE = """module m {
  namespace "urn:m"; prefix m;
  container box { leaf label { type string; } leaf password { type string; } }
}"""


def build(word, user, reviewer, url):
    """`user` owns what has an owner, and all that has an address points at `url`. Returns ids by subject."""
    site, tag, group = Site.named(word), Tag.named(word), DeviceGroup.objects.create(name=word)
    group.sites.add(site)
    profile = CredentialProfile.objects.create(name=word, username=word, allowed_hosts=["127.0.0.1"])
    JumpHost.objects.create(name=word, host="127.0.0.1", port=urlsplit(url).port, credential_profile=profile)
    Device.objects.create(name=f"{word}-removed", protocol="file", site=site).archive()
    device = Device.objects.create(name=word, protocol="file", site=site, platform=word)
    device.tags.add(tag)
    texts = {name: f'<box xmlns="urn:m"><label>{word} {name}</label></box>' for name in ("system", "running")}
    texts["running"] = texts["running"].replace("</box>", f"<password>{word} secret</password></box>")
    files = {name: (f"{name}.xml", text.encode()) for name, text in texts.items()}
    compute(snapshot := record(device, capture_files(files, [Source.parse(MODULE)])))
    register.sync(Device.objects.get(pk=device.pk))
    finding = Finding.objects.get(device=device, path="/m:box/label")
    Comment.objects.create(finding=finding, by=reviewer, text=word)
    decision = Decision.objects.create(finding=finding, verdict="rejected", reason=word, by=reviewer, snapshot=snapshot)
    number = PolicyRule.objects.count() + 1
    PolicyRule.objects.create(position=number, action="sensitive", path=f"//{word}", group=group, reason=word)
    PolicyRevision.objects.create(number=number, summary=word, text="rules: []")
    IgnoreRule.objects.create(pattern=f"//{word}", group=group)
    issue_token(user, name=word)
    digest = Digest.objects.create(name=word, user=user, address=f"{word}@example.net")
    webhook = Webhook(name=word, url=url)
    webhook.renew_secret()
    webhook.save()
    preview = start_preview(user, {"donor": word, "group": word})
    jobs.run(preview.job_id)
    stored = {
        "upgrade": preview,
        "saved-search": user.saved_searches.create(name=word, query=word),
        "site": site,
        "tag": tag,
        "group": group,
        "profile": profile,
        "credentials": profile,
        "jump-host": JumpHost.objects.get(name=word),
        "netbox": NetBoxSource.objects.create(name=word, url=url),
        "ignore-rule": IgnoreRule.objects.create(pattern=f"//{word}", device=device),
        "snapshot": snapshot,
        "reply": snapshot,
        "finding": finding,
        "decision": decision,
        "job": Job.objects.create(kind="other", title=word, owner=user, device=device, state="done", finished_at=now()),
        "user": user,
        "token": user.tokens.get(name=word),
        "digest": digest,
        "webhook": webhook,
        "deliver": Delivery.objects.create(digest=digest, event="test", summary=word, state="failed"),
        "log": log.record(reviewer, "device.changed", device),
    }
    return {subject: one.pk for subject, one in stored.items()} | {"name": word}
