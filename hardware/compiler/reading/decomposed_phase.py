"""The global phase by which a gate's decomposition differs from its matrix.

Cirq allows such a phase, but a control makes it visible. Cirq's simulators apply the matrix, so
that is the gate's meaning, and whoever decomposes a controlled gate has to put the phase back.
"""

import cmath
from collections.abc import Sequence

import cirq
import numpy as np

_MOST_QUBITS = 22
_OWN_ACTION = ("_unitary_", "_apply_unitary_")
_EXACT_PACKAGES = ("cirq", "cirq_sbp", "hardware")


def phase_left_out(operation: cirq.Operation, pieces: Sequence[cirq.Operation]) -> float:
    """The phase in radians that completes `pieces`, which may borrow qubits at 0."""
    definition = operation.gate or operation.untagged
    if not any(hasattr(definition, method) for method in _OWN_ACTION):
        return 0.0
    qubits = list(dict.fromkeys([*operation.qubits, *(q for p in pieces for q in p.qubits)]))
    is_known = type(definition).__module__.partition(".")[0] in _EXACT_PACKAGES
    if is_known and len(qubits) > 8:
        return 0.0
    if len(qubits) > _MOST_QUBITS:
        raise ValueError(
            f"{definition} has both a matrix and a decomposition, on {len(qubits)} qubits. Under a "
            f"control their phases must be compared, which is possible up to {_MOST_QUBITS} "
            "qubits. Control the operations of its decomposition instead."
        )
    # Each is the image of the state with all qubits at 0.
    whole, parts = (np.asarray(cirq.apply_unitaries(ops, qubits)) for ops in ([operation], pieces))
    return cmath.phase(np.vdot(parts, whole))
