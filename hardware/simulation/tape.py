"""The form in which circuits are simulated: one-qubit matrices between ZZ couplings.

A step is a tuple `(kind, a, b, payload)` over integer qubits:

    (LOCAL, q, -1, matrix)              everything that happens to q between two other steps
    (COUPLE, a, b, radians)             that phase where a xor b is 1
    (MEASURE, q, column, None)          a mid-circuit measurement into that column of the record
    (RESET, q, -1, None)
    (DONE, q, -1, None)                 nothing but the final readout follows on q
    (UNITARY, qubits, -1, operation)    a gate that Cirq can apply but not decompose
    (IF, qubits, length, test)          skips `length` steps unless test(record) holds
    (END_IF, qubits, -1, None)

A random error never adds a step. It changes the matrix of a LOCAL.
"""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import attrs

from hardware.simulation.matrices import Matrix

LOCAL, COUPLE, MEASURE, RESET, DONE, UNITARY, IF, END_IF = range(8)

Step = tuple[int, Any, int, Any]


def qubits_of(step: Step) -> tuple[int, ...]:
    kind, a, b, _ = step
    return (a, b) if kind == COUPLE else a if isinstance(a, tuple) else (a,)


class ErrorSite(NamedTuple):
    """A place where an error may strike, just before the LOCAL steps at `positions`.

    Without `errors`, any Pauli other than the identity is equally likely. That channel is the
    same in every local basis, so it needs no translation into the basis of the couplings.
    """

    probability: float
    positions: tuple[int, ...]
    errors: tuple[Matrix, ...] = ()
    weights: tuple[float, ...] = ()


class Readout(NamedTuple):
    """A final measurement, and the chance that its bit is flipped."""

    qubit: int
    column: int
    flip_probability: float


@attrs.frozen(slots=False, eq=False)
class Tape:
    """A circuit ready to be sampled. Each shot fills a record of `num_columns` bits."""

    num_qubits: int
    num_columns: int
    steps: Sequence[Step]
    readouts: Sequence[Readout]

    @functools.cached_property
    def visits(self) -> list[list[int]]:
        """For each qubit, the positions of the steps that act on it."""
        visits: list[list[int]] = [[] for _ in range(self.num_qubits)]
        for position, step in enumerate(self.steps):
            for qubit in qubits_of(step):
                visits[qubit].append(position)
        return visits

    @functools.cached_property
    def only_gates_from(self) -> int:
        """The position from which there are only one-qubit gates and couplings."""
        others = (i for i, step in enumerate(self.steps) if step[0] not in (LOCAL, COUPLE, DONE))
        return max(others, default=-1) + 1
