"""The simulator's list of instructions: one-qubit matrices between ZZ couplings.

Unlike the compiler's steps it holds floats, so that it can take any gate and any error. A random
error never adds an instruction. It changes the matrix of a `Local`.
"""

import functools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import attrs
import cirq

from hardware.simulation.matrices import Matrix
from hardware.simulation.record import History

Test = Callable[[Sequence[float], History], bool]


@dataclass(slots=True)
class _OnOneQubit:
    qubit: int

    @property
    def qubits(self) -> tuple[int, ...]:
        return (self.qubit,)


@dataclass(slots=True)
class Local(_OnOneQubit):
    """All that happens to a qubit between two other instructions."""

    matrix: Matrix


@dataclass(slots=True)
class Measure(_OnOneQubit):
    """A mid-circuit measurement into a column of the record."""

    column: int


@dataclass(slots=True)
class Reset(_OnOneQubit):
    pass


@dataclass(slots=True)
class Done(_OnOneQubit):
    """Nothing but the final readout follows on the qubit."""


@dataclass(slots=True)
class Coupling:
    """A phase where two qubits differ."""

    a: int
    b: int
    radians: float

    @property
    def qubits(self) -> tuple[int, ...]:
        return self.a, self.b


@dataclass(slots=True)
class Unitary:
    """A gate that Cirq can apply but not decompose."""

    qubits: tuple[int, ...]
    operation: cirq.Operation


@dataclass(slots=True)
class If:
    """Skips the next `length` instructions unless the shot so far passes the test."""

    qubits: tuple[int, ...]
    test: Test
    length: int = 0


@dataclass(slots=True)
class Repeat:
    """Goes back over the last `length` instructions unless the shot so far passes the test."""

    qubits: tuple[int, ...]
    test: Test
    length: int = 0


@dataclass(slots=True)
class Edge:
    """The end of an `If` or the start of a `Repeat`, across which nothing may move."""

    qubits: tuple[int, ...]


Instruction = Local | Coupling | Measure | Reset | Done | Unitary | If | Repeat | Edge


class ErrorSite(NamedTuple):
    """A place where an error may strike, just before the `Local` instructions at `positions`.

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
    """A circuit ready to be sampled. Each shot fills a record of `num_columns` bits.

    Attributes:
        looped: The key of each column whose bits go into the shot's history as well.
    """

    num_qubits: int
    num_columns: int
    steps: Sequence[Instruction]
    readouts: Sequence[Readout]
    sites: Sequence[ErrorSite]
    looped: Mapping[int, cirq.MeasurementKey]

    @functools.cached_property
    def visits(self) -> list[list[int]]:
        """For each qubit, the positions of the steps that act on it."""
        visits: list[list[int]] = [[] for _ in range(self.num_qubits)]
        for position, step in enumerate(self.steps):
            for qubit in step.qubits:
                visits[qubit].append(position)
        return visits

    @functools.cached_property
    def only_gates_from(self) -> int:
        """The position from which there are only one-qubit gates and couplings."""
        others = (
            i for i, step in enumerate(self.steps) if not isinstance(step, (Local, Coupling, Done))
        )
        return max(others, default=-1) + 1
