"""A compiled circuit as OpenQASM 2 that needs only the original `qelib1.inc`.

Native gates keep their names, through definitions at the top, and angles keep every digit.
"""

import cmath
import itertools
import math
import re
from collections.abc import Iterator, Sequence

import cirq
import cirq_ionq
import numpy as np

from hardware.formats.qasm.library import QELIB1
from hardware.gatesets import GMSGate

# IonQ's gates take turns, as in its API.
_DEFINITIONS = {
    "gpi": "gate gpi(phi) a { rz(-2*pi*phi) a; x a; rz(2*pi*phi) a; }",
    "gpi2": "gate gpi2(phi) a { rz(-2*pi*phi) a; rx(pi/2) a; rz(2*pi*phi) a; }",
    "zz": "gate zz(theta) a,b { cx a,b; rz(2*pi*theta) b; cx a,b; }",
    "ms": "gate ms(phi0,phi1,theta) a,b { rz(-2*pi*phi0) a; rz(-2*pi*phi1) b; h a; h b; "
    "cx a,b; rz(2*pi*theta) b; cx a,b; h a; h b; rz(2*pi*phi0) a; rz(2*pi*phi1) b; }",
}
_WORDS = "q pi gate opaque qreg creg measure reset barrier if include sin cos tan exp ln sqrt"
_RESERVED = {*_WORDS.split(), "asin", "acos", "atan", "rccx", "rc3x", *QELIB1, *_DEFINITIONS}


def write_qasm(circuit: cirq.AbstractCircuit, num_qubits: int) -> str:
    """Writes line qubit i as `q[i]`.

    >>> print(write_qasm(cirq.Circuit(cirq.measure(cirq.LineQubit(0), key="c_1")), 1), end="")
    OPENQASM 2.0;
    include "qelib1.inc";
    qreg q[1];
    creg c[2];
    measure q[0] -> c[1];
    """
    writer = _Writer()
    body = [line for operation in circuit.all_operations() for line in writer.lines(operation)]
    lines = [
        "OPENQASM 2.0;",
        'include "qelib1.inc";',
        *writer.definitions.values(),
        f"qreg q[{max(num_qubits, 1)}];",
        *(f"creg {name}[{width}];" for name, width in writer.cregs.items()),
        *body,
    ]
    return "\n".join(lines) + "\n"


class _Writer:
    def __init__(self) -> None:
        self.definitions: dict[str, str] = {}
        self.cregs: dict[str, int] = {}
        self._creg_names: dict[tuple[str, bool], str] = {}
        self._gms_names: dict[bytes, str] = {}

    def lines(self, operation: cirq.Operation) -> Iterator[str]:
        gate = operation.gate
        qubits = [
            f"q[{qubit.x}]" for qubit in operation.qubits if isinstance(qubit, cirq.LineQubit)
        ]
        if isinstance(gate, cirq.MeasurementGate):
            yield from self._measurement(gate, qubits)
            return
        name, angles = (self._gms(gate), []) if isinstance(gate, GMSGate) else _spell(gate)
        if name in _DEFINITIONS:
            self.definitions[name] = _DEFINITIONS[name]
        arguments = f"({','.join(map(_number, angles))})" if angles else ""
        yield f"{name}{arguments} {','.join(qubits)};"

    def _gms(self, gate: GMSGate) -> str:
        name = self._gms_names.setdefault(gate.chi.tobytes(), f"gms{len(self._gms_names)}")
        if name not in self.definitions:
            ions = [f"a{index}" for index in range(gate.num_qubits())]
            basis_change = "  " + " ".join(f"h {ion};" for ion in ions)
            pairs = [
                f"  cx a{i},a{j}; rz({_number(radians)}) a{j}; cx a{i},a{j};"
                for i, j, radians in gate.couplings()
            ]
            head = f"gate {name} {','.join(ions)} {{"
            self.definitions[name] = "\n".join([head, basis_change, *pairs, basis_change, "}"])
        return name

    def _measurement(self, gate: cirq.MeasurementGate, qubits: Sequence[str]) -> Iterator[str]:
        if gate.confusion_map:
            raise ValueError(f"OpenQASM cannot hold the confusion map of measurement {gate.key!r}.")
        # Keys such as c_2 are the bits of one register, as the reader names them.
        bit = re.fullmatch(r"(.+)_(0|[1-9][0-9]{0,3})", gate.key) if len(qubits) == 1 else None
        register = self._creg(bit[1] if bit else gate.key, of_bits=bool(bit))
        first = int(bit[2]) if bit else 0
        self.cregs[register] = max(self.cregs.get(register, 0), first + len(qubits))
        for index, qubit, inverted in zip(itertools.count(first), qubits, gate.full_invert_mask()):
            flip = [f"x {qubit};"] if inverted else []
            yield from (*flip, f"measure {qubit} -> {register}[{index}];", *flip)

    def _creg(self, key: str, of_bits: bool) -> str:
        if (key, of_bits) not in self._creg_names:
            name = re.sub(r"[^A-Za-z0-9_]", "_", key)
            while name in _RESERVED or name in self.cregs or not re.match(r"(?!gms\d)[a-z]", name):
                name = f"m_{name}"
            self._creg_names[key, of_bits] = name
        return self._creg_names[key, of_bits]


def _spell(gate: cirq.Gate | None) -> tuple[str, list[float]]:
    if isinstance(gate, cirq_ionq.GPIGate):
        return "gpi", [gate.phi]
    if isinstance(gate, cirq_ionq.GPI2Gate):
        return "gpi2", [gate.phi]
    if isinstance(gate, cirq_ionq.ZZGate):
        return "zz", [gate.theta]
    if isinstance(gate, cirq_ionq.MSGate):
        return "ms", [gate.phi0, gate.phi1, gate.theta]
    if isinstance(gate, cirq.ZPowGate | cirq.XPowGate):
        return "rz" if isinstance(gate, cirq.ZPowGate) else "rx", [math.pi * float(gate.exponent)]
    if isinstance(gate, cirq.ResetChannel):
        return "reset", []
    if gate == cirq.CNOT:
        return "cx", []
    if gate is not None and gate.num_qubits() == 1:
        return "u3", _euler_angles(cirq.unitary(gate))
    raise ValueError(f"OpenQASM output has no form for {gate}.")


def _euler_angles(matrix: np.ndarray) -> list[float]:
    """Uses atan2 and no tolerance, since an arccosine would lose a rotation below 1e-8."""
    cos, sin = matrix[:, 0].conj() / cmath.sqrt(np.linalg.det(matrix)).conjugate()
    half_sum, half_difference = cmath.phase(cos), -cmath.phase(sin)
    theta = 2 * math.atan2(abs(sin), abs(cos))
    return [theta, half_sum + half_difference, half_sum - half_difference]


def _number(value: float) -> str:
    # OpenQASM 2 wants a point in every real, and Python writes 1e-09.
    text = repr(float(value))
    return text if "." in text else text.replace("e", ".0e")
