"""The first stage of every ion back end: a circuit as couplings along Z, and the tilts between.

A CNOT is a pair phase between two Hadamards, so every two-qubit gate becomes a coupling along Z.
Phases and flips commute through such a coupling, up to its sign, and are carried forward. Any other
one-qubit gate tilts its qubit off the Z axis, and has to be applied. A qubit's couplings between
two tilts are called a segment. They commute, so a back end may reorder or merge them.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from cirq_sbp.circuits.angles import HALF, MASK, QUARTER, Angle, centered
from cirq_sbp.circuits.steps import (
    Clique,
    Cnot,
    FanOut,
    Fence,
    Flip,
    Hadamard,
    Pair,
    Phase,
    Step,
    Wires,
    collapses,
)
from hardware.compiler.decompositions.one_qubit import (
    IDENTITY,
    Rotation,
    then_hadamard,
    then_phase,
    then_tilt,
)

_MINUS_QUARTER = -QUARTER


@dataclass(slots=True)
class Tilt:
    """The phase `before`, then a turn about X by `angle`. It opens a new segment."""

    qubit: int
    before: Angle
    angle: Angle


@dataclass(slots=True)
class Release:
    """The rotation still carried on a qubit, at a fence or at the end of the circuit."""

    qubit: int
    rotation: Rotation
    collapsing: bool  # whether a measurement or a reset follows, which hides a last phase


@dataclass(slots=True)
class Biclique:
    """A pair phase from each qubit on the left to each on the right."""

    left: Wires
    right: Wires
    angle: Angle

    @property
    def qubits(self) -> Wires:
        return self.left + self.right


Event = Pair | Clique | Biclique | Tilt | Release | Fence


def reduced(angle: Angle) -> tuple[Angle, bool]:
    """A pair's angle within [−1/4, 1/4] turns, and whether a Z on both qubits makes up the rest."""
    angle = centered(angle)
    if angle > QUARTER:
        return angle - HALF, True
    if angle < _MINUS_QUARTER:
        return angle + HALF, True
    return angle, False


def segmented(steps: Iterable[Step], num_qubits: int) -> Iterator[Event]:
    carried: list[Rotation] = [IDENTITY] * num_qubits
    # A Hadamard that follows `carried`. Most meet another and are never multiplied in.
    hadamard = [False] * num_qubits

    def current(wire: int) -> Rotation:
        if hadamard[wire]:
            hadamard[wire] = False
            carried[wire] = then_hadamard(carried[wire])
        return carried[wire]

    def align(wires: Iterable[int], *, carry_flips: bool) -> Iterator[Tilt]:
        for wire in wires:
            before, tilt, after = current(wire)
            if tilt and not (carry_flips and tilt == HALF):
                carried[wire] = (0, 0, after)
                yield Tilt(wire, before, tilt)

    def add_phase(wire: int, angle: Angle) -> None:
        before, tilt, after = current(wire)
        carried[wire] = before, tilt, (after + angle) & MASK

    for step in steps:
        if isinstance(step, Phase):
            add_phase(step.qubit, step.angle)
        elif isinstance(step, (Cnot, Pair)):
            if isinstance(step, Cnot):
                a, b, angle = step.control, step.target, _MINUS_QUARTER
                hadamard[b] = not hadamard[b]
                add_phase(a, QUARTER)
                add_phase(b, QUARTER)
            else:
                a, b = step.a, step.b
                angle, flip_signs = reduced(step.angle)
                if flip_signs:
                    add_phase(a, HALF)
                    add_phase(b, HALF)
                if not angle:
                    continue
            if hadamard[a] or hadamard[b] or carried[a][1] or carried[b][1]:
                yield from align((a, b), carry_flips=True)
                if carried[a][1] != carried[b][1]:
                    angle = -angle
            if isinstance(step, Cnot):
                yield Pair(a, b, angle)
                hadamard[b] = True
            else:
                yield step if angle is step.angle else Pair(a, b, angle)
        elif isinstance(step, Hadamard):
            hadamard[step.qubit] = not hadamard[step.qubit]
        elif isinstance(step, Flip):
            flip = then_phase if hadamard[step.qubit] else then_tilt
            carried[step.qubit] = flip(carried[step.qubit], HALF)
        elif isinstance(step, FanOut):
            for wire in step.targets:
                hadamard[wire] = not hadamard[wire]
            yield from align(step.qubits, carry_flips=False)
            yield Biclique(step.controls, step.targets, _MINUS_QUARTER)
            for side, other in ((step.controls, step.targets), (step.targets, step.controls)):
                if share := QUARTER * (len(other) % 4):
                    for wire in side:
                        add_phase(wire, share)
            for wire in step.targets:
                hadamard[wire] = True
        elif isinstance(step, Clique):
            angle, flip_signs = reduced(step.angle)
            if flip_signs and len(step.qubits) % 2 == 0:
                for wire in step.qubits:
                    add_phase(wire, HALF)
            if angle:
                yield from align(step.qubits, carry_flips=False)
                yield Clique(step.qubits, angle)
        else:
            assert isinstance(step, Fence), f"{step} must be written out before scheduling."
            for wire in step.qubits:
                yield Release(wire, current(wire), collapses(step.operation))
                carried[wire] = IDENTITY
            yield step
    for wire in range(num_qubits):
        yield Release(wire, current(wire), collapsing=False)
