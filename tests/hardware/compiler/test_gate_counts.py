"""The costs that the passes and back ends promise, each on a circuit that is also checked."""

import itertools

import cirq
import cirq_ionq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from hardware.compiler import cost_of
from hardware.devices.target import Target
from tests.hardware.compiler.oracle import GATESETS, checked, entangling

QUBITS = a, b, c, d, e, f, g = cirq.LineQubit.range(7)
MATRIX = cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=2))
TOFFOLI = cirq.TOFFOLI(a, b, c)

PARTIAL_MS = cirq_ionq.MSGate(phi0=0.1, phi1=0.37, theta=0.13)(a, b)

# Entangling gates on cx, zz, ms, gms and uniform-gms. On cx, depth comes before this count.
CASES = {
    "pair phase as CNOTs": ([cirq.CNOT(a, b), cirq.T(b), cirq.CNOT(a, b)], (2, 1, 1, 1, 1)),
    "CNOT beside a pair": ([cirq.CNOT(a, b), cirq.CZ(a, b) ** 0.3], (1, 1, 1, 1, 1)),
    "pair beside a CNOT": ([cirq.ZZ(a, b) ** 0.3, cirq.CNOT(a, b)], (1, 1, 1, 1, 1)),
    "CZ between Hadamards": ([cirq.H(b), cirq.CZ(a, b), cirq.H(b)], (1, 1, 1, 1, 1)),
    "CNOTs across others": ([cirq.CNOT(a, b), cirq.CNOT(a, c), cirq.CNOT(a, b)], (1, 1, 1, 1, 1)),
    "two-qubit block": ([MATRIX(a, b), MATRIX(b, a), cirq.CNOT(a, b)], (3, 3, 3, 3, 3)),
    "Toffoli": (TOFFOLI, (6, 5, 5, 3, 3)),
    "Toffoli twice": ([TOFFOLI, cirq.CZ(a, d) ** 2, TOFFOLI], (0, 0, 0, 0, 0)),
    "Toffolis in a pair": ([TOFFOLI, cirq.CNOT(c, d), TOFFOLI], (8, 7, 7, 4, 5)),
    "Toffolis on like controls": ([TOFFOLI, cirq.TOFFOLI(b, a, d)], (8, 8, 8, 3, 6)),
    "fan-out": (hardware.FanOutGate(5)(a, b, c, d, e, f), (5, 5, 5, 1, 2)),
    "star": ([cirq.CZ(a, q) ** (0.1 * q.x) for q in QUBITS[1:]], (12, 6, 6, 1, 4)),
    "clique": (
        [cirq.CZ(*p) ** 0.3 for p in itertools.combinations(QUBITS[:5], 2)],
        (20, 10, 10, 1, 1),
    ),
    "biclique": ([cirq.CNOT(*p) for p in itertools.product([a, b, c], [d, e, f])], (9, 9, 9, 1, 2)),
    "CNOT network": ([cirq.CNOT(a, b), cirq.CNOT(b, c)] * 2, (1, 1, 1, 1, 1)),
    "full entangler": (
        [cirq.CNOT(*pair) for pair in itertools.combinations(QUBITS[:6], 2)],
        (5, 5, 5, 4, 5),
    ),
    "swap in other bases": ([cirq.ISWAP(a, b), cirq.CZ(a, b), cirq.T(a)], (0, 0, 0, 0, 0)),
    "partial MS and back": ([PARTIAL_MS, PARTIAL_MS**-1], (0, 0, 0, 0, 0)),
    "couplings of opposite sign": ([cirq.ZZ(a, b) ** 0.3, cirq.X(a)] * 2, (0, 0, 0, 0, 0)),
    "floats that nearly cancel": ([cirq.ZZ(a, b) ** t for t in (0.1, 0.2, -0.3)], (0, 0, 0, 0, 0)),
    "QFT and back": ([cirq.qft(*QUBITS) ** -1, cirq.qft(*QUBITS)], (0, 0, 0, 0, 0)),
}


@pytest.mark.parametrize("name", CASES)
def test_entangling_gates(name):
    operations, most = CASES[name]
    counts = [checked(operations, target).cost.entangling_gates for target in GATESETS]
    assert all(count <= limit for count, limit in zip(counts, most, strict=True)), counts


def test_toffolis_are_not_paired_once_a_value_has_changed():
    for between, target in itertools.product([cirq.H(c), cirq.X(a), cirq.CNOT(c, b)], GATESETS):
        checked([TOFFOLI, between, TOFFOLI], target)


@pytest.mark.parametrize("controls", range(3, 8))
def test_many_controls_need_no_helper(controls):
    *others, target = cirq.LineQubit.range(controls + 1)
    for gateset in GATESETS if controls < 7 else ["gms"]:
        assert checked(cirq.X(target).controlled_by(*others), gateset).cost.helper_qubits == 0


def test_the_cost_of_many_controls_is_polynomial():
    *others, target = cirq.LineQubit.range(41)
    circuit = cirq.Circuit(cirq.X(target).controlled_by(*others))
    assert cost_of(circuit, "gms").entangling_gates <= 4 * 40
    assert cost_of(circuit, "zz").entangling_gates <= 2 * 40 * 41


@pytest.mark.parametrize("radians", [1, -1])
def test_a_zz_rotation_is_one_partial_gate(radians):
    program = checked(cirq.ZZ(a, b) ** (radians / np.pi), "forte")
    assert [op.gate.theta for op in entangling(program.circuit)] == [
        pytest.approx(0.15915, abs=1e-5)
    ]


@pytest.mark.parametrize("target", ["zz", "ms"])
def test_one_qubit_gates_merge_into_few_pulses(target):
    def pulses(*operations):
        return cost_of(cirq.Circuit(operations), target).one_qubit_gates

    general = [cirq.rx(0.3)(a), cirq.T(a), cirq.ry(1.2)(a), cirq.H(a)]
    assert [pulses(ops, cirq.measure(a)) for ops in (cirq.T(a), cirq.H(a), general)] == [0, 1, 2]
    assert [pulses(ops) for ops in (cirq.T(a), cirq.H(a), general)] == [2, 2, 3]


def test_the_fourier_transform_is_shallow():
    circuit = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(32), inverse=True))
    assert cost_of(circuit, "cx").depth <= 5 * 32
    assert cost_of(circuit, "gms").entangling_gates == 31
    assert cost_of(circuit, "uniform-gms").entangling_gates <= 4 * 31


def test_a_cap_on_ions_splits_global_gates():
    circuit = [cirq.CZ(a, q) ** (0.1 * q.x) for q in QUBITS[1:]]
    cost = checked(circuit, Target("trap", "gms", max_gms_ions=4)).cost
    assert (cost.entangling_gates, cost.coupled_pairs) == (2, 6)


def test_a_dense_block_is_cut_into_square_tiles():
    qubits = cirq.LineQubit.range(8)
    circuit = [cirq.ZZ(p, q) ** (0.01 * p.x + 0.02 * q.x) for p in qubits[:4] for q in qubits[4:]]
    assert checked(circuit, Target("trap", "gms", max_gms_ions=4)).cost.entangling_gates == 4


@pytest.mark.parametrize("gateset", ["gms", "uniform-gms"])
def test_narrow_global_gates_do_no_worse_than_pairwise_ones(gateset):
    x, y, z = sbp.Register("x", 4), sbp.Register("y", 4), sbp.Register("z", 8)
    circuit = cirq.Circuit(sbp.evaluate(x * y, into=z))
    narrow = cost_of(circuit, Target("trap", gateset, max_gms_ions=3))
    assert narrow.entangling_gates <= cost_of(circuit, "zz").entangling_gates


def double_excitation(radians):
    """The eight Pauli rotations, each as a ladder of CNOTs."""
    for turn, letters in enumerate(
        ["XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"], 1
    ):
        to_z = [
            (cirq.H if x == "X" else cirq.X**0.5)(q) for x, q in zip(letters, QUBITS, strict=False)
        ]
        ladder = [*to_z, cirq.CNOT(a, b), cirq.CNOT(b, c), cirq.CNOT(c, d)]
        yield from [*ladder, cirq.rz(turn * radians)(d), *cirq.inverse(ladder)]


def test_a_double_excitation_shares_its_ladders():
    assert checked(double_excitation(0.1), "zz").cost.entangling_gates <= 12
    assert checked(double_excitation(0.1), "gms").cost.entangling_gates <= 7


@pytest.mark.parametrize("target", GATESETS)
def test_dropped_rotations_take_their_cliffords_with_them(target):
    cost = cost_of(cirq.Circuit(double_excitation(1e-5)), target, max_error=0.01)
    assert cost.entangling_gates == 0 < cost.error_bound < 1e-3


def test_a_heisenberg_bond_is_shallow():
    cost = checked([gate(a, b) ** 0.1 for gate in (cirq.XX, cirq.YY, cirq.ZZ)], "cx").cost
    assert (cost.entangling_gates, cost.depth) == (3, 9)


def test_a_circuit_that_shrinks_much_keeps_its_later_rounds():
    rng, line = np.random.default_rng(1), cirq.LineQubit.range(8)
    turns = [
        [[cirq.ry(rng.uniform(0, 3))(q), cirq.rz(rng.uniform(0, 3))(q)] for q in line]
        for _ in range(3)
    ]
    entangler = [cirq.CNOT(low, high) for low in line for high in line if low < high]
    assert checked([turns[0], entangler, turns[1], entangler, turns[2]], "cx").cost.depth <= 21


def test_a_change_of_basis_is_carried_through_a_target():
    def toffoli_up_to_sign(turn):
        steps = [turn(c), cirq.CNOT(b, c), turn(c), cirq.CNOT(a, c)]
        return [*steps, turn(c) ** -1, cirq.CNOT(b, c), turn(c) ** -1]

    by_phases = checked([cirq.H(c), toffoli_up_to_sign(cirq.T), cirq.H(c)], "cx")
    assert checked(toffoli_up_to_sign(cirq.Y**0.25), "cx").cost.depth <= by_phases.cost.depth


def with_t_gates(first, second, target):
    """The Toffoli of OpenQASM's library."""
    walk = [
        cirq.CNOT(second, target),
        cirq.T(target) ** -1,
        cirq.CNOT(first, target),
        cirq.T(target),
    ]
    on_controls = [cirq.T(first), cirq.T(second), cirq.CNOT(first, second), cirq.T(second) ** -1]
    return [cirq.H(target), walk, walk, cirq.H(target), on_controls, cirq.CNOT(first, second)]


@pytest.mark.parametrize(
    "written", [with_t_gates, lambda *qubits: cirq.decompose_once(cirq.TOFFOLI(*qubits))]
)
def test_toffolis_written_with_t_gates_cost_no_more(written):
    def adder(toffoli):
        carries = [(a, b, c), (c, d, e), (e, f, g)]
        up = [[cirq.CNOT(z, y), cirq.CNOT(z, x), toffoli(x, y, z)] for x, y, z in carries]
        down = [[toffoli(x, y, z), cirq.CNOT(z, x), cirq.CNOT(x, y)] for x, y, z in carries[::-1]]
        return cirq.Circuit(up, cirq.CZ(g, a) ** 0.3, down)

    whole = cost_of(adder(cirq.TOFFOLI), "gms").entangling_gates
    assert checked(adder(written), "gms").cost.entangling_gates <= whole
