"""Posting one delivery to a webhook, signed as Standard Webhooks 1.0 describes."""

import base64
import hmac
import re
from datetime import timedelta

from django.utils import timezone

from devices import outbound
from explorer.alerts.outcome import Outcome
from explorer.models import Delivery, Webhook

TIMEOUT = 15


def signature(secret: str, message_id: str, timestamp: int, body: bytes) -> str:
    key = base64.b64decode(secret.removeprefix("whsec_"))
    return "v1," + base64.b64encode(hmac.digest(key, f"{message_id}.{timestamp}.".encode() + body, "sha256")).decode()


def post(webhook: Webhook, delivery: Delivery) -> Outcome:
    """The answer's body is never read: it could quote the URL, or show what some inner service holds."""
    body, timestamp = delivery.body.encode(), int(timezone.now().timestamp())
    headers = {
        "Content-Type": "application/json",
        "Webhook-Id": delivery.message_id,
        "Webhook-Timestamp": str(timestamp),
        "Webhook-Signature": signature(webhook.secret, delivery.message_id, timestamp, body),
    }
    try:
        answer = outbound.request(
            "POST",
            webhook.url,
            headers=headers,
            content=body,
            ca_certificate=webhook.ca_certificate,
            timeout=TIMEOUT,
            max_bytes=0,
            guard=outbound.off_limits,
        )
    except outbound.OutboundError as error:
        return Outcome(Delivery.State.WAITING, str(error))
    detail = f"The receiver answered {answer.status}."
    if 200 <= answer.status < 300:
        return Outcome(Delivery.State.DELIVERED, detail, answer.status)
    if 300 <= answer.status < 400:
        detail += " Redirects are not followed: enter the final URL."
    asked = answer.headers.get("Retry-After", "")
    pause = timedelta(seconds=int(asked) if re.fullmatch("[0-9]{1,9}", asked) else 0)
    return Outcome(
        Delivery.State.FAILED if answer.status == 410 else Delivery.State.WAITING, detail, answer.status, pause
    )
