"""The fan-out gate."""

import operator
from collections.abc import Iterator, Sequence
from typing import Any

import cirq
import numpy as np

from hardware.gatesets.stored_form import VERSION, check_version


@cirq.value_equality
class FanOutGate(cirq.Gate):
    """A CNOT from the first qubit to each of the `num_targets` others.

    >>> print(cirq.Circuit(FanOutGate(2).on(*cirq.LineQubit.range(3))))
    0: ───@───
          │
    1: ───X───
          │
    2: ───X───
    """

    def __init__(self, num_targets: int) -> None:
        self._num_targets = operator.index(num_targets)
        if self._num_targets < 1:
            raise ValueError(f"A fan-out needs at least one target, not {num_targets}.")

    @property
    def num_targets(self) -> int:
        return self._num_targets

    def _num_qubits_(self) -> int:
        return self._num_targets + 1

    def _has_unitary_(self) -> bool:
        return True

    def _has_stabilizer_effect_(self) -> bool:
        return True

    def _apply_unitary_(self, args: cirq.ApplyUnitaryArgs) -> np.ndarray:
        control_set = cirq.slice_for_qubits_equal_to(args.axes[:1], 1)
        args.available_buffer[control_set] = np.flip(args.target_tensor, args.axes[1:])[control_set]
        args.target_tensor[control_set] = args.available_buffer[control_set]
        return args.target_tensor

    def _decompose_(self, qubits: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
        for target in qubits[1:]:
            yield cirq.CNOT(qubits[0], target)

    def __pow__(self, exponent: Any) -> "FanOutGate":
        return self if exponent in (1, -1) else NotImplemented

    def _value_equality_values_(self) -> int:
        return self._num_targets

    def _circuit_diagram_info_(self, args: cirq.CircuitDiagramInfoArgs) -> tuple[str, ...]:
        return ("@", *"X" * self._num_targets)

    def __repr__(self) -> str:
        return f"hardware.FanOutGate({self._num_targets})"

    def __str__(self) -> str:
        return "FanOut"

    @classmethod
    def _json_namespace_(cls) -> str:
        return "hardware"

    def _json_dict_(self) -> dict[str, Any]:
        return {"version": VERSION, "num_targets": self._num_targets}

    @classmethod
    def _from_json_dict_(cls, version: object = None, **fields: Any) -> "FanOutGate":
        check_version(version, cls)
        return cls(fields["num_targets"])
