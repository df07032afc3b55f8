"""What every line of the table is made of: a result, and ways to time work."""

import os
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

DSX = [sys.executable, "-m", "explorer.cli"]


@dataclass(frozen=True)
class Result:
    work: str
    baseline: str
    ours: float
    theirs: float
    unit: str
    at_most: float | None = None  # the target for ours / theirs; without one, the figures are only reported
    stopped: bool = False  # the baseline was stopped unfinished, so its figure is a lower bound

    @property
    def ratio(self) -> float:
        return self.ours / self.theirs if self.theirs else float("inf") if self.ours else 0

    @property
    def holds(self) -> bool:
        return self.at_most is None or self.ratio <= self.at_most

    def row(self) -> str:
        more, less = ("over ", "under ") if self.stopped else ("", "")
        cells = (
            self.work,
            self.baseline,
            f"{_figure(self.ours)} {self.unit}".strip(),
            f"{more}{_figure(self.theirs)} {self.unit}".strip(),
            f"{less}{_figure(self.ratio)}",
            "" if self.at_most is None else f"{self.at_most:g}",
            "" if self.at_most is None else "holds" if self.holds else "**missed**",
        )
        return f"| {' | '.join(cells)} |"


HEADING = "| Work | Baseline | Measured | Baseline's | Ratio | At most | Target |\n|---|---|---|---|---|---|---|"


def _figure(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


@dataclass(frozen=True)
class Usage:
    seconds: float
    megabytes: float


def process(command: Sequence[str | Path], runs: int = 3, status: int = 0, home: Path | None = None) -> Usage:
    """The best time and peak memory of a whole process, which must exit with `status`.

    Linux counts the caller's own peak as the child's if it is higher, so measure memory before loading much.
    """
    environment = os.environ | ({"DSX_HOME": str(home)} if home else {})
    times, peaks = [], []
    for _ in range(runs):
        start = time.perf_counter()
        child = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
        _, ending, usage = os.wait4(child.pid, 0)
        times.append(time.perf_counter() - start)
        peaks.append(usage.ru_maxrss / 1024)
        child.returncode = os.waitstatus_to_exitcode(ending)
        if child.returncode != status:
            raise SystemExit(f"{' '.join(map(str, command))} exited with {child.returncode}")
    return Usage(min(times), min(peaks))


def seconds_within(command: Sequence[str | Path], limit: float) -> tuple[float, bool]:
    """The time of one run of a slow baseline, and whether it was stopped at the limit."""
    start = time.perf_counter()
    try:
        subprocess.run(command, stdout=subprocess.DEVNULL, timeout=limit, check=True)
    except subprocess.TimeoutExpired:
        return limit, True
    return time.perf_counter() - start, False


def handed_on(name: str) -> Path:
    """A place where one line leaves something costly for a later line of the same run."""
    return Path(os.environ["BENCH_SHARED"], name)


def milliseconds(work: Callable[[], object], runs: int = 15) -> float:
    """The best time of some work in this process."""
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return 1000 * min(times)
