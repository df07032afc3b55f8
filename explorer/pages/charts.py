"""The geometry of the charts. Widths are percentages, so that an SVG fills its box while its text keeps its size."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from explorer.audit.past import DAY, Point

TOP, BASE = 20, 170  # of the plot, in pixels


class Bar(NamedTuple):
    label: str
    number: int
    tone: str = ""
    address: str = ""


def bars(entries: Iterable[Bar]) -> list[tuple[Bar, str]]:
    """Each with its width."""
    shown = list(entries)
    most = max((bar.number for bar in shown), default=0) or 1
    return [(bar, f"{max(100 * bar.number / most, 1 if bar.number else 0):.1f}%") for bar in shown]


def columns(points: Sequence[Point]) -> dict[str, Any]:
    hourly = points[1].at - points[0].at < DAY
    most = max(point.open for point in points)
    ceiling, slot = _round_up(most), 100 / len(points)
    shown = []
    for index, point in enumerate(points):
        height = max((BASE - TOP) * point.open / ceiling, 1 if point.open else 0)
        shown.append(
            {
                "label": f"{point.at:%H:%M}" if hourly else f"{point.at.day} {point.at:%b}",
                "number": point.open,
                "x": f"{(index + 0.12) * slot:.2f}%",
                "width": f"{0.76 * slot:.2f}%",
                "y": f"{BASE - height:.1f}",
                "height": f"{height:.1f}",
            }
        )
    return {
        "span": f"{len(points) - 1} {'hours' if hourly else 'days'}",
        "most": most,
        "columns": shown,
        "middle": shown[len(shown) // 2],
        "lines": [(TOP, ceiling), ((TOP + BASE) // 2, ceiling // 2), (BASE, 0)],
    }


def _round_up(number: int) -> int:
    """To a number whose half is round too."""
    magnitude = 10 ** (len(str(number)) - 1)
    return next(top for step in (1, 2, 3, 4, 6, 8, 10) if (top := step * magnitude) >= max(number, 1) and top % 2 == 0)
