"""How compile time grows with the gate count, on random circuits. Times are CPU seconds."""

import json
import random
import sys
import time
from typing import Any

import cirq

import hardware

NUM_QUBITS = 32
SIZES = (10_000, 100_000)
TARGETS = ("cx", "zz", "ms", "gms", "uniform-gms")


def random_circuit(num_gates: int) -> cirq.Circuit:
    """Clifford gates, rotations, controlled phases and Toffolis, among nearby qubits."""
    rng = random.Random(num_gates)
    qubits = cirq.LineQubit.range(NUM_QUBITS)
    operations = []
    for _ in range(num_gates):
        rotation = rng.choice([cirq.X, cirq.Z, cirq.CZ]) ** rng.uniform(-1, 1)
        gates = [cirq.H, cirq.T, cirq.CNOT, rotation, cirq.TOFFOLI]
        (gate,) = rng.choices(gates, weights=[4, 4, 6, 5, 1])
        first = rng.randrange(NUM_QUBITS - 4)
        operations.append(gate.on(*rng.sample(qubits[first : first + 5], gate.num_qubits())))
    return cirq.Circuit(operations)


def measure() -> list[dict[str, Any]]:
    rows = []
    for size in SIZES:
        circuit = random_circuit(size)
        for target in TARGETS:
            start = time.process_time()
            cost = hardware.compile(circuit, target).cost
            seconds = time.process_time() - start
            rows.append(
                {
                    "target": target,
                    "input_gates": size,
                    "entangling_gates": cost.entangling_gates,
                    "seconds": round(seconds, 2),
                    "microseconds_per_gate": round(1e6 * seconds / size, 1),
                }
            )
    return rows


if __name__ == "__main__":
    json.dump(measure(), sys.stdout, indent=1)
