"""`dsx view` at 1.2 million nodes, beside processes that do less with the same files."""

import sys
from collections.abc import Iterator
from pathlib import Path

from bench import data
from bench.measuring import DSX, Result, process

PORTS = 100_000
PARSE = "import sys; from lxml import etree; trees = [etree.parse(file) for file in sys.argv[1:]]"


def measure(scratch: Path) -> Iterator[Result]:
    files = data.write(PORTS, scratch / "data")
    ours = process([*DSX, "view", *files, "--only", "override", "--format", "rows"])
    lxml = process([sys.executable, "-c", PARSE, *files[3::2]])
    work = "`dsx view --only override`, 1.2 million nodes"
    yield Result(f"{work}: time", "lxml parsing the files", ours.seconds, lxml.seconds, "s", at_most=5)
    yield Result(f"{work}: peak memory", "lxml parsing the files", ours.megabytes, lxml.megabytes, "MB", at_most=2)
