"""A circuit as rotations about Pauli strings, followed by one Clifford.

A Clifford gate turns a rotation about one Pauli string into a rotation about another. So every
Clifford gate can be moved to the end, and the other gates become rotations about strings on the
input qubits. Two rotations about one string merge if those between them commute with it, however
far apart they stood in the circuit.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cirq_sbp.circuits.angles import QUARTER, Angle, centered
from cirq_sbp.circuits.steps import Cnot, Flip, Hadamard, Pair, Phase, Step
from hardware.compiler.passes.rounding_noise import denoised

MAX_QUBITS = 512
# A string is an integer, with bit 2q set for an X on qubit q and bit 2q + 1 for a Z.
_X_BITS = (4**MAX_QUBITS - 1) // 3
# How far back a rotation looks for its like, which keeps the time linear.
_REACH = 512

X, Y, Z = AXES = range(3)


class Pauli(NamedTuple):
    """i^power times the string's X factors times its Z factors."""

    string: int
    power: int = 0

    def times(self, other: "Pauli", power: int = 0) -> "Pauli":
        """i^power · self · other."""
        crossings = (self.string >> 1 & other.string & _X_BITS).bit_count()
        power += self.power + other.power + 2 * crossings
        return Pauli(self.string ^ other.string, power % 4)


class PauliRotation(NamedTuple):
    """The phase `angle` on the states where `pauli` is −1."""

    pauli: Pauli
    angle: Angle


def dual(string: int) -> int:
    """X and Z exchanged. A string anticommutes with those that overlap its dual oddly."""
    return string >> 1 & _X_BITS | (string & _X_BITS) << 1


def anticommute(first: int, second: int) -> int:
    return (first & dual(second)).bit_count() & 1


class Frame:
    """A Clifford, as the Paulis on its input that it turns into each wire's X and Z."""

    def __init__(self, num_qubits: int) -> None:
        self.xs = [Pauli(1 << 2 * wire) for wire in range(num_qubits)]
        self.zs = [Pauli(2 << 2 * wire) for wire in range(num_qubits)]

    def strings(self, wire: int) -> tuple[int, int, int]:
        """Those of the wire's X, Y and Z."""
        x, z = self.xs[wire].string, self.zs[wire].string
        return x, x ^ z, z

    def axis_of(self, step: Phase | Pair) -> Pauli:
        if isinstance(step, Phase):
            return self.zs[step.qubit]
        return self.zs[step.a].times(self.zs[step.b])

    def apply(self, step: Step) -> None:
        """Appends a Clifford step."""
        xs, zs = self.xs, self.zs
        if isinstance(step, Cnot):
            xs[step.control] = xs[step.control].times(xs[step.target])
            zs[step.target] = zs[step.target].times(zs[step.control])
        elif isinstance(step, Hadamard):
            xs[step.qubit], zs[step.qubit] = zs[step.qubit], xs[step.qubit]
        elif isinstance(step, Flip):
            zs[step.qubit] = zs[step.qubit].times(Pauli(0, 2))
        else:
            assert isinstance(step, (Phase, Pair)), f"{step} is no Clifford step."
            axis = self.axis_of(step)
            for wire in step.qubits:
                xs[wire] = _turned(xs[wire], axis, step.angle)

    def absorb(self, rotation: PauliRotation) -> None:
        """Puts a rotation by whole quarter turns before the Clifford."""
        crossing = dual(rotation.pauli.string)
        for paulis in (self.xs, self.zs):
            for wire, pauli in enumerate(paulis):
                if (pauli.string & crossing).bit_count() % 2:
                    paulis[wire] = _turned(pauli, *rotation)


def _turned(pauli: Pauli, axis: Pauli, angle: Angle) -> Pauli:
    """R† · pauli · R, where R turns by whole quarters about an axis that anticommutes with it."""
    quarters = angle // QUARTER % 4
    return axis.times(pauli, quarters) if quarters % 2 else pauli.times(Pauli(0, quarters))


class PauliForm(NamedTuple):
    rotations: list[PauliRotation]
    clifford: Frame

    @property
    def num_qubits(self) -> int:
        return len(self.clifford.xs)


def pauli_form(steps: Iterable[Step], num_qubits: int) -> PauliForm:
    """Of Hadamards, flips, phases, CNOTs and pair phases."""
    frame = Frame(num_qubits)
    rotations: list[PauliRotation] = []
    for step in steps:
        if not isinstance(step, (Phase, Pair)) or not step.angle % QUARTER:
            frame.apply(step)
            continue
        pauli, angle = frame.axis_of(step), step.angle
        index = _latest_like(rotations, pauli.string)
        if index is None:
            rotations.append(PauliRotation(pauli, angle))
            continue
        earlier = rotations[index]
        total = denoised(centered(earlier.angle + (angle if pauli == earlier.pauli else -angle)))
        rotations[index] = PauliRotation(earlier.pauli, total)
        if not total % QUARTER:
            frame.absorb(rotations.pop(index))
    return PauliForm(rotations, frame)


def _latest_like(rotations: list[PauliRotation], string: int) -> int | None:
    """The index of a rotation about this string that commutes with all after it."""
    crossing = dual(string)
    for index in reversed(range(len(rotations))[-_REACH:]):
        other = rotations[index].pauli.string
        if other == string:
            return index
        if (other & crossing).bit_count() % 2:
            break
    return None
