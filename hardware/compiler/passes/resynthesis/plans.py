"""A plan for a Pauli form, and the steps that carry it out.

A plan says which entangling Cliffords to apply, and when each rotation is due. It leaves out the
one-qubit Cliffords and all signs, which follow from it and are worked out here, exactly.
"""

from collections.abc import Iterable
from typing import NamedTuple

from cirq_sbp.circuits.angles import HALF, QUARTER, centered
from cirq_sbp.circuits.steps import Cnot, Flip, Hadamard, Pair, Phase, Step
from hardware.compiler.passes.resynthesis.pauli_form import (
    AXES,
    Frame,
    PauliForm,
    X,
    Y,
    Z,
    anticommute,
)


class Coupling(NamedTuple):
    """A CZ in the bases of two strings, each of which lies on one wire at the time.

    `rotation` is the index of a rotation about their product, which shares the gate.
    """

    first: int
    second: int
    rotation: int | None = None


# A number is the index of a rotation, whose string lies on one wire or on two at the time.
Plan = list[Coupling | int]

# The gates, S or SX, that bring an axis to Z and to X.
_TURNS = {
    Z: {Z: (), Y: (X,), X: (Z, X)},
    X: {X: (), Y: (Z,), Z: (X, Z)},
}


def carried_out(plan: Plan, form: PauliForm) -> tuple[list[Step], list[int]]:
    """Steps for the form, and the wire on which they leave each of its qubits."""
    writer = _Writer(form)
    for move in plan:
        if not isinstance(move, Coupling):
            writer.rotate(move)
        elif move.rotation is None:
            writer.couple(move.first, move.second)
        else:
            writer.rotate(move.rotation, with_cz=True)
    wires = [writer.finish(qubit) for qubit in range(form.num_qubits)]
    return writer.steps, wires


class _Writer:
    def __init__(self, form: PauliForm) -> None:
        self.steps: list[Step] = []
        self._form = form
        self._frame = Frame(form.num_qubits)
        self._last_seen_on: dict[int, int] = {}

    def couple(self, first: int, second: int) -> None:
        (control,), (target,) = self._factors(first), self._factors(second)
        # Of the two directions, take the one that needs fewer changes of basis.
        if control[1] < target[1]:
            control, target = target, control
        self._turn(*control, onto=Z)
        self._turn(*target, onto=X)
        self._add([Cnot(control[0], target[0])])

    def rotate(self, index: int, *, with_cz: bool = False) -> None:
        pauli, angle = self._form.rotations[index]
        factors = self._factors(pauli.string)
        for factor in factors:
            self._turn(*factor, onto=Z)
        a, *others = (wire for wire, _ in factors)
        clifford = QUARTER if with_cz else 0
        step = Pair(a, others[0], clifford) if others else Phase(a, clifford)
        angle = centered(clifford + (angle if self._frame.axis_of(step) == pauli else -angle))
        self._frame.apply(step)
        self.steps.append(Pair(a, others[0], angle) if others else Phase(a, angle))

    def finish(self, qubit: int) -> int:
        """Adds the one-qubit Clifford that is left on a qubit, and returns its wire."""
        frame, goal = self._frame, self._form.clifford
        ((wire, axis),) = self._factors(goal.zs[qubit].string)
        self._turn(wire, axis, onto=Z)
        if frame.zs[wire] != goal.zs[qubit]:
            self._add([Flip(wire)])
        if frame.xs[wire].string != goal.xs[qubit].string:
            self._add([Phase(wire, QUARTER)])
        if frame.xs[wire] != goal.xs[qubit]:
            self._add([Phase(wire, HALF)])
        assert (frame.xs[wire], frame.zs[wire]) == (goal.xs[qubit], goal.zs[qubit])
        return wire

    def _factors(self, string: int) -> list[tuple[int, int]]:
        """The wires on which the string now lies, each with its axis there."""
        # A layer of couplings asks for the same few strings again and again.
        likely = self._last_seen_on.get(string, 0)
        if string in (strings := self._frame.strings(likely)):
            return [(likely, AXES[strings.index(string)])]
        factors = []
        for wire, (x, z) in enumerate(zip(self._frame.xs, self._frame.zs, strict=True)):
            has_z, has_x = anticommute(string, x.string), anticommute(string, z.string)
            if has_x or has_z:
                factors.append((wire, AXES[1 + has_z - has_x]))
                self._last_seen_on[string] = wire
        return factors

    def _turn(self, wire: int, axis: int, *, onto: int) -> None:
        for about in _TURNS[onto][axis]:
            basis = [Hadamard(wire)] if about == X else []
            self._add([*basis, Phase(wire, QUARTER), *basis])

    def _add(self, cliffords: Iterable[Step]) -> None:
        for step in cliffords:
            self._frame.apply(step)
            self.steps.append(step)
