"""OpenQASM 2 to a Cirq circuit, in two passes: check and count, then expand.

Cirq's own importer has no barriers, no bound on expansion, and works out `9^9^9` in integers.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

import attrs
import cirq

from hardware.formats.limits import MAX_GATES, MAX_NESTING, MAX_QUBITS
from hardware.formats.qasm import library
from hardware.formats.qasm.library import LibraryGate
from hardware.formats.qasm.tokens import Angle, Tokens, error_at, read_angle

# A long statement costs as much to expand as several gates, and counts as such.
_TOKENS_PER_GATE = 64
_UNSUPPORTED = {
    "if": "gates that depend on a measurement ('if') cannot be compiled",
    "opaque": "an opaque gate has no definition to compile",
}


@attrs.frozen
class _Call:
    """A gate applied to operands, each a range of qubits: one, or a whole register."""

    gate: "LibraryGate | _Definition"
    angles: Sequence[Angle]
    operands: Sequence[range]
    repeats: int
    size: int
    line: int


@attrs.frozen
class _Definition:
    parameters: Sequence[str]
    num_qubits: int
    body: Sequence[_Call]
    size: int
    depth: int

    @property
    def num_angles(self) -> int:
        return len(self.parameters)


@attrs.frozen
class _Measure:
    qubits: range
    register: str
    bits: range


def read_qasm(source: str) -> tuple[cirq.Circuit, dict[cirq.Qid, str]]:
    """Returns the circuit, on line qubits in the order declared, and the qubits' names.

    The bit `c[2]` becomes the measurement key `c_2`, as in Cirq's importer.

    >>> circuit, names = read_qasm('OPENQASM 2.0; include "qelib1.inc"; qreg a[2]; h a[1];')
    >>> list(circuit.all_operations()), names[cirq.LineQubit(1)]
    ([cirq.H(cirq.LineQubit(1))], 'a[1]')
    """
    parser = _Parser(source)
    parser.read_program()
    names: dict[cirq.Qid, str] = {
        cirq.LineQubit(position): f"{register}[{index}]"
        for register, positions in parser.qregs.items()
        for index, position in enumerate(positions)
    }
    qubits = list(names)
    operations: list[cirq.Operation] = []
    for statement in parser.statements:
        if isinstance(statement, _Call):
            operations += _expand(statement, {}, qubits)
        else:
            operations += [
                cirq.measure(qubits[position], key=f"{statement.register}_{bit}")
                for position, bit in zip(statement.qubits, statement.bits, strict=True)
            ]
    return cirq.Circuit(operations), names


class _Parser:
    def __init__(self, source: str) -> None:
        self.tokens = Tokens(source)
        self.qregs: dict[str, range] = {}
        self.cregs: dict[str, range] = {}
        self.statements: list[_Call | _Measure] = []
        self._library: dict[str, LibraryGate | _Definition] = {
            **library.BUILT_IN,
            "reset": LibraryGate(0, 1, cirq.ResetChannel),
        }
        # Kept apart: a file may define a name that only newer copies of qelib1.inc have.
        self._defined: dict[str, _Definition] = {}
        self._num_qubits = 0
        self._size = 0

    def read_program(self) -> None:
        tokens = self.tokens
        if not tokens.accept("OPENQASM"):
            raise tokens.unexpected("'OPENQASM 2.0;' or Cirq JSON", tokens.line)
        if tokens.text not in ("2", "2.0"):
            raise error_at(tokens.line, f"only OpenQASM 2 can be read, not {tokens.text[:9]!r}")
        tokens.take()
        tokens.expect(";")
        while tokens.kind != "end":
            line = tokens.line
            self._statement()
            if self._size > MAX_GATES:
                raise error_at(line, f"the circuit expands past the limit of {MAX_GATES:,} gates")

    def _statement(self) -> None:
        tokens = self.tokens
        if tokens.text in _UNSUPPORTED:
            raise error_at(tokens.line, _UNSUPPORTED[tokens.text])
        if tokens.accept("gate"):
            self._definition()
            return
        if tokens.accept("include"):
            self._include()
        elif tokens.text in ("qreg", "creg"):
            self._register()
        elif tokens.accept("measure"):
            self._measure()
        elif tokens.text != ";" and (call := self._call(self.qregs, ())):
            self.statements.append(call)
            self._size += call.size
        tokens.expect(";")

    def _include(self) -> None:
        if not self.tokens.accept('"qelib1.inc"'):
            raise self.tokens.unexpected('"qelib1.inc", the only include', self.tokens.line)
        if "cx" in self._library:
            return
        included = _Parser(library.QELIB1_DEFINITIONS)
        included._library |= library.QELIB1
        while included.tokens.accept("gate"):
            included._definition()
        self._library |= included._library | included._defined

    def _register(self) -> None:
        tokens, line = self.tokens, self.tokens.line
        quantum, name = tokens.take() == "qreg", tokens.name()
        tokens.expect("[")
        width = tokens.integer()
        tokens.expect("]")
        if name in self.qregs or name in self.cregs:
            raise error_at(line, f"the register {name} is declared twice")
        start = self._num_qubits if quantum else 0
        if start + width > MAX_QUBITS:
            unit = "qubits" if quantum else "bits"
            raise error_at(line, f"{name} passes the limit of {MAX_QUBITS:,} {unit}")
        (self.qregs if quantum else self.cregs)[name] = range(start, start + width)
        self._num_qubits += width if quantum else 0

    def _measure(self) -> None:
        line = self.tokens.line
        qubits = self._operand(self.qregs, "quantum register")
        self.tokens.expect("->")
        register = self.tokens.text
        bits = self._operand(self.cregs, "classical register")
        if len(qubits) != len(bits):
            raise error_at(line, f"{len(qubits)} qubits cannot be measured into {len(bits)} bits")
        self.statements.append(_Measure(qubits, register, bits))
        self._size += len(qubits)

    def _definition(self) -> None:
        tokens, line = self.tokens, self.tokens.line
        name = tokens.name()
        parameters = tokens.parenthesised(tokens.name)
        qubits = tokens.separated(tokens.name)
        if name in self._defined:
            raise error_at(line, f"the gate {name} is defined twice")
        if len({*parameters, *qubits}) < len(parameters) + len(qubits):
            raise error_at(line, f"the gate {name} gives two arguments one name")
        scope = {qubit: range(index, index + 1) for index, qubit in enumerate(qubits)}
        body = []
        tokens.expect("{")
        while not tokens.accept("}"):
            if call := self._call(scope, parameters):
                body.append(call)
            tokens.expect(";")
        inner = [call.gate.depth for call in body if isinstance(call.gate, _Definition)]
        depth = 1 + max(inner, default=0)
        if depth > MAX_NESTING:
            raise error_at(line, f"gate definitions nest deeper than the limit of {MAX_NESTING}")
        size = sum(call.size for call in body)
        self._defined[name] = _Definition(parameters, len(qubits), body, size, depth)

    def _call(self, scope: Mapping[str, range], parameters: Sequence[str]) -> _Call | None:
        tokens, line, start = self.tokens, self.tokens.line, self.tokens.taken
        name = tokens.name()
        gate = self._defined.get(name) or self._library.get(name)
        if gate is None and name != "barrier":
            hint = '; add include "qelib1.inc";' if name in library.QELIB1 else ""
            raise error_at(line, f"unknown gate {name}{hint}")
        angles = tokens.parenthesised(lambda: read_angle(tokens, parameters))
        operands = tokens.separated(lambda: self._operand(scope, "quantum register"))
        if gate is None:
            return None
        if (len(angles), len(operands)) != (gate.num_angles, gate.num_qubits):
            raise error_at(
                line,
                f"{name} takes {gate.num_angles} parameters and {gate.num_qubits} qubits, "
                f"not {len(angles)} and {len(operands)}",
            )
        widths = {len(operand) for operand in operands} - {1}
        if len(widths) > 1:
            raise error_at(line, f"{name} is applied to registers of different sizes")
        repeats = max(widths, default=1)
        size = 1 + (tokens.taken - start) // _TOKENS_PER_GATE
        size += gate.size if isinstance(gate, _Definition) else 0
        return _Call(gate, angles, operands, repeats, repeats * size, line)

    def _operand(self, scope: Mapping[str, range], kind: str) -> range:
        tokens, line = self.tokens, self.tokens.line
        name = tokens.name()
        if name not in scope:
            raise error_at(line, f"unknown {kind} {name}")
        if not tokens.accept("["):
            return scope[name]
        index = tokens.integer()
        tokens.expect("]")
        if index >= len(scope[name]):
            raise error_at(line, f"{name}[{index}] is outside a register of {len(scope[name])}")
        return scope[name][index : index + 1]


def _expand(
    call: _Call, values: Mapping[str, float], scope: Sequence[cirq.Qid]
) -> Iterator[cirq.Operation]:
    try:
        angles = [angle(values) for angle in call.angles]
    except (ArithmeticError, ValueError):
        angles = [math.nan]
    if not all(map(math.isfinite, angles)):
        raise error_at(call.line, "an angle is not a finite real number")
    for repeat in range(call.repeats):
        qubits = [scope[operand[repeat % len(operand)]] for operand in call.operands]
        if len(set(qubits)) < len(qubits):
            raise error_at(call.line, "a gate is given the same qubit twice")
        if isinstance(call.gate, LibraryGate):
            yield call.gate.build(*angles).on(*qubits)
        else:
            bound = dict(zip(call.gate.parameters, angles, strict=True))
            for inner in call.gate.body:
                yield from _expand(inner, bound, qubits)
