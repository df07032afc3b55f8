"""Measures each piece of work beside its baseline, and prints a Markdown table. Exits with 1 if a target is missed.

A line is a module of this package with `measure(scratch: Path) -> Iterator[Result]`. Each runs in a process of its own,
with an empty folder and a new DSX_HOME inside it.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from importlib import import_module
from pathlib import Path

from bench.measuring import HEADING

LINES = [
    "view",
    "scaling",
    "diff",
    "screens",
    "fleet",
    "record",
    "validation",
    "sweep",
]


def run(name: str) -> bool:
    """Print one line's results, and return whether its targets hold."""
    with tempfile.TemporaryDirectory(prefix="dsx-bench-") as scratch:
        for setting in list(os.environ):
            if setting.startswith(("DSX_", "DATABASE_URL", "REDIS_URL")):
                del os.environ[setting]  # never the real installation's
        os.environ["DSX_HOME"] = f"{scratch}/home"
        os.environ["XDG_CACHE_HOME"] = f"{scratch}/cache"
        holds = True
        for result in import_module(f"bench.{name}").measure(Path(scratch)):
            print(result.row(), flush=True)
            holds &= result.holds
        return holds


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description="Measure work beside its baseline.")
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"the lines to run (default: {' '.join(LINES)})")
    parser.add_argument("--inside", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.inside:
        return not run(options.inside)
    if unknown := [name for name in options.names if name not in LINES]:
        parser.error(f"there is no line {unknown[0]}; choose from {', '.join(LINES)}")
    print(HEADING, flush=True)
    with tempfile.TemporaryDirectory(prefix="dsx-bench-") as shared:
        os.environ["BENCH_SHARED"] = shared
        inside = [sys.executable, "-Wignore", "-m", "bench", "--inside"]
        statuses = [subprocess.call([*inside, name]) for name in options.names or LINES]
    return any(statuses)


if __name__ == "__main__":
    sys.exit(main())
