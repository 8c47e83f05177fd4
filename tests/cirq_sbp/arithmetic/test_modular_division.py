"""pow(x, k, N), and multiplying and dividing in place modulo a prime, against Python's integers."""

import itertools
import math
import pickle
import random
import re
from fractions import Fraction

import attrs
import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.gates import modular_product
from cirq_sbp.gates.effects import EVERYTHING, NOTHING
from cirq_sbp.registers import limits
from cirq_sbp.synthesis.operations import euclid
from cirq_sbp.synthesis.planner import planner, quotient_rules
from tests.cirq_sbp.gates.test_protocols import STORED
from tests.cirq_sbp.oracle import assert_compiles, assert_maps, cases, constructed, registers
from tests.cirq_sbp.synthesis.reversible import TOFFOLIS, run
from tests.hardware.compiler.clifford_t_terms import assert_program_maps
from tests.pages import ROOT, code_of

pytestmark = pytest.mark.filterwarnings("ignore:Some inputs may leave")


@pytest.fixture
def no_tables(monkeypatch):
    monkeypatch.setattr(modular_product, "_WIDEST_TABLE", 0)
    monkeypatch.setattr(quotient_rules, "_WIDEST_INVERSE_TABLE", 0)
    monkeypatch.setattr(planner, "_MOST_BITS_TO_TABULATE", 0)


def power(value, exponent, modulus):
    return pow(value, exponent, modulus) if exponent >= 0 or math.gcd(value, modulus) == 1 else 0


def assert_on(inputs, operation, operands, function, given=EVERYTHING):
    """With no stray phase, every helper back at 0, and each AND erased only where it holds."""
    place = {qubit: wire for wire, qubit in enumerate(operation.qubits)}

    def packed(values):
        return sum(
            (value >> i & 1) << place[qubit]
            for register, value in zip(operands, values, strict=True)
            for i, qubit in enumerate(reversed(register.qubits))
            if qubit in place
        )

    inputs, builder = list(inputs), operation.gate.construct(TOFFOLIS, given).builder
    assert run(builder, list(map(packed, inputs))) == [packed(function(*each)) for each in inputs]
    return sum(step.toffolis for step in builder.steps)


@pytest.mark.parametrize("modulus", [*range(2, 34), 63, 64, 97, 120])
def test_every_inverse(modulus, no_tables):
    size = (modulus - 1).bit_length()
    x, z = sbp.Register("x", size + 1, signed=modulus % 3 == 0), sbp.Register("z", size)
    inverse = sbp.evaluate(pow(x, -1, modulus), into=z)
    inputs = [(int(value), 0) for value in x.format.values()]
    assert_on(inputs, inverse, [x, z], lambda v, _: (v, power(v, -1, modulus)))


@pytest.mark.parametrize(("modulus", "stairs"), [(513, 64), (521, 3), (769, 64), (1023, 4)])
def test_every_inverse_whose_first_rounds_are_on_integers(modulus, stairs, no_tables, monkeypatch):
    monkeypatch.setattr(euclid, "_MOST_STAIRS", stairs)
    x, z = registers(x="s11", z="u10")
    inputs, inverse = [(value, 0) for value in range(-20, 1024)], pow(x, -1, modulus)
    for operation in (sbp.evaluate(inverse, into=z), sbp.xor(inverse, into=z)):
        assert_on(inputs, operation, [x, z], lambda v, _: (v, power(v, -1, modulus)))


@pytest.mark.parametrize(
    "argument",
    [
        lambda x, y: y,
        lambda x, y: y + 5000,
        lambda x, y: x * (x + 1) - y,
        lambda x, y: x**3 * y,
    ],
)
def test_the_inverse_of_a_formula_with_a_wide_modulus(argument, no_tables):
    x, y, z = registers(x="s7", y="u1", z="u12")
    inverse = sbp.evaluate(pow(argument(x, y), -1, 4093), into=z)
    inputs = itertools.product(range(-64, 64), range(2), [0])

    def expected(x, y, _):
        return x, y, power(argument(x, y), -1, 4093)

    assert_on(inputs, inverse, [x, y, z], expected)


@pytest.mark.parametrize(("exponent", "modulus"), [(0, 1), (0, 7), (5, 12), (-3, 13), (-2, -9)])
def test_powers_of_a_formula(exponent, modulus):
    x, y = registers(x="s3", y="u2")
    formula = pow(x * y + 2, exponent, modulus) + y
    z = sbp.Register.for_result("z", formula)
    inputs = itertools.product(range(-4, 4), range(4), [0])

    def expected(x, y, _):
        return x, y, power(x * y + 2, exponent, modulus) + y

    assert_on(inputs, sbp.evaluate(formula, into=z), [x, y, z], expected)


@pytest.mark.parametrize("by_tables", [False, True])
@pytest.mark.parametrize("prime", [2, 3, 5, 7, 11, 17, 31, 61])
def test_every_product_and_quotient_in_place(prime, by_tables, request):
    if not by_tables:
        request.getfixturevalue("no_tables")
    size = (prime - 1).bit_length()
    on, x, y = sbp.Register("on", 1), sbp.Register("x", size), sbp.Register("y", size)
    times = sbp.multiply_in_place(y, x, modulus=prime)[0].controlled_by(*on.qubits)
    for exponent, operation in ((1, times), (-1, cirq.inverse(times))):

        def expected(on, x, y, exponent=exponent):
            return on, x, y * pow(x % prime or 1, exponent * on, prime) % prime if y < prime else y

        inputs = itertools.product(range(2), range(1 << size), range(1 << size))
        assert_on(inputs, operation, [on, x, y], expected, NOTHING)


def test_a_polynomial_factor_on_a_trap():
    x, y = registers(x="s2", y="u3")
    times, _ = sbp.multiply_in_place(y, 2 * x + 1, modulus=5)
    pairs = cases([x, range(5)], lambda x, y: (x, y * (2 * x + 1) % 5))
    assert_compiles(times, "zz", [x, y], pairs)


def test_the_rounds_on_a_trap(no_tables):
    x, y = registers(x="u2", y="u2")
    divide = cirq.inverse(sbp.multiply_in_place(y, x, modulus=3, strategy="ripple")[0])
    pairs = cases([x, range(3)], lambda x, y: (x, y * (int(x) % 3 or 1) % 3))
    assert_maps(constructed(divide, Goal(Objective.PAIRWISE)), [x, y], pairs)
    circuit = cirq.Circuit(divide)
    assert hardware.verify(hardware.compile(circuit, "zz"), circuit).status == "proved"


def compiled_with_samples(prime, in_place):
    """A division or an inverse for "clifford+t", its registers, and values before and after."""
    size, rng = prime.bit_length(), random.Random(0)
    x, y, top = sbp.Register("x", size), sbp.Register("y", size), 1 << size - 1
    # Powers of two and their neighbours take the most rounds.
    hard = [0, 1, top, prime - 1, prime, 2 * top - 1, prime - top, prime // 2]
    values = [*hard, *(rng.getrandbits(size) for _ in range(24))]
    if in_place:
        operation = cirq.inverse(sbp.multiply_in_place(y, x, modulus=prime)[0])
        # Quotients of ±1/2 and 0 keep the replay at the ends and the middle of its range.
        quotients = [0, 1, prime // 2, prime // 2 + 1, rng.randrange(prime)]
        cases = itertools.product(values, quotients)
        pairs = [((v, q * (v % prime or 1) % prime), (v, q)) for v, q in cases]
    else:
        operation = sbp.evaluate(pow(x, -1, prime), into=y)
        pairs = [((v, 0), (v, power(v, -1, prime))) for v in values]
    return hardware.compile(cirq.Circuit(operation), "clifford+t", trust=True), [x, y], pairs


@pytest.mark.parametrize(
    ("in_place", "prime", "most"), [(True, 2**64 - 2**32 + 1, 16.4), (False, 2**63 + 29, 12.2)]
)
def test_the_compiled_gates_at_64_bits(in_place, prime, most):
    program, operands, pairs = compiled_with_samples(prime, in_place)
    assert_program_maps(program, operands, pairs)
    assert program.cost.toffolis <= most * 64**2


def test_those_samples_would_show_a_lost_phase_repair(no_tables):
    program, operands, pairs = compiled_with_samples(13, in_place=True)
    assert_program_maps(program, operands, pairs)
    spoiled = cirq.Circuit.from_moments(
        *([op for op in moment if not op.classical_controls] for moment in program.circuit)
    )
    with pytest.raises(AssertionError, match="a stray phase"):
        assert_program_maps(attrs.evolve(program, circuit=spoiled), operands, pairs)


@pytest.mark.parametrize(("prime", "stairs"), [(12_289, 64), (4_099, 4)])
@pytest.mark.parametrize("in_place", [False, True])
def test_counting_by_parts_gives_the_built_count(in_place, prime, stairs, monkeypatch, no_tables):
    monkeypatch.setattr(euclid, "_MOST_STAIRS", stairs)
    x, y = registers(x="u14", y="u14")
    operation = (
        sbp.multiply_in_place(y, x, modulus=prime)[0]
        if in_place
        else sbp.evaluate(pow(x, -1, prime), into=y)
    )
    built = hardware.compile(cirq.Circuit(operation), "clifford+t").cost
    monkeypatch.setattr(limits, "MAX_COUNTED_GATES", 0)
    counted = hardware.cost_of(cirq.Circuit(operation), "clifford+t")
    assert counted.inexact and not built.inexact
    assert (counted.toffolis, counted.qubits) == (built.toffolis, built.qubits)


@pytest.mark.parametrize("modulus", [2**14 - 3, 2**13 + 5, 12_289, 10_000, 2**70 - 35, 3**45])
def test_a_wide_square_is_folded(modulus):
    size, rng = modulus.bit_length(), random.Random(modulus)
    x, y = sbp.Register("x", size), sbp.Register("y", size)
    edges = [0, 1, modulus - 1, modulus, 2**size - 1]
    inputs = [
        (v, rng.randrange(modulus)) for v in [*edges, *(rng.getrandbits(size) for _ in range(20))]
    ]
    operation = sbp.accumulate(5 - x * x, into=y, modulus=modulus)
    toffolis = assert_on(inputs, operation, [x, y], lambda v, w: (v, (w + 5 - v * v) % modulus))
    is_near_power = modulus in (2**14 - 3, 2**13 + 5, 2**70 - 35)
    assert toffolis <= (1.05 if is_near_power else 1.8) * size**2 + 28 * size


def test_a_product_of_three_registers_is_folded():
    x, y, s, z = registers(x="u12", y="u12", s="s5", z="u13")
    inputs = [(4095, 4095, -16, 0), (4095, 4094, 15, 0), (1234, 77, -3, 0), (0, 0, 0, 0)]
    operation = sbp.evaluate(x * y * s - 7, into=z, modulus=4097)
    assert_on(inputs, operation, [x, y, s, z], lambda u, v, w, _: (u, v, w, (u * v * w - 7) % 4097))


def test_a_modular_product_with_helpers_to_spare():
    x, y, z = registers(x="u32", y="u32", z="u32")
    modulus, inputs = 3_141_592_661, [(2**32 - 1, 2**32 - 2, 0), (3**20, 5**13, 0)]
    product = sbp.evaluate(x * y, into=z, modulus=modulus, ancillas=10_000)
    assert assert_on(inputs, product, [x, y, z], lambda x, y, _: (x, y, x * y % modulus)) < 2_000


def test_a_constant_divides_under_a_modulus():
    u, w = registers(u="u3", w="u3")
    operation = sbp.evaluate(u / 3 + u * u / 2, into=w, modulus=7)
    inputs = [(value, 0) for value in range(8)]
    assert_on(inputs, operation, [u, w], lambda u, _: (u, (5 * u + 4 * u * u) % 7))


@pytest.mark.parametrize(
    "factor", [lambda u: u / 3, lambda u: u * (u + 1) / 2, lambda u: Fraction(2, 5)]
)
def test_a_constant_divides_a_factor(factor):
    u, w = registers(u="u3", w="u3")
    operation, _ = sbp.multiply_in_place(w, factor(u), modulus=7)

    def expected(u, w):
        top, bottom = factor(Fraction(u)).as_integer_ratio()
        return u, w * (top * pow(bottom, -1, 7) % 7 or 1) % 7

    assert_on(itertools.product(range(8), range(7)), operation, [u, w], expected)


def test_a_high_power_of_a_number_far_below_the_modulus():
    x, modulus = sbp.Register("x", 4), 2**255 - 19
    formula = pow(x, 65_537, modulus)
    assert all(formula.value_at({x: v}) == pow(v, 65_537, modulus) for v in range(16))


def test_an_inverse_by_fermats_theorem_is_refused_before_it_fills_memory():
    x, z, prime = sbp.Register("x", 128), sbp.Register("z", 128), 2**128 - 159
    with pytest.raises(ValueError, match=re.escape("write pow(x, -1, N)")):
        hardware.cost_of(cirq.Circuit(sbp.evaluate(pow(x, prime - 2, prime), into=z)), "clifford+t")


@pytest.mark.parametrize("point", [(6, 6), (5, 8), (3, 0), (0, 0)])
def test_the_tutorials_addition_is_the_curves(point):
    """On y² = x³ + 7 modulo 17, these have the orders 18, 3, 2 and 1."""
    page, p = {}, 17
    for block in code_of(ROOT / "docs/tutorials/elliptic_curve.md")[:2]:
        exec(block, page)
    on, x, y = registers(on="u1", x="u5", y="u5")
    curve = [(u, v) for u in range(p) for v in range(p) if (v * v - u**3 - 7) % p == 0]
    assert point in [(0, 0), *curve]
    addition = cirq.Circuit(cirq.I.on_each(*on.qubits, *x.qubits, *y.qubits))
    addition += page["add_point"](point, x, y, p, *on.qubits)
    pairs = [((0, *each), (0, *each)) for each in [(0, 0), *curve]]
    pairs += [((1, *each), (1, *page["plus"](each, point, p))) for each in [(0, 0), *curve]]
    assert_program_maps(hardware.compile(addition, "clifford+t", trust=True), [on, x, y], pairs)


def test_warnings_and_slips():
    x, y, half = registers(x="u4", y="u4", half="u4p-1")
    with pytest.warns(UserWarning, match=re.escape("pow(x, -1, 15) undefined")):
        sbp.evaluate(pow(x, -1, 15), into=y)
    with pytest.warns(UserWarning, match="looks like a rounded real number"):
        sbp.evaluate(x * math.pi, into=y, modulus=13)
    for slip, complaint in [
        (lambda: sbp.multiply_in_place(y, x, modulus=15), "15 is not prime"),
        (lambda: sbp.multiply_in_place(y, half, modulus=13), "must be an integer"),
        (lambda: sbp.multiply_in_place(y, x // 3, modulus=13), "temporary"),
        (lambda: sbp.multiply_in_place(y, x / 13, modulus=13), "coprime to 13"),
        (lambda: sbp.multiply_in_place(y, 1 / x, modulus=13), "cirq.inverse"),
        (lambda: sbp.multiply_in_place(y, x), "a prime as modulus"),
        (lambda: pow(x, y, 13), "multiply_by_power"),
        (lambda: pow(x, 2, y), "constant modulus"),
        (lambda: pow(half, 2, 13), "needs integers"),
        (lambda: sbp.evaluate(x / 3, into=y, modulus=9), "coprime to 9"),
        (lambda: sbp.evaluate(x / 3, into=y, modulus=13, rounding="floor"), "takes no rounding"),
        (lambda: sbp.accumulate(x / 2, into=y, modulus=13, tolerance=1), "takes no tolerance"),
        (lambda: sbp.evaluate(half, into=y, modulus=9), "can be a fraction"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            slip()


@pytest.mark.filterwarnings("error")
def test_a_guarded_inverse_is_quiet():
    x, y = registers(x="u3", y="u4")
    sbp.evaluate(np.where(x != 0, pow(x, -1, 11), 1), into=y)


def test_stored_forms():
    """Their decompositions have too many helpers for the matrices of `test_protocols`."""
    x, a, flag = registers(x="u2", a="u2", flag="u1")
    for name, gate in {
        "modular product": sbp.multiply_in_place(a, x, modulus=3)[0].gate,
        "inverse modulo": sbp.evaluate(pow(flag + 1, -1, 3), into=a).gate,
    }.items():
        assert cirq.read_json(STORED)[name] == gate == pickle.loads(pickle.dumps(gate))
        assert cirq.read_json(json_text=cirq.to_json(gate)) == gate
        cirq.testing.assert_equivalent_repr(gate, setup_code="import cirq, cirq_sbp")
