"""What the compiler returns."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import cirq
import cirq_ionq

from cirq_sbp.arithmetic.lowering import Fallback
from cirq_sbp.registers.display import Rows, Tabular
from hardware.compiler.homecoming import with_qubits_home
from hardware.devices import IonTrapDevice, Prediction, predict
from hardware.devices.machines import MACHINES
from hardware.devices.target import Target
from hardware.formats.listing import Export

_LABELS = {"one_qubit_gates": "one-qubit gates", "t_gates": "T gates", "toffolis": "Toffolis"}


@attrs.frozen
class Cost(Tabular):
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

    def _table_(self) -> tuple[Sequence[str], Rows, int]:
        rows = [
            (_LABELS.get(name, name.replace("_", " ")), f"{value:,}")
            for name, value in attrs.asdict(self).items()
            if isinstance(value, int)
        ]
        rows += [(f"{name} gates", f"{count:,}") for name, count in self.gate_counts.items()]
        if self.error_bound:
            rows.append(("error bound", f"{self.error_bound:.3g}"))
        return ("Cost", ""), rows, 1


@attrs.frozen
class Program(Tabular):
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
    _source_tags: tuple[Hashable, ...] = attrs.field(default=(), repr=False, eq=False)

    @property
    def error_bound(self) -> float:
        """How far dropped rotations may have moved the unitary, in operator norm up to a phase."""
        return self.cost.error_bound

    @functools.cached_property
    def prediction(self) -> Prediction | None:
        """Run time and chance of an error-free shot on the target; None if that is no device."""
        return predict(self.circuit, self._device) if self._device else None

    def diagram(self) -> str:
        """The circuit as text, with each line named for the qubit that starts on it.

        >>> import cirq_sbp as sbp, hardware
        >>> x = sbp.Register("x", 2)
        >>> print(hardware.compile(cirq.Circuit(cirq.CNOT(*x.qubits)), "cx").diagram())
        x[0]: ───@───
                 │
        x[1]: ───X───
        """
        names: dict[cirq.Qid, str] = {line: str(qubit) for qubit, line in self.layout.items()}
        lines = sorted(self.circuit.all_qubits())
        names |= {line: f"helper {i}" for i, line in enumerate(q for q in lines if q not in names)}
        return self.circuit.to_text_diagram_drawer(
            qubit_order=lines, qubit_namer=lambda line: f"{names[line]}: "
        ).render(crossing_char=None, horizontal_spacing=3)

    def _table_(self) -> tuple[Sequence[str], Rows, int]:
        rows = [*self.cost._table_()[1]]
        if self.strategies:
            rows.append(("strategies", ", ".join(dict.fromkeys(self.strategies))))
        if self.fallbacks:
            rows.append(("fallbacks", f"{len(self.fallbacks):,}"))
        if self.prediction:
            rows += self.prediction._table_()[1][:2]
        return ("Program for", self.target.name), rows, 1

    def to_qasm(self, version: int = 2) -> str:
        """The program as OpenQASM 2 or 3.

        Registers keep their names, with a suffix where a name is reserved, and index 0 is the least
        significant bit. Qubits end where they began, unless all that moved are measured anyway.
        For "h2" and "helios", version 2 has Quantinuum's native gates.

        >>> import cirq_sbp as sbp, hardware
        >>> x = sbp.Register("x", 2)
        >>> print(hardware.compile(cirq.Circuit(x.measure()), "zz").to_qasm(3), end="")
        OPENQASM 3.0;
        include "stdgates.inc";
        qubit[2] x_reg;
        bit[2] m_x;
        m_x[1] = measure x_reg[1];
        m_x[0] = measure x_reg[0];
        """
        # Loading the OpenQASM parser takes a while, and most programs are never written.
        from hardware.formats.qasm.writer import write_qasm

        machine = MACHINES.get(self.target.name)
        return write_qasm(self._export()[0], version, machine.qasm_include if machine else None)

    def to_qiskit(self) -> Any:
        """The program as a `qiskit.QuantumCircuit`, with the registers of `to_qasm`.

        >>> import cirq_sbp as sbp, hardware
        >>> x, z = sbp.Register("x", 2), sbp.Register("z", 4)
        >>> hardware.compile(cirq.Circuit(sbp.evaluate(3 * x, into=z)), "cx").to_qiskit().qregs[:2]
        [QuantumRegister(2, 'x'), QuantumRegister(4, 'z')]
        """
        from hardware.formats.qiskit_circuits.writer import write_qiskit

        return write_qiskit(self._export()[0])

    def _export(self) -> tuple[Export, int]:
        """What the writers take, and the number of swaps that it adds."""
        circuit, swaps = with_qubits_home(self.circuit, self.layout, self.final_layout, self.target)
        flip = cirq_ionq.GPIGate(phi=0) if self.target.gateset in ("zz", "ms") else cirq.X
        # A program that an earlier release pickled has no tags.
        tags = getattr(self, "_source_tags", ())
        return Export(circuit, self.cost.qubits, self.layout, tags, flip), swaps
