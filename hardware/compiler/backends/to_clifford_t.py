"""The back end for Clifford gates and T gates. Any other rotation stays as an RZ.

It is the one back end that takes ANDs whole. Writing one is four T gates, and erasing one is a
measurement (see `erasure`).
"""

from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.angles import EIGHTH, HALF, MASK, QUARTER, Angle, centered, to_turns
from cirq_sbp.circuits.steps import (
    Cnot,
    EraseAnd,
    Fence,
    Flip,
    Hadamard,
    Pair,
    Phase,
    Product,
    Step,
    Wires,
    WriteAnd,
    in_pairs,
)
from hardware.compiler.backends.erasure import unused_keys, with_vents_measured, without_vents
from hardware.compiler.backends.schedule import Schedule
from hardware.gatesets.native_gates import CLIFFORD_T_GATES, NativeGates

_NAMES = {Hadamard: "h", Flip: "x", Cnot: "cx"}
# By the number of eighths of a turn.
_PHASES = [(), ("t",), ("s",), ("s", "t"), ("z",), ("sdg", "tdg"), ("sdg",), ("tdg",)]

Gate = tuple[str, Wires, Angle | None]


def write(steps: Sequence[Step], schedule: Schedule, native: NativeGates) -> None:
    keys = unused_keys(steps)
    for step in in_pairs(with_vents_measured(steps, keys)):
        if isinstance(step, Fence):
            schedule.fence(step.qubits, step.operation)
        elif isinstance(step, EraseAnd):
            schedule.append("h", (step.target,), None)
            schedule.erasure(step, next(keys))
        else:
            plain: list[Step] = [step]
            if isinstance(step, Product):
                schedule.toffolis += 1
                # An early start would gain nothing, and leave the target in superposition.
                schedule.hold(step.target, step.outer, 2)
                schedule.hold(step.target, step.inner[0], 4)
                plain = ands.written_out(plain, but_erasures=True)
            for name, wires, angle in _gates(plain):
                schedule.append(name, wires, angle, len(wires) - 1)


def non_clifford_cost(steps: Sequence[Step]) -> tuple[int, ...]:
    """The rotations, the T gates and the steps: a ranking that is quicker than a schedule."""
    angles = [step.angle for step in steps if isinstance(step, Phase | Pair)]
    rotations = sum(angle & EIGHTH - 1 != 0 for angle in angles)
    t_gates = sum(angle & QUARTER - 1 == EIGHTH for angle in angles)
    return rotations, t_gates + 4 * ands.count_toffolis(steps), len(steps)


def with_ands_whole(steps: Sequence[Step]) -> Iterator[WriteAnd | EraseAnd | cirq.Operation]:
    """What `write` writes, on line qubits, for tools that have an AND of their own."""
    for step in in_pairs(without_vents(steps)):
        if isinstance(step, WriteAnd | EraseAnd):
            yield step
        elif isinstance(step, Fence):
            yield step.operation.with_qubits(*map(cirq.LineQubit, step.qubits))
        else:
            for name, wires, angle in _gates(ands.written_out([step])):
                gate = CLIFFORD_T_GATES.get(name) or cirq.Z ** (2 * to_turns(angle or 0))
                yield gate.on(*map(cirq.LineQubit, wires))


def _gates(steps: Iterable[Step]) -> Iterator[Gate]:
    """The native gates for one- and two-qubit steps, up to a global phase."""
    for step in steps:
        if isinstance(step, Phase):
            yield from _phase(step.qubit, step.angle)
        elif not isinstance(step, Pair):
            yield _NAMES[type(step)], step.qubits, None
        elif step.angle % QUARTER:
            yield "cx", step.qubits, None
            yield from _phase(step.b, step.angle)
            yield "cx", step.qubits, None
        else:
            yield from (*_phase(step.a, step.angle), *_phase(step.b, step.angle))
            if step.angle % HALF:
                yield "cz", step.qubits, None


def _phase(wire: int, angle: Angle) -> list[Gate]:
    if angle & EIGHTH - 1:
        return [("rz", (wire,), centered(angle))]
    return [(name, (wire,), None) for name in _PHASES[(angle & MASK) // EIGHTH]]
