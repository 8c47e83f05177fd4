"""The options that users pass to an operation, and the rules of the helper budget.

The budget, `ancillas`, is the most helpers that an operation takes where it could do without them.
Intermediate values count if the planner could compute them again. The bits that a polynomial or
a power must work on do not. The machine's idle qubits limit both kinds.

Without a budget, each part may take about as many helpers as it has working bits, and intermediate
values are kept. A plain polynomial is one part, whose working bits are its result.
"""

import functools
import math
from collections.abc import Callable
from typing import Any, ClassVar

import attrs

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Construction, Goal, Objective, length_of
from cirq_sbp.gates.base import ArithmeticGate
from cirq_sbp.gates.effects import NOTHING, Assumptions
from cirq_sbp.registers.errors import BadOption
from cirq_sbp.registers.numbers import to_integer
from cirq_sbp.synthesis.strategies.choice import STRATEGY_NAMES
from cirq_sbp.synthesis.strategies.synthesizer import DEFAULT_FINEST_BITS, Synthesizer

DEFAULT_OPTIONS: dict[str, Any] = {"strategy": "auto", "ancillas": None}

# The work that may go into other budgets, and the rise in cost at which they are given up.
_MOST_STEPS_TO_RETRY, _MOST_RETRIES, _MOST_DESCENTS = 2_500, 2, 4
# Toffolis are counted without compiling, so circuits this many times as long are retried.
_TOFFOLI_ALLOWANCE = 4
_HOPELESS_RATIO = 1.2


def _to_strategy(strategy: str) -> str:
    if strategy not in STRATEGY_NAMES:
        raise BadOption.unknown("strategy", strategy, STRATEGY_NAMES)
    return strategy


def _to_ancillas(count: int | None) -> int | None:
    return None if count is None else to_integer(count, "number of ancillas", 0)


def _seek_fewest_helpers(helpers_with: Callable[[int], int]) -> None:
    """Tries budgets of half the helpers last taken, or one less, as long as that lowers them.

    A construction that is offered only where it fits stays hidden from a budget of 0. The search
    starts there whatever the budget, so all budgets that cannot be kept end at the same circuit.
    """
    fewest = helpers_with(0)
    for _ in range(_MOST_DESCENTS):
        found = map(helpers_with, [fewest // 2, max(fewest - 1, 0)])
        if (fewest := next((each for each in found if each < fewest), 0)) == 0:
            return


@attrs.frozen(repr=False, slots=False, kw_only=True)
class GateWithOptions(ArithmeticGate):
    """A gate that takes the options of `evaluate` which change its circuit and not its meaning.

    Attributes:
        strategy: How its additions are built.
        ancillas: Its helper budget, or None for the default.
    """

    strategy: str = attrs.field(default="auto", converter=_to_strategy)
    ancillas: int | None = attrs.field(default=None, converter=_to_ancillas)

    # Whether it can trade intermediate values for gates, so that the budget covers those too.
    _CAN_RECOMPUTE: ClassVar[bool] = False
    # Set where the first stored form had no options. Their defaults then stay out of the JSON.
    _OMITS_DEFAULT_OPTIONS: ClassVar[bool] = False

    def _is_built_in_parts(self, goal: Goal) -> bool:
        """Whether each part gets its own default budget, and not one for the whole result."""
        return True

    def _synthesizer(self, builder: CircuitBuilder, goal: Goal) -> Synthesizer:
        as_whole = self.ancillas is None and not self._is_built_in_parts(goal)
        ancillas = len(self.written) if as_whole else self.ancillas
        finest_bits = getattr(self, "finest_bits", DEFAULT_FINEST_BITS)
        if self._has_wide_workspace():  # its other parts take the helpers anyway
            goal = attrs.evolve(goal, spends_toffolis=False)
        synth = Synthesizer(builder, goal, self.strategy, ancillas, finest_bits)
        return synth.limited_to(ancillas) if self._CAN_RECOMPUTE else synth

    def _has_wide_workspace(self) -> bool:
        """Whether it holds a number as long as its modulus in helpers, whatever the budget."""
        return bool(getattr(self, "modulus", None))

    def _may_gain_from_less(self, goal: Goal) -> bool:
        """Whether one part may spend helpers that a later part would have used better."""
        return False

    def _budget_covers_all_helpers(self) -> bool:
        """False if it has working bits that come on top of the budget."""
        return self._CAN_RECOMPUTE

    def construct(self, goal: Goal, given: Assumptions = NOTHING) -> Construction:
        """Also tries other budgets where that may pay, so that a larger one is no dearer."""
        first, budget = super().construct(goal, given), self.ancillas
        most_steps = _MOST_STEPS_TO_RETRY * (_TOFFOLI_ALLOWANCE if goal.counts_toffolis else 1)
        if budget is None or not goal.can_measure or length_of(first.builder.steps) > most_steps:
            return first
        tried = {budget: first}

        @functools.cache
        def helpers_with(ancillas: int) -> int:
            if ancillas not in tried:
                other = attrs.evolve(self, ancillas=ancillas)
                tried[ancillas] = ArithmeticGate.construct(other, goal, given)
            return goal.helpers(tried[ancillas].builder)

        @functools.cache
        def cost_with(ancillas: int) -> int:
            return goal.cost(tried[ancillas].builder)[0]

        if budget and self._may_gain_from_less(goal):
            less = budget
            for _ in range(_MOST_RETRIES):
                helpers_with(less := max(min(less, helpers_with(less)) - 1, 0))
                if cost_with(less) > _HOPELESS_RATIO * min(map(cost_with, tried)):
                    break
            helpers_with(0)

        allowed: float = max(budget, helpers_with(budget))
        if goal.counts_toffolis and self._budget_covers_all_helpers():
            if budget and helpers_with(budget) == budget + 1:
                helpers_with(budget - 1)  # it may have left no helper for a Toffoli's AND
            if max(map(helpers_with, tried)) > budget:
                _seek_fewest_helpers(helpers_with)
            allowed = budget
        elif allowed > budget:
            # It cannot be kept anyway, so only the machine limits the helpers.
            allowed = max(allowed, math.inf if goal.idle_qubits is None else goal.idle_qubits)
        if len(tried) == 1:
            return first
        return tried[min(tried, key=lambda n: (max(helpers_with(n), allowed), cost_with(n)))]

    def _goal_for_cirq(self) -> Goal:
        """Cirq gets optional helpers only where both a strategy and a budget are named."""
        return Goal(Objective.DEPTH, 0 if self.strategy == "auto" else self.ancillas or 0)

    def _json_dict_(self) -> dict[str, Any]:
        omitted = DEFAULT_OPTIONS.items() if self._OMITS_DEFAULT_OPTIONS else ()
        return dict(field for field in super()._json_dict_().items() if field not in omitted)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(DEFAULT_OPTIONS | state)
