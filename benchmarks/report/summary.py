"""The table that opens the page: where we win and where we lose."""

import statistics
from collections.abc import Mapping
from typing import NamedTuple

from benchmarks.report.markdown import Cell, listed

HEADER = ["Task", "Figure", "Where we lose", "Cases", "Ours ÷ best peer"]
_MOST_NAMED = 3


class Standing(NamedTuple):
    """`ratios` has our figure over the best peer's, for each case in which a peer finished.

    `reasons` explains the loss of some cases, and is shown only where they are lost.
    """

    figure: str
    ratios: Mapping[str, float]
    reasons: Mapping[str, str] = {}

    def cells(self, task: str) -> list[Cell]:
        lost = [case for case, ratio in self.ratios.items() if ratio > 1]
        named = [
            f"{case} ({self.reasons[case]})" if case in self.reasons else case for case in lost
        ]
        where = listed(named) if lost else "nowhere"
        if len(lost) > _MOST_NAMED:
            where = f"{len(lost)} cases, by a factor of up to {max(self.ratios.values()):.2f}"
        mean = statistics.geometric_mean(self.ratios.values())
        return [task, self.figure, where, len(self.ratios), f"{mean:.2f}"]
