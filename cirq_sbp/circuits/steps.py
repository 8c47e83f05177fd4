"""The steps of the internal circuit form: gates with exact angles, on qubits numbered from 0.

Arithmetic emits steps, the compiler's passes rewrite them, and its back ends turn them into native
gates. Every kind has `qubits`, and `moved(wires)`, which puts each qubit q on `wires[q]`.

Steps are values. Their fields are `Final` where other values here are frozen, because a circuit has
millions of steps and a frozen object takes twice as long to make.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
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
class Product:
    """target ^= outer·(xor of inner). Its three kinds differ in what is known of the target.

    `inner` is needed for a shorter time, so it should hold the operand that arrives last. A
    `borrowed` AND may carry a phase from its writing to its erasure.
    """

    outer: Final[int]
    inner: Final[Wires]
    target: Final[int]
    borrowed: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return (self.outer, *self.inner, self.target)

    def moved(self, wires: WireMap) -> Self:
        inner = _moved(self.inner, wires)
        return type(self)(wires[self.outer], inner, wires[self.target], self.borrowed)


@dataclass(slots=True, unsafe_hash=True)
class WriteAnd(Product):
    """The target is 0 before."""


@dataclass(slots=True, unsafe_hash=True)
class EraseAnd(Product):
    """The target is 0 afterwards."""


@dataclass(slots=True, unsafe_hash=True)
class PhasedToffoli(Product):
    """The target is anything, and the step leaves phases that a second use undoes."""


@dataclass(slots=True, unsafe_hash=True)
class AddWithCarry:
    """Adds one or two wires to `bit`, and flips `carry` on overflow. Or else the inverse."""

    addends: Final[Wires]
    bit: Final[int]
    carry: Final[int]
    backwards: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return (*self.addends, self.bit, self.carry)

    def moved(self, wires: WireMap) -> "AddWithCarry":
        addends = _moved(self.addends, wires)
        return AddWithCarry(addends, wires[self.bit], wires[self.carry], self.backwards)


@dataclass(slots=True, unsafe_hash=True)
class Repeated:
    """A sample that stands for `times` parts of its shape, in a circuit that is only counted.

    Each part has the sample's Toffolis and at most its other gates, or about as many if `typical`.
    """

    steps: Final[tuple["Step", ...]]
    times: Final[int]
    typical: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return tuple({wire for step in self.steps for wire in step.qubits})

    def moved(self, wires: WireMap) -> "Repeated":
        return self.rewritten(lambda steps: relabelled(steps, wires))

    def rewritten(self, rewrite: Callable[[Sequence["Step"]], list["Step"]]) -> "Repeated":
        return Repeated(tuple(rewrite(self.steps)), self.times, self.typical)


@dataclass(slots=True, unsafe_hash=True)
class Fence:
    """A Cirq operation, such as a measurement, that stays as it is. No step moves across it."""

    qubits: Final[Wires]
    operation: Final[cirq.Operation]

    def moved(self, wires: WireMap) -> "Fence":
        return Fence(_moved(self.qubits, wires), self.operation)


# Only arithmetic emits these. The compiler's passes never meet them.
_Arithmetic = Product | AddWithCarry | Repeated
Step = Hadamard | Flip | Phase | Cnot | Pair | FanOut | Clique | Toffoli | Fence | _Arithmetic
# The steps that have an angle.
Rotating = Phase | Pair | Clique
_INVERSE_KINDS: dict[type, type[Product]] = {
    WriteAnd: EraseAnd,
    EraseAnd: WriteAnd,
    PhasedToffoli: PhasedToffoli,
}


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
    inverse = conjugated(reversed(steps))
    for index, step in enumerate(inverse):
        if isinstance(step, Product):
            kind = _INVERSE_KINDS[type(step)]
            inverse[index] = kind(step.outer, step.inner[::-1], step.target, step.borrowed)
        elif type(step) is AddWithCarry:
            inverse[index] = AddWithCarry(step.addends, step.bit, step.carry, not step.backwards)
        elif type(step) is Repeated:
            inverse[index] = step.rewritten(inverted)
    return inverse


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
