"""The steps of the internal circuit form: gates with exact angles, on qubits numbered from 0.

Arithmetic emits steps, the compiler's passes rewrite them, and its back ends turn them into native
gates. Every kind has `qubits`, and `moved(wires)`, which puts each qubit q on `wires[q]`.

Steps are values. Their fields are `Final` where other values here are frozen, because a circuit has
millions of steps and a frozen object takes twice as long to make.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Final, Self

import cirq

from cirq_sbp.circuits.angles import Angle

Wires = tuple[int, ...]
WireMap = Sequence[int] | Mapping[int, int]


@dataclass(slots=True, unsafe_hash=True)
class _OnOneQubit:
    qubit: Final[int]

    @property
    def qubits(self) -> Wires:
        return (self.qubit,)

    def moved(self, wires: WireMap) -> Self:
        return type(self)(wires[self.qubit])


@dataclass(slots=True, unsafe_hash=True)
class Hadamard(_OnOneQubit):
    """The gate H."""


@dataclass(slots=True, unsafe_hash=True)
class Flip(_OnOneQubit):
    """The gate X."""


@dataclass(slots=True, unsafe_hash=True)
class Phase(_OnOneQubit):
    """The phase `angle` where the qubit is 1."""

    angle: Final[Angle]

    def moved(self, wires: WireMap) -> "Phase":
        return Phase(wires[self.qubit], self.angle)


@dataclass(slots=True, unsafe_hash=True)
class Cnot:
    control: Final[int]
    target: Final[int]

    @property
    def qubits(self) -> Wires:
        return self.control, self.target

    def moved(self, wires: WireMap) -> "Cnot":
        return Cnot(wires[self.control], wires[self.target])


@dataclass(slots=True, unsafe_hash=True)
class Pair:
    """A pair phase: the phase `angle` where two qubits differ. It is a partial ZZ gate."""

    a: Final[int]
    b: Final[int]
    angle: Final[Angle]

    @property
    def qubits(self) -> Wires:
        return self.a, self.b

    def moved(self, wires: WireMap) -> "Pair":
        return Pair(wires[self.a], wires[self.b], self.angle)


@dataclass(slots=True, unsafe_hash=True)
class FanOut:
    """A CNOT from each control to each target."""

    controls: Final[Wires]
    targets: Final[Wires]

    @property
    def qubits(self) -> Wires:
        return self.controls + self.targets

    def moved(self, wires: WireMap) -> "FanOut":
        return FanOut(_moved(self.controls, wires), _moved(self.targets, wires))


@dataclass(slots=True, unsafe_hash=True)
class Clique:
    """A pair phase of one angle on every two of the qubits, as a uniform global gate applies."""

    qubits: Final[Wires]
    angle: Final[Angle]

    def moved(self, wires: WireMap) -> "Clique":
        return Clique(_moved(self.qubits, wires), self.angle)


@dataclass(slots=True, unsafe_hash=True)
class Toffoli:
    """A Toffoli gate that stays whole until the compiler has chosen its circuit."""

    controls: Final[Wires]
    target: Final[int]

    @property
    def qubits(self) -> Wires:
        return (*self.controls, self.target)

    def moved(self, wires: WireMap) -> "Toffoli":
        return Toffoli(_moved(self.controls, wires), wires[self.target])


@dataclass(slots=True, unsafe_hash=True)
class Fence:
    """A Cirq operation, such as a measurement, that stays as it is. No step moves across it."""

    qubits: Final[Wires]
    operation: Final[cirq.Operation]

    def moved(self, wires: WireMap) -> "Fence":
        return Fence(_moved(self.qubits, wires), self.operation)


Step = Hadamard | Flip | Phase | Cnot | Pair | FanOut | Clique | Toffoli | Fence
# The steps that have an angle.
Rotating = Phase | Pair | Clique


def _moved(qubits: Wires, wires: WireMap) -> Wires:
    return tuple([wires[qubit] for qubit in qubits])


def relabelled(steps: Iterable[Step], wires: WireMap) -> list[Step]:
    return [step.moved(wires) for step in steps]


def conjugated(steps: Iterable[Step]) -> list[Step]:
    """The steps with every angle negated."""
    negated: list[Step] = []
    for step in steps:
        if isinstance(step, Phase):
            step = Phase(step.qubit, -step.angle)
        elif isinstance(step, Pair):
            step = Pair(step.a, step.b, -step.angle)
        elif isinstance(step, Clique):
            step = Clique(step.qubits, -step.angle)
        negated.append(step)
    return negated


def inverted(steps: Sequence[Step]) -> list[Step]:
    """The inverse of steps among which is no fence."""
    return conjugated(reversed(steps))


def in_pairs(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with fan-outs and cliques written as two-qubit steps."""
    for step in steps:
        if type(step) is FanOut:
            yield from itertools.starmap(Cnot, itertools.product(step.controls, step.targets))
        elif type(step) is Clique:
            for a, b in itertools.combinations(step.qubits, 2):
                yield Pair(a, b, step.angle)
        else:
            yield step


def collapses(operation: cirq.Operation) -> bool:
    """Whether the operation is a measurement or a reset, before which a phase has no effect."""
    return isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel)
