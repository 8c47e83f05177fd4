"""The calls through which a compiler reaches the arithmetic gates."""

import cirq

from cirq_sbp.arithmetic.base import ArithmeticGate
from cirq_sbp.arithmetic.fusion import fuse
from cirq_sbp.circuits.goal import Construction, Goal
from cirq_sbp.gates.stored import plain_controls

__all__ = ["fuse", "is_arithmetic", "lower"]


def _arithmetic_gate(gate: cirq.Gate | None) -> ArithmeticGate | None:
    """Takes in the controls that Cirq wrapped around the gate, so that they stay cheap."""
    if isinstance(gate, cirq.ControlledGate) and (inner := _arithmetic_gate(gate.sub_gate)):
        values = plain_controls(gate)
        return None if values is None else inner.with_controls(values)
    return gate if isinstance(gate, ArithmeticGate) else None


def is_arithmetic(operation: cirq.Operation) -> bool:
    return _arithmetic_gate(operation.gate) is not None


def lower(operation: cirq.Operation, goal: Goal) -> Construction:
    gate = _arithmetic_gate(operation.gate)
    if gate is None:
        raise TypeError(f"{operation} is not an arithmetic operation.")
    return gate.construct(goal)
