"""Measures each piece of work beside its baseline, and prints a Markdown table."""

import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from bench import data
from explorer.cli import start_django

LARGE, SMALL = 100_000, 100  # ports: about 1.2 million and 1,200 nodes
DSX = [sys.executable, "-m", "explorer.cli"]
PARSE = "import sys; from lxml import etree; trees = [etree.parse(file) for file in sys.argv[1:]]"

Result = tuple[str, str, float, float, str]  # the work, its baseline, their two figures, and the unit


def process(command: list[str], runs: int = 3) -> tuple[float, float]:
    """The best seconds and peak megabytes of a whole process."""
    figures = []
    for _ in range(runs):
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"{command} failed")
        figures.append((time.perf_counter() - start, usage.ru_maxrss / 1024))
    return min(figures)


def milliseconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(15):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * min(times)


def files(large: list[str]) -> Iterator[Result]:
    ours = process([*DSX, "view", *large, "--only", "override", "--format", "rows"])
    baseline = process([sys.executable, "-c", PARSE, *large[3::2]])
    yield "`dsx view --only override`, time", "lxml parsing the files", ours[0], baseline[0], "s"
    yield "`dsx view --only override`, peak memory", "lxml parsing the files", ours[1], baseline[1], "MB"


def pages(large: list[str], small: list[str]) -> Iterator[Result]:
    process([*DSX, "import", "large", *large], runs=1)
    process([*DSX, "import", "small", *small], runs=1)
    start_django()
    from django.test import Client

    from explorer.models import User

    client = Client(headers={"host": "localhost"})
    client.force_login(User.objects.create_user("bench"))

    def get(address: str) -> None:
        if (status := client.get(address).status_code) != 200:
            raise SystemExit(f"{address} answered {status}")

    def peak(address: str) -> float:
        tracemalloc.start()
        get(address)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size / 2**20

    baseline = "the same at 1,200 nodes"
    for work, address in {"First screen": "/devices/{}/", "A page of API rows": "/api/v1/devices/{}/rows/"}.items():
        big, little = address.format("large"), address.format("small")
        yield work, baseline, milliseconds(partial(get, big)), milliseconds(partial(get, little)), "ms"
    yield "First screen, memory allocated", baseline, peak("/devices/large/"), peak("/devices/small/"), "MB"


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        for name in ("DATABASE_URL", "DATABASE_URL_FILE", "REDIS_URL", "REDIS_URL_FILE"):
            os.environ.pop(name, None)  # never the real installation's
        os.environ["DSX_HOME"] = f"{scratch}/home"
        large, small = data.write(LARGE, Path(scratch, "large")), data.write(SMALL, Path(scratch, "small"))
        print("| Work, at 1.2 million nodes | Baseline | Measured | Baseline's | Ratio |\n|---|---|---|---|---|")
        for results in (files(large), pages(large, small)):
            for work, baseline, ours, theirs, unit in results:
                print(
                    f"| {work} | {baseline} | {ours:.3g} {unit} | {theirs:.3g} {unit} | {ours / theirs:.1f} |",
                    flush=True,
                )


main()
