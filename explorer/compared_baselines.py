"""A baseline on the old side of a comparison: the device's own, or a file that was uploaded just for that."""

from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.core.signing import BadSignature, Signer
from django.db import transaction
from django.http import Http404
from django.shortcuts import get_object_or_404

from devices.comparison import NotComparable
from devices.models import Baseline, Device
from devices.system_sources import baseline_from_file
from explorer.audit import log

STORED = "stored"


def upload(request: Any, device: Device, file: UploadedFile) -> str:
    """Keep a file, and return the `old_baseline` that names it. The device is left as it is. Raises ValidationError.

    The caller must be allowed to manage the device, since a comparison tells whether a guess at a secret is right.
    """
    baseline = baseline_from_file(device, file.name or "", file.read())
    baseline.chosen_by = request.user.get_username()
    with transaction.atomic():
        baseline.save()
        log.record(request, "baseline.uploaded", device, baseline=str(baseline))
    return _signer(device).sign(str(baseline.pk))


def named(device: Device, name: str) -> Baseline:
    """Raises Http404 or NotComparable."""
    if name == STORED:
        if device.baseline is None:
            raise NotComparable(f"{device.name} has no stored baseline. Upload a file, or choose another device.")
        return device.baseline
    try:
        return get_object_or_404(Baseline, pk=_signer(device).unsign(name))
    except BadSignature:
        raise Http404("No such file was uploaded for this device.") from None


def _signer(device: Device) -> Signer:
    """A file's name holds for one device only, so it shows nothing to those who cannot see that one."""
    return Signer(sep=".", salt=f"compared baseline {device.pk}")
