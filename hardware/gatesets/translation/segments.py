"""The form that the ion back ends share: couplings along Z, and the tilts that part them.

A CNOT is a pair phase between Hadamards. Phases and flips pass through a pair phase, so they are
carried forward until a rotation tilts the wire off its axis. A wire's couplings between two tilts
are a segment, and they commute. Besides PAIR, CLIQUE and FENCE, the stream holds:

    (TILT, q, before, tilt)              a phase, then a turn about X
    (RELEASE, q, rotation, collapsing)   what is left on a wire, before a fence or at the end
    (BICLIQUE, left, right, angle)       a PAIR from each qubit on the left to each on the right
"""

from collections.abc import Iterable, Iterator

from cirq_sbp.synthesis.angles import HALF, MASK, QUARTER, Angle, centered
from cirq_sbp.synthesis.layers import CNOT, FANOUT, PAIR, PHASE, H, Step, X
from hardware.gatesets.translation.rotations import (
    IDENTITY,
    Rotation,
    then_hadamard,
    then_phase,
    then_tilt,
)
from hardware.gatesets.translation.steps import CLIQUE, FENCE, collapses

TILT, RELEASE, BICLIQUE = range(FENCE + 1, FENCE + 4)

_MINUS_QUARTER = -QUARTER


def reduced(angle: Angle) -> tuple[Angle, bool]:
    """A pair's angle within [−1/4, 1/4] turns, and whether a Z on both qubits makes up the rest."""
    angle = centered(angle)
    if angle > QUARTER:
        return angle - HALF, True
    if angle < _MINUS_QUARTER:
        return angle + HALF, True
    return angle, False


def segmented(steps: Iterable[Step], num_qubits: int) -> Iterator[Step]:
    carried: list[Rotation] = [IDENTITY] * num_qubits
    # A Hadamard that follows `carried`. Most meet another and are never multiplied in.
    hadamard = [False] * num_qubits

    def current(wire: int) -> Rotation:
        if hadamard[wire]:
            hadamard[wire] = False
            carried[wire] = then_hadamard(carried[wire])
        return carried[wire]

    def align(wires: Iterable[int], *, carry_flips: bool) -> Iterator[Step]:
        for wire in wires:
            before, tilt, after = current(wire)
            if tilt and not (carry_flips and tilt == HALF):
                carried[wire] = (0, 0, after)
                yield TILT, wire, before, tilt

    def add_phase(wire: int, angle: Angle) -> None:
        before, tilt, after = current(wire)
        carried[wire] = before, tilt, (after + angle) & MASK

    for step in steps:
        kind, a, b, angle = step
        if kind == PHASE:
            add_phase(a, angle)
        elif kind == H:
            hadamard[a] = not hadamard[a]
        elif kind == X:
            rotation = carried[a]
            carried[a] = then_phase(rotation, HALF) if hadamard[a] else then_tilt(rotation, HALF)
        elif kind < FANOUT:
            if kind == CNOT:
                hadamard[b] = not hadamard[b]
                add_phase(a, QUARTER)
                add_phase(b, QUARTER)
                angle = _MINUS_QUARTER
            else:
                angle, flip_signs = reduced(angle)
                if flip_signs:
                    add_phase(a, HALF)
                    add_phase(b, HALF)
                if not angle:
                    continue
            if hadamard[a] or hadamard[b] or carried[a][1] or carried[b][1]:
                yield from align((a, b), carry_flips=True)
                if carried[a][1] != carried[b][1]:
                    angle = -angle
            yield step if angle is step[3] else (PAIR, a, b, angle)
            if kind == CNOT:
                hadamard[b] = True
        elif kind == FANOUT:
            for wire in b:
                hadamard[wire] = not hadamard[wire]
            yield from align(a + b, carry_flips=False)
            yield BICLIQUE, a, b, _MINUS_QUARTER
            for side, other in ((a, b), (b, a)):
                if share := QUARTER * (len(other) % 4):
                    for wire in side:
                        add_phase(wire, share)
            for wire in b:
                hadamard[wire] = True
        elif kind == CLIQUE:
            angle, flip_signs = reduced(angle)
            if flip_signs and len(a) % 2 == 0:
                for wire in a:
                    add_phase(wire, HALF)
            if angle:
                yield from align(a, carry_flips=False)
                yield CLIQUE, a, b, angle
        else:
            for wire in a:
                yield RELEASE, wire, current(wire), collapses(b)
                carried[wire] = IDENTITY
            yield step
    for wire in range(num_qubits):
        yield RELEASE, wire, current(wire), False
