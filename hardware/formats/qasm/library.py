"""The gates of OpenQASM 2 and of `qelib1.inc`, with the later additions that Qiskit writes."""

import cmath
import math
from collections.abc import Callable

import attrs
import cirq
import numpy as np


@attrs.frozen
class LibraryGate:
    num_angles: int
    num_qubits: int
    build: Callable[..., cirq.Gate]


def _fixed(gate: cirq.Gate) -> LibraryGate:
    return LibraryGate(0, gate.num_qubits(), lambda: gate)


def _rotation(gate: cirq.Gate) -> LibraryGate:
    return LibraryGate(1, gate.num_qubits(), lambda radians: gate ** (radians / math.pi))


def _u(theta: float, phi: float, lam: float) -> cirq.Gate:
    """Rz(phi) Ry(theta) Rz(lam), up to a global phase."""
    return cirq.PhasedXZGate(
        x_exponent=theta / math.pi,
        z_exponent=(phi + lam) / math.pi,
        axis_phase_exponent=0.5 - lam / math.pi,
    )


def _controlled_u(theta: float, phi: float, lam: float, gamma: float = 0) -> cirq.Gate:
    """Under a control the global phase shows, so this one is spelt out."""
    cos, sin = math.cos(theta / 2), math.sin(theta / 2)
    left, right = np.diag([1, cmath.exp(1j * phi)]), np.diag([1, cmath.exp(1j * lam)])
    matrix = cmath.exp(1j * gamma) * left @ np.array([[cos, -sin], [sin, cos]]) @ right
    return cirq.MatrixGate(matrix).controlled()


BUILT_IN = {"U": LibraryGate(3, 1, _u), "CX": _fixed(cirq.CNOT)}

QELIB1 = {
    "id": _fixed(cirq.I),
    "u0": LibraryGate(1, 1, lambda _: cirq.I),
    "x": _fixed(cirq.X),
    "y": _fixed(cirq.Y),
    "z": _fixed(cirq.Z),
    "h": _fixed(cirq.H),
    "s": _fixed(cirq.S),
    "sdg": _fixed(cirq.S**-1),
    "t": _fixed(cirq.T),
    "tdg": _fixed(cirq.T**-1),
    "sx": _fixed(cirq.X**0.5),
    "sxdg": _fixed(cirq.X**-0.5),
    "rx": _rotation(cirq.X),
    "ry": _rotation(cirq.Y),
    "rz": _rotation(cirq.Z),
    "p": _rotation(cirq.Z),
    "u1": _rotation(cirq.Z),
    "u2": LibraryGate(2, 1, lambda phi, lam: _u(math.pi / 2, phi, lam)),
    "u3": BUILT_IN["U"],
    "u": BUILT_IN["U"],
    "cx": BUILT_IN["CX"],
    "cy": _fixed(cirq.Y.controlled()),
    "cz": _fixed(cirq.CZ),
    "ch": _fixed(cirq.H.controlled()),
    "csx": _fixed(cirq.CNOT**0.5),
    "swap": _fixed(cirq.SWAP),
    "cp": _rotation(cirq.CZ),
    "cu1": _rotation(cirq.CZ),
    "rxx": _rotation(cirq.XX),
    "rzz": _rotation(cirq.ZZ),
    "crx": LibraryGate(1, 2, lambda radians: cirq.rx(radians).controlled()),
    "cry": LibraryGate(1, 2, lambda radians: cirq.ry(radians).controlled()),
    "crz": LibraryGate(1, 2, lambda radians: cirq.rz(radians).controlled()),
    "cu3": LibraryGate(3, 2, _controlled_u),
    "cu": LibraryGate(4, 2, _controlled_u),
    "ccx": _fixed(cirq.TOFFOLI),
    "cswap": _fixed(cirq.FREDKIN),
    "c3x": _fixed(cirq.X.controlled(3)),
    "c3sqrtx": _fixed((cirq.X**0.5).controlled(3)),
    "c4x": _fixed(cirq.X.controlled(4)),
}

# The relative-phase Toffolis are worth having only as these circuits.
QELIB1_DEFINITIONS = """
gate rccx a,b,c { h c; t c; cx b,c; tdg c; cx a,c; t c; cx b,c; tdg c; h c; }
gate rc3x a,b,c,d {
  h d; t d; cx c,d; tdg d; h d;
  cx a,d; t d; cx b,d; tdg d; cx a,d; t d; cx b,d; tdg d;
  h d; t d; cx c,d; tdg d; h d;
}
"""
