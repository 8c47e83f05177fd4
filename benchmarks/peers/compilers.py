"""Qiskit's and pytket's compilers on a folder of OpenQASM files.

All qubits are connected, the input state is arbitrary, a final permutation is free, and a ZZ gate
may have any angle. `seconds` is the time to reach ZZ gates, without reading the file.
"""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytket.qasm
import qiskit
from pytket import OpType, passes

from benchmarks.counting import count
from benchmarks.harness.jobs import Row
from benchmarks.qasm_files import files_in

Counts = dict[str, int]


def measure(folder: str, compiler: str) -> list[Row]:
    """`compiler` is "qiskit", "pytket" or "pytket-greedy"."""
    return [_measure_file(path, compiler) for path in files_in(folder)]


def _measure_file(path: Path, compiler: str) -> Row:
    source = qiskit.qasm2.load(path, custom_instructions=qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    gates = source.copy_empty_like()
    for instruction in source.data:
        if instruction.name not in ("measure", "barrier"):
            gates.append(instruction)
    compiled = _in_qiskit(gates) if compiler == "qiskit" else _in_pytket(gates, compiler)
    start = time.process_time()
    on_zz = compiled(True)
    seconds = time.process_time() - start
    on_cx = compiled(False)
    return {
        "file": path.stem,
        # A CX is one ZZ gate too, so the peer gets the better of its two forms.
        "pairwise": min(on_zz["entangling"], on_cx["entangling"]),
        "depth": on_cx["depth"],
        "seconds": round(seconds, 3),
    }


def _in_qiskit(circuit: qiskit.QuantumCircuit) -> Callable[[bool], Counts]:
    def compiled(to_zz: bool) -> Counts:
        result = qiskit.transpile(
            circuit,
            basis_gates=["rzz", "rz", "sx", "x"] if to_zz else ["cx", "rz", "sx"],
            optimization_level=3,
            seed_transpiler=1,
            qubits_initially_zero=False,
        )
        return count(instruction.qubits for instruction in result.data)

    return compiled


def _in_pytket(circuit: qiskit.QuantumCircuit, compiler: str) -> Callable[[bool], Counts]:
    source = pytket.qasm.circuit_from_qasm_str(qiskit.qasm2.dumps(circuit))
    opening: list[Any] = [passes.DecomposeBoxes()]
    if compiler == "pytket-greedy":
        opening += [passes.AutoRebase({OpType.CX, OpType.Rz, OpType.Rx}), passes.GreedyPauliSimp()]

    def compiled(to_zz: bool) -> Counts:
        if to_zz:
            closing = [
                passes.FullPeepholeOptimise(target_2qb_gate=OpType.TK2),
                passes.NormaliseTK2(),
                passes.DecomposeTK2(ZZPhase_fidelity=1.0),
                passes.AutoRebase({OpType.ZZPhase, OpType.Rz, OpType.PhasedX}),
            ]
        else:
            native = {OpType.CX, OpType.Rz, OpType.SX}
            closing = [
                passes.FullPeepholeOptimise(),
                passes.AutoRebase(native),
                passes.RemoveRedundancies(),
            ]
        result = source.copy()
        passes.SequencePass([*opening, *closing]).apply(result)
        return count(command.qubits for command in result.get_commands() if command.qubits)

    return compiled
