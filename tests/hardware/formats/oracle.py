"""What Qiskit makes of a circuit, to hold ours against."""

from collections import Counter
from pathlib import Path

import cirq
import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
from qiskit.circuit import Clbit
from qiskit.quantum_info import Operator, Statevector

CIRCUITS = Path(__file__).parents[4] / "shared" / "circuits"
needs_circuits = pytest.mark.skipif(not CIRCUITS.is_dir(), reason="the circuit files are not here")


def in_qiskit(source):
    if "OPENQASM 2" not in source:
        return qiskit.qasm3.loads(source)
    return qiskit.qasm2.loads(source, custom_instructions=qiskit.qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def unitary(circuit, num_qubits):
    """In Qiskit's order of qubits."""
    return circuit.unitary(qubit_order=cirq.LineQubit.range(num_qubits)[::-1])


def assert_same(left, right, atol=1e-9):
    cirq.testing.assert_allclose_up_to_global_phase(left, right, atol=atol, rtol=0)


def distribution(circuit):
    """The exact chance of each of Qiskit's count strings, by following every outcome."""
    circuit = circuit.copy()
    start = (Statevector.from_int(0, 2**circuit.num_qubits), dict.fromkeys(circuit.clbits, 0))
    chances = Counter()
    for state, bits in _paths(circuit, range(circuit.num_qubits), circuit.clbits, [start]):
        text = " ".join("".join(str(bits[b]) for b in register) for register in circuit.cregs)
        chances[text[::-1]] += np.vdot(state.data, state.data).real
    return pytest.approx(dict(chances), abs=1e-8)


def _paths(circuit, qubits, clbits, paths):
    outer = dict(zip(circuit.clbits, clbits, strict=True))
    for each in circuit.data:
        on = [qubits[circuit.find_bit(qubit).index] for qubit in each.qubits]
        into, grown = [outer[bit] for bit in each.clbits], []
        for state, bits in paths:
            if each.name == "if_else":
                tested, value = each.operation.condition
                tested = [tested] if isinstance(tested, Clbit) else tested
                holds = sum(bits[outer[bit]] << i for i, bit in enumerate(tested)) == value
                block = each.operation.params[0 if holds else 1]
                grown += _paths(block, on, into, [(state, bits)]) if block else [(state, bits)]
            elif each.name in ("measure", "reset"):
                for found in (0, 1):
                    kraus = np.zeros((2, 2))
                    kraus[found * (each.name == "measure"), found] = 1
                    after = state.evolve(Operator(kraus), on)
                    if np.linalg.norm(after.data) > 1e-6:
                        grown.append((after, bits | dict.fromkeys(into, found)))
            elif each.name in ("barrier", "delay"):
                grown.append((state, bits))
            else:
                grown.append((state.evolve(each.operation, on), bits))
        paths = grown
    return paths
