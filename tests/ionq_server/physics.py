"""Runs IonQ circuit JSON, with matrices written from IonQ's definitions of its gates."""

import numpy as np

X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1, -1]).astype(complex)


def _sigma(turns):
    return np.cos(2 * np.pi * turns) * X + np.sin(2 * np.pi * turns) * Y


def _rotation(axis, radians):
    return np.cos(radians / 2) * np.eye(len(axis)) - 1j * np.sin(radians / 2) * axis


_NATIVE = {
    "gpi": lambda gate: _sigma(gate["phase"]),
    "gpi2": lambda gate: (np.eye(2) - 1j * _sigma(gate["phase"])) / np.sqrt(2),
    "ms": lambda gate: _rotation(np.kron(*map(_sigma, gate["phases"])), 2 * np.pi * gate["angle"]),
    "zz": lambda gate: _rotation(np.kron(Z, Z), 2 * np.pi * gate["angle"]),
}
_FIXED = {
    "x": X,
    "y": Y,
    "z": Z,
    "h": (X + Z) / np.sqrt(2),
    "s": np.diag([1, 1j]),
    "si": np.diag([1, -1j]),
    "t": np.diag([1, np.exp(0.25j * np.pi)]),
    "ti": np.diag([1, np.exp(-0.25j * np.pi)]),
    "v": _rotation(X, np.pi / 2),
    "vi": _rotation(X, -np.pi / 2),
    "cnot": np.eye(4)[[0, 1, 3, 2]],
}
_AXES = {"rx": X, "ry": Y, "rz": Z, "xx": np.kron(X, X), "zz": np.kron(Z, Z)}


def qubits_of(gate):
    control = [gate["control"]] if "control" in gate else []
    return control + (gate["targets"] if "targets" in gate else [gate["target"]])


def _matrix(gate, gateset):
    name = gate["gate"]
    if gateset == "native":
        return _NATIVE[name](gate)
    return _FIXED[name] if name in _FIXED else _rotation(_AXES[name], gate["rotation"])


def probabilities(gates, gateset):
    """Returns {outcome: probability}, where qubit 0 is the outcome's least significant bit."""
    active = sorted({qubit for gate in gates for qubit in qubits_of(gate)})
    state = np.zeros((2,) * len(active), dtype=complex)
    state[(0,) * len(active)] = 1
    for gate in gates:
        axes = [active.index(qubit) for qubit in qubits_of(gate)]
        count = len(axes)
        matrix = _matrix(gate, gateset).reshape((2,) * 2 * count)
        state = np.tensordot(matrix, state, (range(count, 2 * count), axes))
        state = np.moveaxis(state, range(count), axes)
    weights = abs(state) ** 2
    return {
        sum(int(bit) << qubit for bit, qubit in zip(bits, active, strict=True)): float(
            weights[tuple(bits)]
        )
        for bits in np.argwhere(weights > 1e-12)
    }
