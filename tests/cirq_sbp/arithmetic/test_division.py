import math

import pytest

import cirq_sbp as sbp
from tests.cirq_sbp.oracle import assert_exact, cases, registers, wrapped


@pytest.mark.parametrize(
    "formats",
    [
        "u3 u3 u3 u3",
        "u4 u2 u4 u2",
        "u3 u1 u5 u4",
        "u2 u3 u2 u2",
        "u3p-1 u2p-1 u4p-1 u2p-2",
        "u4p-2 u2 u2 u5p-3",
        "u3 u2 u2 u1",
        "u2p-3 u2 u1 u2p-3",
    ],
)
def test_quotient_and_remainder(formats):
    a, b, q, r = operands = registers(**dict(zip("abqr", formats.split(), strict=True)))

    def expected(top, bottom, *_):
        if not bottom:
            return top, bottom, q.format.max, wrapped(top, r)
        quotient = top / bottom // q.format.step * q.format.step
        return top, bottom, wrapped(quotient, q), wrapped(top - quotient * bottom, r)

    assert_exact(sbp.divide(a, b, q, r, wrap=True), operands, cases([a, b, [0], [0]], expected))


def test_quotient_alone():
    a, b, q = registers(a="u3", b="u2", q="u3")
    pairs = cases([a, b, [0]], lambda top, bottom, _: (top, bottom, top // bottom if bottom else 7))
    assert_exact(sbp.divide(a, b, q), [a, b, q], pairs)


@pytest.mark.parametrize(
    "formats", ["u1 u1", "u6 u3", "u5 u4", "u3p-1 u3p-2", "u5p-3 u1", "u1p-2 u1"]
)
def test_square_root(formats):
    x, root = registers(**dict(zip("xr", formats.split(), strict=True)))

    def expected(value, _):
        return value, max(r for r in root.format.values() if r * r <= value)

    assert math.sqrt(x.format.max) < root.format.max + root.format.step
    assert_exact(sbp.square_root(x, into=root), [x, root], cases([x, [0]], expected))


def test_bad_input_names_the_cause():
    a, b, q, signed, coarse = registers(a="u4", b="u2", q="u4", s="s4", c="u2p1")
    with pytest.warns(sbp.OverflowWarning, match="from -8"):
        sbp.divide(signed, b, q)
    with pytest.warns(UserWarning, match=r"sqrt\(s\) undefined"):
        sbp.square_root(signed, into=q)
    with pytest.raises(ValueError, match="too coarse.*exponent 0"):
        sbp.divide(a, b, q, coarse)
    with pytest.raises(ValueError, match="overlaps"):
        sbp.divide(a, b, a)
    with pytest.warns(sbp.OverflowWarning, match="4 bits.*b:u2"):
        sbp.divide(a, q, b)
    with pytest.warns(sbp.OverflowWarning, match="2 bits"):
        sbp.square_root(a, into=sbp.Register("r", 1))
