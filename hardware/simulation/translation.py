"""From Cirq operations and a noise model's faults to a tape."""

import cmath
import math
from collections.abc import Iterable

import cirq
import cirq_ionq
import numpy as np

from hardware.devices.faults import Event, Fault
from hardware.gatesets import GMSGate
from hardware.simulation import matrices
from hardware.simulation.matrices import H, Matrix, adjoint, from_array, phase_shift, product
from hardware.simulation.record import ConditionTest, Measurement
from hardware.simulation.writer import TapeWriter

_Y_TO_Z = product(H, phase_shift(-math.pi / 2))


class Translator:
    """Writes events to `writer`, and lists the measurements among them."""

    def __init__(self) -> None:
        self.writer = TapeWriter()
        self.measurements: list[Measurement] = []
        self._wires: dict[cirq.Qid, int] = {}
        self._misread_chances: dict[int, float] = {}
        self._is_conditional = False

    def add(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Fault):
                self._add_fault(event)
            else:
                self._add_operation(event)

    def _wire(self, qubit: cirq.Qid) -> int:
        wire = self._wires.get(qubit)
        if wire is None:
            if qubit.dimension != 2:
                raise ValueError(f"{qubit!r} is not a qubit. Use cirq.Simulator for qudits.")
            wire = self._wires[qubit] = self.writer.add_qubit()
        return wire

    def _add_fault(self, fault: Fault) -> None:
        wires = [self._wire(ion) for ion in fault.ions]
        if fault.source == "readout":
            self._misread_chances[wires[0]] = fault.probability
        elif fault.source == "dephasing":
            self.writer.mixture(wires[0], [matrices.Z], [fault.probability])
        else:
            self.writer.depolarize(wires, fault.probability)

    def _add_operation(self, operation: cirq.Operation) -> None:
        gate, wires = operation.gate, [self._wire(qubit) for qubit in operation.qubits]
        if len(wires) == 1 and (matrix := _common_matrix(gate)):
            self.writer.local(wires[0], matrix)
        elif len(wires) == 2 and self._add_common_pair(gate, *wires):
            pass
        elif isinstance(gate, GMSGate):
            self._add_in_basis(wires, [H] * len(wires), np.asarray(gate.chi))
        elif isinstance(gate, cirq.MeasurementGate):
            self._add_measurement(gate, wires)
        elif isinstance(gate, cirq.ResetChannel):
            self.writer.reset(wires[0])
        elif isinstance(gate, cirq.DepolarizingChannel):
            self.writer.depolarize(wires, gate.p)
        elif isinstance(operation.untagged, cirq.ClassicallyControlledOperation):
            self._add_conditional(operation, wires)
        elif isinstance(operation.untagged, cirq.CircuitOperation):
            self.add(operation.untagged.mapped_circuit().all_operations())
        elif gate == cirq.SWAP and not self._is_conditional:
            self._wires.update(zip(operation.qubits, reversed(wires), strict=True))
        elif wires and not isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            self._add_general(operation, wires)

    def _add_common_pair(self, gate: cirq.Gate | None, a: int, b: int) -> bool:
        writer = self.writer
        if isinstance(gate, cirq_ionq.ZZGate):
            writer.couple(a, b, math.tau * gate.theta)
        elif isinstance(gate, cirq_ionq.MSGate):
            bases = [product(H, phase_shift(-math.tau * phase)) for phase in gate.phases]
            self._add_in_basis([a, b], bases, math.tau * gate.theta)
        elif isinstance(gate, cirq.CXPowGate):
            writer.local(b, H)
            self._add_controlled_phase(a, b, math.pi * float(gate.exponent))
            writer.local(b, H)
        elif isinstance(gate, cirq.CZPowGate):
            self._add_controlled_phase(a, b, math.pi * float(gate.exponent))
        elif isinstance(gate, cirq.ZZPowGate):
            writer.couple(a, b, math.pi * float(gate.exponent))
        elif isinstance(gate, cirq.XXPowGate):
            self._add_in_basis([a, b], [H, H], math.pi * float(gate.exponent))
        else:
            return False
        return True

    def _add_controlled_phase(self, a: int, b: int, radians: float) -> None:
        half = phase_shift(radians / 2)
        self.writer.local(a, half)
        self.writer.local(b, half)
        self.writer.couple(a, b, -radians / 2)

    def _add_in_basis(
        self, wires: list[int], bases: list[Matrix], radians: float | np.ndarray
    ) -> None:
        """Couplings about the axes that `bases` take to Z."""
        for wire, basis in zip(wires, bases, strict=True):
            self.writer.local(wire, basis)
        if isinstance(radians, np.ndarray):
            self.writer.couple_all(wires, radians)
        else:
            self.writer.couple(wires[0], wires[1], radians)
        for wire, basis in zip(wires, bases, strict=True):
            self.writer.local(wire, adjoint(basis))

    def _add_measurement(self, gate: cirq.MeasurementGate, wires: list[int]) -> None:
        for earlier in self.measurements:
            if earlier.gate.key == gate.key and len(earlier.columns) != len(wires):
                raise ValueError(
                    f"The key {gate.key!r} is measured on {len(earlier.columns)} qubits and "
                    f"again on {len(wires)}. Give each measurement its own key."
                )
        columns = [self.writer.measure(w, self._misread_chances.pop(w, 0.0)) for w in wires]
        self.measurements.append(Measurement(gate, columns))

    def _add_conditional(self, operation: cirq.Operation, wires: list[int]) -> None:
        test = ConditionTest(operation.classical_controls, self.measurements)
        outer, self._is_conditional = self._is_conditional, True
        with self.writer.only_if(wires, test):
            self._add_operation(operation.without_classical_controls())
        self._is_conditional = outer

    def _add_general(self, operation: cirq.Operation, wires: list[int]) -> None:
        unitary = cirq.unitary(operation, None) if len(wires) <= 2 else None
        if unitary is not None and len(wires) == 1:
            self.writer.local(wires[0], from_array(unitary))
        elif unitary is not None:
            self._add_two_qubit_unitary(unitary, wires)
        elif (parts := cirq.decompose_once(operation, None)) is not None:
            self.add(parts)
        elif cirq.has_unitary(operation):
            self.writer.unitary(wires, operation)
        elif len(wires) == 1 and cirq.has_mixture(operation) and not cirq.is_measurement(operation):
            errors = [
                (p, u) for p, u in cirq.mixture(operation) if not np.array_equal(u, np.eye(2))
            ]
            self.writer.mixture(
                wires[0], [from_array(u) for _, u in errors], [p for p, _ in errors]
            )
        else:
            raise ValueError(
                f"Cannot sample {operation}: it is not a gate, a measurement, a reset, a "
                "depolarising channel or a one-qubit mixture. Use cirq.DensityMatrixSimulator."
            )

    def _add_two_qubit_unitary(self, unitary: np.ndarray, wires: list[int]) -> None:
        if cirq.is_diagonal(unitary, atol=0):
            # Exact for the tiny angles that a KAK decomposition would round.
            neither, second, first, both = np.diagonal(unitary)
            self.writer.local(wires[0], phase_shift(cmath.phase(first / neither)))
            self.writer.local(wires[1], phase_shift(cmath.phase(second / neither)))
            joint = cmath.phase(both * neither / first / second)
            self._add_controlled_phase(wires[0], wires[1], joint)
            return
        kak = cirq.kak_decomposition(unitary, check_preconditions=False)
        for wire, before in zip(wires, kak.single_qubit_operations_before, strict=True):
            self.writer.local(wire, from_array(before))
        bases = (H, _Y_TO_Z, matrices.IDENTITY)
        for basis, strength in zip(bases, kak.interaction_coefficients, strict=True):
            self._add_in_basis(wires, [basis, basis], -2 * float(strength))
        for wire, after in zip(wires, kak.single_qubit_operations_after, strict=True):
            self.writer.local(wire, from_array(after))


def _common_matrix(gate: cirq.Gate | None) -> Matrix | None:
    """Up to a phase, for the gates that compiled circuits hold by the hundred thousand."""
    if isinstance(gate, cirq_ionq.GPI2Gate):
        return _pulse(math.pi / 2, math.tau * gate.phi)
    if isinstance(gate, cirq_ionq.GPIGate):
        return _pulse(math.pi, math.tau * gate.phi)
    if isinstance(gate, cirq.ZPowGate):
        return phase_shift(math.pi * float(gate.exponent))
    if isinstance(gate, cirq.XPowGate):
        return _pulse(math.pi * float(gate.exponent), 0.0)
    if isinstance(gate, cirq.PhasedXZGate):
        area, phase = float(gate.x_exponent), float(gate.axis_phase_exponent)
        pulse = _pulse(math.pi * area, math.pi * phase)
        return product(phase_shift(math.pi * float(gate.z_exponent)), pulse)
    if isinstance(gate, cirq.HPowGate) and gate.exponent == 1:
        return H
    return None


def _pulse(area: float, phase: float) -> Matrix:
    stay, flip = complex(math.cos(area / 2)), -1j * math.sin(area / 2)
    return (stay, flip * cmath.rect(1, -phase), flip * cmath.rect(1, phase), stay)
