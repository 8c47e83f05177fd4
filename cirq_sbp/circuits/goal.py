"""What a compiler asks of synthesis, and what it gets back."""

import enum
from collections.abc import Callable

import attrs

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.layers import Layers


class Objective(enum.Enum):
    """The figure to minimise."""

    DEPTH = "depth in CNOT, RZ and SX"
    PAIRWISE = "two-qubit gates at any angle"
    GLOBAL = "global gates with any angle per pair"
    UNIFORM = "global gates with one angle"
    TOFFOLI = "ANDs of four T gates, which measurements erase"


@attrs.frozen
class Goal:
    """A request for a construction.

    Attributes:
        objective: The figure to minimise.
        idle_qubits: How many helpers the machine has room for, or None for any number.
        measure: The true cost of a candidate, most important figure first. It settles close
            calls between small candidates; without it the estimates decide. Toffolis are counted
            without one.
        by_parts: Whether only the cost is wanted, so that samples may stand for a large circuit.
        keeps_erasures: Whether the compiler erases ANDs itself, whatever the objective.
    """

    objective: Objective
    idle_qubits: int | None = None
    measure: Callable[[Layers], tuple[int, ...]] | None = None
    by_parts: bool = False
    keeps_erasures: bool = False

    @property
    def counts_toffolis(self) -> bool:
        return self.objective is Objective.TOFFOLI

    @property
    def can_measure(self) -> bool:
        return self.counts_toffolis or self.measure is not None

    def cost(self, layers: Layers) -> tuple[int, ...]:
        if self.counts_toffolis or self.measure is None:
            return ands.count_toffolis(layers.steps), len(layers.steps)
        return self.measure(layers.with_steps(ands.written_out(layers.steps)))

    def finished(self, layers: Layers) -> Layers:
        """The circuit in the steps that the compiler expects."""
        if self.counts_toffolis:
            return layers
        return layers.with_steps(ands.written_out(layers.steps, but_erasures=self.keeps_erasures))


@attrs.frozen
class Construction:
    """A circuit for one operation. Operand i of `layers` is the operation's i-th qubit."""

    layers: Layers
    strategy: str
