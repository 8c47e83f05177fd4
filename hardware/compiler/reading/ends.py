"""For machines that can only measure at the end: removes what only looks like more than that."""

import itertools
from collections.abc import Sequence

import cirq

from cirq_sbp.circuits.steps import Fence, Step
from hardware.devices.target import BeyondDevice, Target


def with_plain_ends(operations: Sequence[cirq.Operation]) -> list[cirq.Operation]:
    """Drops a reset of a qubit that is still 0, and the gates that follow a last Pauli measurement.

    Cirq measures a Pauli product by turning it into one Z, measuring, and turning it back.
    """
    last = {qubit: index for index, each in enumerate(operations) for qubit in each.qubits}
    used: set[cirq.Qid] = set()
    kept: list[cirq.Operation] = []
    for index, operation in enumerate(operations):
        gate, qubits = operation.gate, operation.qubits
        if isinstance(gate, cirq.ResetChannel) and qubits[0] not in used:
            continue
        if not isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            used.update(qubits)
        if isinstance(gate, cirq.PauliMeasurementGate) and all(last[q] == index for q in qubits):
            undone = reversed(cirq.decompose_once(operation))
            kept += [*itertools.dropwhile(cirq.has_unitary, undone)][::-1]
        else:
            kept.append(operation)
    return kept


def is_wait(step: Step) -> bool:
    return isinstance(step, Fence) and isinstance(step.operation.gate, cirq.WaitGate)


def check_measurements_are_last(steps: Sequence[Step], target: Target) -> None:
    for step in steps:
        if isinstance(step, Fence) and step.operation.classical_controls:
            raise BeyondDevice(
                f"{step.operation} depends on a measurement, and {target.name} measures only at "
                "the end. Use cirq.defer_measurements to make it a controlled gate",
                target.gateset,
            )
    measured: dict[int, cirq.Operation] = {}
    for step in steps:
        problem = None
        if measured and (again := [wire for wire in step.qubits if wire in measured]):
            problem = f"a qubit is used again after {measured[again[0]]}"
        elif isinstance(step, Fence) and not is_wait(step):
            measured.update(dict.fromkeys(step.qubits, step.operation))
            if not cirq.is_measurement(step.operation):
                problem = f"the circuit has {step.operation}"
        if problem:
            raise BeyondDevice(
                f"{target.name} allows no mid-circuit measurement or reset, but {problem}. Use a "
                "fresh qubit and measure at the end",
                target.gateset,
            )
