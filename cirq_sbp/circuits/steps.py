"""The steps of the internal circuit form: gates with exact angles, on qubits numbered from 0.

Arithmetic emits steps, the compiler's passes rewrite them, and its back ends turn them into native
gates. Each kind of step describes itself, so that a pass needs no list of kinds:

    qubits        the wires that it touches
    written       those of them whose value in the computational basis it may change
    axis(qubit)   the rotations of that qubit that commute with it
    inverse()     the step that undoes it
    moved(wires)  the same step with each qubit q on `wires[q]`

Steps are values. Their fields are `Final` where other values here are frozen, because a circuit has
millions of steps and a frozen object takes twice as long to make.
"""

import enum
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, Final, Self

import cirq

from cirq_sbp.circuits.angles import EIGHTH, Angle

Wires = tuple[int, ...]
WireMap = Sequence[int] | Mapping[int, int]


class Axis(enum.IntEnum):
    """The rotations of one qubit that commute with a step.

    Two steps commute if they have the same axis, other than NONE, on every qubit that they share.
    """

    NONE = 0
    Z = 1
    X = 2


class NoInverse(ValueError):
    """A step such as a measurement was to be run backwards."""


class _Step:
    """What most kinds have in common."""

    __slots__ = ()

    # Whether it is H, X, or made of phases, CNOTs and pair phases, whatever the state it meets.
    is_elementary: ClassVar[bool] = True

    @property
    def toffolis(self) -> int:
        """Its cost in ANDs of four T gates, on a machine that erases them by measurement."""
        return 0

    @property
    def cleared(self) -> Wires:
        """The wires that are sure to be 0 afterwards."""
        return ()


class _SelfInverse(_Step):
    __slots__ = ()

    def inverse(self) -> Self:
        return self


class _Diagonal(_Step):
    __slots__ = ()

    @property
    def written(self) -> Wires:
        return ()

    def axis(self, qubit: int) -> Axis:
        return Axis.Z


@dataclass(slots=True, unsafe_hash=True)
class _OnOneQubit(_SelfInverse):
    qubit: Final[int]

    @property
    def qubits(self) -> Wires:
        return (self.qubit,)

    @property
    def written(self) -> Wires:
        return (self.qubit,)

    def moved(self, wires: WireMap) -> Self:
        return type(self)(wires[self.qubit])


@dataclass(slots=True, unsafe_hash=True)
class Hadamard(_OnOneQubit):
    """The gate H."""

    def axis(self, qubit: int) -> Axis:
        return Axis.NONE


@dataclass(slots=True, unsafe_hash=True)
class Flip(_OnOneQubit):
    """The gate X."""

    def axis(self, qubit: int) -> Axis:
        return Axis.X


@dataclass(slots=True, unsafe_hash=True)
class Phase(_Diagonal):
    """The phase `angle` where the qubit is 1."""

    qubit: Final[int]
    angle: Final[Angle]

    @property
    def qubits(self) -> Wires:
        return (self.qubit,)

    def inverse(self) -> "Phase":
        return Phase(self.qubit, -self.angle)

    def moved(self, wires: WireMap) -> "Phase":
        return Phase(wires[self.qubit], self.angle)


@dataclass(slots=True, unsafe_hash=True)
class Cnot(_SelfInverse):
    control: Final[int]
    target: Final[int]

    @property
    def qubits(self) -> Wires:
        return self.control, self.target

    @property
    def written(self) -> Wires:
        return (self.target,)

    def axis(self, qubit: int) -> Axis:
        return Axis.X if qubit == self.target else Axis.Z

    def moved(self, wires: WireMap) -> "Cnot":
        return Cnot(wires[self.control], wires[self.target])


@dataclass(slots=True, unsafe_hash=True)
class Pair(_Diagonal):
    """A pair phase: the phase `angle` where two qubits differ. It is a partial ZZ gate."""

    a: Final[int]
    b: Final[int]
    angle: Final[Angle]

    @property
    def qubits(self) -> Wires:
        return self.a, self.b

    def inverse(self) -> "Pair":
        return Pair(self.a, self.b, -self.angle)

    def moved(self, wires: WireMap) -> "Pair":
        return Pair(wires[self.a], wires[self.b], self.angle)


@dataclass(slots=True, unsafe_hash=True)
class FanOut(_SelfInverse):
    """A CNOT from each control to each target."""

    controls: Final[Wires]
    targets: Final[Wires]

    @property
    def qubits(self) -> Wires:
        return self.controls + self.targets

    @property
    def written(self) -> Wires:
        return self.targets

    def axis(self, qubit: int) -> Axis:
        return Axis.X if qubit in self.targets else Axis.Z

    def moved(self, wires: WireMap) -> "FanOut":
        return FanOut(_moved(self.controls, wires), _moved(self.targets, wires))


@dataclass(slots=True, unsafe_hash=True)
class Clique(_Diagonal):
    """A pair phase of one angle on every two of the qubits, as a uniform global gate applies."""

    qubits: Final[Wires]
    angle: Final[Angle]

    def inverse(self) -> "Clique":
        return Clique(self.qubits, -self.angle)

    def moved(self, wires: WireMap) -> "Clique":
        return Clique(_moved(self.qubits, wires), self.angle)


@dataclass(slots=True, unsafe_hash=True)
class Toffoli(_SelfInverse):
    """A Toffoli gate that stays whole until the compiler has chosen its circuit."""

    is_elementary = False

    controls: Final[Wires]
    target: Final[int]

    @property
    def qubits(self) -> Wires:
        return (*self.controls, self.target)

    @property
    def written(self) -> Wires:
        return (self.target,)

    def axis(self, qubit: int) -> Axis:
        return Axis.X if qubit == self.target else Axis.Z

    @property
    def toffolis(self) -> int:
        return 1

    def moved(self, wires: WireMap) -> "Toffoli":
        return Toffoli(_moved(self.controls, wires), wires[self.target])


@dataclass(slots=True, unsafe_hash=True)
class Product(_Step):
    """target ^= outer·(xor of inner). Its three kinds differ in what is known of the target.

    `inner` is needed for a shorter time, so it should hold the operand that arrives last. A
    `borrowed` AND may carry a phase from its writing to its erasure.
    """

    is_elementary = False

    outer: Final[int]
    inner: Final[Wires]
    target: Final[int]
    borrowed: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return (self.outer, *self.inner, self.target)

    @property
    def written(self) -> Wires:
        return (self.target,)

    def axis(self, qubit: int) -> Axis:
        return Axis.NONE if qubit == self.target else Axis.Z

    @property
    def toffolis(self) -> int:
        return 1

    def inverse(self) -> "Product":
        kind = _INVERSE_KINDS[type(self)]
        return kind(self.outer, self.inner[::-1], self.target, self.borrowed)

    def moved(self, wires: WireMap) -> Self:
        inner = _moved(self.inner, wires)
        return type(self)(wires[self.outer], inner, wires[self.target], self.borrowed)


@dataclass(slots=True, unsafe_hash=True)
class WriteAnd(Product):
    """The target is 0 before."""


@dataclass(slots=True, unsafe_hash=True)
class EraseAnd(Product):
    """The target is 0 afterwards."""

    @property
    def toffolis(self) -> int:
        return 0

    @property
    def cleared(self) -> Wires:
        return (self.target,)


@dataclass(slots=True, unsafe_hash=True)
class PhasedToffoli(Product):
    """The target is anything, and the step leaves phases that a second use undoes."""


@dataclass(slots=True, unsafe_hash=True)
class AddWithCarry(_Step):
    """Adds one or two wires to `bit`, and flips `carry` on overflow. Or else the inverse."""

    is_elementary = False

    addends: Final[Wires]
    bit: Final[int]
    carry: Final[int]
    backwards: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return (*self.addends, self.bit, self.carry)

    @property
    def written(self) -> Wires:
        return self.bit, self.carry

    def axis(self, qubit: int) -> Axis:
        return Axis.Z if qubit in self.addends else Axis.NONE

    @property
    def toffolis(self) -> int:
        return 1

    def inverse(self) -> "AddWithCarry":
        return AddWithCarry(self.addends, self.bit, self.carry, not self.backwards)

    def moved(self, wires: WireMap) -> "AddWithCarry":
        addends = _moved(self.addends, wires)
        return AddWithCarry(addends, wires[self.bit], wires[self.carry], self.backwards)


@dataclass(slots=True, unsafe_hash=True)
class Vent(_OnOneQubit):
    """Measures a qubit in the X basis and resets it. It occurs only inside a `Measuring` step."""

    is_elementary = False

    output: Final[int]

    def axis(self, qubit: int) -> Axis:
        return Axis.NONE

    def inverse(self) -> "Vent":
        raise NoInverse("A vent has no inverse. Invert the step that it is part of.")

    def moved(self, wires: WireMap) -> "Vent":
        return Vent(wires[self.qubit], self.output)


@dataclass(slots=True, unsafe_hash=True)
class SignIf(_Diagonal):
    """Z on one qubit or CZ on two, if the `Vent` with this output number measured 1."""

    is_elementary = False

    qubits: Final[Wires]
    output: Final[int]

    def inverse(self) -> "SignIf":
        return self

    def moved(self, wires: WireMap) -> "SignIf":
        return SignIf(_moved(self.qubits, wires), self.output)


@dataclass(slots=True, eq=False)
class TableCircuits:
    """A table's two circuits, on wires from 0: its address, its outputs, and then its helpers.

    Attributes:
        writing: Writes the entry into outputs at 0.
        repairing: Removes the signs that are left once the outputs have been measured in the X
            basis and reset.
    """

    writing: Final[tuple["Step", ...]]
    repairing: Final[tuple["Step", ...]]


@dataclass(slots=True, unsafe_hash=True)
class Table(_Step):
    """outputs ^= the entry at the address. The helpers are 0 before and afterwards."""

    is_elementary = False

    address: Final[Wires]
    outputs: Final[Wires]
    helpers: Final[Wires]
    circuits: Final[TableCircuits]

    @property
    def qubits(self) -> Wires:
        return self.address + self.outputs + self.helpers

    @property
    def written(self) -> Wires:
        return self.outputs + self.helpers

    def axis(self, qubit: int) -> Axis:
        return Axis.Z if qubit in self.address else Axis.NONE

    def inverse(self) -> "Table":
        kind = EraseTable if type(self) is WriteTable else WriteTable
        return kind(self.address, self.outputs, self.helpers, self.circuits)

    def moved(self, wires: WireMap) -> Self:
        groups = (_moved(group, wires) for group in (self.address, self.outputs, self.helpers))
        address, outputs, helpers = groups
        return type(self)(address, outputs, helpers, self.circuits)

    def unitary_steps(self) -> list["Step"]:
        """The same change in smaller steps, none of which is a table."""
        writing = relabelled(self.circuits.writing, self.qubits)
        return writing if type(self) is WriteTable else inverted(writing)


@dataclass(slots=True, unsafe_hash=True)
class WriteTable(Table):
    """The outputs are 0 before."""

    @property
    def toffolis(self) -> int:
        return sum([step.toffolis for step in self.circuits.writing])


@dataclass(slots=True, unsafe_hash=True)
class EraseTable(Table):
    """The outputs are 0 afterwards, so a machine that can branch may measure them."""

    @property
    def toffolis(self) -> int:
        return sum([step.toffolis for step in self.circuits.repairing])

    @property
    def cleared(self) -> Wires:
        return self.written

    def measured_steps(self) -> list["Step"]:
        vents = (Vent(wire, number) for number, wire in enumerate(self.outputs))
        return [*vents, *relabelled(self.circuits.repairing, self.qubits)]


@dataclass(slots=True, eq=False)
class VentedCircuits:
    """An addition's two circuits, on wires from 0: its controls, its bits, and then its helpers.

    Attributes:
        measured: Vents its carries.
        unitary: Builds a dearer one, for where nothing can be measured.
    """

    measured: Final[tuple["Step", ...]]
    unitary: Final[Callable[[], Sequence["Step"]]]


@dataclass(slots=True, unsafe_hash=True)
class VentedSum(_Step):
    """Adds a constant to the bits, or else subtracts it. Helpers are 0 before and afterwards."""

    is_elementary = False

    controls: Final[Wires]
    bits: Final[Wires]
    helpers: Final[Wires]
    circuits: Final[VentedCircuits]
    backwards: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return self.controls + self.written

    @property
    def written(self) -> Wires:
        return self.bits + self.helpers

    def axis(self, qubit: int) -> Axis:
        return Axis.Z if qubit in self.controls else Axis.NONE

    @property
    def toffolis(self) -> int:
        return sum([step.toffolis for step in self.circuits.measured])

    @property
    def cleared(self) -> Wires:
        return self.helpers

    def inverse(self) -> "VentedSum":
        return replace(self, backwards=not self.backwards)

    def moved(self, wires: WireMap) -> "VentedSum":
        groups = (_moved(group, wires) for group in (self.controls, self.bits, self.helpers))
        controls, bits, helpers = groups
        return VentedSum(controls, bits, helpers, self.circuits, self.backwards)

    def measured_steps(self) -> list["Step"]:
        return self._placed(self.circuits.measured)

    def unitary_steps(self) -> list["Step"]:
        return self._placed(self.circuits.unitary())

    def _placed(self, adding: Sequence["Step"]) -> list["Step"]:
        """a − k is the complement of (the complement of a) + k."""
        flips = [Flip(bit) for bit in self.bits if self.backwards]
        return [*flips, *relabelled(adding, self.qubits), *flips]


class _Opaque(_Step):
    """A step of which nothing is known but its qubits."""

    __slots__ = ()
    is_elementary = False

    def axis(self, qubit: int) -> Axis:
        return Axis.NONE


@dataclass(slots=True, unsafe_hash=True)
class Repeated(_Opaque):
    """A sample that stands for `times` parts of its shape, in a circuit that is only counted.

    Each part has the sample's Toffolis and at most its other gates, or about as many if `typical`.
    """

    steps: Final[tuple["Step", ...]]
    times: Final[int]
    typical: Final[bool] = False

    @property
    def qubits(self) -> Wires:
        return tuple({wire for step in self.steps for wire in step.qubits})

    @property
    def written(self) -> Wires:
        return self.qubits

    @property
    def toffolis(self) -> int:
        return self.times * sum(step.toffolis for step in self.steps)

    def inverse(self) -> "Repeated":
        return self.rewritten(inverted)

    def moved(self, wires: WireMap) -> "Repeated":
        return self.rewritten(lambda steps: relabelled(steps, wires))

    def rewritten(self, rewrite: Callable[[Sequence["Step"]], list["Step"]]) -> "Repeated":
        return Repeated(tuple(rewrite(self.steps)), self.times, self.typical)


@dataclass(slots=True, unsafe_hash=True)
class Fence(_Opaque):
    """A Cirq operation, such as a measurement, that stays as it is. No step moves across it."""

    qubits: Final[Wires]
    operation: Final[cirq.Operation]

    @property
    def written(self) -> Wires:
        return self.qubits

    def inverse(self) -> "Fence":
        raise NoInverse(f"{self.operation} has no inverse. Invert only the unitary steps.")

    def moved(self, wires: WireMap) -> "Fence":
        return Fence(_moved(self.qubits, wires), self.operation)


# Arithmetic emits these. They reach the passes only on targets that keep ANDs whole.
_Arithmetic = Product | AddWithCarry | Table | VentedSum | Vent | SignIf | Repeated
Step = Hadamard | Flip | Phase | Cnot | Pair | FanOut | Clique | Toffoli | Fence | _Arithmetic
# The steps that have both `measured_steps` and `unitary_steps`.
Measuring = EraseTable | VentedSum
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


def count_rotations(steps: Iterable[Step]) -> int:
    """The phases and pair phases that are not Clifford+T."""
    kinds, fine = (Phase, Pair), EIGHTH - 1
    return sum([step.angle & fine != 0 for step in steps if isinstance(step, kinds)])


def conjugated(steps: Iterable[Step]) -> list[Step]:
    """The steps with every angle negated."""
    return [step.inverse() if isinstance(step, Rotating) else step for step in steps]


def inverted(steps: Sequence[Step]) -> list[Step]:
    """The steps that undo these. Raises `NoInverse` if one of them is a fence."""
    return [step.inverse() for step in reversed(steps)]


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
