"""A person's choice of where a device's <system> comes from, whether made on the page or through the API."""

from collections.abc import Mapping
from typing import Any

from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError

from devices.models import Baseline, Device
from devices.system_sources import baseline_from_file, baseline_from_snapshot, set_source
from explorer.accounts.limits import widens_audience
from explorer.accounts.roles import visible_devices
from explorer.models import User
from yang.substitutes import BASELINE

BASELINE_DATASTORES = ("running", "system", "intended")


def choose_source(user: User | AnonymousUser, device: Device, choice: Mapping[str, Any]) -> None:
    """`choice` has `setting`, and may have `file`, or `device`, `snapshot`, `datastore` and `share`.

    Raises ValidationError.
    """
    set_source(device, choice["setting"], _new_baseline(user, device, choice), user.get_username())


def _new_baseline(user: User | AnonymousUser, device: Device, choice: Mapping[str, Any]) -> Baseline | None:
    file, name, number = (choice.get(field) for field in ("file", "device", "snapshot"))
    if not (file or name or number):
        return None
    if choice["setting"] != BASELINE:
        raise ValidationError({"setting": "A baseline was given, but another source was chosen."})
    if file and (name or number):
        raise ValidationError({"file": "Give a file or a snapshot, not both."})
    if file:
        return baseline_from_file(device, file.name, file.read())
    other = visible_devices(user).filter(name=name or device.name).first()
    if other is None:
        raise ValidationError({"device": f"There is no device named {name}."})
    baseline = baseline_from_snapshot(other, number, choice.get("datastore") or "running")
    if not choice.get("share") and widens_audience(other, device):
        problem = f"Some users see {device} but not {other}, and would see the copy."
        raise ValidationError({"share": f"{problem} Choose to share it, or give another baseline."})
    return baseline
