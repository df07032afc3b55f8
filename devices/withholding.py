"""Keeps the secrets that we know a device to have out of errors and warnings, which are stored in clear.

`yang.secret_text.redact` has already taken from the device's words what looks like a secret. This finds the rest.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress

from devices import blobs
from devices.capture import PollError, Refusal
from devices.failures import explain
from devices.keys import KeyringError
from devices.models import Device
from yang.files.envelopes import DeviceError
from yang.secret_text import distinctive, replace_known
from yang.secrets import secrets_in
from yang.tree import Tree


def failure(device: Device, error: Exception) -> str:
    """Why a contact with the device failed. Its last snapshot is read only if the device had something to say."""
    refused = isinstance(error, DeviceError) or isinstance(error.__context__, Refusal)
    return warnings(device, [explain(error)])[0] if refused else explain(error)


def warnings(device: Device, texts: Iterable[str], trees: Mapping[str, Tree] | None = None) -> list[str]:
    """Without `trees`, those of the device's last snapshot are read."""
    if not (texts := list(texts)):
        return texts
    known: set[str] = set()
    with suppress(KeyringError, PollError):
        known.add((device.credential_profile or device).password)
    with suppress(*blobs.UNREADABLE):
        if trees is None:
            trees = device.latest.trees() if device.latest else {}
        known.update(secrets_in(trees.values()))
    known = distinctive(known)
    return [replace_known(text, known) for text in texts]
