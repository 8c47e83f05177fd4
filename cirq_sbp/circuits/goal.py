"""What a compiler asks of synthesis, and what it gets back."""

import enum
from collections.abc import Callable, Sequence

import attrs

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.steps import Step, Table, VentedSum, count_rotations

# Rotations that stay in a program have no price in Toffolis. They count in batches of this size,
# each above any number of Toffolis: so none beats some, and a few beat thousands.
_BATCH_OF_ROTATIONS, _TOFFOLIS_PER_BATCH = 2048, 1 << 48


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
        spends_toffolis: Whether adding or comparing a constant may take several times the
            Toffolis, in order to stay within a budget of helpers.
        t_gates: Where rotations will be synthesised, about the T gates of some steps in all.
    """

    objective: Objective
    idle_qubits: int | None = None
    measure: Callable[[CircuitBuilder], tuple[int, ...]] | None = None
    by_parts: bool = False
    keeps_erasures: bool = False
    spends_toffolis: bool = True
    t_gates: Callable[[Sequence[Step]], int] | None = None

    @property
    def counts_toffolis(self) -> bool:
        return self.objective is Objective.TOFFOLI

    @property
    def can_measure(self) -> bool:
        return self.counts_toffolis or self.measure is not None

    def cost(self, builder: CircuitBuilder) -> tuple[int, ...]:
        if self.t_gates:
            return self.t_gates(builder.steps), length_of(builder.steps)
        if self.counts_toffolis:
            batches = -(-count_rotations(builder.steps) // _BATCH_OF_ROTATIONS)
            toffolis = ands.count_toffolis(builder.steps)
            return toffolis + batches * _TOFFOLIS_PER_BATCH, length_of(builder.steps)
        if self.measure is None:
            return ands.count_toffolis(builder.steps), len(builder.steps)
        return self.measure(builder.with_steps(ands.written_out(builder.steps)))

    def helpers(self, builder: CircuitBuilder) -> int:
        """Those that the compiled circuit takes. Where Toffolis count, each needs one at 0."""
        if not self.counts_toffolis:
            return builder.num_helpers
        steps, operands = ands.with_tables_written(builder.steps), builder.num_operands
        return ands.with_toffolis_as_ands(steps, operands, builder.num_qubits)[1] - operands

    def finished(self, builder: CircuitBuilder) -> CircuitBuilder:
        """The circuit in the steps that the compiler expects."""
        if self.counts_toffolis:
            return builder.with_steps(ands.with_tables_written(builder.steps))
        return builder.with_steps(ands.written_out(builder.steps, but_erasures=self.keeps_erasures))


def length_of(steps: Sequence[Step]) -> int:
    """The number of steps, to which a table or a sum adds about one for each of its gates."""
    tables = (step.circuits.writing for step in steps if isinstance(step, Table))
    sums = sum(len(step.circuits.measured) for step in steps if type(step) is VentedSum)
    return len(steps) + sums + sum(len(part.qubits) for table in tables for part in table)


@attrs.frozen
class Construction:
    """A circuit for one operation. Operand i of `builder` is the operation's i-th qubit."""

    builder: CircuitBuilder
    strategy: str
