"""Check the audit log and the evidence that it cites."""

import json
from argparse import ArgumentParser, Namespace
from dataclasses import asdict
from typing import TYPE_CHECKING

from explorer.cli import CommandError, start_django
from explorer.cli.output import printable, until_reader_leaves

if TYPE_CHECKING:
    from explorer.audit.verify import Verdict


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--head", metavar="HASH", help="an earlier head, which the log must still hold")
    parser.add_argument("--format", choices=["text", "json"], default="text")


def run(options: Namespace) -> int:
    start_django(create=False)
    from explorer.audit.verify import HASH, NOT_A_HASH, verify

    if options.head is not None and not HASH.match(options.head):
        raise CommandError(f"--head: {NOT_A_HASH}")
    verdict = verify(options.head or "")
    with until_reader_leaves():
        if options.format == "json":
            print(json.dumps({"intact": not verdict.damaged, **asdict(verdict)}))
        else:
            _print(verdict)
    return int(verdict.damaged > 0)


def _print(verdict: "Verdict") -> None:
    for damage in verdict.damage:  # it quotes damaged rows, which must not steer the terminal
        print("damage:", printable(damage))
    if unnamed := verdict.damaged - len(verdict.damage):
        print(f"damage: and {unnamed:,} more.")
    checked = ("entries", "snapshots", "contents", "decisions", "comments")
    print(f"Checked {', '.join(f'{name}: {getattr(verdict, name):,}' for name in checked)}.")
    if verdict.damaged:
        print(f"DAMAGED. Faults: {verdict.damaged:,}.")
    elif verdict.earlier_head:
        print(f"Intact. The earlier head is entry {verdict.earlier_entry}, and nothing up to it has changed.")
    else:
        print("Intact. Keep the head elsewhere, and give it to a later check with --head.")
    print(f"Head: {verdict.head}")
