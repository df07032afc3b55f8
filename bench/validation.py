"""Our validation beside libyang's, on a list of 3,000 entries. There is no target."""

from collections.abc import Iterator
from pathlib import Path

from bench import baselines, data
from bench.measuring import DSX, Result, process, seconds_within

PORTS = 3_000
PATIENCE = 5  # seconds, after which libyang is stopped
LABEL = "leaf label { type string;"
MODELS = {
    "a leafref": data.MODEL,
    "also a `must` that searches the list": data.MODEL.replace(
        LABEL, LABEL + ' must "count(/ports/port[label = current()]) = 1";'
    ),
}


def measure(scratch: Path) -> Iterator[Result]:
    folder = scratch / "data"
    files = data.write(PORTS, folder)
    for constraint, model in MODELS.items():
        (folder / "example-ports.yang").write_text(model)
        ours = process([*DSX, "check", *files]).seconds
        theirs, stopped = seconds_within(baselines.libyang_merge(folder, validate=True), PATIENCE)
        work = f"`dsx check`, 3,000 entries with {constraint}"
        yield Result(work, "libyang's parse, merge and validation", ours, theirs, "s", stopped=stopped)
