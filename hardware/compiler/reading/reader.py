"""Reading Cirq operations into steps."""

import cmath
import itertools
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import cirq
import numpy as np
import scipy.linalg

from cirq_sbp.arithmetic.lowering import is_arithmetic, lower
from cirq_sbp.circuits.angles import HALF, Angle
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.circuits.layers import Layers
from cirq_sbp.circuits.steps import Fence, collapses
from hardware.compiler.decompositions import one_qubit, two_qubit
from hardware.compiler.decompositions.multi_controlled import add_controlled_phase
from hardware.compiler.reading import known_gates

MAX_MATRIX_QUBITS = 8

_BEST_READ_AS_MATRICES = (cirq.MatrixGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate)

Qubits = tuple[cirq.Qid, ...]


class Reader:
    """Collects the steps of operations on `qubits`, which become the wires from 0 on.

    Attributes:
        layers: The steps so far, up to a global phase.
        wires: The wire that now holds each qubit. With `relabel_swaps`, a swap only changes this.
        strategies: The strategy taken for each arithmetic operation.
        arithmetic_steps: How many of the steps came from arithmetic.
    """

    def __init__(self, qubits: Sequence[cirq.Qid], goal: Goal, *, relabel_swaps: bool) -> None:
        for qubit in qubits:
            if qubit.dimension != 2:
                raise ValueError(f"{qubit} has {qubit.dimension} levels. Use qubits, with two.")
        self.layers = Layers(len(qubits))
        self.wires = {qubit: wire for wire, qubit in enumerate(qubits)}
        self.strategies: list[str] = []
        self.arithmetic_steps = 0
        self._goal = goal
        self._relabel_swaps = relabel_swaps
        manager = cirq.SimpleQubitManager(prefix="_reader")
        self._context = cirq.DecompositionContext(manager, extract_global_phases=True)

    def keep(self, operation: cirq.Operation) -> None:
        """Adds an operation that is to come out as it went in."""
        self.layers.steps.append(Fence(self._wires_of(operation.qubits), operation))

    def read(self, operation: cirq.Operation) -> None:
        if cirq.is_parameterized(operation):
            if names := sorted(cirq.parameter_names(operation)):
                raise ValueError(
                    f"{operation} has the unresolved parameters {', '.join(names)}. "
                    "Give them values with cirq.resolve_parameters first."
                )
            # A SymPy constant counts as a parameter until a resolver that is not empty has run.
            operation = cirq.resolve_parameters(operation, {"": 0})
        self._read(operation, ())

    def _wires_of(self, qubits: Iterable[cirq.Qid]) -> tuple[int, ...]:
        return tuple(self.wires[qubit] for qubit in qubits)

    def _read(self, operation: cirq.Operation, controls: Qubits) -> None:
        """Adds the operation, applied where the controls are all 1."""
        gate: Any = operation.gate
        kind, wires = type(gate), self._wires_of(controls + operation.qubits)
        if axis := known_gates.PHASE_AXES.get(kind):
            angle = known_gates.angle_of(gate.exponent / 2)
            known_gates.add_phase_about(self.layers, wires, axis, angle, self._goal.objective)
            if controls:
                self._phase(controls, known_gates.angle_of(gate.exponent * gate.global_shift / 2))
        elif not controls and kind in known_gates.UNCONTROLLED:
            known_gates.UNCONTROLLED[kind](self.layers, gate, *wires)
        elif not controls and kind is cirq.HPowGate and gate.exponent % 2 == 1:
            self.layers.h(wires[0])
        elif kind is cirq.GlobalPhaseGate:
            self._phase(controls, known_gates.angle_of(cmath.phase(gate.coefficient) / cmath.tau))
        elif kind is cirq.SwapPowGate and gate.exponent % 2 == 1 and not gate.global_shift:
            self._swap(operation.qubits, controls)
        elif kind is cirq.CSwapGate:
            self._swap(operation.qubits[1:], (*controls, operation.qubits[0]))
        elif isinstance(gate, cirq.IdentityGate | cirq.WaitGate):
            pass
        elif collapses(operation):
            self.keep(operation)
        elif is_arithmetic(operation):
            self._arithmetic(operation.controlled_by(*controls) if controls else operation)
        elif isinstance(gate, cirq.ControlledGate):
            self._controlled(gate, operation.qubits, controls)
        elif operation.classical_controls and not controls:
            self.keep(operation)
        else:
            self._composite(operation.untagged, controls)

    def _phase(self, qubits: Qubits, angle: Angle) -> None:
        add_controlled_phase(self.layers, self._wires_of(qubits), angle, self._goal.objective)

    def _swap(self, qubits: Qubits, controls: Qubits) -> None:
        a, b = self._wires_of(qubits)
        # A helper goes back to the pool by its wire, so it has to stay there.
        if self._relabel_swaps and not controls and max(a, b) < self.layers.num_operands:
            self.wires.update(zip(qubits, (b, a), strict=True))
            return
        self.layers.cnot(b, a)
        wires = (*self._wires_of(controls), a, b)
        known_gates.add_phase_about(self.layers, wires, "X", HALF, self._goal.objective)
        self.layers.cnot(b, a)

    def _arithmetic(self, operation: cirq.Operation) -> None:
        goal, lent = self._goal, len(self.wires) - self.layers.num_operands
        if goal.idle_qubits is not None:
            goal = attrs.evolve(goal, idle_qubits=max(goal.idle_qubits - lent, 0))
        construction = lower(operation, goal)
        self.layers.append(construction.layers, self._wires_of(operation.qubits))
        self.strategies.append(construction.strategy)
        self.arithmetic_steps += len(construction.layers.steps)

    def _controlled(self, gate: cirq.ControlledGate, qubits: Qubits, outer: Qubits) -> None:
        controls, targets = qubits[: gate.num_controls()], qubits[gate.num_controls() :]
        for values in gate.control_values.expand():
            zeros = (qubit for qubit, value in zip(controls, values, strict=True) if not value)
            with self.layers.flipped(self._wires_of(zeros)):
                self._read(gate.sub_gate.on(*targets), outer + controls)

    def _composite(self, operation: cirq.Operation, controls: Qubits) -> None:
        if isinstance(operation, cirq.ControlledOperation):  # of something that has no gate
            self._pieces(self._decomposed(operation) or [], controls)
            return
        qubits = operation.qubits
        as_matrix = isinstance(operation.gate, _BEST_READ_AS_MATRICES) or (
            # One controlled rotation is cheaper than the three of a decomposition.
            bool(controls)
            and len(qubits) == 1
            and cirq.has_unitary(operation)
            and not two_qubit.is_diagonal(cirq.unitary(operation))
        )
        pieces = None if as_matrix else self._decomposed(operation)
        if pieces is not None:
            self._pieces(pieces, controls)
            if controls:
                self._phase(controls, _phase_left_out(operation, pieces))
        elif not cirq.has_unitary(operation):
            raise ValueError(
                f"{operation} is neither unitary, a measurement nor a reset. Take it out, and "
                "give any noise to the simulator instead."
            )
        elif len(qubits) > MAX_MATRIX_QUBITS:
            raise ValueError(
                f"{operation} is only a matrix, on {len(qubits)} qubits where the limit is "
                f"{MAX_MATRIX_QUBITS}. Give the gate a _decompose_ method."
            )
        else:
            self._matrix(_nearest_unitary(cirq.unitary(operation)), qubits, controls)

    def _decomposed(self, operation: cirq.Operation) -> list[cirq.Operation] | None:
        return cirq.decompose_once(operation, None, context=self._context)

    def _pieces(self, pieces: Sequence[cirq.Operation], controls: Qubits) -> None:
        ancillas = sorted({q for piece in pieces for q in piece.qubits if q not in self.wires})
        with self.layers.helpers(len(ancillas)) as helpers:
            self.wires.update(zip(ancillas, helpers, strict=True))
            for piece in pieces:
                self._read(piece, controls)
            for ancilla in ancillas:
                del self.wires[ancilla]

    def _matrix(self, matrix: np.ndarray, qubits: Qubits, controls: Qubits = ()) -> None:
        wires = self._wires_of(qubits)
        if len(wires) <= 3 and two_qubit.is_diagonal(matrix):
            self._diagonal(matrix, qubits, controls)
        elif controls:  # which only the eigenvalues need
            eigenvalues, basis = scipy.linalg.schur(matrix, output="complex")
            self._matrix(basis.conj().T, qubits)
            self._diagonal(eigenvalues, qubits, controls)
            self._matrix(basis, qubits)
        elif len(wires) == 1:
            one_qubit.add_rotation(self.layers, wires[0], one_qubit.from_matrix(matrix))
        elif len(wires) == 2:
            prefer_cnots = self._goal.objective is Objective.DEPTH
            self.layers.append(two_qubit.synthesised(matrix, prefer_cnots=prefer_cnots), wires)
        else:
            self._pieces(_shannon_decomposition(matrix, qubits), ())

    def _diagonal(self, matrix: np.ndarray, qubits: Qubits, controls: Qubits) -> None:
        # From a phase for each basis state to one for each product of qubits.
        radians = np.angle(matrix.diagonal()).reshape([2] * len(qubits))
        for axis in range(len(qubits)):
            radians = np.diff(radians, axis=axis, prepend=0)
        for bits, angle in np.ndenumerate(radians):
            factors = tuple(itertools.compress(qubits, bits))
            self._phase(controls + factors, one_qubit.from_radians(float(angle)))


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    """Cirq accepts matrices that are unitary to only a few digits, and synthesis magnifies that."""
    matrix = matrix.astype(complex)
    exact = cirq.is_unitary(matrix, rtol=0, atol=two_qubit.TOLERANCE)
    return matrix if exact else scipy.linalg.polar(matrix)[0]


def _unitary_on(qubits: Qubits, pieces: Sequence[cirq.Operation]) -> np.ndarray:
    return cirq.Circuit(pieces).unitary(qubit_order=qubits)


def _phase_left_out(operation: cirq.Operation, pieces: Sequence[cirq.Operation]) -> Angle:
    """Some decompositions hold only up to a global phase, which a control makes visible."""
    qubits = operation.qubits
    if len(qubits) > MAX_MATRIX_QUBITS or any(set(p.qubits) - set(qubits) for p in pieces):
        return 0
    radians = cmath.phase(np.vdot(_unitary_on(qubits, pieces), cirq.unitary(operation)))
    return one_qubit.from_radians(radians)


def _shannon_decomposition(matrix: np.ndarray, qubits: Qubits) -> list[cirq.Operation]:
    pieces = list(cirq.quantum_shannon_decomposition(list(qubits), matrix))
    error = two_qubit.distance(_unitary_on(qubits, pieces), matrix)
    if error > 1e-7:
        raise ValueError(
            f"The matrix on {len(qubits)} qubits decomposes only to within {error:.1e}. "
            "Give the gate a _decompose_ method."
        )
    return pieces
