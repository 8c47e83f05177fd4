"""Turns the steps that arithmetic emits into Cirq operations."""

from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_sbp.circuits.ands import written_out
from cirq_sbp.circuits.angles import Angle, centered, to_turns
from cirq_sbp.circuits.steps import Cnot, Flip, Hadamard, Pair, Phase, Step, Toffoli, in_pairs

_FIXED = {Hadamard: cirq.H, Flip: cirq.X, Cnot: cirq.CNOT, Toffoli: cirq.TOFFOLI}


def operations(steps: Iterable[Step], qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    for step in in_pairs(written_out(steps)):
        yield _gate(step).on(*[qubits[wire] for wire in step.qubits])


def _gate(step: Step) -> cirq.Gate:
    if isinstance(step, Phase):
        return cirq.ZPowGate(exponent=2 * to_turns(step.angle))
    if isinstance(step, Pair):
        return cirq.ZZPowGate(exponent=2 * to_turns(step.angle))
    return _FIXED[type(step)]


def global_phase(angle: Angle, qubit: cirq.Qid) -> list[cirq.Operation]:
    """The phase as gates on a qubit, which OpenQASM export and controls both keep."""
    if not centered(angle):
        return []
    return [cirq.ZPowGate(exponent=2 * to_turns(angle)).on(qubit), cirq.X(qubit)] * 2
