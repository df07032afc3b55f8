"""Store saved datastore files as a snapshot of a device, or a whole history of them."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from explorer.cli import CommandError, start_django
from explorer.cli.inputs import add_inputs, read_inputs
from explorer.cli.output import printable


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("device", metavar="DEVICE", nargs="?", help="the device's name; it is created if there is none")
    add_inputs(parser)
    parser.add_argument(
        "--from",
        dest="source",
        type=Path,
        metavar="SOURCE",
        help="a folder, git repository, archive or git bundle of dumps, to store as dated snapshots. "
        "With DEVICE, only that device's",
    )
    parser.add_argument("--time-zone", default="UTC", metavar="ZONE", help="of the dates in SOURCE's paths (UTC)")


def run(options: Namespace) -> int:
    if options.source:
        from explorer.cli import import_history

        return import_history.run(options)
    if options.device is None:
        raise CommandError("name a DEVICE, or import a folder or git history with --from SOURCE")
    inputs = read_inputs(options)
    start_django()
    from django.db import IntegrityError

    from devices.computing import compute
    from devices.dumps.importing import find_or_prepare
    from devices.snapshots import capture_files, record
    from explorer.summary import number, summary

    device = find_or_prepare(options.device)
    created = device.pk is None
    capture = capture_files(inputs.files, inputs.sources, device)
    capture.module_set, unlisted = inputs.as_listed(capture.module_set)
    capture.warnings += unlisted
    try:
        stored = record(device, capture)
    except IntegrityError:  # another import has just created the device
        device, created = find_or_prepare(options.device), False
        stored = record(device, capture)

    snapshot = stored or device.snapshots.all()[0]
    if not snapshot.view_root:  # also finishes an import that was cut off
        compute(snapshot)
    for warning in snapshot.warnings if stored else ():
        print(f"warning: {printable(warning)}", file=sys.stderr)
    if snapshot.view_error:
        raise CommandError(
            f"snapshot {snapshot.pk} is stored, but its view could not be computed: {snapshot.view_error}"
        )

    if created:
        print(f"Created device {device}.")
    if stored:
        nodes, overrides = (number(summary(snapshot)[mark]) for mark in ("nodes", "override"))
        print(f"Stored snapshot {snapshot.pk} of {device} (nodes: {nodes}, overrides: {overrides}).")
    else:
        print(f"Nothing stored: {device} is unchanged since snapshot {snapshot.pk}.")
    return 0
