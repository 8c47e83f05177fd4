"""Gatesets for `cirq.optimize_for_target_gateset`."""

from typing import Any

import cirq

from hardware.compiler.cirq_adapters.in_place import translated
from hardware.gatesets.native_gates import NativeGates
from hardware.gatesets.stored_form import VERSION, check_version


class _NativeFamily(cirq.GateFamily):
    """The gates of a gateset, at the angles that it allows."""

    def __init__(self, native: NativeGates) -> None:
        self._native = native
        super().__init__(cirq.Gate, name=native.gateset, description="native gates, in range")

    def _predicate(self, gate: cirq.Gate) -> bool:
        return self._native.name_of(gate) is not None


@cirq.value_equality
class _IonGateset(cirq.CompilationTargetGateset):
    """Translates a circuit as a whole, since no single operation reveals a global gate."""

    def __init__(self, gateset: str) -> None:
        self._native = NativeGates(gateset)
        gates = _NativeFamily(self._native), cirq.MeasurementGate, cirq.ResetChannel
        super().__init__(*gates, name=type(self).__name__)

    @property
    def num_qubits(self) -> int:
        """The widest block that is resynthesised as a matrix."""
        return 2

    @property
    def preprocess_transformers(self) -> list[cirq.TRANSFORMER]:
        return [self._translate]

    @property
    def postprocess_transformers(self) -> list[cirq.TRANSFORMER]:
        return []

    def _translate(
        self, circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
    ) -> cirq.Circuit:
        return translated(
            circuit, self._native, context or cirq.TransformerContext(), from_zero=True
        )

    def decompose_to_target_gateset(self, op: cirq.Operation, moment_idx: int) -> Any:
        if not cirq.has_unitary(op):
            return NotImplemented
        alone = translated(cirq.Circuit(op.untagged), self._native, cirq.TransformerContext())
        operations = list(alone.all_operations())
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
        super().__init__("zz")


class MSGateset(_IonGateset):
    """IonQ's GPI, GPI2 and MS gates, the last at angles from 0 to 1/4 turn.

    >>> circuit = cirq.Circuit(cirq.XX(*cirq.LineQubit.range(2)) ** 0.25)
    >>> native = cirq.optimize_for_target_gateset(circuit, gateset=MSGateset())
    >>> [op.gate.theta for op in native.all_operations()]
    [0.125]
    """

    def __init__(self) -> None:
        super().__init__("ms")


class GMSGateset(_IonGateset):
    """Any one-qubit gate, and `GMSGate`: with `uniform`, only at one angle on all its pairs.

    >>> from hardware import GMSGate
    >>> circuit = cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3)))
    >>> native = cirq.optimize_for_target_gateset(circuit, gateset=GMSGateset(uniform=True))
    >>> sum(isinstance(op.gate, GMSGate) for op in native.all_operations())
    3
    """

    def __init__(self, uniform: bool = False) -> None:
        super().__init__("uniform-gms" if uniform else "gms")

    @property
    def uniform(self) -> bool:
        return self._native.gateset == "uniform-gms"

    def _options(self) -> dict[str, Any]:
        return {"uniform": self.uniform}
