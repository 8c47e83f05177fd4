"""A picture of decoded results."""

from collections.abc import Collection, Mapping
from fractions import Fraction
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hardware.simulation.statistics import success_rate

_RIGHT, _WRONG, _PLAIN, _REST = "#0072b2", "#e69f00", "#0072b2", "#999999"
_MOST_BARS = 32


def plot_histogram(
    histogram: Mapping[Any, int], *, expected: Any = None, ax: Axes | None = None
) -> Axes:
    """Draws how often each value came out, and marks the right ones.

    The right values and the most frequent others get a bar each, up to 32 in all. The rest share
    one bar.

    Args:
        histogram: Shots by value, as from `Register.histogram`.
        expected: The right value, or a collection of right values.
        ax: Where to draw; by default a new figure.

    >>> ax = plot_histogram({6: 90, 4: 7, 14: 3}, expected=6)
    >>> ax.get_title()
    'Right in 90.0% of 100 shots (95% interval 82.6% to 94.5%)'
    >>> plt.close(ax.figure)
    """
    shots = sum(histogram.values())
    if shots < 1:
        raise ValueError("The histogram holds no shots. Run with repetitions of 1 or more.")
    right = _as_values(expected)
    if ax is None:
        _, ax = plt.subplots(figsize=(8, 4), layout="constrained")

    candidates = {*histogram, *(right if len(right) <= _MOST_BARS else ())}
    ranked = sorted(candidates, key=lambda v: (v not in right, -histogram.get(v, 0), v))
    shown, rest = sorted(ranked[:_MOST_BARS]), ranked[_MOST_BARS:]
    groups = [("right", _RIGHT, True), ("wrong", _WRONG, False)] if right else [("", _PLAIN, False)]
    for label, colour, is_right in groups:
        places = [place for place, value in enumerate(shown) if (value in right) == is_right]
        if places:
            heights = [histogram.get(shown[place], 0) for place in places]
            bars = ax.bar(places, heights, color=colour, label=label)
            if is_right and len(places) <= 8:
                ax.bar_label(bars, color=colour, fontweight="bold")
    labels = [_decimal(value) for value in shown]
    if rest:
        ax.bar([len(shown)], [sum(histogram.get(value, 0) for value in rest)], color=_REST)
        labels.append(f"{len(rest):,} more")

    is_crowded = len(labels) * (1 + max(map(len, labels))) > 80
    ax.set_xticks(range(len(labels)), labels, rotation=90 if is_crowded else 0)
    margin = max(0.8, (8 - len(labels)) / 2)
    ax.set(xlabel="Value", ylabel="Shots", xlim=(-margin, len(labels) - 1 + margin))
    ax.margins(y=0.12)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.spines[["top", "right"]].set_visible(False)
    if not right:
        ax.set_title(f"{shots:,} shots")
        return ax
    rate, low, high = success_rate(sum(n for v, n in histogram.items() if v in right), shots)
    ax.set_title(f"Right in {rate:.1%} of {shots:,} shots (95% interval {low:.1%} to {high:.1%})")
    ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def _as_values(expected: Any) -> frozenset[Fraction]:
    if expected is None:
        return frozenset()
    is_many = isinstance(expected, Collection) and not isinstance(expected, str)
    return frozenset(map(Fraction, expected if is_many else [expected]))


def _decimal(value: Any) -> str:
    """Every digit of a dyadic value, since neighbouring bars may differ only in the last."""
    numerator, denominator = Fraction(value).as_integer_ratio()
    places = denominator.bit_length() - 1
    if denominator != 1 << places or not places:
        return str(Fraction(value))
    digits = str(abs(numerator) * 5**places).zfill(places + 1)
    return f"{'-' * (numerator < 0)}{digits[:-places]}.{digits[-places:]}"
