"""`dsx import --from`: a folder or git history of dumps, as dated snapshots."""

import sys
from argparse import Namespace
from zoneinfo import ZoneInfo

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

from explorer.cli import CommandError, start_django
from explorer.cli.output import printable
from yang.moduleset import read_folders
from yang.tree import DATASTORES


def run(options: Namespace) -> int:
    if given := [name for name in DATASTORES if getattr(options, name)]:
        raise CommandError(f"--from finds the files itself, so leave out --{given[0]}")
    if options.library:
        raise CommandError("--library describes one device at one time, so it cannot be used with --from")
    sources = read_folders(options.yang)
    start_django()
    from devices.dumps.importing import Outcome, find_or_prepare, import_dumps, known_names
    from devices.dumps.sources import from_path
    from devices.models.group import time_zones

    if options.time_zone not in time_zones():
        raise CommandError(f"{options.time_zone!r} is no time zone; give one such as Europe/Amsterdam or UTC")
    only = find_or_prepare(options.device).name if options.device else ""
    console = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
    columns = BarColumn(), MofNCompleteColumn(), TimeRemainingColumn(), TextColumn("{task.description}", markup=False)
    told = tenths = 0

    def show(step: str, done: int, total: int, outcome: Outcome) -> None:
        nonlocal told, tenths
        for problem in outcome.problems[told:]:
            console.print(f"warning: {printable(problem)}")
        told = len(outcome.problems)
        bar.update(task, description=printable(step), completed=done, total=total)
        if bar.disable and total >= 100 and done * 10 // total > tenths:  # a log gets lines instead of a bar
            tenths = done * 10 // total
            print(f"{done:,} of {total:,} dumps", file=sys.stderr)

    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)
        with from_path(options.source, ZoneInfo(options.time_zone), known_names() | {only} - {""}) as plan:
            outcome = import_dumps(plan, show, only, sources)
    print(
        f"Snapshots stored: {outcome.stored:,}. Unchanged or imported before: {outcome.unchanged:,}. "
        f"Skipped: {outcome.skipped:,}. Devices: {len(outcome.devices):,}, of which new: {len(outcome.created):,}."
    )
    if not outcome.devices:
        raise CommandError("none of the dumps could be imported")
    return 1 if outcome.problems else 0
