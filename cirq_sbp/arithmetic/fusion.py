"""Joins successive changes to one register, so that they share a pair of transforms."""

from collections.abc import Iterable
from typing import Any

import attrs
import cirq

from cirq_sbp.arithmetic.polynomial_gate import PolynomialGate
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.synthesizer import product_of


def fuse(operations: Iterable[cirq.Operation]) -> list[cirq.Operation]:
    """Merges each accumulation into the last operation on its target, where nothing is between."""
    fused: list[cirq.Operation | None] = []
    touched: dict[cirq.Qid, int] = {}
    written: dict[cirq.Qid, int] = {}
    for operation in operations:
        target, position = _target(operation), len(fused)
        last = {touched.get(qubit, -1) for qubit in target}
        if len(last) == 1 and (place := last.pop()) >= 0 and (earlier := fused[place]):
            can_wait, can_lead = (
                all(written.get(qubit, -1) < place for qubit in set(moved.qubits) - set(target))
                for moved in (earlier, operation)
            )
            if (can_wait or can_lead) and (joined := _join(earlier, operation)):
                operation, fused[place] = joined, None
                position = len(fused) if can_wait else place
        fused[position : position + 1] = [operation]
        for qubit in operation.qubits:
            touched[qubit] = max(touched.get(qubit, -1), position)
        written.update(dict.fromkeys(target or operation.qubits, position))
    return [operation for operation in fused if operation is not None]


def _target(operation: cirq.Operation) -> list[cirq.Qid]:
    if not isinstance(gate := operation.gate, PolynomialGate):
        return []
    return [operation.qubits[len(gate.control_values) + wire] for wire in gate.target]


def _addend(operation: cirq.Operation, wires: dict[cirq.Qid, int]) -> Polynomial | None:
    """What the operation adds, if it is no more than z ← factor·z + f."""
    gate = operation.gate
    assert isinstance(gate, PolynomialGate)
    count = len(gate.control_values)
    if gate.modulus or gate.polynomial.denominator != 1 or gate.control_values not in ((), (1,)):
        return None
    if (count or gate.inverted) and (gate.factor != 1 or gate.zeroed):
        return None
    numbers = [wires[qubit] for qubit in operation.qubits]
    addend = gate.polynomial.relabelled(numbers[count:]) * product_of(numbers[:count])
    return -addend if gate.inverted else addend


def _join(earlier: cirq.Operation, later: cirq.Operation) -> cirq.Operation | None:
    first, second = earlier.gate, later.gate
    if not isinstance(first, PolynomialGate) or not isinstance(second, PolynomialGate):
        return None
    options = {(g.strategy, g.ancillas, g.finest_bits) for g in (first, second) if g.polynomial}
    if _target(earlier) != _target(later) or second.zeroed or len(options) > 1:
        return None
    qubits = list(dict.fromkeys([*earlier.qubits, *later.qubits]))
    wires = {qubit: wire for wire, qubit in enumerate(qubits)}
    before, after = _addend(earlier, wires), _addend(later, wires)
    if before is None or after is None:
        return None
    fields: dict[str, Any] = attrs.asdict(first if first.polynomial else second, recurse=False) | {
        "num_wires": len(qubits),
        "control_values": (),
        "inverted": False,
        "polynomial": before * second.factor + after,
        "target": [wires[qubit] for qubit in _target(later)],
        "factor": first.factor * second.factor % (1 << len(first.target)),
        "zeroed": first.zeroed,
    }
    try:
        return PolynomialGate(**fields).on(*qubits)
    except ValueError:  # together they are past the size limits
        return None
