"""Where each measurement key lies in a shot's record of bits."""

from collections.abc import Iterable, Sequence

import attrs
import cirq
import numpy as np


@attrs.frozen
class Measurement:
    gate: cirq.MeasurementGate
    columns: Sequence[int]

    def reported(self, records: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """The bits of every shot, after the gate's own confusion map and invert mask."""
        bits = records[:, self.columns]
        for places, confusion in self.gate.confusion_map.items():
            shifts = np.arange(len(places))[::-1]
            true_values = records[:, [self.columns[place] for place in places]] @ (1 << shifts)
            thresholds = np.cumsum(confusion, axis=1)[true_values, :-1]
            read_values = (rng.random((len(bits), 1)) >= thresholds).sum(axis=1)
            bits[:, places] = read_values[:, None] >> shifts & 1
        return bits ^ np.array(self.gate.full_invert_mask(), dtype=np.uint8)


class ConditionTest:
    """Says whether a record so far satisfies the classical controls of an operation."""

    def __init__(
        self, conditions: Iterable[cirq.Condition], measurements: Sequence[Measurement]
    ) -> None:
        self._conditions = tuple(conditions)
        keys = {key for condition in self._conditions for key in condition.keys}
        self._measurements = [m for m in measurements if m.gate.mkey in keys]
        if missing := keys - {m.gate.mkey for m in self._measurements}:
            raise ValueError(
                f"An operation is controlled by the key {str(min(missing))!r} before anything "
                "is measured into it. Measure first."
            )
        if any(m.gate.confusion_map for m in self._measurements):
            raise ValueError(
                "A measurement with a confusion map cannot control later gates here. "
                "Put cirq.bit_flip before the measurement instead."
            )

    def __call__(self, record: Sequence[int]) -> bool:
        store = cirq.ClassicalDataDictionaryStore()
        for measurement in self._measurements:
            gate, columns = measurement.gate, measurement.columns
            bits = [record[c] ^ f for c, f in zip(columns, gate.full_invert_mask(), strict=True)]
            store.record_measurement(gate.mkey, bits, cirq.LineQubit.range(len(bits)))
        return all(condition.resolve(store) for condition in self._conditions)


def by_key(
    measurements: Sequence[Measurement], records: np.ndarray, rng: np.random.Generator
) -> dict[str, np.ndarray]:
    """Cirq's layout of results: for each key, an array by shot, instance and qubit."""
    instances: dict[str, list[np.ndarray]] = {}
    for measurement in measurements:
        instances.setdefault(measurement.gate.key, []).append(measurement.reported(records, rng))
    return {key: np.stack(bits, axis=1) for key, bits in instances.items()}
