"""Floats as a user meets them: formats, registers, stored forms and slips."""

import math
import pickle
from fractions import Fraction
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.floats import standard
from tests.cirq_sbp.floats.patterns import as_numbers, floats, hard_pairs

HERE = Path(__file__).parent
x, y, z = floats("f16")
wide, k, flag = (
    sbp.Register.of("wide", "f32"),
    sbp.Register.of("k", "s8p-2"),
    sbp.Register("flag", 1),
)
n = sbp.Register("n", 4)


def outcome(register, *operations):
    circuit = cirq.Circuit(*operations, register.measure())
    return register.decode(hardware.IonTrapSimulator(seed=1).run(circuit))[0]


def test_formats_are_read_and_printed():
    for text, sizes in {"f16": (5, 10), "bf16": (8, 7), "f64": (11, 52), "e5m2": (5, 2)}.items():
        shape = sbp.FloatFormat.parse(text.upper())
        assert (shape, str(shape)) == (sbp.FloatFormat(*sizes), text)
        register = sbp.Register.of("r", text)
        assert eval(repr(register), {"cirq_sbp": sbp}) == register != sbp.Register("r", shape.width)
    assert sbp.FloatFormat.parse("e8m23").max == np.finfo(np.float32).max


def test_small_formats_hold_the_values_of_the_standard():
    for layout in standard.layouts(7):
        shape = sbp.FloatFormat.parse(layout.name)
        sizes = [*layout.sizes[:-1], math.inf]
        assert list(shape.values()) == [*(-size for size in sizes[::-1]), *sizes]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name, dtype", [("f16", np.float16), ("f32", np.float32), ("f64", float)])
def test_loading_rounds_as_numpy_does(name, dtype):
    shape = sbp.FloatFormat.parse(name)
    held = as_numbers(hard_pairs(shape, 600)[0], dtype)
    held = held[~np.isnan(held)]
    middles = held.astype(float) / 2 + np.nextafter(held, dtype(0)).astype(float) / 2
    numbers = np.concatenate([held, middles, np.nextafter(middles, 0), middles * 1.3, [-3e-41]])
    expected = numbers.astype(dtype)
    patterns = expected.view(f"u{expected.itemsize}").tolist()
    assert [shape.encode(number) for number in numbers.tolist()] == patterns
    assert [shape.encode(repr(number)) for number in numbers.tolist()] == patterns
    assert [repr(shape.decode(each)) for each in patterns] == list(map(repr, expected.tolist()))


def test_a_format_wider_than_pythons_loses_nothing():
    quad = sbp.FloatFormat(15, 112)
    third = quad.decode(quad.encode(Fraction(1, 3)))
    assert 0 < abs(third - Fraction(1, 3)) < Fraction(1, 2**114)
    assert quad.decode(quad.encode(0.1)) == 0.1 and quad.decode(quad.encode(10**400)) > 10**399


def test_the_first_example():
    a, b, c = floats("f32", "abc")
    found = outcome(c, a.load(1.7), b.load(-3e-41), sbp.evaluate(a * b + 0.5, into=c))
    assert type(found) is float and found == np.float32(1.7) * np.float32(-3e-41) + np.float32(0.5)


def test_a_histogram_counts_every_nan_together():
    (small,) = floats("e2m2", "s")
    result = cirq.Simulator(seed=1).run(
        cirq.Circuit(cirq.H.on_each(small.qubits), small.measure()), repetitions=400
    )
    counts = small.histogram(result)
    assert len(counts) == 26 and counts[math.nan] > counts[math.inf] > 0
    for dtype in (int, Fraction):
        with pytest.raises(ValueError, match="dtype=float"):
            small.decode(result, dtype)


def test_the_order_written_is_kept():
    assert ((x + y) - x).value_at({x: 2048, y: 0.5}) == 0
    assert ((x - x) + y).value_at({x: 2048, y: 0.5}) == 0.5
    assert math.isnan((x - x).value_at({x: math.inf}))
    parsed = sbp.Expression.parse("sqrt(x^2 + 0.1y) / max(x, 2) - y", [x, y])
    assert parsed == np.sqrt(x * x + 0.1 * y) / np.maximum(x, 2) - y
    assert str(x * y + 0.5) == str(pickle.loads(pickle.dumps(x * y + 0.5))) == "((x * y) + 0.5)"


def test_a_float_is_still_a_key_though_nan_differs_from_itself():
    assert {x: 1, x + y: 2}[sbp.Register.of("x", "f16") + y] == 2 and x in [y, x] and x not in [y]
    assert [outcome(flag, x.load(v), sbp.evaluate(x != x, into=flag)) for v in (math.nan, 1)] == [
        1,
        0,
    ]


def test_conditions_on_floats_go_wherever_conditions_do():
    loads = [x.load(-0.0), y.load(3), n.load(5)]
    assert outcome(flag, loads, sbp.compare(x, "==", 0, into=flag)) == 1
    assert outcome(flag, loads, sbp.compare(np.inf, "<=", y, into=flag)) == 0
    assert outcome(k, loads, sbp.evaluate(np.where(x < y, n, -n) + (y > 2), into=k)) == 6
    assert outcome(z, loads, sbp.evaluate(np.where(n > 3, y, x) * np.where(x, 2, 7), into=z)) == 21
    (small,) = floats("e2m1", "s")
    signs = np.diag(cirq.unitary(sbp.phase(small > 1, 0.5))).real
    np.testing.assert_allclose(signs, [1, 1, 1, -1, -1, -1, -1, 1, *[1] * 8])


def test_conversions_through_temporaries_and_arrays():
    circuit = cirq.Circuit(x.load(0.1), wide.load(3), k.load(1))
    total = sbp.Register.of("total", "f32")
    with sbp.temporary(circuit, x, "f32") as converted:
        circuit.append(sbp.evaluate(converted * wide, into=total))
    assert outcome(total, circuit) == np.float32(np.float16(0.1)) * 3
    assert outcome(k, circuit, sbp.accumulate(-x, into=k, rounding="floor")) == 0.75
    both = sbp.evaluate([x * 10, n + 1], into=[z, k])
    assert [outcome(r, x.load(0.5), both) for r in (z, k)] == [5, 1]
    assert repr(outcome(z, sbp.evaluate(-0.0, into=z))) == "-0.0"
    assert outcome(z, n.load(2), sbp.evaluate(np.sqrt(n), into=z)) == np.sqrt(np.float16(2))


def test_nan_and_infinity_are_zero_in_fixed_point_and_the_rest_wraps():
    with pytest.warns(sbp.OverflowWarning, match="any value of f16"):
        operation = sbp.evaluate(x, into=k, rounding="nearest")
    values = [math.nan, -math.inf, -1.125, 33]
    assert [outcome(k, x.load(value), operation) for value in values] == [0, 0, -1, -31]
    exact = sbp.Register.of("exact", "s41p-24")
    assert outcome(exact, x.load(-6e-8), sbp.evaluate(x, into=exact)) == -(2**-24)


def samples():
    formula = np.where((x < y) | (x == 1) | (y <= 0), np.sqrt(x * y), x / y + 0.5)
    gates = [
        sbp.evaluate(formula, into=wide).gate,
        sbp.evaluate(x, into=k, rounding="nearest", wrap=True).gate,
        sbp.evaluate(k, into=x).gate ** -1,
    ]
    return gates, [x, x.format, formula]


def test_stored_floats_keep_their_meaning():
    gates, others = samples()
    assert read(HERE.joinpath("stored_v1.json").read_text("utf-8")) == gates
    assert read(cirq.to_json(gates)) == gates
    for data in (HERE.joinpath("stored.pickle").read_bytes(), pickle.dumps((gates, others))):
        found, (register, shape, formula) = pickle.loads(data)
        assert (found, register, shape) == (gates, x, x.format) and formula == others[2]
        assert formula.value_at({register: 3, y: 2}) == 2


def read(text):
    return cirq.read_json(json_text=text)


@pytest.mark.parametrize(
    "old, new", [("[5,10]", "[1,10]"), ("[5,10]", "[5]"), ("float add", "float root")]
)
def test_a_damaged_stored_float_is_refused(old, new):
    text = cirq.to_json(sbp.evaluate(x + y, into=z).gate, indent=None, separators=(",", ":"))
    assert old in text
    with pytest.raises((ValueError, TypeError)):
        read(text.replace(old, new))


SLIPS = [
    (lambda: x + wide, "x is f16 and wide is f32.*temporary"),
    (lambda: x < k, "k is fixed point.*evaluate k into a register of format f16"),
    (lambda: np.where(flag, x, wide), "one operation takes one format"),
    (lambda: sbp.evaluate(x == wide, into=flag), "one operation takes one format"),
    (lambda: sbp.accumulate(x, into=z), "could not be undone.*new register"),
    (lambda: sbp.evaluate(x * y, into=z, modulus=7), "z:f16 is a float.*unsigned"),
    (lambda: sbp.evaluate(x, into=n, modulus=7), "x is a float"),
    (lambda: sbp.evaluate(x, into=k), "rounding='floor' or 'nearest'"),
    (lambda: sbp.evaluate(x, into=k, tolerance=0.01), "below half a step"),
    (lambda: sbp.evaluate(k, into=x, rounding="floor"), "always rounds to the nearest"),
    (lambda: sbp.evaluate(k, into=x, tolerance=0.1), "takes no tolerance"),
    (lambda: sbp.evaluate(x + 1, into=x), "overlaps"),
    (lambda: x.load(1.1, rounding="floor"), "Cannot load 'x'"),
    (lambda: x.load("one"), "not a number"),
    (lambda: sbp.FloatFormat(1, 3), "exponent bits.*from 2 to 20, not 1"),
    (lambda: sbp.Register.of("r", "e4m0"), "NaN from infinity.*not 0"),
    (lambda: sbp.Register.of("r", "float32"), "f16, bf16, f32, f64"),
    (lambda: sbp.Format.parse("f32"), "FloatFormat.parse"),
    (lambda: x**3, r"x \* x \* x"),
    (lambda: 2**x, "power 2, 1 or -1"),
    (lambda: sbp.Expression.from_sympy(sympy.Symbol("x") + 1, [x]), "SymPy reorders"),
    (lambda: sbp.multiply_in_place(x, 3), "Only evaluate writes a float"),
    (lambda: sbp.multiply_by_power(n, 2, x, modulus=7), "x:f16 is a float"),
    (lambda: sbp.divide(x, y, z), "Only evaluate writes a float"),
    (lambda: sbp.square_root(x, into=z), "Only evaluate writes a float"),
]
NEEDS_FIXED_POINT = [
    lambda: x // 2,
    lambda: x % y,
    lambda: x & 1,
    lambda: ~x,
    lambda: n << x,
    lambda: np.floor(x),
    lambda: round(x),
    lambda: np.exp(x),
    lambda: sbp.phase(x, 0.1),
    lambda: sbp.amplitude(x, into=flag),
    lambda: sbp.lookup(abs, x),
    lambda: sbp.prepare(x, [1, 1]),
    lambda: sbp.divide(x, n, k),
    lambda: sbp.square_root(x, into=n),
    lambda: sbp.multiply_in_place(n, x),
    lambda: sbp.approximate("x", [x], precision=4),
    lambda: sbp.SemiBooleanPolynomial.from_expression(x),
]


@pytest.mark.parametrize(
    "slip, message", [*SLIPS, *((s, "fixed.point") for s in NEEDS_FIXED_POINT)]
)
def test_a_slip_names_the_way_out(slip, message):
    with pytest.raises((TypeError, ValueError), match=message):
        slip()
