"""Compiles and counts an operation of Qrisp.

Importing Qrisp starts JAX's threads, which do not survive a fork. So the host loads only the slow
imports that Qrisp would make, and each job imports Qrisp itself, outside its time.
"""

import cirq  # noqa: F401
import numba  # noqa: F401
import pennylane  # noqa: F401
from qiskit import QuantumCircuit

from benchmarks.harness.jobs import Row
from benchmarks.peers.lowering import measure_circuit


def measure(
    operation: str,
    n: int,
    method: str,
    workspace: int = 0,
    as_built: bool = False,
    gms: bool = False,
) -> Row:
    from benchmarks.peers import qrisp_formulas, qrisp_operations

    operations = qrisp_operations.OPERATIONS | qrisp_formulas.OPERATIONS

    def build() -> QuantumCircuit:
        session = operations[operation](n, method).qs
        circuit = session if as_built else session.compile(workspace=workspace)
        return circuit.transpile().to_qiskit()

    return measure_circuit(build, gms)
