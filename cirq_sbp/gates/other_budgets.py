"""Builds a gate with budgets of helpers other than its own, so that a larger one is no dearer.

Each part of a circuit takes the helpers that serve it best, and may leave too few for the next.
Only trying every smaller budget would rule that out, so this is a search with a limit on its work.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from cirq_sbp.circuits.goal import Construction, Goal, length_of
from cirq_sbp.synthesis.strategies.problem import helper_ladder

# A longer circuit is built once. Toffolis are counted without compiling, which allows more.
_MOST_STEPS, _MOST_STEPS_FOR_TOFFOLIS = 2_500, 10_000
_MOST_RETRIES, _MOST_DESCENTS = 5, 4
# Smaller budgets are given up where the cost has risen by this ratio.
_HOPELESS_RATIO = 1.2


class _Built(NamedTuple):
    construction: Construction
    helpers: int


def best_within(
    build: Callable[[int], Construction],
    budget: int,
    goal: Goal,
    *,
    may_gain_from_less: bool,
    covers_all_helpers: bool,
) -> Construction:
    """The cheapest circuit that `build` gives for this budget or for one of the others tried."""
    first = build(budget)
    most_steps = _MOST_STEPS_FOR_TOFFOLIS if goal.counts_toffolis else _MOST_STEPS
    if (length := length_of(first.builder.steps)) > most_steps:
        return first
    search = _Search(build, goal, budget, first)
    if budget and may_gain_from_less:
        search.try_smaller(min(2 * most_steps // max(length, 1), _MOST_RETRIES))

    allowed: float = max(budget, search.helpers(budget))
    if goal.counts_toffolis and covers_all_helpers:
        search.try_to_fit()
        allowed = budget
    elif allowed > budget:
        # It cannot be kept anyway, so only the machine limits the helpers.
        allowed = max(allowed, math.inf if goal.idle_qubits is None else goal.idle_qubits)
    return search.best(allowed)


class _Search:
    """The circuits of one gate, by the budget that each was built with."""

    def __init__(
        self, build: Callable[[int], Construction], goal: Goal, budget: int, first: Construction
    ) -> None:
        self._build, self._goal, self._budget = build, goal, budget
        self._built = {budget: _Built(first, goal.helpers(first.builder))}
        self._costs: dict[int, int] = {}

    def helpers(self, budget: int) -> int:
        """Builds the circuit for a budget, and returns the helpers that it takes."""
        if budget not in self._built:
            found = self._build(budget)
            self._built[budget] = _Built(found, self._goal.helpers(found.builder))
        return self._built[budget].helpers

    def _cost(self, budget: int) -> int:
        if budget not in self._costs:
            self._costs[budget] = self._goal.cost(self._built[budget].construction.builder)[0]
        return self._costs[budget]

    def try_smaller(self, count: int) -> None:
        """Tries one helper less, then the rungs of a ladder that all budgets share, and 0."""
        below = max(min(self._budget, self.helpers(self._budget)) - 1, 0)
        fits = self.helpers(self._budget) <= self._budget
        for less in sorted({below, *helper_ladder(below)}, reverse=True)[:count]:
            if fits and less >= min(each.helpers for each in self._built.values()):
                continue  # a larger budget gave a circuit that fits this one
            self.helpers(less)
            if self._cost(less) > _HOPELESS_RATIO * min(map(self._cost, self._built)):
                break
        self.helpers(0)

    def try_to_fit(self) -> None:
        """Tries budgets of half the helpers last taken, or one less, as long as that lowers them.

        A construction that is offered only where it fits stays hidden from a budget of 0. The
        search starts there, so all budgets that cannot be kept end at the same circuit.
        """
        if self._budget and self.helpers(self._budget) == self._budget + 1:
            self.helpers(self._budget - 1)  # it may have left no helper for a Toffoli's AND
        if max(each.helpers for each in self._built.values()) <= self._budget:
            return
        fewest = self.helpers(0)
        for _ in range(_MOST_DESCENTS):
            found = map(self.helpers, [fewest // 2, max(fewest - 1, 0)])
            if (fewer := next((each for each in found if each < fewest), None)) is None:
                break
            fewest = fewer
        self.helpers(fewest)  # it takes that many anyway, and every part may use them

    def best(self, allowed: float) -> Construction:
        """The cheapest circuit with at most `allowed` helpers, or else with the fewest."""
        fewest = max(min(each.helpers for each in self._built.values()), allowed)
        fitting = [budget for budget, each in self._built.items() if each.helpers <= fewest]
        return self._built[min(fitting, key=self._cost) if fitting[1:] else fitting[0]].construction
