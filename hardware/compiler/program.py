"""What the compiler returns."""

import functools
from collections.abc import Mapping

import attrs
import cirq

from cirq_sbp.arithmetic.lowering import Fallback
from hardware.devices import IonTrapDevice, Prediction, predict
from hardware.devices.target import Target


@attrs.frozen
class Cost:
    """The size of a compiled circuit. Measurements and resets are not counted.

    For run time and the chance of success on a device, see `Program.prediction`.

    Attributes:
        qubits: All qubits, helpers included.
        helper_qubits: Those that the compiler added. They start and end at 0.
        entangling_gates: CNOT, ZZ, MS or GMS gates.
        one_qubit_gates: All other gates.
        depth: The moments that hold a gate.
        coupled_pairs: The pairs of qubits that a gate couples, summed over the entangling gates.
        gate_counts: The number of gates of each name.
        error_bound: The price of the rotations that were dropped, as on `Program`.

    >>> import hardware
    >>> hardware.compile(cirq.Circuit(cirq.CNOT(*cirq.LineQubit.range(2))), "cx").cost.gate_counts
    {'cx': 1}
    """

    qubits: int
    helper_qubits: int
    entangling_gates: int
    one_qubit_gates: int
    depth: int
    coupled_pairs: int
    gate_counts: dict[str, int] = attrs.field(hash=False)
    error_bound: float = 0.0


@attrs.frozen
class Program:
    """A circuit in a target's native gates.

    Attributes:
        circuit: The gates, on `cirq.LineQubit`s from 0. Helpers follow the input's qubits.
        layout: The line qubit that holds each input qubit at the start.
        final_layout: The same at the end. It differs where swaps became relabelling.
        cost: The circuit's size.
        target: What the circuit was compiled for.
        strategies: The strategy taken for each arithmetic operation, in order.
        fallbacks: The arithmetic that needed its general, dearer circuit. Each entry has the
            `operation`, and the `reason` why its shortcut could not be shown to be safe.

    >>> import hardware
    >>> a, b = cirq.NamedQubit("a"), cirq.NamedQubit("b")
    >>> program = hardware.compile(cirq.Circuit(cirq.SWAP(a, b)), "forte")
    >>> program.layout[a], program.final_layout[a], program.cost.entangling_gates
    (cirq.LineQubit(0), cirq.LineQubit(1), 0)
    """

    circuit: cirq.Circuit = attrs.field(repr=lambda circuit: f"<{len(circuit)} moments>")
    layout: Mapping[cirq.Qid, cirq.LineQubit] = attrs.field(repr=False)
    final_layout: Mapping[cirq.Qid, cirq.LineQubit] = attrs.field(repr=False)
    cost: Cost
    target: Target
    strategies: tuple[str, ...]
    fallbacks: tuple[Fallback, ...] = attrs.field(default=(), repr=lambda found: f"<{len(found)}>")
    _device: IonTrapDevice | None = attrs.field(default=None, repr=False, eq=False)

    @property
    def error_bound(self) -> float:
        """How far dropped rotations may have moved the unitary, in operator norm up to a phase."""
        return self.cost.error_bound

    @functools.cached_property
    def prediction(self) -> Prediction | None:
        """Run time and chance of an error-free shot on the target; None if that is no device."""
        return predict(self.circuit, self._device) if self._device else None
