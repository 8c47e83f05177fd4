"""The operations in Qiskit. A method is the name of a function in `qiskit.synthesis`."""

from qiskit import QuantumCircuit, synthesis

from benchmarks import tasks
from benchmarks.harness.jobs import Row
from benchmarks.peers.lowering import measure_circuit, with_spare_qubits


def measure(operation: str, n: int, method: str, gms: bool = False) -> Row:
    def build() -> QuantumCircuit:
        synthesise = getattr(synthesis, method)
        if operation == "comparison with a constant":
            return synthesise(n, tasks.constant(n), geq=False)
        if method in ("adder_ripple_c04", "adder_qft_d00"):
            return synthesise(n, kind="fixed")
        return synthesise(n)

    return measure_circuit(lambda: with_spare_qubits(build(), 2 * n), gms)
