"""The paper's three multipliers, counted as the paper counts: gates stay in the order emitted."""

import collections
from collections.abc import Iterator, Sequence

import cirq

from benchmarks.counting import count
from benchmarks.harness.jobs import Row
from benchmarks.ours.cases import CASES
from benchmarks.ours.checking import Placed, check_values
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis import angles, encoders, ripple
from cirq_sbp.synthesis.layers import CNOT, PAIR, PHASE, H, Layers, Step, without_fan_outs
from cirq_sbp.synthesis.problem import Problem
from hardware.compiler.pipeline import measure_for
from hardware.gatesets.translation.native_gates import NativeGates

_RIPPLE_STYLES = {
    "add or subtract": ripple.Style(),
    "controlled additions": ripple.Style(cuccaro=False, controlled_additions=True),
}


def measure(design: str, n: int, ancillas: int = 0, chained: bool = False) -> Row:
    """`chained` orders the encoder's monomials so that each shares a bit with the one before."""
    x, y, z = range(n), range(n, 2 * n), tuple(range(2 * n, 4 * n))
    problem, layers = Problem(Polynomial.of(x) * Polynomial.of(y), z, len(z)), Layers(4 * n)
    if design == "encoder":
        snake = [1 << i | 1 << j for i in x for j in (reversed(y) if i % 2 else y)]
        encoders.encode(layers, problem, ancillas, snake if chained else None)
    else:
        ripple.build(problem, _RIPPLE_STYLES[design], layers)

    line = cirq.LineQubit.range(layers.num_qubits)
    gates = list(_native(layers.steps, line))
    kinds = collections.Counter(type(operation.gate) for operation in gates)
    case = CASES["product"](n)
    operands = [qubit for register in case.registers for qubit in reversed(register.qubits)]
    layout = dict(zip(operands, line, strict=False))
    return count(operation.qubits for operation in gates) | {
        "rz": kinds[cirq.ZPowGate],
        "sx": kinds[cirq.XPowGate],
        "rescheduled_depth": measure_for(NativeGates("cx"))(layers)[0],
        "checked": check_values(case, Placed(cirq.Circuit(gates), layout, layout)),
    }


def _native(steps: Sequence[Step], line: Sequence[cirq.Qid]) -> Iterator[cirq.Operation]:
    """CX, RZ and SX gates, with nothing moved and only adjacent RZ gates merged."""
    pending, root_of_x = [0] * len(line), cirq.X**0.5

    def flushed(*wires: int) -> Iterator[cirq.Operation]:
        for wire in wires:
            if turns := angles.to_turns(pending[wire]):
                yield cirq.ZPowGate(exponent=2 * turns).on(line[wire])
            pending[wire] = 0

    def cnot(control: int, target: int) -> list[cirq.Operation]:
        return [*flushed(control, target), cirq.CNOT(line[control], line[target])]

    for kind, a, b, angle in without_fan_outs(steps):
        if kind == PHASE:
            pending[a] += angle
        elif kind == CNOT:
            yield from cnot(a, b)
        elif kind == PAIR:
            yield from cnot(a, b)
            pending[b] = angle
            yield from cnot(a, b)
        elif kind == H:
            pending[a] += angles.QUARTER
            yield from [*flushed(a), root_of_x(line[a])]
            pending[a] = angles.QUARTER
        else:
            yield from [*flushed(a), root_of_x(line[a]), root_of_x(line[a])]
    yield from flushed(*range(len(line)))
