"""The policy, or one of its revisions, as a file to save."""

from typing import Any

from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from explorer.audit import log
from explorer.audit import policy_editing as editing
from explorer.headers import attachment
from explorer.models import PolicyRevision
from yang import policy_file


def download(request: Any, number: int | None = None) -> HttpResponse:
    if number is None:
        number, rules = editing.current()
        text = policy_file.write(rules, number)
    else:
        text = get_object_or_404(PolicyRevision, number=number).text
    log.record(request, "policy.exported", revision=number)
    return HttpResponse(text, content_type="application/yaml; charset=utf-8", headers=attachment("policy.yaml"))
