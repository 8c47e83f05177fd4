from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy

from cirq_sbp import Format
from cirq_sbp.registers.numbers import to_decimal, to_dyadic


@pytest.mark.parametrize("text", ["u1", "s1", "u4p-1", "s4p-1", "s3p5"])
def test_every_bit_pattern_has_its_place_value(text):
    format = Format.parse(text)
    assert str(format) == text
    values = []
    for bits in range(2**format.width):
        weights = [Fraction(2) ** (i + format.exponent) for i in range(format.width)]
        weights[-1] *= -1 if format.signed else 1
        values.append(sum(w for i, w in enumerate(weights) if bits >> i & 1))
        assert format.decode(bits) == values[-1]
        assert format.encode(values[-1]) == bits
    assert list(format.values()) == sorted(values)
    assert (format.min, format.max) == (min(values), max(values))


def test_wide_formats_are_exact():
    format = Format(200, exponent=-100, signed=True)
    value = -Fraction(2**199 - 1, 2**100)
    assert format.encode(value) == 2**199 + 1
    assert format.decode(np.uint64(2**64 - 1)) == Fraction(2**64 - 1, 2**100)


@pytest.mark.parametrize(
    ("value", "floor", "nearest"),
    [(0.6, 0.5, 0.5), (0.75, 0.5, 1), (-0.25, -0.5, 0), (-0.3, -0.5, -0.5)],
)
def test_rounding_ties_go_upward(value, floor, nearest):
    format = Format.parse("s4p-1")
    assert format.decode(format.encode(value, "floor")) == floor
    assert format.decode(format.encode(value, "nearest")) == nearest


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "u1"), (4, "u3"), (-4, "s3"), (-1.5, "s3p-1"), (0.25, "u1p-2"), (-1, "s1")],
)
def test_the_narrowest_format_for_a_value(value, text):
    assert str(Format.for_value(value)) == text


@pytest.mark.parametrize(
    "value",
    [
        1.5,
        "1.5",
        " +1.50 ",
        "3/2",
        "15e-1",
        Decimal("1.5"),
        np.float32(1.5),
        sympy.Rational(3, 2),
        sympy.Float(1.5),
    ],
)
def test_spellings_of_a_number(value):
    assert to_dyadic(value) == Fraction(3, 2)


def test_every_float_power_of_two_is_exact():
    for exponent in range(-1022, 1024):
        assert to_dyadic(2.0**exponent) == Fraction(2) ** exponent
        assert Fraction(Decimal(to_decimal(Fraction(2) ** exponent))) == Fraction(2) ** exponent
    assert to_dyadic(1 + 2**-40) == 1 + Fraction(1, 2**40)
    assert to_dyadic(1e23) == 10**23


@pytest.mark.parametrize("kind", [float, np.float32])
def test_no_short_decimal_passes_for_a_binary_fraction(kind):
    for thousandths in range(1, 3000):
        if thousandths % 125:
            with pytest.raises(ValueError, match="no finite binary expansion.*Round"):
                to_dyadic(kind(thousandths / 1000))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Format(0), "width.*not 0"),
        (lambda: Format(10**6), "4096"),
        (lambda: Format.parse("i8"), "'i8' is not a format"),
        (lambda: Format(3).encode(8), "8 is outside.*0 to 7.*wider"),
        (lambda: Format(3).encode(-1), "signed"),
        (lambda: Format(3).encode(0.5), "0.5 is not a multiple of 1.*rounding"),
        (lambda: Format(3).encode(float("nan")), "not a finite number"),
        (lambda: Format(3).encode("1e999999999"), "past the limit"),
        (lambda: Format(3).encode("three"), "not a number"),
        (lambda: Format(3).decode(8), "0 to 7, not 8"),
        (lambda: to_dyadic(np.pi), "no finite binary"),
        (lambda: to_dyadic(1 / 3), "no finite binary"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_float_on_the_grid_is_taken_as_it_is():
    for mantissa in range(2**19, 2**19 + 300):
        assert Format(20, -10).encode(np.float32(mantissa / 1024), "floor") == mantissa
    assert Format(64, -52).encode(1 + 2**-52) == 2**52 + 1
    with pytest.raises(ValueError, match="0.1 is not a multiple"):
        Format(64, -60).encode(0.1)
