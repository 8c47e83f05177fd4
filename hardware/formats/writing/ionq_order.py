"""What IonQ's machines ask of a program in any format: no waits, and measurements last."""

import warnings
from collections.abc import Collection
from typing import Any

import cirq


class IonQOrder:
    """Follows a program's gates in order. `way_out` ends the message of a refusal."""

    def __init__(self, way_out: str) -> None:
        self._way_out = way_out
        self._measured: set[Any] = set()

    def admits(self, gate: cirq.Gate | None, ions: Collection[int | cirq.Qid]) -> bool:
        """False for a wait, which is to be left out. It refuses a gate on a measured ion."""
        if isinstance(gate, cirq.WaitGate):
            warnings.warn("IonQ has no instruction to wait, so waits are left out.", stacklevel=1)
            return False
        if again := self._measured.intersection(ions):
            raise ValueError(
                f"IonQ's machines measure only at the end, but ion {min(again)} is used after its "
                f"measurement. {self._way_out}"
            )
        if isinstance(gate, cirq.MeasurementGate):
            self._measured.update(ions)
        return True
