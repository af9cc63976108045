"""Markdown tables, printed row by row, and the figures in them."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass

from .measure import Run

NOTHING = "–"


def paragraph(text: str) -> None:
    print(f"\n{text}", flush=True)


def table(*columns: str) -> None:
    print()
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells: object) -> None:
    texts = (NOTHING if cell is None else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def figure(value: float) -> str:
    """Three significant digits, or the whole number if it has more."""
    return f"{value:,.{max(0, 2 - math.floor(math.log10(value)))}f}" if value else "0"


def duration(seconds: float) -> str:
    return f"{figure(seconds * 1000)} ms" if seconds < 1 else f"{figure(seconds)} s"


def amount(size: int) -> str:
    return f"{figure(size / 1e3)} kB" if size < 1e6 else f"{figure(size / 1e6)} MB"


def cost(run: Run) -> str:
    """The time and the peak memory."""
    time = ("> " if run.cut_short else "") + duration(run.seconds)
    return f"{time}, {amount(run.peak_bytes)}" if run.peak_bytes else time


@dataclass(frozen=True)
class Ratio:
    """A quotient of times, which is only a bound if one of the runs was cut short."""

    value: float
    may_be_more: bool = False
    may_be_less: bool = False

    def __str__(self) -> str:
        if self.may_be_more and self.may_be_less:
            return NOTHING
        sign = "> " if self.may_be_more else "< " if self.may_be_less else ""
        return f"{sign}{figure(self.value)}×"


def ratio(above: Run, below: Run) -> Ratio:
    return Ratio(above.seconds / below.seconds, above.cut_short, below.cut_short)


def geometric_mean(ratios: Sequence[Ratio]) -> Ratio:
    return Ratio(
        statistics.geometric_mean(each.value for each in ratios),
        any(each.may_be_more for each in ratios),
        any(each.may_be_less for each in ratios),
    )
