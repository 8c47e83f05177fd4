"""The one interface through which a compiler or a simulator reaches the arithmetic gates."""

import contextlib
import gc
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import attrs
import cirq
import numpy as np

from cirq_sbp.circuits.goal import Construction, Goal
from cirq_sbp.gates.base import ArithmeticGate
from cirq_sbp.gates.effects import EVERYTHING, NOTHING, Assumptions
from cirq_sbp.gates.options import GateWithOptions
from cirq_sbp.gates.selection import SelectGate
from cirq_sbp.gates.stored import plain_controls
from cirq_sbp.lowering.facts import Facts
from cirq_sbp.lowering.fusion import Joined, fuse
from cirq_sbp.lowering.meaning import Meaning, flagged_cases, from_zero, meaning, rotations
from cirq_sbp.synthesis.rotations.choice import t_gate_estimator, with_fewer_rotations

__all__ = [
    "EVERYTHING",
    "BasisAction",
    "Facts",
    "Fallback",
    "Meaning",
    "SelectGate",
    "addition_from_zero",
    "basis_action",
    "expectations_of",
    "flagged_cases",
    "follow",
    "fresh_results",
    "fuse",
    "garbage_collection_paused",
    "is_arithmetic",
    "lower",
    "meaning_of",
    "rotations_in",
    "t_gate_estimator",
    "with_fewer_rotations",
    "with_strategy",
    "without_controls",
]


class Fallback(NamedTuple):
    """An operation that needs its general circuit, and what the circuit did not show."""

    operation: cirq.Operation
    reason: str


class BasisAction(NamedTuple):
    """An operation as a permutation of basis states, with phases.

    Attributes:
        written: The qubits that it may change.
        apply: Takes an array of basis states, in which `operation.qubits[i]` is bit i, in Python
            integers if there are more than 62. Returns their images, and their phases in turns or
            None.
    """

    written: tuple[cirq.Qid, ...]
    apply: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray | None]]


class Expectations(NamedTuple):
    """What users are told to provide in the qubits that an operation writes.

    Attributes:
        written: Those qubits, least significant first.
        zero: Whether they are a result, which starts at 0.
        modulus: What they are to stay below, if anything.
    """

    written: tuple[cirq.Qid, ...]
    zero: bool
    modulus: int | None


def _arithmetic_gate(gate: cirq.Gate | None) -> ArithmeticGate | None:
    """Takes in the controls that Cirq wrapped around the gate, so that they stay cheap."""
    if isinstance(gate, cirq.ControlledGate) and (inner := _arithmetic_gate(gate.sub_gate)):
        values = plain_controls(gate)
        return None if values is None else inner.with_controls(values)
    return gate if isinstance(gate, ArithmeticGate) else None


def is_arithmetic(operation: cirq.Operation) -> bool:
    return _arithmetic_gate(operation.gate) is not None


def _gate_of(operation: cirq.Operation) -> ArithmeticGate:
    gate = _arithmetic_gate(operation.gate)
    if gate is None:
        raise TypeError(f"{operation} is not an arithmetic operation.")
    return gate


def fresh_results(operations: Iterable[cirq.Operation]) -> set[cirq.Qid]:
    """The qubits whose first use is as the result of arithmetic that expects them to be 0."""
    used: set[cirq.Qid] = set()
    fresh: set[cirq.Qid] = set()
    for operation in operations:
        if (gate := _arithmetic_gate(operation.gate)) and gate.expects_zero:
            operands = operation.qubits[len(gate.control_values) :]
            fresh |= {operands[wire] for wire in gate.written} - used
        used.update(operation.qubits)
    return fresh


def with_strategy(operation: cirq.Operation, strategy: str) -> cirq.Operation:
    """The operation built by this strategy, if it is arithmetic that leaves the choice open."""
    gate = _arithmetic_gate(operation.gate)
    if not isinstance(gate, GateWithOptions) or gate.strategy != "auto":
        return operation
    return attrs.evolve(gate, strategy=strategy).on(*operation.qubits).with_tags(*operation.tags)


def without_controls(operation: cirq.Operation) -> tuple[cirq.Operation, tuple[int, ...]]:
    """An arithmetic operation less its controls, and their values. Fused additions keep theirs."""
    gate = _gate_of(operation)
    if not gate.control_values or any(isinstance(tag, Joined) for tag in operation.tags):
        return operation, ()
    operands = operation.qubits[len(gate.control_values) :]
    return attrs.evolve(gate, control_values=()).on(*operands), tuple(gate.control_values)


@contextlib.contextmanager
def garbage_collection_paused() -> Iterator[None]:
    """Steps form no cycles, and searching millions of them for some takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@garbage_collection_paused()
def lower(operation: cirq.Operation, goal: Goal, given: Assumptions = NOTHING) -> Construction:
    """The cheapest circuit that is right wherever the assumptions hold."""
    construction = _gate_of(operation).construct(goal, given)
    return Construction(goal.finished(construction.builder), construction.strategy)


def follow(operation: cirq.Operation, facts: Facts) -> tuple[Assumptions, Fallback | None]:
    """Tells `facts` of the operation. Returns what is safe to assume, and what is not."""
    joined = [tag.operations for tag in operation.tags if isinstance(tag, Joined)]
    first, *later = joined[0] if joined else [operation]
    gate = _gate_of(first)
    given = facts.arithmetic(gate, first.qubits)
    for part in later:
        facts.arithmetic(_gate_of(part), part.qubits)

    missing = gate.shortcut.without(given)
    if not missing:
        return given, None
    reasons = []
    if missing.zero:
        held = "holds the value that is to be uncomputed" if gate.inverted else "starts at 0"
        reasons.append(f"its result register {held}")
    if missing.below_modulus:
        reasons.append("its target is below the modulus")
    return given, Fallback(first, f"The circuit does not show that {' or that '.join(reasons)}.")


def basis_action(operation: cirq.Operation) -> BasisAction | None:
    """None unless this is arithmetic that takes every basis state to a basis state."""
    gate = _arithmetic_gate(operation.gate)
    if gate is None or not gate.permutes or cirq.is_parameterized(gate):
        return None
    operands = operation.qubits[len(gate.control_values) :]
    return BasisAction(tuple(operands[wire] for wire in gate.written), gate.on_basis_states)


def expectations_of(operation: cirq.Operation) -> Expectations:
    gate = _gate_of(operation)
    operands = operation.qubits[len(gate.control_values) :]
    modulus = getattr(gate, "modulus", None) if gate.shortcut.below_modulus else None
    written = tuple(operands[wire] for wire in gate.written)
    return Expectations(written, gate.expects_zero and not gate.inverted, modulus)


def addition_from_zero(operation: cirq.Operation) -> cirq.Operation | None:
    """For an operation that is an addition only where its result starts at 0, that addition."""
    gate = _arithmetic_gate(operation.gate)
    plain = from_zero(gate) if gate else None
    return plain.on(*operation.qubits) if plain else None


def rotations_in(operation: cirq.Operation) -> list[tuple[cirq.Qid, cirq.Operation]] | None:
    """For rotations about Y by formulas: in order, each target and a phase by half its angle."""
    gate, qubits = _arithmetic_gate(operation.gate), operation.qubits
    found = rotations(gate) if gate else None
    return None if found is None else [(qubits[place], half.on(*qubits)) for place, half in found]


def meaning_of(operation: cirq.Operation) -> Meaning | None:
    """An arithmetic operation as formulas over its qubits, or None if it has no such form."""
    return meaning(_gate_of(operation))
