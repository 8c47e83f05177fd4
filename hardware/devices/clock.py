"""A circuit's gates in the order, and at the times, that a trap runs them."""

from collections.abc import Iterator

import cirq

from hardware.devices.timing import GateTimes

_TAKE_NO_PULSE = (cirq.MeasurementGate, cirq.ResetChannel, cirq.IdentityGate, cirq.WaitGate)


def is_pulsed(operation: cirq.Operation) -> bool:
    """Whether lasers drive this operation, unlike a measurement, a pause or a model of noise."""
    if not operation.qubits or (operation.tags and cirq.VirtualTag() in operation.tags):
        return False
    if operation.gate is None:
        operation = operation.without_classical_controls()
    if isinstance(operation.gate, _TAKE_NO_PULSE):
        return False
    # The first test spares building the matrix of every native gate.
    return hasattr(operation.gate, "_unitary_") or cirq.has_unitary(operation)


class Clock:
    """Gives each operation its starting time in seconds, one moment after another."""

    def __init__(self, times: GateTimes) -> None:
        self._times = times
        self.now = 0.0

    def run(self, moment: cirq.Moment) -> Iterator[tuple[cirq.Operation, float]]:
        opened = self.now
        for operation in moment:
            start = opened if self._times.parallel else self.now
            yield from self._run_from(start, operation)

    def _run_from(
        self, start: float, operation: cirq.Operation
    ) -> Iterator[tuple[cirq.Operation, float]]:
        subcircuit = operation.untagged
        if isinstance(subcircuit, cirq.CircuitOperation):
            latest, self.now = self.now, start
            for moment in subcircuit.mapped_circuit():
                yield from self.run(moment)
            self.now = max(self.now, latest)
            return
        if is_pulsed(operation) or isinstance(operation.gate, cirq.WaitGate):
            self.now = max(self.now, start + self._times.of(operation))
        yield operation, start
