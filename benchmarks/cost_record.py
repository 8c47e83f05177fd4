"""The recorded costs of several hundred operations, options and targets. None may get worse.

    python -m benchmarks.cost_record [WORD ...]            compares the rows that hold every word
    python -m benchmarks.cost_record --store [WORD ...]    records today's figures for those rows

A row is worse if it needs more helper qubits, or more of what its target minimises first.
"""

import functools
import json
import random
import sys
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import cirq
import numpy as np

import cirq_sbp as sbp
import hardware
from benchmarks import formula_tasks
from benchmarks.ours.cases import CASES, registers

RECORD_FILE = Path(__file__).with_suffix(".json")
GATESETS = ("cx", "zz", "gms", "clifford+t")
OTHER_TARGETS = ("ms", "uniform-gms", "forte", "lab", "helios")
FIGURES = ("helper_qubits", "entangling_gates", "depth", "t_gates", "rotations")

Build = Callable[[], cirq.OP_TREE]
Figures = dict[str, int]


def _benchmarked(name: str, n: int, **options: Any) -> cirq.OP_TREE:
    return CASES[name](n, **options).operations


def _evaluated(value: Callable[..., Any], inputs: int, n: int, **options: Any) -> cirq.OP_TREE:
    formula = value(*registers(*[n] * inputs))
    return sbp.evaluate(formula, into=sbp.Register.for_result("z", formula), **options)


def _comparison(left: Callable[..., Any], op: str, n: int, **options: Any) -> cirq.OP_TREE:
    x, y, w, flag = registers(n, n // 2, n, 1)
    return sbp.compare(left(x, y), op, w, into=flag, **options)


def _division(n: int, m: int, remainder: bool, **options: Any) -> cirq.OP_TREE:
    x, y, quotient, rest = registers(n, m, n, m)
    return sbp.divide(x, y, quotient, rest if remainder else None, **options)


def _root(n: int, **options: Any) -> cirq.OP_TREE:
    x, root = registers(n, (n + 1) // 2)
    return sbp.square_root(x, into=root, **options)


def _float(value: Callable[..., Any], **options: Any) -> cirq.OP_TREE:
    x, y, z = (sbp.Register.of(name, sbp.FloatFormat(4, 3)) for name in "xyz")
    return sbp.evaluate(value(x, y), into=z, **options)


def _table(n: int, **options: Any) -> cirq.OP_TREE:
    index, entry = registers(n, 8)
    return sbp.evaluate(sbp.lookup(formula_tasks.random_bytes(n), index), into=entry, **options)


def _sine(n: int, tolerance: float) -> cirq.OP_TREE:
    x, z = sbp.Register("x", n, exponent=-n), sbp.Register("z", 11, exponent=-10)
    return sbp.evaluate(np.sin(x), into=z, tolerance=tolerance)


def _amplitude(name: str, n: int) -> cirq.OP_TREE:
    k, flag = registers(n, 1)
    return sbp.amplitude(formula_tasks.AMPLITUDES[name](k, n), into=flag, tolerance=1e-3)


def _state(kind: str, n: int, **options: Any) -> cirq.OP_TREE:
    return sbp.prepare(*registers(n), formula_tasks.probabilities(kind, n), **options)


def _random_gates(gates: list[cirq.Gate], qubits: int, count: int, seed: int) -> cirq.OP_TREE:
    rng, line = random.Random(seed), cirq.LineQubit.range(qubits)
    return [gate(*rng.sample(line, gate.num_qubits())) for gate in rng.choices(gates, k=count)]


def _on_line(gate: cirq.Gate) -> cirq.OP_TREE:
    return gate(*cirq.LineQubit.range(gate.num_qubits()))


def _multiplexer(controls: int) -> cirq.OP_TREE:
    *index, target = cirq.LineQubit.range(controls + 1)
    return [
        cirq.ry(0.3 + 0.7 * value**2)(target).controlled_by(
            *index, control_values=[value >> bit & 1 for bit in range(controls)]
        )
        for value in range(2**controls)
    ]


def _arithmetic() -> Iterator[tuple[str, Build]]:
    def case(name: str, build: Callable[..., Any], *given: Any, **options: Any) -> Any:
        shown = [f"{key}={value}" for key, value in options.items()]
        return " ".join([name, *shown]), functools.partial(build, *given, **options)

    for name in CASES:
        for n in (4,) if "exponentiation" in name else (4, 6):
            yield case(f"{name} {n}", _benchmarked, name, n)
    for name in ("product", "addition in place", "comparison", "modular product"):
        for ancillas in (0, 3, 16):
            yield case(f"{name} 6", _benchmarked, name, 6, ancillas=ancillas)
    for strategy in ("naive", "ancilla", "parity", "ripple"):
        yield case("product 4", _benchmarked, "product", 4, strategy=strategy)
    for name, formula in formula_tasks.FORMULAS.items():
        value = functools.partial(formula.value, 21)
        for options in ({}, {"ancillas": 2}):
            yield case(f"{name} 5", _evaluated, value, formula.inputs, 5, **options)
    sides = {"x": lambda x, y: x, "x*y": lambda x, y: x * y, "x-3*y": lambda x, y: x - 3 * y}
    for options in ({}, {"ancillas": 0}, {"ancillas": 3}):
        for text, side in sides.items():
            for op in ("<", "=="):
                yield case(f"compare {text} {op} w 6", _comparison, side, op, 6, **options)
        yield case("divide 8 by 4 with remainder", _division, 8, 4, True, **options)
        yield case("divide 6 by 3", _division, 6, 3, False, **options)
        for n in (4, 10):
            yield case(f"square_root {n}", _root, n, **options)
        yield case("table 6", _table, 6, **options)
    yield case("float sum", _float, np.add)
    yield case("float product", _float, np.multiply)
    yield case("float product", _float, np.multiply, ancillas=0)
    yield case("sine 6", _sine, 6, 2e-3)
    yield case("sine 14", _sine, 14, 2e-3)
    for name in formula_tasks.AMPLITUDES:
        yield case(f"amplitude {name} 7", _amplitude, name, 7)
    yield case("prepare random 5", _state, "random", 5)
    yield case("prepare normal 7", _state, "normal", 7, tolerance=0.01)


def _other_circuits() -> Iterator[tuple[str, Build]]:
    clifford = [cirq.H, cirq.S, cirq.CNOT, cirq.CZ]
    families = {
        "Clifford": clifford,
        "Clifford+T": [*clifford, cirq.T],
        "Toffolis": [cirq.X, cirq.CNOT, cirq.TOFFOLI, cirq.CSWAP],
        "rotations": [cirq.H, cirq.rz(0.3), cirq.CNOT, cirq.CZ**0.2, cirq.ISWAP**0.5],
    }
    for name, gates in families.items():
        for seed, (qubits, count) in enumerate([(4, 20), (6, 60)]):
            build = functools.partial(_random_gates, gates, qubits, count, seed)
            yield f"random {name} {qubits}", build
    whole_gates = {
        "Fourier transform 6": cirq.QuantumFourierTransformGate(6),
        "X under 5 controls": cirq.X.controlled(5),
        "rz under 3 controls": cirq.rz(0.3).controlled(3),
        "matrix 2": cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
        "matrix 3": cirq.MatrixGate(cirq.testing.random_unitary(8, random_state=1)),
        "diagonal 4": cirq.DiagonalGate([0.1 * k**2 for k in range(16)]),
    }
    for name, gate in whole_gates.items():
        yield name, functools.partial(_on_line, gate)
    yield "multiplexer 3", functools.partial(_multiplexer, 3)


def rows() -> dict[str, tuple[Build, str]]:
    """Each row's operations and target. Every case meets four gatesets and one other target."""
    record, found = load(), {}
    for index, (name, build) in enumerate([*_arithmetic(), *_other_circuits()]):
        # A recorded case keeps its other target when new cases come before it.
        recorded = [target for target in OTHER_TARGETS if f"{name} on {target}" in record]
        for target in (*GATESETS, *(recorded or [OTHER_TARGETS[index % len(OTHER_TARGETS)]])):
            found[f"{name} on {target}"] = build, target
    return found


def measured(build: Build, target: str) -> Figures:
    with warnings.catch_warnings(action="ignore"):
        cost = hardware.cost_of(cirq.Circuit(build()), target)
    return {name: value for name in FIGURES if (value := getattr(cost, name)) is not None}


def is_worse(today: Figures, recorded: Figures, target: str) -> bool:
    first = {"cx": ["depth"], "clifford+t": ["t_gates", "rotations"]}.get(target)
    return any(today[n] > recorded[n] for n in ["helper_qubits", *(first or ["entangling_gates"])])


def load() -> dict[str, Figures]:
    return json.loads(RECORD_FILE.read_text("utf-8")) if RECORD_FILE.exists() else {}


def main(words: list[str]) -> int:
    record, storing, worse = load(), "--store" in words, 0
    for name, (build, target) in rows().items():
        if not all(word in name for word in words if word != "--store"):
            continue
        if storing:
            try:
                record[name] = measured(build, target)
            except ValueError as refusal:
                print(f"{name}: {refusal}")
        elif name in record and (today := measured(build, target)) != record[name]:
            worse += (lost := is_worse(today, record[name], target))
            changes = [f"{n} {was} -> {today[n]}" for n, was in record[name].items()]
            print("WORSE  " if lost else "changed", f"{name}:", ", ".join(changes), flush=True)
    if storing:
        lines = [f"{json.dumps(name)}: {json.dumps(row)}" for name, row in record.items()]
        RECORD_FILE.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8")
    else:
        print(f"{worse} rows are worse.")
    return bool(worse)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
