"""Each gateset's gates and limits, and the back end that reaches them."""

from collections.abc import Iterable, Sequence

import attrs
import cirq
import cirq_ionq

from cirq_sbp.synthesis.goal import Objective
from cirq_sbp.synthesis.layers import Step
from hardware.gatesets.gms_gate import GMSGate
from hardware.gatesets.translation.schedule import Schedule
from hardware.gatesets.translation.steps import collapses
from hardware.gatesets.translation.to_cx import to_cx
from hardware.gatesets.translation.to_gms import to_gms
from hardware.gatesets.translation.to_ms import to_ms
from hardware.gatesets.translation.to_uniform_gms import to_uniform_gms
from hardware.gatesets.translation.to_zz import to_zz

OBJECTIVES = {
    "cx": Objective.DEPTH,
    "zz": Objective.PAIRWISE,
    "ms": Objective.PAIRWISE,
    "gms": Objective.GLOBAL,
    "uniform-gms": Objective.UNIFORM,
}


@attrs.frozen
class NativeGates:
    """A gateset by name, its limits, and the kind of construction to prefer on it."""

    gateset: str
    max_angle: float = 0.25
    max_gms_ions: int | None = None
    objective: Objective = attrs.Factory(lambda self: OBJECTIVES[self.gateset], takes_self=True)

    def schedule(self, steps: Sequence[Step], num_qubits: int, *, record: bool) -> Schedule:
        """The steps, of which none is a Toffoli, in native gates."""
        schedule = Schedule(num_qubits, record=record)
        if self.gateset == "cx":
            to_cx(steps, schedule)
        elif self.gateset in ("zz", "ms"):
            (to_zz if self.gateset == "zz" else to_ms)(steps, schedule, self.max_angle)
        else:
            (to_gms if self.gateset == "gms" else to_uniform_gms)(
                steps, schedule, self.max_gms_ions
            )
        return schedule

    def rank(self, schedule: Schedule) -> tuple[int, ...]:
        """The figures by which two circuits are compared, the most important first."""
        if self.gateset == "cx":
            return schedule.depth, schedule.entangling_gates, schedule.one_qubit_gates
        if self.gateset in ("zz", "ms"):
            return schedule.entangling_gates, schedule.one_qubit_gates, schedule.depth
        return schedule.entangling_gates, schedule.coupled_pairs, schedule.one_qubit_gates

    def as_it_stands(
        self, operations: Iterable[cirq.Operation], qubits: Sequence[cirq.Qid], *, record: bool
    ) -> Schedule | None:
        """The operations themselves, if the machine can run them all."""
        schedule = Schedule(len(qubits), record=record)
        wire_of = {qubit: wire for wire, qubit in enumerate(qubits)}
        for operation in operations:
            gate, wires = operation.gate, tuple(wire_of[qubit] for qubit in operation.qubits)
            if collapses(operation):
                schedule.fence(wires, operation)
            elif name := self.name_of(gate):
                pairs = len(gate.couplings()) if isinstance(gate, GMSGate) else len(wires) - 1
                if pairs or name != "gms":
                    schedule.append(name, wires, gate, pairs)
            else:
                return None
        return schedule

    def name_of(self, gate: cirq.Gate | None) -> str | None:
        """The gate's name in a cost, or None if the machine cannot run it as it stands."""
        if gate is None or cirq.is_parameterized(gate):
            return None
        if self.gateset == "cx":
            if isinstance(gate, cirq.ZPowGate):
                return "rz"
            if isinstance(gate, cirq.XPowGate) and gate == cirq.X**0.5:
                return "sx"
            return "cx" if isinstance(gate, cirq.CXPowGate) and gate == cirq.CNOT else None
        if self.gateset in ("zz", "ms"):
            if isinstance(gate, cirq_ionq.GPIGate | cirq_ionq.GPI2Gate):
                return str(gate).lower() if abs(gate.phi) <= 1 else None
            if not isinstance(gate, cirq_ionq.ZZGate if self.gateset == "zz" else cirq_ionq.MSGate):
                return None
            phases_fit = all(abs(phase) <= 1 for phase in getattr(gate, "phases", ()))
            return self.gateset if phases_fit and 0 <= gate.theta <= self.max_angle else None
        if isinstance(gate, GMSGate):
            fits = gate.num_qubits() <= (self.max_gms_ions or gate.num_qubits())
            return "gms" if fits and (self.gateset == "gms" or gate.is_uniform) else None
        return "u" if cirq.qid_shape(gate) == (2,) and cirq.has_unitary(gate) else None
