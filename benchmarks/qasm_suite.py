"""Entangling gates on twelve QASMBench circuits, beside the figures of other compilers.

The files are not part of this repository. Pass their folder, or name it in the variable QASMBENCH.
Each compiled circuit is checked against its source on a random state.
"""

import json
import os
import sys
import time
from pathlib import Path
from typing import Any

import cirq
import numpy as np

import hardware
from hardware.formats.circuit_files import read_circuit

FOLDER = Path(os.environ.get("QASMBENCH", Path(__file__).parents[2] / "shared" / "qasm"))

# Two-qubit gates and GMS gates, recorded and not measured here. The first is the better of Qiskit
# (level 3, RZZ) and pytket 2.18 (ZZPhase). The second is the best published by Villoria, Basold and
# Laarman (2025), who started from pre-transpiled files and used only Clifford angles.
PEERS = {
    "toffoli_n3": (5, 5),
    "fredkin_n3": (8, 8),
    "adder_n4": (7, 6),
    "adder_n10": (57, 31),
    "bigadder_n18": (114, 69),
    "multiply_n13": (34, 16),
    "multiplier_n15": (198, 50),
    "qft_n4": (6, 9),
    "qft_n18": (153, 97),
    "pea_n5": (9, 12),
    "qpe_n9": (26, 21),
    "qf21_n15": (66, 37),
}


def load(path: Path) -> cirq.Circuit:
    """The file's gates, without its barriers and final measurements."""
    circuit, _ = read_circuit(path)
    return cirq.Circuit(op for op in circuit.all_operations() if not cirq.is_measurement(op))


def state_error(circuit: cirq.Circuit, program: hardware.Program) -> float:
    """The distance between the two circuits' outputs on a random state, up to a global phase."""
    qubits = sorted(program.layout)
    state = cirq.testing.random_superposition(2 ** len(qubits), random_state=1)
    expected = cirq.apply_unitaries(circuit.all_operations(), qubits, _arguments(state))
    line = [program.layout[qubit] for qubit in qubits]
    actual = cirq.apply_unitaries(program.circuit.all_operations(), line, _arguments(state))
    assert expected is not None and actual is not None
    actual = actual.transpose([program.final_layout[qubit].x for qubit in qubits])
    phase = np.exp(1j * np.angle(np.vdot(expected, actual)))
    return float(np.linalg.norm(actual - phase * expected))


def _arguments(state: np.ndarray) -> cirq.ApplyUnitaryArgs:
    tensor = state.reshape([2] * (state.size.bit_length() - 1)).copy()
    return cirq.ApplyUnitaryArgs(tensor, np.empty_like(tensor), range(tensor.ndim))


def measure_file(path: Path) -> dict[str, Any]:
    circuit = load(path)
    start = time.process_time()
    pairwise, gms, uniform = (hardware.compile(circuit, t) for t in ("zz", "gms", "uniform-gms"))
    seconds = (time.process_time() - start) / 3
    error = max(state_error(circuit, program) for program in (pairwise, gms, uniform))
    if error > 1e-9:
        raise AssertionError(f"{path.name} was compiled wrongly: the states differ by {error}.")
    return {
        "file": path.stem,
        "qubits": pairwise.cost.qubits,
        "pairwise": pairwise.cost.entangling_gates,
        "peer_pairwise": PEERS[path.stem][0],
        "gms": gms.cost.entangling_gates,
        "peer_gms": PEERS[path.stem][1],
        "gms_pairs": gms.cost.coupled_pairs,
        "uniform_gms": uniform.cost.entangling_gates,
        "seconds_per_target": round(seconds, 3),
    }


def measure(folder: Path = FOLDER) -> list[dict[str, Any]]:
    """A row for each of the files that the folder holds."""
    paths = (folder / f"{name}.qasm" for name in PEERS)
    return [measure_file(path) for path in paths if path.exists()]


if __name__ == "__main__":
    json.dump(measure(*map(Path, sys.argv[1:2])), sys.stdout, indent=1)
