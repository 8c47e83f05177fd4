"""A picture of decoded results."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from cirq_sbp.registers.numbers import to_decimal
from hardware.simulation.statistics import success_rate

_RIGHT, _WRONG = "#0072b2", "#e69f00"
_MOST_BARS = 32


def plot_histogram(
    histogram: Mapping[Any, int], *, expected: Any = None, ax: Axes | None = None
) -> Axes:
    """Draws how often each value came out, and marks the right ones.

    The right values and the most frequent others get a bar each, up to 32 in all. The rest share
    one bar.

    Args:
        histogram: Shots by value, as from `Register.histogram`.
        expected: The right value, or a collection of right values. Where the right value differs
            from shot to shot, a mapping from each value to the number of shots it was right in.
        ax: Where to draw; by default a new figure.

    >>> ax = plot_histogram({6: 90, 4: 7, 14: 3}, expected=6)
    >>> ax.get_title()
    'Right in 90.0% of 100 shots (95% interval 82.6% to 94.5%)'
    >>> plt.close(ax.figure)
    """
    _check(histogram)
    shots = sum(histogram.values())
    if shots < 1:
        raise ValueError("The histogram holds no shots. Run with repetitions of 1 or more.")
    right = _right_shots(expected, histogram)
    if ax is None:
        _, ax = plt.subplots(figsize=(8, 4), layout="constrained")

    candidates = {*histogram, *(right if len(right) <= _MOST_BARS else ())}
    ranked = sorted(candidates, key=lambda v: (v not in right, -histogram.get(v, 0), v))
    shown, rest = sorted(ranked[:_MOST_BARS]), ranked[_MOST_BARS:]
    columns = [[value] for value in shown] + [rest] * bool(rest)
    totals = [sum(histogram.get(value, 0) for value in column) for column in columns]
    rights = [sum(right.get(value, 0) for value in column) for column in columns]
    if marked := [place for place, column in enumerate(columns) if right.keys() & column]:
        bars = ax.bar(marked, [rights[place] for place in marked], color=_RIGHT, label="right")
        if len(marked) <= 8 and all(rights[place] == totals[place] for place in marked):
            ax.bar_label(bars, color=_RIGHT, fontweight="bold")
    if others := [place for place, total in enumerate(totals) if total > rights[place]]:
        ax.bar(
            others,
            [totals[place] - rights[place] for place in others],
            bottom=[rights[place] for place in others],
            color=_RIGHT if expected is None else _WRONG,
            label="wrong",
        )
    labels = [to_decimal(Fraction(value)) for value in shown]
    if rest:
        labels.append(f"{len(rest):,} more")

    is_crowded = len(labels) * (1 + max(map(len, labels))) > 80
    ax.set_xticks(range(len(labels)), labels, rotation=90 if is_crowded else 0)
    margin = max(0.8, (8 - len(labels)) / 2)
    ax.set(xlabel="Value", ylabel="Shots", xlim=(-margin, len(labels) - 1 + margin))
    ax.set_ylim(0, 1.12 * max(totals))
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.spines[["top", "right"]].set_visible(False)
    if expected is None:
        ax.set_title(f"{shots:,} shots")
        return ax
    rate, low, high = success_rate(sum(rights), shots)
    ax.set_title(f"Right in {rate:.1%} of {shots:,} shots (95% interval {low:.1%} to {high:.1%})")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _check(histogram: object) -> None:
    if not isinstance(histogram, Mapping):
        is_decoded = isinstance(histogram, Collection) and all(map(_is_number, histogram))
        way_out = (
            "Count the values with collections.Counter(values)."
            if is_decoded
            else "Pass register.histogram(result), or result.histogram(key=...)."
        )
        raise TypeError(f"Expected shots by value, not a {type(histogram).__name__}. {way_out}")
    for value, shots in histogram.items():
        if not _is_number(value) or not _is_number(shots):
            raise TypeError(
                f"Expected shots by value, but {value!r} maps to a {type(shots).__name__}. Pass "
                "register.histogram(result), which maps one register's numbers to counts."
            )
        if shots < 0 or shots != int(shots):
            raise ValueError(f"The value {value} has {shots} shots; give a whole number from 0 up.")


def _is_number(value: Any) -> bool:
    try:
        Fraction(value.item() if isinstance(value, np.generic) else value)
    except (TypeError, ValueError, OverflowError):
        return False
    return True


def _right_shots(expected: Any, histogram: Mapping[Any, int]) -> dict[Fraction, int]:
    if expected is None:
        return {}
    if isinstance(expected, Mapping):
        if any(not 0 <= shots <= histogram.get(value, 0) for value, shots in expected.items()):
            raise ValueError("A value cannot be right in more shots than it came out in.")
        return {Fraction(value): shots for value, shots in expected.items() if shots}
    is_many = isinstance(expected, Collection) and not isinstance(expected, str)
    values = list(expected) if is_many else [expected]
    if not all(map(_is_number, values)):
        raise TypeError(f"expected is {expected!r}; give the right value as a number, or several.")
    return {value: histogram.get(value, 0) for value in map(Fraction, values)}
