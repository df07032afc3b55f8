"""Add and update devices from CSV or Oxidized's router.db."""

import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from devices.inventory import files
from explorer.cli import CommandError, start_django
from explorer.cli.output import printable

_DONE = {"add": "added", "update": "updated", "unchanged": "unchanged", "error": "refused"}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the list of devices, or - for standard input")
    parser.add_argument("--preview", action="store_true", help="only say what would be done")
    parser.add_argument("--profile", metavar="NAME", help="the credential profile of new devices without a password")
    parser.add_argument(
        "--protocol",
        choices=["netconf", "restconf", "file"],
        default="netconf",
        help="of new devices whose row names none (default: netconf)",
    )
    parser.add_argument("--format", choices=files.FORMATS, default="", help="default: told from the content")
    parser.add_argument("--columns", default="", help="of a file without headings, such as name:ip:model:group")
    parser.add_argument("--encoding", default="", help="such as cp1250 (default: Unicode, or else Windows-1252)")


def run(options: Namespace) -> int:
    with sys.stdin.buffer if options.file == "-" else open(options.file, "rb") as file:
        data = file.read(files.MAX_BYTES + 1)
    listing = files.read(options.file, data, options.format, options.columns, options.encoding)
    start_django()
    from devices.inventory.importing import Importer
    from devices.models import CredentialProfile, Device

    profiles = {profile.name: profile for profile in CredentialProfile.objects.all()}
    if options.profile and options.profile not in profiles:
        raise CommandError(f"there is no credential profile {options.profile!r}. Add it under Settings, or by the API")
    importer = Importer(Device.objects.all(), options.protocol, profiles.get(options.profile), not options.preview)
    report = importer.run(listing)
    for warning in report["warnings"]:
        print(f"warning: {printable(warning)}", file=sys.stderr)
    for row in report["rows"]:
        if row["errors"]:
            where = f"line {row['row']} ({row['name']})" if row["name"] else f"line {row['row']}"
            print(printable(f"{where}: {' '.join(row['errors'])}"), file=sys.stderr)
        else:
            print(printable(_line(row)))
    totals = ", ".join(f"{count:,} {_DONE[action]}" for action, count in report["counts"].items())
    print(f"Preview only, nothing stored: {totals}." if options.preview else f"Devices: {totals}.")
    return 1 if report["counts"]["error"] else 0


def _line(row: dict[str, Any]) -> str:
    changes = f"changes {', '.join(row['changes'])}" if row["changes"] else ""
    details = (row["name"], row["address"], row["site"], ", ".join(row["tags"]), row["platform"], changes)
    return f"{row['action']:<9} {'  '.join(filter(None, details))}"
