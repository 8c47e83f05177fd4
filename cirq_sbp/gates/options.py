"""The options that users pass to an operation, and the rules of the helper budget.

The budget, `ancillas`, is the most helpers that an operation takes where it could do without them.
Intermediate values count if the planner could compute them again. The bits that a polynomial or
a power must work on do not. The machine's idle qubits limit both kinds.

Without a budget, each part may take about as many helpers as it has working bits, and intermediate
values are kept. A plain polynomial is one part, whose working bits are its result.
"""

from typing import Any, ClassVar

import attrs

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Construction, Goal, Objective
from cirq_sbp.gates import other_budgets
from cirq_sbp.gates.base import ArithmeticGate
from cirq_sbp.gates.effects import NOTHING, Assumptions
from cirq_sbp.registers.errors import BadOption
from cirq_sbp.registers.numbers import to_integer
from cirq_sbp.synthesis.strategies.choice import STRATEGY_NAMES
from cirq_sbp.synthesis.strategies.synthesizer import DEFAULT_FINEST_BITS, Synthesizer

DEFAULT_OPTIONS: dict[str, Any] = {"strategy": "auto", "ancillas": None}


def _to_strategy(strategy: str) -> str:
    if strategy not in STRATEGY_NAMES:
        raise BadOption.unknown("strategy", strategy, STRATEGY_NAMES)
    return strategy


def _to_ancillas(count: int | None) -> int | None:
    return None if count is None else to_integer(count, "number of ancillas", 0)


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
        if self.ancillas is None or not goal.can_measure:
            return super().construct(goal, given)
        return other_budgets.best_within(
            lambda n: ArithmeticGate.construct(attrs.evolve(self, ancillas=n), goal, given),
            self.ancillas,
            goal,
            may_gain_from_less=self._may_gain_from_less(goal),
            covers_all_helpers=self._budget_covers_all_helpers(),
        )

    def _goal_for_cirq(self) -> Goal:
        """Cirq gets optional helpers only where both a strategy and a budget are named."""
        return Goal(Objective.DEPTH, 0 if self.strategy == "auto" else self.ancillas or 0)

    def _json_dict_(self) -> dict[str, Any]:
        omitted = DEFAULT_OPTIONS.items() if self._OMITS_DEFAULT_OPTIONS else ()
        return dict(field for field in super()._json_dict_().items() if field not in omitted)

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(DEFAULT_OPTIONS | state)
