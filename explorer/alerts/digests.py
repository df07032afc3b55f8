"""Writing and mailing a digest. It is written as it is sent, for what its user may see by then."""

import smtplib
import ssl
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from email.utils import parseaddr

from django.conf import settings
from django.core.mail import EmailMessage
from django.core.mail.backends.smtp import EmailBackend
from django.db.models import QuerySet

from devices.capture import quote
from explorer.accounts.roles import visible_devices
from explorer.alerts import messages
from explorer.alerts.outcome import Outcome
from explorer.models import Alert, Delivery, Digest, Topic
from explorer.plurals import counted

ALERTS_LISTED = 200
FINDINGS_LISTED = 10  # of each alert
NOT_SET_UP = "No mail server is set. An administrator sets DSX_SMTP_HOST and DSX_SMTP_FROM."
State = Delivery.State


def readable(digest: Digest, alerts: QuerySet[Alert]) -> list[Alert]:
    seen = alerts.filter(device__in=visible_devices(digest.user)).select_related("device", "outage")
    return [alert for alert in seen.order_by("device__name", "at", "pk") if digest.wants(alert)]


def summary(digest: Digest, alerts: list[Alert]) -> str:
    """Counts alone, so that no text of a device gets near a header."""
    counts = Counter[str]()
    for alert in alerts:
        counts[alert.topic] += messages.total(alert, digest) or 1
    nouns = zip(Topic, ("new finding", "system change", "outage", "ended outage"), strict=True)
    parts = ", ".join(counted(counts[topic], noun) for topic, noun in nouns if counts[topic])
    return f"{parts} on {counted(len({alert.device_id for alert in alerts}), 'device')}"


def mail(digest: Digest, delivery: Delivery) -> Outcome:
    subject, lines = "Test", [messages.TEST, ""]
    if delivery.event != "test":
        if not (alerts := readable(digest, delivery.alerts.all())):
            return Outcome(State.SKIPPED, "Nothing is left in it that its user may see and asks for.")
        subject, lines = summary(digest, alerts), list(_lines(digest, alerts))
    if not settings.EMAIL_HOST:
        return Outcome(State.WAITING, NOT_SET_UP)
    if not digest.destination:
        return Outcome(State.FAILED, f"The account {digest.user} has no e-mail address.")
    place = f"{settings.PUBLIC_URL}/settings/digests/" if settings.PUBLIC_URL else "Settings, E-mail digests"
    lines += ["-- ", _one_line(f"The digest “{digest}” of {digest.user}. Change or stop it at {place}")]
    domain = parseaddr(settings.DEFAULT_FROM_EMAIL)[1].rpartition("@")[2]
    headers = {"Message-ID": f"<{delivery.message_id}@{domain}>", "Auto-Submitted": "auto-generated"}
    return _send(
        EmailMessage(f"[Datastore Explorer] {subject}", "\n".join(lines), to=[digest.destination], headers=headers)
    )


def _send(message: EmailMessage) -> Outcome:
    server, host = EmailBackend(), settings.EMAIL_HOST
    try:
        server.open()
        server.send_messages([message])
    except smtplib.SMTPAuthenticationError as error:
        return Outcome(
            State.WAITING, f"{host} refused the login. Check DSX_SMTP_USER and its password.", error.smtp_code
        )
    except smtplib.SMTPRecipientsRefused as error:
        code = next(iter(error.recipients.values()))[0]
        return Outcome(State.FAILED if code >= 500 else State.WAITING, f"{host} refused the recipient ({code}).", code)
    except smtplib.SMTPResponseException as error:
        said = error.smtp_error.decode(errors="replace") if isinstance(error.smtp_error, bytes) else error.smtp_error
        return Outcome(State.WAITING, f"{host} answered {error.smtp_code}: {quote(said)}", error.smtp_code)
    except smtplib.SMTPNotSupportedError:
        return Outcome(State.WAITING, f"{host} does not offer the STARTTLS or login that is set, so nothing was sent.")
    except ssl.SSLCertVerificationError:
        return Outcome(State.WAITING, f"The certificate of {host} is not trusted. Name its CA in SSL_CERT_FILE.")
    except OSError as error:
        return Outcome(State.WAITING, f"The exchange with {host} failed: {quote(error.strerror or str(error))}")
    finally:
        with suppress(OSError):  # a rude goodbye does not undo a message that was accepted
            server.close()
    return Outcome(State.DELIVERED, f"{host} accepted the message.", 250)


def _lines(digest: Digest, alerts: list[Alert]) -> Iterator[str]:
    for alert in alerts[:ALERTS_LISTED]:
        yield f"{messages.headline(alert, digest)} ({alert.at:%Y-%m-%d %H:%M} UTC)"
        findings = messages.listed(alert, digest)[:FINDINGS_LISTED]
        for finding in findings:
            yield f"  - {finding['severity'].capitalize()}: {_one_line(finding['message'])}"
            yield f"    {_one_line(finding['path'])}"
        if more := messages.total(alert, digest) - len(findings):
            yield f"  and {more:,} more"
        if alert.outage and alert.topic == Topic.SILENT:
            yield f"  {_one_line(alert.outage.cause)}"
        if link := messages.link(alert):
            yield f"  {link}"
        yield ""
    if len(alerts) > ALERTS_LISTED:
        yield from (f"{counted(len(alerts) - ALERTS_LISTED, 'more alert')} did not fit in this message.", "")


def _one_line(text: str) -> str:
    """So that a device's text cannot pose as a line of ours."""
    return "".join(character if character.isprintable() else " " for character in text)
