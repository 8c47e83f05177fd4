"""Reading Cirq operations into steps."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import attrs
import cirq
import numpy as np
import scipy.linalg

from cirq_sbp.circuits.angles import HALF, Angle
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.circuits.steps import Fence, collapses
from cirq_sbp.circuits.unary_iteration import ControlLadder
from cirq_sbp.lowering.interface import (
    EVERYTHING,
    Facts,
    Fallback,
    SelectGate,
    follow,
    fuse,
    is_arithmetic,
    lower,
)
from cirq_sbp.registers.truth_tables import mobius_transform
from hardware.compiler.decompositions import one_qubit, two_qubit
from hardware.compiler.decompositions.clifford import clifford_decomposition
from hardware.compiler.decompositions.multi_controlled import add_controlled_phase
from hardware.compiler.decompositions.shannon import shannon_decomposition
from hardware.compiler.reading import known_gates
from hardware.compiler.reading.decomposed_phase import phase_left_out
from hardware.compiler.reading.multiplexers import Multiplexer, with_multiplexers
from hardware.compiler.reading.shared_controls import SharedControls, with_controls_shared
from hardware.compiler.reading.walk import OperationWalk, Qubits
from hardware.gatesets import FanOutGate

MAX_MATRIX_QUBITS = 8

_BEST_READ_AS_MATRICES = (cirq.MatrixGate, cirq.TwoQubitDiagonalGate, cirq.ThreeQubitDiagonalGate)


class Reader(OperationWalk):
    """Collects the steps of operations on `qubits`, which become the wires from 0 on.

    Attributes:
        builder: Holds the steps so far, which are right up to a global phase.
        wires: The wire that now holds each qubit. With `relabel_swaps`, a swap only changes this.
        strategies: The strategy taken for each arithmetic operation.
        arithmetic_steps: How many of the steps came from arithmetic.
        fallbacks: The arithmetic whose shortcut the circuit does not show to be safe.
        has_ands: Whether ANDs outside arithmetic could be erased by measurement.
        has_waits: Whether a `cirq.WaitGate` is among the steps.
        first_spare_wire: This wire and all later ones are at 0 at every operation that depends
            on a measurement, so such an operation may use them as helpers.

    Args:
        from_zero: Whether the operations are a whole circuit, whose qubits start at 0.
        trust: Takes every shortcut, safe or not.
    """

    def __init__(
        self,
        qubits: Sequence[cirq.Qid],
        goal: Goal,
        *,
        relabel_swaps: bool,
        from_zero: bool = False,
        trust: bool = False,
    ) -> None:
        for qubit in qubits:
            if qubit.dimension != 2:
                raise ValueError(f"{qubit} has {qubit.dimension} levels. Use qubits, with two.")
        super().__init__(qubits)
        self.builder = CircuitBuilder(len(qubits))
        self.strategies: list[str] = []
        self.arithmetic_steps = 0
        self.has_ands = self.has_waits = False
        self.first_spare_wire = len(qubits)
        self.fallbacks: list[Fallback] = []
        self._facts, self._trust = Facts(from_zero=from_zero), trust
        self._goal = goal
        self._relabel_swaps = relabel_swaps
        # The controls of the present operation that one helper stands for, and that helper.
        self._held: Qubits = ()
        self._line = -1
        manager = cirq.SimpleQubitManager(prefix="_reader")
        self._context = cirq.DecompositionContext(manager, extract_global_phases=True)

    def keep(self, operation: cirq.Operation) -> None:
        """Adds an operation that is to come out as it went in."""
        if isinstance(operation.gate, cirq.MeasurementGate):
            self._facts.read(operation.qubits)
        elif is_arithmetic(operation):
            follow(operation, self._facts)
        elif isinstance(operation.gate, cirq.WaitGate):
            self.has_waits = True
        else:
            self._facts.apply(operation.gate, operation.qubits)
        self.builder.steps.append(Fence(self._wires_of(operation.qubits), operation))

    def read_all(self, operations: Sequence[cirq.Operation]) -> None:
        """Adds operations, merging neighbours under the same controls where the target gains."""
        shared = with_controls_shared(operations, self._goal_with_room_left(), self._read_alone)
        for operation in with_multiplexers(shared, self._goal):
            if isinstance(operation, SharedControls):
                self._add_run(operation)
            else:
                self.read(operation)

    def read(self, operation: cirq.Operation) -> None:
        """Adds the steps of an operation."""
        if cirq.is_parameterized(operation):
            if names := sorted(cirq.parameter_names(operation)):
                raise ValueError(
                    f"{operation} has the unresolved parameters {', '.join(names)}. "
                    "Give them values with cirq.resolve_parameters first."
                )
            # A SymPy constant counts as a parameter until a resolver that is not empty has run.
            operation = cirq.resolve_parameters(operation, {"": 0})
        self.walk(operation)

    def _wires_of(self, qubits: Iterable[cirq.Qid]) -> tuple[int, ...]:
        """The qubits' wires, with one wire for all the controls that are held."""
        if not self._held:
            return tuple(map(self.wires.__getitem__, qubits))
        wires = (self._line if qubit in self._held else self.wires[qubit] for qubit in qubits)
        return tuple(dict.fromkeys(wires))

    def _read_alone(self, operation: cirq.Operation) -> CircuitBuilder:
        reader = Reader(operation.qubits, self._goal, relabel_swaps=False, trust=True)
        reader.read(operation)
        return reader.builder

    def _add_run(self, run: SharedControls) -> None:
        builder, start = self.builder, len(self.builder.steps)
        ladder = ControlLadder(builder)
        for operation, controls, held in run.entries:
            if held:
                self._line = ladder.hold([(self.wires[qubit], controls[qubit]) for qubit in held])
                self._held, values = held, cirq.ProductOfSums(list(controls.values()))
                self._add_controlled(operation, tuple(controls), values, ())
                self._held = ()
            else:
                ladder.release(self._wires_of(operation.qubits))
                self.walk(operation)
        ladder.release()
        builder.steps[start:] = self._goal.finished(builder.with_steps(builder.steps[start:])).steps
        self.has_ands = True

    def _add_known(self, gate: Any, qubits: Qubits, controls: Qubits) -> bool:
        kind = type(gate)
        if axis := known_gates.PHASE_AXES.get(kind):
            self._add_rotation(gate, axis, qubits, controls)
        elif kind is Multiplexer:
            self._add_multiplexer(gate, qubits)
        elif not controls and kind in known_gates.UNCONTROLLED:
            self._add_uncontrolled(gate, qubits)
        elif not controls and kind is cirq.HPowGate and gate.exponent % 2 == 1:
            self.builder.h(self.wires[qubits[0]])
            self._facts.apply(cirq.H, qubits)
        else:
            return isinstance(gate, cirq.IdentityGate)
        return True

    def _add_other(self, operation: cirq.Operation, controls: Qubits) -> None:
        if collapses(operation) or isinstance(operation.gate, cirq.WaitGate):
            self.keep(operation)
        elif is_arithmetic(operation):
            self._add_arithmetic(operation, controls)
        elif operation.classical_controls and not controls:
            if self.builder.helpers_in_use:
                self.first_spare_wire = self.builder.num_qubits
            self.keep(operation)
        elif isinstance(operation.gate, SelectGate) and not self._held:
            self._add_selection(operation.controlled_by(*controls))
        else:
            self._add_composite(operation.untagged, controls)

    def _add_rotation(self, gate: Any, axis: str, qubits: Qubits, controls: Qubits) -> None:
        """Adds a gate that turns its last qubit about `axis` where its other qubits are all 1."""
        angle, involved = known_gates.angle_of(gate.exponent / 2), controls + qubits
        if axis == "Z":
            self._facts.read(involved)
        elif axis == "X" and gate.exponent % 2 == 1:
            self._facts.flip(involved[-1], involved[:-1])
        else:
            rotation = cirq.XPowGate if axis == "X" else cirq.YPowGate
            self._facts.apply(rotation(exponent=gate.exponent), involved[-1:], involved[:-1])
        wires = self._wires_of(involved)
        known_gates.add_phase_about(self.builder, wires, axis, angle, self._goal.objective)
        if controls:
            self._add_phase(controls, known_gates.angle_of(gate.exponent * gate.global_shift / 2))

    def _add_multiplexer(self, gate: Multiplexer, qubits: Qubits) -> None:
        self.builder.append(gate.builder, self._wires_of(qubits))
        if gate.axis == "Z":
            self._facts.read(qubits)
        else:
            self._facts.apply(None, qubits[-1:], qubits[:-1])

    def _add_uncontrolled(self, gate: cirq.Gate, qubits: Qubits) -> None:
        known_gates.UNCONTROLLED[type(gate)](self.builder, gate, *self._wires_of(qubits))
        if type(gate) is FanOutGate:
            for target in qubits[1:]:
                self._facts.flip(target, qubits[:1])
        else:
            self._facts.apply(gate, qubits)

    def _add_x(self, qubit: cirq.Qid) -> None:
        self._facts.flip(qubit)
        if qubit not in self._held:
            self.builder.x(self.wires[qubit])

    def _add_phase(self, qubits: Qubits, angle: Angle) -> None:
        self._facts.read(qubits)
        add_controlled_phase(self.builder, self._wires_of(qubits), angle, self._goal.objective)

    def _add_swap(self, qubits: Qubits, controls: Qubits) -> None:
        self._facts.swap(qubits, controls)
        super()._add_swap(qubits, controls)

    def _add_third_of_swap(self, target: cirq.Qid, controls: Qubits) -> None:
        if len(controls) == 1:
            self.builder.cnot(self.wires[controls[0]], self.wires[target])
        else:
            wires = self._wires_of((*controls, target))
            known_gates.add_phase_about(self.builder, wires, "X", HALF, self._goal.objective)

    def _may_exchange_wires(self, a: cirq.Qid, b: cirq.Qid) -> bool:
        # A helper goes back to the pool by its wire, so it has to stay there.
        return self._relabel_swaps and max(self.wires[a], self.wires[b]) < self.builder.num_operands

    def _add_subcircuit(self, subcircuit: cirq.CircuitOperation, controls: Qubits) -> None:
        if _is_cheaper_as_matrix(subcircuit, controls):
            self._add_as_matrix(subcircuit, controls)
        else:
            super()._add_subcircuit(subcircuit, controls)

    def _goal_with_room_left(self) -> Goal:
        goal, lent = self._goal, self.builder.helpers_in_use
        if goal.idle_qubits is None:
            return goal
        return attrs.evolve(goal, idle_qubits=max(goal.idle_qubits - lent, 0))

    def _add_arithmetic(self, bare: cirq.Operation, controls: Qubits) -> None:
        operation = bare.controlled_by(*controls) if controls else bare
        goal = self._goal_with_room_left()
        given, fallback = follow(operation, self._facts)
        if self._trust:
            given, fallback = attrs.evolve(EVERYTHING, residues=given.residues), None
        self.fallbacks += [fallback] if fallback else []
        if self._held:
            operation = bare.controlled_by(*(q for q in controls if q not in self._held[1:]))
        construction = lower(operation, goal, given)
        self.builder.append(construction.builder, self._wires_of(operation.qubits))
        self.strategies.append(construction.strategy)
        self.arithmetic_steps += len(construction.builder.steps)

    def _add_selection(self, operation: cirq.Operation) -> None:
        """Adds `when` or `select`. Arithmetic takes the condition in, if that is cheaper."""
        gate: Any = operation.gate
        ways = [cirq.decompose_once(operation, context=self._context)]
        if joined := gate.as_arithmetic(operation.qubits):
            ways = [min(joined, ways[0], key=self._cost_alone)]
        with self._helpers_for(ways[0]):
            self.read_all(fuse(ways[0]))

    def _cost_alone(self, pieces: Sequence[cirq.Operation]) -> tuple[int, ...]:
        """How many helpers the pieces lack, and then their cost."""
        qubits = list(dict.fromkeys(q for p in pieces for q in p.qubits if q in self.wires))
        goal = self._goal_with_room_left()
        reader = Reader(qubits, goal, relabel_swaps=False, trust=True)
        with reader._helpers_for(pieces):
            reader.read_all(fuse(pieces))
        idle = goal.idle_qubits
        lacking = 0 if idle is None else max(reader.builder.num_helpers - idle, 0)
        return lacking, *goal.cost(reader.builder)

    def _add_composite(self, operation: cirq.Operation, controls: Qubits) -> None:
        """Adds the operation's decomposition, or its matrix if it has none or that is cheaper."""
        as_matrix = _is_cheaper_as_matrix(operation, controls)
        pieces = None if as_matrix else cirq.decompose_once(operation, None, context=self._context)
        if self._goal.counts_toffolis and (
            pieces is None or (len(operation.qubits) == 2 and not controls)
        ):
            pieces = _as_clifford(operation) or pieces
        if pieces is None:
            self._add_as_matrix(operation, controls)
            return
        self._add_pieces(pieces, controls)
        if controls:
            self._add_phase(controls, one_qubit.from_radians(phase_left_out(operation, pieces)))

    def _add_as_matrix(self, operation: cirq.Operation, controls: Qubits) -> None:
        qubits = operation.qubits
        if not cirq.has_unitary(operation):
            raise ValueError(
                f"{operation} is neither unitary, a measurement nor a reset. Take it out, and "
                "give any noise to the simulator instead."
            )
        if len(qubits) > MAX_MATRIX_QUBITS:
            raise ValueError(
                f"{operation} is only a matrix, on {len(qubits)} qubits where the limit is "
                f"{MAX_MATRIX_QUBITS}. Give the gate a _decompose_ method."
            )
        self._facts.apply(operation.gate, qubits, controls)
        with self._facts.ignoring():
            self._add_matrix(_nearest_unitary(cirq.unitary(operation)), qubits, controls)

    def _add_pieces(self, pieces: Sequence[cirq.Operation], controls: Qubits) -> None:
        with self._helpers_for(pieces):
            for piece in pieces:
                self.walk(piece, controls)

    @contextmanager
    def _helpers_for(self, pieces: Sequence[cirq.Operation]) -> Iterator[None]:
        """Meanwhile, the qubits that a decomposition borrowed lie on helpers."""
        ancillas = sorted({q for piece in pieces for q in piece.qubits if q not in self.wires})
        with self.builder.helpers(len(ancillas)) as helpers:
            self.wires.update(zip(ancillas, helpers, strict=True))
            yield
            for ancilla in ancillas:
                del self.wires[ancilla]

    def _add_matrix(self, matrix: np.ndarray, qubits: Qubits, controls: Qubits = ()) -> None:
        wires = self._wires_of(qubits)
        if len(wires) <= 3 and two_qubit.is_diagonal(matrix):
            self._add_diagonal(matrix, qubits, controls)
        elif controls:
            # The change of basis and its inverse cancel where the controls are off.
            eigenvalues, basis = scipy.linalg.schur(matrix, output="complex")
            self._add_matrix(basis.conj().T, qubits)
            self._add_diagonal(eigenvalues, qubits, controls)
            self._add_matrix(basis, qubits)
        elif len(wires) == 1:
            one_qubit.add_rotation(self.builder, wires[0], one_qubit.from_matrix(matrix))
        elif len(wires) == 2:
            prefer_cnots = self._goal.objective is Objective.DEPTH
            self.builder.append(two_qubit.synthesised(matrix, prefer_cnots=prefer_cnots), wires)
        else:
            self._add_pieces(shannon_decomposition(matrix, qubits), ())

    def _add_diagonal(self, matrix: np.ndarray, qubits: Qubits, controls: Qubits) -> None:
        # From a phase for each basis state to one for each product of qubits.
        radians = mobius_transform(np.angle(matrix.diagonal())).reshape([2] * len(qubits))
        for bits, angle in np.ndenumerate(radians):
            factors = tuple(itertools.compress(qubits, bits))
            self._add_phase(controls + factors, one_qubit.from_radians(float(angle)))


def _is_cheaper_as_matrix(operation: cirq.Operation, controls: Qubits) -> bool:
    if isinstance(operation.gate, _BEST_READ_AS_MATRICES):
        return True
    # One controlled rotation is cheaper than the three of a decomposition.
    return (
        bool(controls)
        and len(operation.qubits) == 1
        and cirq.has_unitary(operation)
        and not two_qubit.is_diagonal(cirq.unitary(operation))
    )


def _as_clifford(operation: cirq.Operation) -> list[cirq.Operation] | None:
    """None too for a diagonal matrix or one on a single qubit, whose angles come out exact."""
    fits = 2 <= len(operation.qubits) <= MAX_MATRIX_QUBITS
    matrix = cirq.unitary(operation, None) if fits else None
    if matrix is None or two_qubit.is_diagonal(matrix):
        return None
    return clifford_decomposition(matrix, operation.qubits)


def _nearest_unitary(matrix: np.ndarray) -> np.ndarray:
    """Cirq accepts matrices that are unitary to only a few digits, and synthesis magnifies that."""
    matrix = matrix.astype(complex)
    exact = cirq.is_unitary(matrix, rtol=0, atol=two_qubit.TOLERANCE)
    return matrix if exact else scipy.linalg.polar(matrix)[0]
