from fractions import Fraction

import pytest
from matplotlib.figure import Figure

from hardware.simulation import plot_histogram, success_rate


def drawn(histogram, **options):
    ax = plot_histogram(histogram, ax=Figure().subplots(), **options)
    labels = [label.get_text() for label in ax.get_xticklabels()]
    bars = sorted(ax.patches, key=lambda bar: bar.get_x())
    return ax, dict(zip(labels, bars, strict=True))


def test_the_right_value_is_marked_among_decimal_values():
    ax, bars = drawn({Fraction(-1, 16): 3, Fraction(9, 4): 90, 7: 7}, expected=2.25)
    assert {label: bar.get_height() for label, bar in bars.items()} == {
        "-0.0625": 3,
        "2.25": 90,
        "7": 7,
    }
    assert bars["7"].get_facecolor() == bars["-0.0625"].get_facecolor()
    assert bars["7"].get_facecolor() != bars["2.25"].get_facecolor()
    assert "90.0% of 100 shots" in ax.get_title()


def test_a_right_value_that_never_came_keeps_its_place():
    ax, bars = drawn({1: 5, 2: 5}, expected=[2, 2**64 + 1])
    assert bars[str(2**64 + 1)].get_height() == 0
    assert "50.0%" in ax.get_title()


def test_rare_values_share_a_bar_and_no_shot_is_lost():
    _, bars = drawn({value: 1 + value % 3 for value in range(300)})
    assert len(bars) == 33
    assert "268 more" in bars
    assert sum(bar.get_height() for bar in bars.values()) == 600


def test_an_empty_histogram_is_refused():
    with pytest.raises(ValueError, match="no shots"):
        plot_histogram({})


@pytest.mark.parametrize(("successes", "shots"), [(1, 10), (620, 1000), (49, 50)])
def test_the_interval_ends_where_the_score_test_rejects(successes, shots):
    rate, low, high = success_rate(successes, shots)
    assert low < rate == successes / shots < high
    for end in (low, high):
        assert abs(rate - end) / (end * (1 - end) / shots) ** 0.5 == pytest.approx(1.959964)


@pytest.mark.parametrize(("successes", "shots"), [(0, 0), (3, 2), (-1, 2)])
def test_impossible_counts_are_refused(successes, shots):
    with pytest.raises(ValueError, match=f"{successes} successes in {shots} shots"):
        success_rate(successes, shots)


def test_a_value_can_be_right_in_some_shots_only():
    axes = plot_histogram({0: 10, 1: 6, 2: 4}, expected={0: 7, 1: 6, 2: 0}, ax=Figure().subplots())
    bars = {
        group.get_label(): [(round(bar.get_center()[0]), bar.get_height()) for bar in group]
        for group in axes.containers
    }
    assert bars == {"right": [(0, 7), (1, 6)], "wrong": [(0, 3), (2, 4)]}
    assert "65.0% of 20" in axes.get_title()
