"""Gatesets for `cirq.optimize_for_target_gateset`."""

from typing import Any

import cirq
import cirq_ionq

from hardware.gatesets.gms_gate import GMSGate
from hardware.gatesets.stored_form import VERSION, check_version
from hardware.gatesets.translation.in_place import translated
from hardware.gatesets.translation.native_gates import NativeGates


class _IonGateset(cirq.CompilationTargetGateset):
    """Translates a circuit as a whole, since no single operation reveals a global gate."""

    def __init__(self, native: NativeGates, *gates: type[cirq.Gate] | cirq.GateFamily) -> None:
        super().__init__(*gates, cirq.MeasurementGate, cirq.ResetChannel, name=type(self).__name__)
        self._native = native

    @property
    def num_qubits(self) -> int:
        """The widest block that is resynthesised as a matrix."""
        return 2

    def _validate_operation(self, op: cirq.Operation) -> bool:
        if not super()._validate_operation(op):
            return False
        gate = op.gate
        return gate is None or not cirq.has_unitary(gate) or bool(self._native.name_of(gate))

    @property
    def preprocess_transformers(self) -> list[cirq.TRANSFORMER]:
        return [self._translate]

    @property
    def postprocess_transformers(self) -> list[cirq.TRANSFORMER]:
        return []

    def _translate(
        self, circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
    ) -> cirq.Circuit:
        return translated(circuit, self._native, context or cirq.TransformerContext())

    def decompose_to_target_gateset(self, op: cirq.Operation, moment_idx: int) -> Any:
        if not cirq.has_unitary(op):
            return NotImplemented
        operations = list(self._translate(cirq.Circuit(op.untagged)).all_operations())
        return NotImplemented if operations == [op.untagged] else operations

    def _value_equality_values_(self) -> NativeGates:
        return self._native

    def __repr__(self) -> str:
        options = ", ".join(f"{name}={value!r}" for name, value in self._options().items())
        return f"hardware.{type(self).__name__}({options})"

    def _options(self) -> dict[str, Any]:
        return {}

    @classmethod
    def _json_namespace_(cls) -> str:
        return "hardware"

    def _json_dict_(self) -> dict[str, Any]:
        return {"version": VERSION, **self._options()}

    @classmethod
    def _from_json_dict_(cls, version: object = None, **fields: Any) -> Any:  # type: ignore[override]
        check_version(version, cls)
        fields.pop("cirq_type", None)
        return cls(**fields)


class ZZGateset(_IonGateset):
    """IonQ's GPI, GPI2 and ZZ gates, the last at angles from 0 to 1/4 turn.

    >>> circuit = cirq.Circuit(cirq.ZZ(*cirq.LineQubit.range(2)) ** 0.25)
    >>> list(cirq.optimize_for_target_gateset(circuit, gateset=ZZGateset()).all_operations())
    [cirq_ionq.ZZGate(theta=0.125).on(cirq.LineQubit(0), cirq.LineQubit(1))]
    """

    def __init__(self) -> None:
        super().__init__(NativeGates("zz"), cirq_ionq.GPIGate, cirq_ionq.GPI2Gate, cirq_ionq.ZZGate)


class MSGateset(_IonGateset):
    """IonQ's GPI, GPI2 and MS gates, the last at angles from 0 to 1/4 turn.

    >>> circuit = cirq.Circuit(cirq.XX(*cirq.LineQubit.range(2)) ** 0.25)
    >>> native = cirq.optimize_for_target_gateset(circuit, gateset=MSGateset())
    >>> [op.gate.theta for op in native.all_operations()]
    [0.125]
    """

    def __init__(self) -> None:
        super().__init__(NativeGates("ms"), cirq_ionq.GPIGate, cirq_ionq.GPI2Gate, cirq_ionq.MSGate)


class GMSGateset(_IonGateset):
    """Any one-qubit gate, and `GMSGate`: with `uniform`, only at one angle on all its pairs.

    >>> circuit = cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3)))
    >>> native = cirq.optimize_for_target_gateset(circuit, gateset=GMSGateset(uniform=True))
    >>> sum(isinstance(op.gate, GMSGate) for op in native.all_operations())
    3
    """

    def __init__(self, uniform: bool = False) -> None:
        native = NativeGates("uniform-gms" if uniform else "gms")
        super().__init__(native, GMSGate, cirq.AnyUnitaryGateFamily(1))

    @property
    def uniform(self) -> bool:
        return self._native.gateset == "uniform-gms"

    def _options(self) -> dict[str, Any]:
        return {"uniform": self.uniform}
