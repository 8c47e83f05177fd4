import math
import warnings
from fractions import Fraction

import cirq
import pytest

import cirq_sbp as sbp
from cirq_sbp.circuits.goal import Goal, Objective
from tests.cirq_sbp.oracle import (
    assert_exact,
    assert_maps,
    cases,
    constructed,
    forms,
    registers,
    wrapped,
)

STRATEGIES = ["auto", "naive", "ancilla", "parity", "ripple", "karatsuba"]
HALF = Fraction(1, 2)
FORMULAS = {
    "product": ("u2 s3p-1", lambda x, y: x * y + HALF),
    "sum": ("u3p-1 s2p1", lambda x, y: x - 3 * y - 1),
    "square": ("s3 u1", lambda x, y: x * x - y),
    "cubic": ("u2 s2", lambda x, y: x * x * y),
    "hidden factor of two": ("u3 s1", lambda x, y: (x * x + x) / 2 + y),
}


def inputs_of(formats):
    return registers(**dict(zip("xy", formats.split(), strict=False)))


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("name", FORMULAS)
def test_every_strategy_plain_inverted_and_controlled(name, strategy):
    formats, formula = FORMULAS[name]
    x, y = inputs_of(formats)
    z = sbp.Register.for_result("z", formula(x, y))
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, formula(a, b)))
    assert_exact(sbp.evaluate(formula(x, y), into=z, strategy=strategy), [x, y, z], pairs)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_accumulate_wraps_for_any_state_of_the_target(strategy):
    x, y, z = registers(x="u2p-1", y="s2", z="s4p-1")
    pairs = cases([x, y, z], lambda a, b, c: (a, b, wrapped(c - a * b + b + 1, z)), limit=40)
    assert_exact(sbp.accumulate(1 - x * y + y, into=z, strategy=strategy), [x, y, z], pairs)


@pytest.mark.parametrize("rounding", ["floor", "nearest"])
@pytest.mark.parametrize("strategy", ["auto", "ripple", "ancilla"])
def test_rounding_into_a_coarser_register(rounding, strategy):
    x, y, z = registers(x="s3p-1", y="u2p-1", z="s4")
    lift = HALF if rounding == "nearest" else 0
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, math.floor(a * b + lift)))
    operation = sbp.evaluate(x * y, into=z, rounding=rounding, strategy=strategy)
    assert_exact(operation, [x, y, z], pairs)


@pytest.mark.parametrize("factor", [3, -1, 6, -0.625, 1, 37])
@pytest.mark.parametrize("format", ["u4", "s3p-1", "u1"])
def test_multiply_in_place_moves_the_power_of_two_into_the_exponent(format, factor):
    (x,) = registers(x=format)
    operation, product = sbp.multiply_in_place(x, factor)
    scale = product.format.step / x.format.step
    assert product.qubits == x.qubits
    assert (Fraction(factor) / scale) % 2 == 1
    pairs = cases([x], lambda a: [wrapped(a * Fraction(factor), product) / scale])
    assert_exact(operation, [x], pairs)


@pytest.mark.parametrize("format", ["u7", "s7"])
def test_karatsuba_keeps_to_its_finest_rotation(format):
    x, y = registers(x=format, y="u6")
    z = sbp.Register.for_result("z", x * y)
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, a * b), limit=4)

    def built(**options):
        return constructed(sbp.evaluate(x * y, into=z, **options), Goal(Objective.PAIRWISE))

    def finest(circuit):
        return min(abs(op.gate.exponent) / 2 for op in circuit)

    split = built(strategy="karatsuba", finest_rotation=0.003)
    assert finest(built(strategy="naive")) < 0.003 <= finest(split) < 1 / 8
    assert_maps(split, [x, y, z], pairs)


def test_the_papers_encoders_decompose_into_ug_gates():
    a, b, c = cirq.LineQubit.range(3)
    omega = sbp.SemiBooleanPolynomial({a: 1, (b, c): 2, (a, b): 3})
    z = sbp.Register("z", 3)

    def gates(**options):
        operations = cirq.decompose_once(sbp.evaluate(omega, into=z, **options))
        return [op for op in operations if isinstance(op.gate, sbp.ControlledUGGate)]

    naive = {(op.gate.value, frozenset(op.qubits[:-3])) for op in gates(strategy="naive")}
    assert naive == {(1, frozenset([a])), (2, frozenset([b, c])), (3, frozenset([a, b]))}
    through_ancillas = gates(strategy="ancilla", ancillas=2)
    assert [op.gate.num_controls for op in through_ancillas] == [1, 1, 1]
    assert len({op.qubits[0] for op in through_ancillas} - {a}) == 2


def test_plain_auto_takes_no_helper():
    x, y, z = registers(x="u4", y="u4", z="u8")
    operation = sbp.evaluate(x * y, into=z, ancillas=8)
    assert cirq.Circuit(cirq.decompose(operation)).all_qubits() == set(operation.qubits)


def test_many_controls_of_either_value():
    x, z, c = registers(x="u2", z="u3", c="u4")
    operation = sbp.accumulate(x + 1, into=z).controlled_by(*c.qubits, control_values=[1, 0, 1, 1])
    pairs = cases([c, x, z], lambda k, a, b: (k, a, (b + (a + 1) * (k == 0b1011)) % 8))
    for circuit in forms(operation):
        assert_maps(circuit, [c, x, z], pairs)


def test_bits_mix_with_the_register_that_holds_them():
    x, z = registers(x="u3", z="u5")
    odd = sbp.SemiBooleanPolynomial({x.qubits[-1]: 1})
    pairs = cases([x, [0]], lambda a, _: (a, a + 2 * a * (a % 2)))
    for strategy in ("auto", "ripple"):
        assert_exact(sbp.evaluate(x + 2 * x * odd, into=z, strategy=strategy), [x, z], pairs)


def test_overflow_warns_unless_it_is_meant():
    x, z = registers(x="u3", z="u5")
    with pytest.warns(sbp.OverflowWarning, match="0 to 49.*z:u5") as caught:
        sbp.evaluate(x * x, into=z)
    assert caught[0].filename == __file__
    with pytest.warns(sbp.OverflowWarning, match="-7 to 0"):
        sbp.evaluate(-x, into=z)
    with pytest.warns(sbp.OverflowWarning):
        sbp.evaluate(x / 2, into=sbp.Register("z", 2), rounding="nearest")
    with warnings.catch_warnings(action="error"):
        sbp.evaluate(x * x, into=z, wrap=True)
        sbp.evaluate(x / 2, into=sbp.Register("z", 2), rounding="floor")


X, Y, Z = registers(x="u3", y="u3p-1", z="u8")
WIDE = sbp.Register("w", 64)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbp.evaluate(X * Y, into=Z), "too coarse.*0.5.*exponent -1.*rounding"),
        (lambda: sbp.evaluate(X + Z, into=Z), "'z'.*overlaps"),
        (lambda: sbp.evaluate(X, into=sbp.Register("x", 5)), "named 'x'"),
        (lambda: sbp.evaluate(X, into=sbp.Register("v", 3, qubits=X.qubits)), "overlap"),
        (lambda: sbp.evaluate(X + sbp.Register("v", 3, qubits=X.qubits), into=Z), "overlap"),
        (lambda: sbp.evaluate(X, into=Z, strategy="fast"), "'fast'.*parity"),
        (lambda: sbp.evaluate(X, into=Z, ancillas=-1), "at least 0, not -1"),
        (lambda: sbp.evaluate(X, into=Z, rounding="up"), "'up'.*floor"),
        (lambda: sbp.evaluate(X, into=Z, finest_rotation=0.01), "'auto' cannot.*karatsuba"),
        (lambda: sbp.evaluate(X, Z, strategy="karatsuba", finest_rotation=0.5), "1/8.*0.5"),
        (lambda: sbp.evaluate(WIDE**40, into=Z), "past the limit"),
        (lambda: sbp.evaluate(WIDE**3, into=sbp.Register("z", 2000)), "rotations"),
        (lambda: sbp.multiply_in_place(X, 0), "cannot be undone"),
        (lambda: sbp.multiply_in_place(X, 0.1), "0.1 has no finite binary"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
