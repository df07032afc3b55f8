"""Store saved datastore files as a snapshot of a device."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from typing import TYPE_CHECKING

from explorer.cli import CommandError, start_django
from explorer.cli.inputs import add_inputs, read_inputs

if TYPE_CHECKING:
    from devices.models import Device


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("device", metavar="DEVICE", help="the device's name; it is created if there is none")
    add_inputs(parser)


def run(options: Namespace) -> int:
    inputs = read_inputs(options)
    start_django()
    from django.db import IntegrityError

    from devices.snapshots import capture_files, compute, record

    device = _find_or_prepare(options.device)
    created = device.pk is None
    capture = capture_files(inputs.files, inputs.sources, device)
    try:
        stored = record(device, capture)
    except IntegrityError:  # another import has just created the device
        device, created = _find_or_prepare(options.device), False
        stored = record(device, capture)

    snapshot = stored or device.snapshots.all()[0]
    if not snapshot.view_root:  # also finishes an import that was cut off
        compute(snapshot)
    for warning in snapshot.warnings if stored else ():
        print(f"warning: {_printable(warning)}", file=sys.stderr)
    if snapshot.view_error:
        raise CommandError(
            f"snapshot {snapshot.pk} is stored, but its view could not be computed: {snapshot.view_error}"
        )

    if created:
        print(f"Created device {device}.")
    if stored:
        nodes, overrides = snapshot.counts.get("nodes", 0), snapshot.counts.get("override", 0)
        print(f"Stored snapshot {snapshot.pk} of {device} (nodes: {nodes:,}, overrides: {overrides:,}).")
    else:
        print(f"Nothing stored: {device} is unchanged since snapshot {snapshot.pk}.")
    return 0


def _find_or_prepare(name: str) -> Device:
    """The device of that name, or a new one that is not saved before its files have been read."""
    from django.core.exceptions import ValidationError

    from devices.models import Device

    device = Device(name=name, protocol=Device.Protocol.FILE)
    try:
        device.clean_fields()
    except ValidationError as error:
        raise CommandError(f"{name!r} cannot be a device's name. {' '.join(error.messages)}") from None
    return Device.objects.filter(name=name).first() or device


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)
