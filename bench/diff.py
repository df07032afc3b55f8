"""Finding one changed leaf in 100,000 nodes, from files and between stored snapshots."""

from collections.abc import Iterator
from pathlib import Path

from bench import baselines, data
from bench.measuring import DSX, Result, milliseconds, process
from explorer.cli import start_django

PORTS = 10_000  # of ten nodes each
BASELINE = "xmltodict with DeepDiff"


def measure(scratch: Path) -> Iterator[Result]:
    folder = scratch / "data"
    data.write(PORTS, folder)
    files = folder / "running.xml", folder / "changed.xml"
    theirs = process(baselines.deepdiff(folder), runs=2).seconds
    ours = process([*DSX, "diff", "--format", "rows", "--yang", folder, *files], runs=4, status=1).seconds
    yield Result("One changed leaf in 100,000 nodes: `dsx diff`", BASELINE, ours, theirs, "s", at_most=0.1)
    for file in files:
        process([*DSX, "import", "device", "--yang", folder, "--running", file], runs=1)
    stored = _between_snapshots()
    yield Result("The same between stored snapshots", BASELINE, stored, 1000 * theirs, "ms", at_most=0.01)


def _between_snapshots() -> float:
    start_django()
    from devices.comparison import Comparison, Side
    from devices.models import Snapshot

    def compare() -> None:
        old, new = Snapshot.objects.order_by("pk")
        found = [change.as_json()["new"] for change in Comparison(Side(old), Side(new)).changes()]
        if found != ["spare"]:
            raise SystemExit(f"the comparison found {found}")

    return milliseconds(compare)
