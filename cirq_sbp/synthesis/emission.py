"""Turns layers into Cirq operations."""

from collections.abc import Iterable, Iterator, Sequence

import cirq

from cirq_sbp.synthesis.angles import Angle, centered, to_turns
from cirq_sbp.synthesis.layers import CNOT, PAIR, PHASE, H, Step, without_fan_outs


def operations(steps: Iterable[Step], qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    for kind, a, b, angle in without_fan_outs(steps):
        if kind == CNOT:
            yield cirq.CNOT(qubits[a], qubits[b])
        elif kind == PAIR:
            yield cirq.ZZPowGate(exponent=2 * to_turns(angle)).on(qubits[a], qubits[b])
        elif kind == PHASE:
            yield cirq.ZPowGate(exponent=2 * to_turns(angle)).on(qubits[a])
        else:
            yield (cirq.H if kind == H else cirq.X).on(qubits[a])


def global_phase(angle: Angle, qubit: cirq.Qid) -> list[cirq.Operation]:
    """The phase as gates on a qubit, which OpenQASM export and controls both keep."""
    if not centered(angle):
        return []
    return [cirq.ZPowGate(exponent=2 * to_turns(angle)).on(qubit), cirq.X(qubit)] * 2
