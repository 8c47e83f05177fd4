"""Formulas from real algorithms, and the slips that people make in writing them."""

import itertools
import math
from fractions import Fraction

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
from tests.cirq_sbp.oracle import assert_exact, assert_maps, cases, forms, registers, wrapped

X, Y, Z, FLAG = registers(x="u3", y="s3", z="s4", flag="u1")


def test_a_call_payoff():
    s, z = registers(s="u4p-2", z="u3p-2")
    operation = sbp.evaluate(np.maximum(s - 1.896, 0), z, rounding="nearest")
    pairs = cases([s, [0]], lambda s, _: (s, round(4 * max(s - 1.896, 0)) / 4))
    assert_exact(operation, [s, z], pairs)


def test_a_qubo_with_float_coefficients():
    bits, matrix = (
        sbp.Register.array("b", 3, "u1"),
        np.array([[0.1, -2.3, 0], [0, 1.7, 0.25], [0, 0, -1]]),
    )
    pairs = cases(bits, lambda *b: b)
    for circuit in forms(sbp.phase(bits @ matrix @ bits, 0.37)):
        assert_maps(
            circuit, bits, pairs, turns=lambda *b: 0.37 * (np.array(b) @ matrix @ np.array(b))
        )


def test_arrays_work_as_in_numpy():
    a = sbp.Register.array("a", (2, 2), "u2")
    numbers = np.array([[3, 1], [0, 2]])
    values = dict(zip(a.flat, numbers.ravel().tolist(), strict=True))
    for job in (
        lambda m: (m @ m.T)[0, 1],
        lambda m: np.sum(m > 1),
        lambda m: np.max(m) - np.min(m[0]),
        lambda m: np.where(m[0] < m[1], m[0], -1).sum(),
        lambda m: np.all(m >= 1) | np.any(m == 2),
        lambda m: np.trace(abs(m - 2)) + np.mean(m),
    ):
        assert job(a).value_at(values) == job(numbers)


def test_a_reciprocal():
    z = sbp.Register("z", 4, -3)
    with pytest.warns(UserWarning, match="undefined, as x = 0 does"):
        sbp.evaluate(1 / X, z, rounding="floor")
    operation = sbp.evaluate(np.where(X > 0, 1 / X, 0), z, rounding="floor")
    assert_exact(operation, [X, z], cases([X, [0]], lambda x, _: (x, x and Fraction(8 // x, 8))))


def test_text_and_sympy():
    x, y = sympy.symbols("x y")
    text = "where(x < 3 and not y == 0, abs(y) % 3, max(x, 5) // 2) + (1 < x <= 4)"
    symbolic = sympy.Piecewise(
        (sympy.Mod(abs(y), 3), (x < 3) & sympy.Ne(y, 0)), (sympy.floor(sympy.Max(x, 5) / 2), True)
    ) + sympy.Piecewise((1, (x > 1) & (x <= 4)), (0, True))
    for formula in (
        sbp.Expression.parse(text, [X, Y]),
        sbp.Expression.from_sympy(symbolic, [X, Y]),
    ):
        for a, b in itertools.product(range(8), range(-4, 4)):
            expected = (abs(b) % 3 if a < 3 and b else max(a, 5) // 2) + (1 < a <= 4)
            assert formula.value_at({X: a, Y: b}) == expected


def test_compare_and_temporary_take_formulas():
    circuit = cirq.Circuit()
    with sbp.temporary(circuit, abs(Y) // 2) as half:
        circuit.append(sbp.compare(np.minimum(X, 2), ">", half, FLAG))
    pairs = cases([X, Y, FLAG], lambda x, y, f: (x, y, f != (min(x, 2) > abs(y) // 2)), limit=20)
    assert_maps(circuit.all_operations(), [X, Y, FLAG], pairs)


def test_ranges_are_tight():
    x, wide = registers(x="s6p-5", wide="s40")
    assert sbp.Register.for_result("z", abs(wide)).width == 40
    cubic = x - x**3 / 6
    assert (cubic.min, cubic.max) == (Fraction(-5, 6), Fraction(31, 32) - Fraction(31, 32) ** 3 / 6)


def test_divide_takes_signed_formulas():
    q, r = registers(q="s4", r="u2")
    operation = sbp.divide(Y - FLAG, 3, q, r)
    pairs = cases([Y, FLAG, [0], [0]], lambda y, f, *_: (y, f, *divmod(y - f, 3)))
    assert_exact(operation, [Y, FLAG, q, r], pairs)


def test_square_root_of_a_formula():
    root = sbp.Register("root", 2)
    pairs = cases([Y, [0]], lambda y, _: (y, math.isqrt(int(3 * abs(y)))))
    assert_exact(sbp.square_root(3 * abs(Y), root), [Y, root], pairs)


def test_a_formula_as_a_factor():
    operation, z = sbp.multiply_in_place(Z, 2 * Y + 1)
    pairs = cases([Y, Z], lambda y, z: (y, wrapped(z * (2 * y + 1), Z)), limit=20)
    assert_exact(operation, [Y, z], pairs)
    with pytest.raises(ValueError, match="odd"):
        sbp.multiply_in_place(Z, Y + 1)


def test_a_flag_that_is_also_a_factor_is_not_overwritten():
    z = sbp.Register("z", 3)
    formula = ((X < 3) + (X < 3) * FLAG + 1) >> 1
    pairs = cases([X, FLAG, [0]], lambda x, f, _: (x, f, ((x < 3) * (1 + f) + 1) // 2))
    assert_exact(sbp.evaluate(formula, z, ancillas=0), [X, FLAG, z], pairs)


def test_modular_addition_of_a_formula():
    z = sbp.Register("z", 3)
    for function in (lambda x: np.minimum(x, 4), lambda x: np.maximum(x, 3) - 5):
        pairs = cases([X, range(5)], lambda x, z, f=function: (x, (z + f(x)) % 5))
        assert_exact(sbp.accumulate(function(X), z, modulus=5), [X, z], pairs)


def test_equality_is_a_condition_and_registers_stay_hashable():
    assert (X == 3).value_at({X: 3}) == 1 and (X != 3).value_at({X: 3}) == 0
    assert X in [Y, sbp.Register("x", 3)] and {X: 1}[sbp.Register("x", 3)] == 1


def chain(count):
    value = X
    for level in range(count):
        value = (value + Y) % (level + 2) ^ X
    return value


@pytest.mark.parametrize(
    ("slip", "advice"),
    [
        (lambda: (X < 3) and (Y > 0), "&"),
        (lambda: (X < 3) or (Y > 0), r"\|"),
        (lambda: 1 if X < 3 else 0, "np.where"),
        (lambda: 0 < X < 5, r"\(0 < x\) & \(x < 5\)"),
        (lambda: max(X, Y), "np.maximum"),
        (lambda: sbp.evaluate(X / 3, Z), "rounding="),
        (lambda: sbp.evaluate(X / 3, Z, tolerance=0.1), "at least 0.5"),
        (lambda: (X / 2) & 1, "np.floor"),
        (lambda: sbp.evaluate(chain(3000), Z), "5,?000.*temporary"),
    ],
)
def test_slips(slip, advice):
    with pytest.raises((TypeError, ValueError), match=advice):
        slip()
