"""Steps for the gates whose angles can be read exactly, without going through a matrix."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import cirq
import cirq_ionq

from cirq_sbp.circuits.angles import HALF, QUARTER, Angle, centered, from_turns
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.layers import Layers
from cirq_sbp.circuits.steps import Toffoli
from hardware.compiler.decompositions.multi_controlled import add_clique, add_controlled_phase
from hardware.compiler.decompositions.one_qubit import add_rotation
from hardware.compiler.decompositions.two_qubit import add_coupling, turn_to_z_axis
from hardware.gatesets.fan_out_gate import FanOutGate
from hardware.gatesets.gms_gate import GMSGate

# Gates that put a phase on the all-ones state, once their last qubit's axis is turned to Z.
PHASE_AXES: dict[type, str] = {
    **dict.fromkeys([cirq.ZPowGate, type(cirq.Z), cirq.Rz, cirq.CZPowGate, cirq.CCZPowGate], "Z"),
    **dict.fromkeys([cirq.XPowGate, type(cirq.X), cirq.Rx, cirq.CXPowGate, cirq.CCXPowGate], "X"),
    **dict.fromkeys([cirq.YPowGate, type(cirq.Y), cirq.Ry], "Y"),
}


def angle_of(turns: float) -> Angle:
    """A gate's parameter as an angle.

    3π/8 divided by π may miss 3/8 in the last digit, and eight such gates would then fail to
    cancel. The correction is relative, so it never removes a rotation, however small.
    """
    if getattr(turns, "free_symbols", None):  # IonQ's gates do not declare their symbols
        raise ValueError(f"A gate has the unresolved angle {turns}. Build it with a number.")
    turns = float(turns)
    if not math.isfinite(turns):
        raise ValueError(f"A gate has the angle {turns}. Give it a finite one.")
    mantissa, exponent = math.frexp(turns)
    short = round(mantissa * 4096) / 4096
    return from_turns(math.ldexp(short, exponent) if abs(short - mantissa) < 2e-16 else turns)


def add_phase_about(
    layers: Layers, qubits: Sequence[int], axis: str, angle: Angle, objective: Objective
) -> None:
    """A rotation of the last qubit about `axis`, where the others are all 1."""
    *controls, target = qubits
    angle = centered(angle)
    if axis == "Z":
        add_controlled_phase(layers, qubits, angle, objective)
    elif axis == "X" and angle == HALF and len(controls) <= 2:
        if len(controls) == 2:
            layers.steps.append(Toffoli(tuple(controls), target))
        elif controls:
            layers.cnot(controls[0], target)
        else:
            layers.x(target)
    elif not controls:
        azimuth = QUARTER if axis == "Y" else 0
        add_rotation(layers, target, (-azimuth, angle, azimuth))
    else:
        with layers.recording() as to_z_axis:
            turn_to_z_axis(layers, target, axis)
        add_controlled_phase(layers, qubits, angle, objective)
        layers.undo(to_z_axis)


def _add_pulse(layers: Layers, qubit: int, tilt: Angle, azimuth: float) -> None:
    add_rotation(layers, qubit, (-angle_of(azimuth), tilt, angle_of(azimuth)))


def _add_phased_x(layers: Layers, gate: cirq.PhasedXPowGate, qubit: int) -> None:
    _add_pulse(layers, qubit, angle_of(gate.exponent / 2), gate.phase_exponent / 2)


def _add_phased_xz(layers: Layers, gate: cirq.PhasedXZGate, qubit: int) -> None:
    _add_pulse(layers, qubit, angle_of(gate.x_exponent / 2), gate.axis_phase_exponent / 2)
    layers.phase(qubit, angle_of(gate.z_exponent / 2))


def _add_ms(layers: Layers, gate: cirq_ionq.MSGate, a: int, b: int) -> None:
    with layers.recording() as to_x_axis:
        layers.phase(a, -angle_of(gate.phi0))
        layers.phase(b, -angle_of(gate.phi1))
    add_coupling(layers, a, b, "X", angle_of(gate.theta))
    layers.undo(to_x_axis)


def _add_gms(layers: Layers, gate: GMSGate, *qubits: int) -> None:
    couplings = gate.couplings()
    with layers.recording() as to_z_axis:
        for qubit in qubits:
            layers.h(qubit)
    if len(couplings) > 1 and gate.is_uniform:
        add_clique(layers, qubits, centered(angle_of(couplings[0][2] / math.tau)))
    else:
        for i, j, radians in couplings:
            layers.pair(qubits[i], qubits[j], angle_of(radians / math.tau))
    layers.undo(to_z_axis)


def _coupling_about(axis: str) -> Callable[..., None]:
    def add(layers: Layers, gate: Any, a: int, b: int) -> None:
        add_coupling(layers, a, b, axis, angle_of(gate.exponent / 2))

    return add


# Each adds its gate up to a global phase, given the layers, the gate and its qubits.
UNCONTROLLED: dict[type, Callable[..., None]] = {
    cirq.XXPowGate: _coupling_about("X"),
    cirq.MSGate: _coupling_about("X"),
    cirq.YYPowGate: _coupling_about("Y"),
    cirq.ZZPowGate: _coupling_about("Z"),
    cirq.PhasedXPowGate: _add_phased_x,
    cirq.PhasedXZGate: _add_phased_xz,
    cirq_ionq.GPIGate: lambda layers, gate, qubit: _add_pulse(layers, qubit, HALF, gate.phi),
    cirq_ionq.GPI2Gate: lambda layers, gate, qubit: _add_pulse(layers, qubit, QUARTER, gate.phi),
    cirq_ionq.ZZGate: lambda layers, gate, a, b: layers.pair(a, b, angle_of(gate.theta)),
    cirq_ionq.MSGate: _add_ms,
    GMSGate: _add_gms,
    FanOutGate: lambda layers, gate, control, *targets: layers.fan_out([control], targets),
}
