"""Counts the T gates of an operation in Qrisp, compiled with its erasure by measurement."""

import math

import benchmarks.peers.in_qrisp  # noqa: F401 (for its slow imports, as it explains)
from benchmarks.harness.jobs import Row


def measure(operation: str, n: int, method: str) -> Row:
    from benchmarks.peers.qrisp_operations import OPERATIONS

    circuit = OPERATIONS[operation](n, method).qs.compile(compile_mcm=True).transpile()
    t_gates = rotations = 0
    for instruction in circuit.data:
        gate = instruction.op
        t_gates += gate.name in ("t", "t_dg")
        for radians in gate.params if gate.name != "gphase" else ():
            eighths = float(radians) * 4 / math.pi
            whole = abs(eighths - round(eighths)) < 1e-9
            t_gates += whole and round(eighths) % 2
            rotations += not whole
    return {"toffolis": -(-t_gates // 4), "rotations": rotations, "qubits": circuit.num_qubits()}
