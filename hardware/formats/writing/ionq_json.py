"""Compiled circuits as the JSON that IonQ runs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import cirq
import cirq_ionq

from hardware.formats.writing.ionq_order import IonQOrder


def serialize(circuit: cirq.AbstractCircuit, num_qubits: int) -> dict[str, Any]:
    """Returns a job's `input`. It has no measurements: IonQ measures every ion at the end.

    >>> gate = cirq_ionq.ZZGate(theta=0.125)
    >>> serialize(cirq.Circuit(gate.on(*cirq.LineQubit.range(2))), 2)["circuit"]
    [{'gate': 'zz', 'targets': [0, 1], 'angle': 0.125}]
    """
    gates = _without_measurements(circuit)
    if not gates:
        return {"gateset": "native", "qubits": max(num_qubits, 1), "circuit": []}
    # Any tolerance would round a tiny rotation into a neighbouring named gate.
    job_input = cirq_ionq.Serializer(atol=0).serialize_single_circuit(gates).input
    job_input["qubits"] = num_qubits
    if job_input["gateset"] == "native":
        for gate in job_input["circuit"]:
            _correct(gate)
    return job_input


def _without_measurements(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    in_order, moments = IonQOrder("Compile for the target 'forte' or 'aria'."), []
    for moment in circuit:
        admitted = [op for op in moment if in_order.admits(op.gate, op.qubits)]
        gates = [op for op in admitted if not isinstance(op.gate, cirq.MeasurementGate)]
        if gates:
            moments.append(cirq.Moment.from_ops(*gates))
    return cirq.Circuit.from_moments(*moments)


def _correct(gate: dict[str, Any]) -> None:
    if gate["gate"] == "zz" and "phase" in gate:
        # cirq-ionq writes "phase" here; IonQ's documentation and its other clients say "angle".
        gate["angle"] = gate.pop("phase")
    if "phase" in gate:
        gate["phase"] = _within_a_turn(gate["phase"])
    if "phases" in gate:
        gate["phases"] = [_within_a_turn(phase) for phase in gate["phases"]]
    if "angle" in gate:
        gate["angle"] = float(gate["angle"])
        if not 0 <= gate["angle"] <= 0.25:
            raise ValueError(f"IonQ takes angles from 0 to 0.25 turn, not {gate['angle']}.")


def _within_a_turn(phase: float) -> float:
    return float(phase if abs(phase) <= 1 else phase % 1)


def in_standard_gates(circuit: cirq.AbstractCircuit) -> cirq.Circuit:
    """Rewrites native gates as X, Z, XX and ZZ rotations, with the same measured outcomes.

    Going through native gates keeps what the compiler achieved: the fewest entanglers, on no more
    ions than the machine has.
    """
    # One gate to a moment keeps the order, which the compiler chose against dephasing.
    return cirq.Circuit.from_moments(*map(cirq.Moment.from_ops, _standard_operations(circuit)))


def _standard_operations(circuit: cirq.AbstractCircuit) -> Iterator[cirq.Operation]:
    # A native gate is an X rotation between Z rotations by ∓phase. The closing one is held back to
    # merge with the next; it commutes with ZZ, and no measurement can see it.
    held: dict[cirq.Qid, float] = defaultdict(float)
    for operation in circuit.all_operations():
        gate = operation.gate
        rotation: cirq.Gate
        if isinstance(gate, cirq_ionq.GPIGate):
            phases, rotation = [gate.phi], cirq.X
        elif isinstance(gate, cirq_ionq.GPI2Gate):
            phases, rotation = [gate.phi], cirq.X**0.5
        elif isinstance(gate, cirq_ionq.MSGate):
            phases, rotation = [gate.phi0, gate.phi1], cirq.XX ** (2 * gate.theta)
        elif isinstance(gate, cirq_ionq.ZZGate):
            phases, rotation = [], cirq.ZZ ** (2 * gate.theta)
        else:
            yield operation
            continue
        for qubit, phase in zip(operation.qubits, phases, strict=False):
            if phase != held[qubit]:
                yield cirq.Z(qubit) ** (2 * (held[qubit] - phase))
            held[qubit] = phase
        yield rotation.on(*operation.qubits)
