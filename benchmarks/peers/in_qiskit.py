"""The operations in Qiskit. A method names a function of `qiskit.synthesis`, or a gate."""

import numpy as np
from qiskit import QuantumCircuit, synthesis
from qiskit.circuit.library import StatePreparation, UCRYGate

from benchmarks import formula_tasks, tasks
from benchmarks.harness.jobs import Row
from benchmarks.peers.lowering import measure_circuit, with_spare_qubits


def _by_gate(task: str, name: str, n: int) -> QuantumCircuit:
    if task == "distribution":
        circuit = QuantumCircuit(n)
        circuit.append(StatePreparation(np.sqrt(formula_tasks.probabilities(name, n))), range(n))
        return circuit
    angles = formula_tasks.angles(task, name, n)
    circuit = QuantumCircuit(n + len(angles))
    for target, row in enumerate(angles, n):
        circuit.append(UCRYGate(row.tolist()), [target, *range(n)])
    return circuit


def measure(operation: str, n: int, method: str, gms: bool = False) -> Row:
    if method in ("UCRYGate", "StatePreparation"):
        task, name = operation.split()
        return measure_circuit(lambda: _by_gate(task, name, n), gms)

    def build() -> QuantumCircuit:
        synthesise = getattr(synthesis, method)
        if operation == "comparison with a constant":
            return synthesise(n, tasks.constant(n), geq=False)
        if method in ("adder_ripple_c04", "adder_qft_d00"):
            return synthesise(n, kind="fixed")
        return synthesise(n)

    return measure_circuit(lambda: with_spare_qubits(build(), 2 * n), gms)
