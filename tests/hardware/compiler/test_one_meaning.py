"""Whole circuits mean the same to every simulator and on every target, and safe ones stay cheap."""

import random
import warnings

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.oracle import final_amplitudes, registers
from tests.hardware.compiler.oracle import GATESETS

X, Y, Z, FLAG, C = registers(x="u2", y="u2", z="u3", flag="u1", c="u1")
REGISTERS = [X, Y, Z, FLAG, C]
QUBITS = [qubit for register in REGISTERS for qubit in register.qubits]
SWITCH = C.qubits[0]


def random_arithmetic(rng):
    a, b, target = rng.sample([X, Y, Z], 3) if rng.random() < 0.3 else (X, Y, Z)
    formula = rng.choice([a * b, a + b, 3 * a - 1, a * a + FLAG])
    strategy = rng.choice(["auto", "auto", "auto", "ripple", "parity", "naive", "ancilla"])
    modulus = rng.choice([2, 3] if target.width == 2 else [4, 5, 7])
    return rng.choice(
        [
            lambda: sbp.evaluate(formula, target, wrap=True, strategy=strategy),
            lambda: sbp.evaluate(formula, target, wrap=True, strategy=strategy),
            lambda: sbp.evaluate(formula / 2, target, wrap=True, rounding="floor"),
            lambda: sbp.accumulate(formula, target, strategy=strategy),
            lambda: sbp.evaluate(formula, target, modulus=modulus),
            lambda: sbp.accumulate(formula, target, modulus=modulus),
            lambda: sbp.multiply_in_place(target, 3)[0],
            lambda: sbp.multiply_in_place(target, modulus - 1, modulus=modulus)[0],
            lambda: sbp.multiply_by_power(target, modulus - 1, a, modulus=modulus),
            lambda: sbp.compare(a + b, "<", 3, FLAG),
            lambda: sbp.divide(a, FLAG, target, b, wrap=True),
            lambda: sbp.square_root(a, target, wrap=True),
            lambda: sbp.phase(formula, 0.3),
        ]
    )()


def random_gates(rng):
    a, b, c = rng.sample(QUBITS[:-1], 3)
    register = rng.choice([X, Y, Z])
    return rng.choice(
        [
            [cirq.H(a)],
            cirq.H.on_each(X.qubits),
            [cirq.X(a)],
            [cirq.Z(a) ** 0.5],
            [cirq.ry(0.7)(a)],
            [cirq.CZ(a, b)],
            [cirq.CNOT(a, b)],
            [cirq.TOFFOLI(a, b, c)],
            [cirq.SWAP(a, b)],
            [cirq.H(c), cirq.TOFFOLI(a, b, c), cirq.H(c)],
            register.load(rng.randrange(2**register.width)),
        ]
    )


def random_operations(rng, depth, controlled=False):
    """Often a block, something else, and the block's inverse: where shortcuts are nearly safe."""
    if depth == 0:
        return [random_arithmetic(rng)] if rng.random() < 0.5 else random_gates(rng)
    kind = rng.randrange(6)
    inner = controlled or kind == 0
    first, second = (random_operations(rng, rng.randrange(depth), inner) for _ in range(2))
    if kind == 0 and not controlled:
        values = [rng.randrange(2)]
        return [op.controlled_by(SWITCH, control_values=values) for op in first + second]
    if kind == 1:
        return [cirq.CircuitOperation(cirq.FrozenCircuit(first + second, cirq.I(QUBITS[0])))]
    return [*first, *second, *(cirq.inverse(first) if kind > 2 else [])]


def assert_same_state(actual, expected):
    assert abs(np.vdot(actual, expected)) > 1 - 1e-8


def assert_same_samples(circuit, order, expected, shots=2000):
    measured = circuit + cirq.Circuit(cirq.measure(*order, key="m"))
    counts = hardware.IonTrapSimulator(seed=1).run(measured, repetitions=shots).histogram(key="m")
    found, means = np.array([counts[v] for v in range(len(expected))]), shots * abs(expected) ** 2
    assert np.all(abs(found - means) <= 6 * np.sqrt(means) + 2 * (means > 1e-6) + 1e-6)


def state_of(operations, order):
    """The part in which every other qubit is 0."""
    state = np.zeros(2 ** len(order), complex)
    pairwise = cirq.decompose(list(operations), keep=lambda op: len(op.qubits) <= 2)
    for bits, amplitude in final_amplitudes(pairwise, order[::-1]).items():
        if bits < len(state):
            state[bits] = amplitude
    return state


def check(circuit, targets=GATESETS):
    circuit = cirq.Circuit(circuit, cirq.I.on_each(QUBITS))
    expected = cirq.Simulator(dtype=np.complex128).simulate(circuit, qubit_order=QUBITS)
    programs = [hardware.compile(circuit, target) for target in targets]
    for program in programs:
        order = [program.final_layout[qubit] for qubit in QUBITS]
        if program.target.gateset.endswith("gms") and program.cost.qubits > 12:
            # Between global gates every ion is in superposition, which is too much for the oracle.
            assert_same_samples(program.circuit, order, expected.final_state_vector)
        else:
            state = state_of(program.circuit.all_operations(), order)
            assert_same_state(state, expected.final_state_vector)
    return programs[0], expected.final_state_vector


@pytest.mark.parametrize("seed", range(30))
def test_random_whole_circuits(seed):
    rng = random.Random(seed)
    start = cirq.H.on_each(*X.qubits, Y.qubits[1], SWITCH)
    circuit = cirq.Circuit(start, random_operations(rng, 3), random_operations(rng, 2))
    _, expected = check(circuit, [GATESETS[seed % 5]])

    if seed % 3 == 0:
        pieces = cirq.decompose(
            circuit, keep=lambda op: op.gate and len(op.qubits) <= 2 and not _ours(op)
        )
        assert_same_state(state_of(pieces, QUBITS), expected)
    elif seed % 3 == 1:
        native = cirq.optimize_for_target_gateset(circuit, gateset=hardware.ZZGateset())
        assert_same_state(state_of(native.all_operations(), QUBITS), expected)
    else:
        assert_same_samples(circuit, QUBITS, expected)


def _ours(operation):
    return "cirq_sbp" in repr(operation.gate)


PRODUCT = sbp.evaluate(X * Y, Z, wrap=True)
SPREAD = cirq.H.on_each(*X.qubits, *Y.qubits)
FUSED = [*SPREAD, PRODUCT, sbp.accumulate(X + Y, Z), *SPREAD]
NAIVE = sbp.evaluate(X * Y, Z, wrap=True, strategy="naive")


def reflection(qubits, by_hadamards=False):
    *controls, last = qubits
    middle = [cirq.Z(last).controlled_by(*controls)]
    if by_hadamards:
        middle = [cirq.H(last), cirq.X(last).controlled_by(*controls), cirq.H(last)]
    return [*cirq.X.on_each(qubits), *middle, *cirq.X.on_each(qubits)]


@pytest.mark.parametrize(
    ("operations", "reason"),
    [
        ([X.load(1), Y.load(3), Z.load(3), PRODUCT], "starts at 0"),
        ([SPREAD, PRODUCT, PRODUCT], "starts at 0"),
        ([SPREAD, Z.load(2), NAIVE, sbp.accumulate(X, Z, strategy="naive")], "starts at 0"),
        ([SPREAD, cirq.H(SWITCH), Z.load(5), NAIVE.controlled_by(SWITCH)], "starts at 0"),
        (
            [SPREAD, FLAG.load(1), cirq.H(*FLAG.qubits), sbp.evaluate(X * Y, FLAG, wrap=True)],
            "at 0",
        ),
        ([FUSED, cirq.Z(X.qubits[0]), cirq.inverse(FUSED)], "holds the value"),
        ([SPREAD, PRODUCT, cirq.X(X.qubits[0]), PRODUCT**-1], "holds the value"),
        ([cirq.H.on_each(Z.qubits), sbp.accumulate(2, Z, modulus=5)], "below the modulus"),
        ([Z.load(6), sbp.multiply_by_power(Z, 2, X, modulus=5)], "below the modulus"),
        ([SPREAD, Z.load(1), sbp.divide(X, FLAG, Z, Y)], "starts at 0"),
    ],
)
def test_an_unsafe_shortcut_is_not_taken_and_the_program_says_why(operations, reason):
    program, _ = check(operations, ["zz", "gms"])
    assert reason in program.fallbacks[0].reason
    assert program.fallbacks[0].operation in cirq.flatten_to_ops(operations)
    trusting = hardware.compile(cirq.Circuit(operations), "zz", trust=True)
    assert not trusting.fallbacks
    assert trusting.cost.entangling_gates <= program.cost.entangling_gates


def amplification(prepare, by_hadamards=False):
    everything = [*X.qubits, *Y.qubits, *FLAG.qubits, *Z.qubits]
    mark = cirq.Z(*FLAG.qubits)
    return [mark, *cirq.inverse(prepare), *reflection(everything, by_hadamards), *prepare]


def subcircuit(operations):
    return cirq.CircuitOperation(cirq.FrozenCircuit(operations))


def nested_temporaries():
    circuit = cirq.Circuit(SPREAD)
    for _ in range(2):
        with sbp.temporary(circuit, X + 1) as outer, sbp.temporary(circuit, outer * FLAG) as inner:
            circuit.append(sbp.phase(inner, 0.1))
    return circuit


TILT = cirq.ry(0.4)(*FLAG.qubits).controlled_by(Z.qubits[0])
PREPARE = [*SPREAD, PRODUCT, sbp.accumulate(X, Z), TILT]
MODULAR = [*SPREAD, sbp.evaluate(X * Y, Z, modulus=5), TILT]
SWITCHED = sbp.accumulate(X, Z).controlled_by(SWITCH)
OTHER = cirq.NamedQubit("other")
SAFE = {
    "grover": [
        SPREAD,
        [PRODUCT, reflection(Z.qubits), PRODUCT**-1, SPREAD, reflection(X.qubits), SPREAD] * 2,
    ],
    "amplification": [PREPARE, amplification(PREPARE) * 2],
    "reflection by hadamards": [PREPARE, amplification(PREPARE, by_hadamards=True) * 2],
    "subcircuits": [subcircuit(PREPARE), subcircuit(amplification(PREPARE)).repeat(2)],
    **{
        f"estimation {name}": [
            cirq.H.on_each(SWITCH, OTHER),
            prepare,
            subcircuit(amplification(prepare, by_hadamards=True)).repeat(2).controlled_by(SWITCH),
            [op.controlled_by(OTHER) for op in amplification(prepare)],
            cirq.inverse(prepare),
        ]
        for name, prepare in [("plain", PREPARE), ("modular", MODULAR), ("naive", [*SPREAD, NAIVE])]
    },
    "order finding": [
        SPREAD,
        Z.load(1),
        sbp.multiply_by_power(Z, 2, X, modulus=5),
        [sbp.multiply_in_place(Z, 3, modulus=5)[0].controlled_by(qubit) for qubit in Y.qubits],
    ],
    "a small sum, then a modulus": [
        SPREAD,
        sbp.evaluate(X + 1, Z),
        sbp.accumulate(Y, Z, modulus=5),
    ],
    "uncomputing by subtraction": [
        SPREAD,
        PRODUCT,
        cirq.T(Z.qubits[0]),
        sbp.accumulate(-X * Y, Z),
        PRODUCT,
    ],
    "a controlled part": [
        SPREAD,
        cirq.H(SWITCH),
        PRODUCT,
        SWITCHED,
        TILT,
        SWITCHED**-1,
        PRODUCT**-1,
    ],
    "recomputing": [
        SPREAD,
        first := sbp.evaluate(X * X, Z, wrap=True),
        second := sbp.evaluate(Z, FLAG, wrap=True),
        first**-1,
        cirq.Z(*FLAG.qubits),
        first,
        second**-1,
    ],
    "a reset": [SPREAD, PRODUCT, cirq.measure(*Z.qubits), cirq.reset_each(*Z.qubits), PRODUCT],
    "nested temporaries": nested_temporaries(),
}


@pytest.mark.parametrize("name", SAFE)
def test_safe_circuits_take_every_shortcut(name):
    circuit = cirq.Circuit(SAFE[name])
    program = hardware.compile(circuit, "zz")
    assert program.fallbacks == ()
    if not name.startswith("estimation"):
        assert program.cost == hardware.cost_of(circuit, "zz", trust=True)


def test_a_shortcut_that_alone_fits_the_device_is_taken_with_a_warning():
    circuit = cirq.Circuit(cirq.H.on_each(Z.qubits), sbp.accumulate(2, Z, modulus=5))
    trap = hardware.IonTrapDevice(4, "zz")
    with pytest.warns(UserWarning, match="does not fit the trap.*below the modulus"):
        program = hardware.compile(circuit, trap)
    with warnings.catch_warnings(action="error"):
        assert program.circuit == hardware.compile(circuit, trap, trust=True).circuit
        assert hardware.compile(circuit, hardware.IonTrapDevice(9, "zz")).fallbacks


def test_a_subcircuit_translated_in_place_assumes_nothing():
    circuit = cirq.Circuit(SPREAD, Z.load(3), subcircuit([PRODUCT]), cirq.I.on_each(QUBITS))
    context = cirq.TransformerContext(deep=True)
    native = cirq.optimize_for_target_gateset(
        circuit, gateset=hardware.ZZGateset(), context=context
    )
    operations = cirq.unroll_circuit_op(native, deep=True, tags_to_check=None).all_operations()
    assert_same_state(
        state_of(operations, QUBITS), circuit.final_state_vector(qubit_order=QUBITS, dtype=complex)
    )
