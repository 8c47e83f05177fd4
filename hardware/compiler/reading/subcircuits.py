"""Writing out subcircuits."""

from collections.abc import Iterator

import cirq

MAX_OPERATIONS = 20_000_000


def unrolled(circuit: cirq.AbstractCircuit) -> list[cirq.Operation]:
    if (count := _count(circuit, {})) > MAX_OPERATIONS:
        raise ValueError(
            f"The circuit unrolls to {count:,} operations, and the limit is {MAX_OPERATIONS:,}. "
            "Compile the repeated part on its own."
        )
    return list(_operations(circuit))


def _operations(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    for operation in circuit.all_operations():
        if isinstance(subcircuit := operation.untagged, cirq.CircuitOperation):
            yield from _operations(subcircuit.mapped_circuit())
        else:
            yield operation


def _count(circuit: cirq.AbstractCircuit, counted: dict[int, int]) -> int:
    """The number of operations, visiting a subcircuit once however often it is used."""
    if id(circuit) not in counted:
        operations = (operation.untagged for operation in circuit.all_operations())
        counted[id(circuit)] = sum(
            _repetitions(operation) * _count(operation.circuit, counted)
            if isinstance(operation, cirq.CircuitOperation)
            else 1
            for operation in operations
        )
    return counted[id(circuit)]


def _repetitions(subcircuit: cirq.CircuitOperation) -> int:
    if subcircuit.repeat_until:
        raise ValueError(
            f"A subcircuit repeats until {subcircuit.repeat_until}. Give it a fixed count."
        )
    if cirq.is_parameterized(subcircuit.repetitions):
        raise ValueError(
            f"A subcircuit has the unresolved repetitions {subcircuit.repetitions}. "
            "Give them a value with cirq.resolve_parameters first."
        )
    return abs(int(subcircuit.repetitions))
