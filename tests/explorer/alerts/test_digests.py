import asyncio
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from types import SimpleNamespace

import pytest
from aiosmtpd.smtp import SMTP, AuthResult
from django.core.exceptions import ImproperlyConfigured

from devices.models import Device, Site
from devices.simulator.certificates import Authority
from explorer.alerts import mail_settings, sending
from explorer.models import Delivery, Digest
from tests.devices.samples import shelf
from tests.explorer.alerts.conftest import read


class Mailbox:
    def __init__(self):
        self.mails, self.answer = [], "250 OK"

    async def handle_DATA(self, server, session, envelope):
        if self.answer.startswith("250"):
            message = message_from_bytes(envelope.content, policy=policy.default)
            self.mails.append(SimpleNamespace(to=envelope.rcpt_tos, message=message, text=message.get_content()))
        return self.answer


@contextmanager
def mail_server(settings, **options):
    loop, mailbox = asyncio.new_event_loop(), Mailbox()
    starting = loop.create_server(lambda: SMTP(mailbox, hostname="mail", loop=loop, **options), "127.0.0.1", 0)
    server = loop.run_until_complete(starting)
    settings.EMAIL_HOST, settings.EMAIL_PORT = server.sockets[0].getsockname()
    settings.EMAIL_USE_TLS, settings.DEFAULT_FROM_EMAIL = "tls_context" in options, "Audit <dsx@example.net>"
    (thread := threading.Thread(target=loop.run_forever)).start()
    try:
        yield mailbox
    finally:
        loop.call_soon_threadsafe(loop.stop)
        thread.join()
        server.close()
        for task in asyncio.all_tasks(loop):
            task.cancel()
        loop.run_until_complete(asyncio.sleep(0.01))
        loop.close()


@pytest.fixture
def mailbox(settings):
    with mail_server(settings) as mailbox:
        yield mailbox


@pytest.fixture
def digest(viewer):
    viewer.email = "viewer@example.net"
    viewer.save()
    return Digest.objects.create(name="Mine", user=viewer, period="weekly")


def test_a_period_makes_one_mail_and_an_empty_one_none(device, digest, mailbox, work, wait, settings):
    settings.PUBLIC_URL = "https://dsx.example.net"
    read(device, shelf(9000))
    read(device, shelf(9100), shelf(1600))
    work()
    assert mailbox.mails == []
    for _ in range(2):
        wait(days=7)
        work()
    (mail,) = mailbox.mails
    assert mail.to == ["viewer@example.net"]
    assert mail.message["Subject"] == "[Datastore Explorer] 2 new findings, 1 system change on 1 device"
    assert "sets mtu to “9100”" in mail.text and "https://dsx.example.net/findings/?device=edge" in mail.text


def test_a_digest_holds_only_what_its_user_may_see_when_it_is_sent(viewer, digest, mailbox, work, wait):
    sites = [Site.named(name) for name in ("oslo", "rome", "lima")]
    viewer.limited = True
    viewer.save()
    viewer.sites.set(sites[:2])
    for site in sites:
        read(Device.objects.create(name=f"{site}-1", protocol="file", site=site), shelf(9000))
    mailbox.answer = "451 Try later"
    wait(days=7)
    work()
    assert "451: Try later" in Delivery.objects.get().attempts[0]["detail"]
    viewer.sites.set(sites[:1])
    mailbox.answer = "250 OK"
    wait(minutes=1)
    work()
    (mail,) = mailbox.mails
    assert [str(site) for site in sites if f"{site}-1" in mail.text] == ["oslo"]
    assert mail.message["Subject"].endswith("1 new finding on 1 device")
    viewer.is_active = False
    viewer.save()
    sending.redeliver(Delivery.objects.get())
    work()
    assert (Delivery.objects.get().state, len(mailbox.mails)) == ("skipped", 1)


def test_a_device_cannot_add_a_header_or_a_line(device, digest, mailbox, work, wait):
    port = "<port><name>a&#13;&#10;Bcc: eve@example.org&#13;&#10;.&#13;&#10;b</name><speed>{}</speed></port>"
    read(device, shelf(more=port.format(2)), shelf(more=port.format(1)))
    wait(days=7)
    work()
    (mail,) = mailbox.mails
    assert mail.to == ["viewer@example.net"] and "eve@" not in str(mail.message.items())
    assert "Bcc: eve@" in mail.text and not any(line.startswith("Bcc") for line in mail.text.splitlines())


def test_the_login_goes_only_to_a_trusted_server(digest, work, settings, tmp_path, monkeypatch):
    authority, logins = Authority(b"seed", "127.0.0.1"), []

    def authenticate(server, session, envelope, mechanism, login):
        logins.append(login.password)
        return AuthResult(success=login.password == b"right", handled=False)

    def outcome(password):
        settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "dsx", password
        sending.send_test(digest)
        work()
        return Delivery.objects.first().attempts[0]["detail"]

    assert "DSX_SMTP_HOST" in outcome("right")
    with mail_server(settings, tls_context=authority.server_context(), authenticator=authenticate) as mailbox:
        assert "not trusted" in outcome("right") and logins == []
        (tmp_path / "ca.pem").write_text(authority.certificate)
        monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "ca.pem"))
        assert "refused the login" in outcome("wrong")
        assert "accepted" in outcome("right")
    assert len(mailbox.mails) == 1


@pytest.mark.parametrize(
    "wrong",
    [
        {"HOST": "smtp://mail"},
        {"FROM": ""},
        {"FROM": "a\nBcc: b <c@example.net>"},
        {"PORT": "0"},
        {"USER": "dsx"},
        {"SECURITY": "none", "USER": "dsx", "PASSWORD": "hunter2"},
    ],
)
def test_a_wrong_mail_setting_is_named(monkeypatch, wrong):
    monkeypatch.setenv("DSX_SMTP_HOST", "mail")
    monkeypatch.setenv("DSX_SMTP_FROM", "dsx@example.net")
    assert mail_settings.read()[:3] == ("mail", 587, "starttls")
    for name, value in wrong.items():
        monkeypatch.setenv(f"DSX_SMTP_{name}", value)
    with pytest.raises(ImproperlyConfigured, match=f"DSX_SMTP_{next(iter(wrong))}"):
        mail_settings.read()
