"""`dsx view` at 1.2 million nodes, beside processes that do less with the same files."""

from collections.abc import Iterator
from pathlib import Path

from bench import baselines, data
from bench.measuring import DSX, Result, process, seconds_within

PORTS = 100_000
PATIENCE = 3  # libyang is stopped once it has taken this many times as long


def measure(scratch: Path) -> Iterator[Result]:
    folder = scratch / "data"
    ours = process([*DSX, "view", *data.write(PORTS, folder), "--only", "override", "--format", "rows"], runs=4)
    lxml = process(baselines.lxml_parse(folder), runs=4)
    work = "`dsx view --only override`, 1.2 million nodes"
    yield Result(f"{work}: time", "lxml parsing the files", ours.seconds, lxml.seconds, "s", at_most=5)
    yield Result(f"{work}: peak memory", "lxml parsing the files", ours.megabytes, lxml.megabytes, "MB", at_most=2)
    libyang, stopped = seconds_within(baselines.libyang_merge(folder), PATIENCE * ours.seconds)
    yield Result(f"{work}: time", "libyang's parse and merge", ours.seconds, libyang, "s", at_most=1, stopped=stopped)
