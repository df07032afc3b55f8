"""Make views, findings, the register and the search index again from the record."""

from argparse import ArgumentParser, Namespace

from explorer.cli import CommandError, start_django
from explorer.cli.output import printable, show_step, until_reader_leaves


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("devices", metavar="DEVICE", nargs="*", help="only these; a removed one is NAME~ID")


def run(options: Namespace) -> int:
    start_django(create=False)
    from devices.models import Device, storable
    from explorer.audit.removed import any_named
    from explorer.operations.rebuild import rebuild

    def named(name: str) -> Device:
        if device := any_named(storable(name)).first():
            return device
        raise CommandError(f"there is no device named {name}")

    only = [named(name) for name in dict.fromkeys(options.devices)] or None
    outcome = rebuild(only, show_step)
    show_step("")
    with until_reader_leaves():
        for failure in outcome.failures:  # it may quote a reply, which must not steer the terminal
            print("failed:", printable(failure))
        print(f"Rebuilt devices: {outcome.devices:,}, snapshots: {outcome.snapshots:,}.")
        if outcome.damaged:
            print(f"Damaged pieces of derived data that were thrown away: {outcome.damaged:,}.")
        if outcome.failures:
            print(f"Failed: {len(outcome.failures):,}. `dsx verify` says whether the record is damaged.")
    return int(bool(outcome.failures))
