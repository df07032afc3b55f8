"""What a reader waits for on a device of 1.2 million nodes, beside the same on one of 1,200."""

import os
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlencode

from bench import data, scaling
from bench.browsing import Reader
from bench.measuring import DSX, Result, handed_on, process
from explorer.cli import start_django

PORTS = {"device": scaling.PORTS, "small": 100}
LIST = "/example-ports:ports"


def measure(scratch: Path) -> Iterator[Result]:
    if imported := handed_on(scaling.IMPORTED).exists():  # which saves a minute
        handed_on(scaling.IMPORTED).rename(os.environ["DSX_HOME"])
    for name in ["small"] if imported else PORTS:
        process([*DSX, "import", name, *data.write(PORTS[name], scratch / name)], runs=1)
    start_django()
    reader = Reader()
    for work in _requests("small"):
        large, small = (reader.time(*_requests(name)[work]) for name in PORTS)
        yield Result(f"{work}, 1.2 million nodes", "the same at 1,200", large, small, "ms", at_most=1.5)


def _requests(name: str) -> dict[str, tuple[str, str]]:
    """Each address, and what it must show."""
    middle = f"xe-{PORTS[name] // 2}"
    branch, port = f"/devices/{name}/branch/?", f"{LIST}/port[id='{middle}']"
    return {
        "First screen": (f"/devices/{name}/", "9192"),
        "Opening the long list": (branch + urlencode({"path": LIST}), "xe-99"),
        "Opening an entry in its middle": (branch + urlencode({"path": port}), middle),
        "A page of API rows": (f"/api/v1/devices/{name}/rows/", '"relation"'),
    }
