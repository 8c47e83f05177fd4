"""The time and memory that a wide random Clifford takes to compile to global gates."""

import random

import cirq

import hardware
from benchmarks.harness import usage
from benchmarks.harness.jobs import Row

_CNOTS_PER_QUBIT = 24


def random_clifford(size: int) -> cirq.Circuit:
    """Enough CNOTs on random pairs for every qubit to reach every other."""
    rng, qubits = random.Random(size), cirq.LineQubit.range(size)
    pairs = (rng.sample(qubits, 2) for _ in range(_CNOTS_PER_QUBIT * size))
    return cirq.Circuit([rng.choice([cirq.H, cirq.S])(a), cirq.CNOT(a, b)] for a, b in pairs)


def measure(size: int) -> Row:
    circuit = random_clifford(size)
    start = usage.cpu_seconds()
    cost = hardware.compile(circuit, "gms").cost
    row = {"gms": cost.entangling_gates, "pairs": cost.coupled_pairs}
    return row | {"seconds": usage.seconds_since(start), "peak_megabytes": usage.peak_megabytes()}
