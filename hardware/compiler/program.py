"""What the compiler returns."""

import functools
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import attrs
import cirq
import cirq_ionq

from cirq_sbp.circuits.steps import Step
from cirq_sbp.lowering.interface import Fallback
from cirq_sbp.registers.display import Rows, Tabular
from hardware.compiler.backends.to_clifford_t import with_ands_whole
from hardware.compiler.checks import Checks
from hardware.compiler.homecoming import with_qubits_home
from hardware.devices import IonTrapDevice, Prediction, predict
from hardware.devices.later_fields import default_of_later_field
from hardware.devices.machines import MACHINES
from hardware.devices.target import Target
from hardware.formats.writing.listing import Export
from hardware.gatesets.native_gates import NativeGates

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
        error_bound: The price of dropping and of synthesising rotations, as on `Program`.
        t_gates: On "clifford+t", the T gates and their inverses. On other targets None, as are the
            next two.
        toffolis: The ANDs that are written, each with four of those T gates.
        rotations: The rotations that are not Clifford+T, and so not counted in `t_gates`. With
            `rotation_error` there are none.
        inexact: For a circuit that was counted by parts, each figure that is not exact, with
            "at most" or "about".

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
    t_gates: int | None = None
    toffolis: int | None = None
    rotations: int | None = None
    inexact: dict[str, str] = attrs.field(factory=dict, hash=False)

    __getattr__ = default_of_later_field

    def _table_(self) -> tuple[Sequence[str], Rows, int]:
        rows = [
            (_LABELS.get(name, name.replace("_", " ")), marked(self, name, value))
            for name, value in attrs.asdict(self).items()
            if isinstance(value, int)
        ]
        if self.rotations:
            rows.append(("T gates of those rotations", "not counted: pass rotation_error"))
        counts = self.gate_counts.items()
        rows += [
            (f"gates named {name}", marked(self, "gate_counts", count)) for name, count in counts
        ]
        if self.error_bound:
            rows.append(("error bound", f"{self.error_bound:.3g}"))
        return ("Cost", ""), rows, 1


MARKS = {"at most": "≤", "about": "≈"}


def marked(cost: Cost, field: str, figure: int) -> str:
    """A figure of the cost as text, with a sign in front if it is not exact."""
    return f"{MARKS.get(cost.inexact.get(field, ''), '')}{figure:,}"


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
        source_tags: The input circuit's tags, in which a file's registers are kept.
        checks: With `checks=True`, the bits that `passed` looks at, and the `added_key` under which
            most are measured. Otherwise None.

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
    source_tags: tuple[Hashable, ...] = attrs.field(default=(), repr=False, eq=False)
    # On "clifford+t", the steps in which ANDs are still whole.
    _steps: Sequence[Step] = attrs.field(default=(), repr=False, eq=False)
    checks: Checks | None = attrs.field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return attrs.asdict(self, recurse=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """An earlier release's pickle lacks some fields. The first kept the device in a partial."""
        if predictor := state.get("_predictor"):
            state = state | {"_device": predictor.keywords["device"]}
        stored = {name.lstrip("_"): value for name, value in state.items()}
        for field in attrs.fields(Program):
            object.__setattr__(self, field.name, stored.get(field.name.lstrip("_"), field.default))

    @property
    def error_bound(self) -> float:
        """The most that dropped or synthesised rotations move the unitary, in operator norm."""
        return self.cost.error_bound

    @functools.cached_property
    def prediction(self) -> Prediction | None:
        """Run time and chance of success on the target; None if that is no device."""
        return predict(self, self._device) if self._device else None

    def passed(self, result: cirq.Result) -> cirq.Result:
        """The shots whose helpers and fixed inputs all read as they must. The others are faulty.

        Raises:
            ValueError: The program was compiled without `checks=True`.

        >>> import cirq_sbp as sbp, hardware
        >>> x, z = sbp.Register("x", 2), sbp.Register("z", 4)
        >>> circuit = cirq.Circuit(x.load(3), sbp.evaluate(x * x, into=z), z.measure())
        >>> program = hardware.compile(circuit, "forte", checks=True)
        >>> result = hardware.IonTrapSimulator().run(program.circuit, repetitions=10)
        >>> program.passed(result).repetitions
        10
        """
        if self.checks is None:
            raise ValueError("This program has no checks. Compile it with checks=True.")
        return self.checks.passed(result)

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
            rows += self.prediction._table_()[1][:3]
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
        from hardware.formats.writing.qasm import write_qasm

        machine = MACHINES.get(self.target.name)
        return write_qasm(self.for_export()[0], version, machine.qasm_include if machine else None)

    def to_qiskit(self) -> Any:
        """The program as a `qiskit.QuantumCircuit`, with the registers of `to_qasm`.

        >>> import cirq_sbp as sbp, hardware
        >>> x, z = sbp.Register("x", 2), sbp.Register("z", 4)
        >>> hardware.compile(cirq.Circuit(sbp.evaluate(3 * x, into=z)), "cx").to_qiskit().qregs[:2]
        [QuantumRegister(2, 'x'), QuantumRegister(4, 'z')]
        """
        from hardware.formats.writing.qiskit_circuits import write_qiskit

        return write_qiskit(self.for_export()[0])

    def to_qir(self) -> str:
        """The program as QIR text of the adaptive profile, for Quantinuum's H2 and Helios.

        Raises:
            ValueError: The program has MS or GMS gates, which those machines lack.

        >>> import hardware
        >>> circuit = cirq.Circuit(cirq.measure(cirq.LineQubit(0), key="m"))
        >>> "__quantum__qis__mz__body" in hardware.compile(circuit, "helios").to_qir()
        True
        """
        from hardware.formats.writing.qir import write_qir

        return write_qir(self._as_it_runs())

    def to_braket(self) -> str:
        """The program as OpenQASM 3 with a verbatim box, for IonQ's machines on Amazon Braket.

        Raises:
            ValueError: The program branches, resets, measures midway, or lacks IonQ's gates.

        >>> import hardware
        >>> qubit = cirq.LineQubit(0)
        >>> program = hardware.compile(cirq.Circuit(cirq.X(qubit), cirq.measure(qubit)), "forte")
        >>> print(program.to_braket(), end="")
        OPENQASM 3.0;
        bit[1] b;
        #pragma braket verbatim
        box{
        gpi(0.0) $0;
        }
        b[0] = measure $0;
        """
        from hardware.formats.writing.braket import braket_task

        return braket_task(self._as_it_runs()).text

    def read_counts(self, counts: Any, source: str) -> cirq.Result:
        """What another tool returned for this program, as a result under the circuit's keys.

        Counts do not keep the order of the shots, so equal outcomes stand together.

        Args:
            counts: In the tool's own form, as listed under `source`.
            source: "braket" for `measurement_counts` of `to_braket`. "qiskit" for `get_counts()`
                of `to_qiskit` or `to_qasm`. "pytket" for a `BackendResult` of `to_qasm`, or its
                `get_counts()`. "qir" for the shots of `to_qir` as (label, bit) pairs, their
                `collated_counts()`, or the text of QIR's labelled output.

        >>> import cirq_sbp as sbp, hardware
        >>> x, y = sbp.Register("x", 2), sbp.Register("y", 3)
        >>> program = hardware.compile(cirq.Circuit(x.measure(), y.measure()), "ms")
        >>> result = program.read_counts({"110 01": 20}, "qiskit")
        >>> x.decode(result, int)[0], y.decode(result, int)[0]
        (1, 6)
        """
        from hardware.formats.writing.counts import read_counts

        return read_counts(lambda: self.for_export()[0], self._as_it_runs, counts, source)

    def to_qualtran(self) -> Any:
        """The program as a Qualtran `CompositeBloq`, with the registers of `to_qasm`.

        On "clifford+t" each AND is Qualtran's `And`, and each erasure its adjoint. Measurements at
        the end are left out. It needs the extra: pip install '.[qualtran]'.

        Raises:
            ValueError: The program has a reset, or another measurement, of your own.
        """
        from hardware.formats.writing.qualtran_bloqs import write_qualtran

        entries = with_ands_whole(self._steps) if self._steps else self.circuit.all_operations()
        names = Export(cirq.Circuit(), self.cost.qubits, self.layout, self.source_tags)
        return write_qualtran(entries, names, self.final_layout)

    def for_export(self) -> tuple[Export, int]:
        """What the writers take, and the number of swaps added so that qubits end at home."""
        circuit, swaps = with_qubits_home(self.circuit, self.layout, self.final_layout, self.target)
        return self._export(circuit), swaps

    def _as_it_runs(self) -> Export:
        """For a service that returns only measurements, which follow their qubits without swaps."""
        measures = self.circuit.has_measurements()
        return self._export(self.circuit) if measures else self.for_export()[0]

    def _export(self, circuit: cirq.Circuit) -> Export:
        native = NativeGates(self.target.gateset)
        flip = cirq_ionq.GPIGate(phi=0) if self.target.gateset in ("zz", "ms") else cirq.X
        return Export(circuit, self.cost.qubits, self.layout, self.source_tags, flip, native)
