"""What a compiler asks of synthesis, and what it gets back."""

import enum
from collections.abc import Callable

import attrs

from cirq_sbp.circuits.layers import Layers


class Objective(enum.Enum):
    """The figure to minimise."""

    DEPTH = "depth in CNOT, RZ and SX"
    PAIRWISE = "two-qubit gates at any angle"
    GLOBAL = "global gates with any angle per pair"
    UNIFORM = "global gates with one angle"


@attrs.frozen
class Goal:
    """A request for a construction.

    Attributes:
        objective: The figure to minimise.
        idle_qubits: How many helpers the machine has room for, or None for any number.
        measure: The true cost of a candidate, most important figure first. It settles close
            calls between small candidates; without it the estimates decide.
    """

    objective: Objective
    idle_qubits: int | None = None
    measure: Callable[[Layers], tuple[int, ...]] | None = None


@attrs.frozen
class Construction:
    """A circuit for one operation. Operand i of `layers` is the operation's i-th qubit."""

    layers: Layers
    strategy: str
