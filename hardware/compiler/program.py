"""What the compiler returns."""

from collections.abc import Mapping

import attrs
import cirq

from hardware.compiler.targets import Target


@attrs.frozen
class Cost:
    """The size of a compiled circuit. Measurements and resets are not counted.

    Attributes:
        qubits: All qubits, helpers included.
        helper_qubits: Those that the compiler added. They start and end at 0.
        entangling_gates: CNOT, ZZ, MS or GMS gates.
        one_qubit_gates: All other gates.
        depth: The moments that hold a gate.
        coupled_pairs: The pairs of qubits that a gate couples, summed over the entangling gates.
        gate_counts: The number of gates of each name.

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


@attrs.frozen
class Program:
    """A circuit in a target's native gates.

    Attributes:
        circuit: The gates, on `cirq.LineQubit`s from 0. Helpers follow the input's qubits.
        layout: The line qubit that holds each input qubit at the start.
        final_layout: The same at the end. It differs where swaps became relabelling.
        cost: The circuit's size.
        error_bound: How far dropped rotations may have moved the unitary, in operator norm and up
            to a global phase.
        target: What the circuit was compiled for.
        strategies: The strategy taken for each arithmetic operation, in order.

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
    error_bound: float
    target: Target
    strategies: tuple[str, ...]
