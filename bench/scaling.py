"""Whether time and memory grow in step with the data: three commands at 1.2 million nodes, and at a tenth of that."""

import shutil
from collections.abc import Iterator
from operator import attrgetter
from pathlib import Path

from bench import data
from bench.measuring import DSX, Result, Usage, handed_on, process

PORTS = 100_000
IMPORTED = "imported"  # a DSX_HOME with the large device, for the line `screens`
VIEW = ["view", "--only", "override", "--format", "rows"]


def measure(scratch: Path) -> Iterator[Result]:
    sizes = data.write(PORTS, scratch / "large"), data.write(PORTS // 10, scratch / "small")
    # No measured run pays for the database's tables or for compiling the schema.
    prepared = scratch / "prepared"
    process([*DSX, "import", "first", *data.write(10, scratch / "tiny")], runs=1, home=prepared)

    def usage(command: list[str], files: list[str]) -> Usage:
        home = shutil.copytree(prepared, scratch / "copy")  # or an import would find its blocks already stored
        try:
            return process([*DSX, *command, *files], runs=1, home=home)
        finally:
            if command[0] == "import" and files is sizes[0]:
                shutil.move(home, handed_on(IMPORTED))
            else:
                shutil.rmtree(home)

    for command, runs in (VIEW, 3), (["check"], 3), (["import", "device"], 1):
        turns = [[usage(command, files) for files in sizes] for _ in range(runs)]
        large, small = (sorted(size, key=attrgetter("seconds"))[runs // 2] for size in zip(*turns, strict=True))
        work, baseline = f"`dsx {command[0]}`, 1.2 million nodes", "the same at 120,000"
        yield Result(f"{work}: time", baseline, large.seconds, small.seconds, "s", at_most=12)
        yield Result(f"{work}: peak memory", baseline, large.megabytes, small.megabytes, "MB", at_most=12)
