import math
from fractions import Fraction

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.oracle import assert_maps, cases, forms, registers


@pytest.mark.parametrize("turns", [1, 0.1, Fraction(-2, 7), math.pi])
@pytest.mark.parametrize("formula", [lambda x, y: x * y - y + 3, lambda x, y: x**3 * y + x * y * y])
def test_phases_plain_inverted_and_controlled(formula, turns):
    x, y, c = registers(x="s3p-1", y="u2p-2", c="u1")
    operation = sbp.phase(formula(x, y), turns)
    pairs = cases([c, x, y], lambda *values: values)
    for variant, weight in [
        (operation, lambda k: 1),
        (cirq.inverse(operation), lambda k: -1),
        (operation.controlled_by(*c.qubits), lambda k: k),
    ]:

        def expected(k, a, b, weight=weight):
            return weight(k) * Fraction(turns) * formula(a, b)

        for circuit in forms(variant):
            assert_maps(circuit, [c, x, y], pairs, turns=expected)


def test_a_large_value_keeps_its_fraction_of_a_turn():
    (x,) = registers(x="u2p70")
    expected = [np.exp(2j * np.pi * (k * 2**70 % 3) / 3) for k in range(4)]
    np.testing.assert_allclose(np.diag(cirq.unitary(sbp.phase(x, Fraction(1, 3)))), expected)


def test_a_constant_is_a_global_phase_that_a_control_makes_real():
    controlled = sbp.phase(3, 0.25).controlled_by(cirq.LineQubit(0))
    for form in (controlled, cirq.Circuit(cirq.decompose(controlled))):
        np.testing.assert_allclose(cirq.unitary(form), np.diag([1, -1j]), atol=1e-12)


def test_a_symbol_sweeps_before_and_after_decomposing():
    (x,) = registers(x="u2")
    operation = sbp.phase(x * x + 1, sympy.Symbol("t"))
    sweep = cirq.Points("t", [0.1, 0.35])
    for body in (operation, cirq.decompose(operation)):
        results = cirq.Simulator().simulate_sweep(
            cirq.Circuit(cirq.H.on_each(x.qubits), body), sweep
        )
        for t, result in zip([0.1, 0.35], results, strict=True):
            expected = np.exp(2j * np.pi * t * (np.arange(4) ** 2 + 1)) / 2
            np.testing.assert_allclose(result.final_state_vector, expected, atol=1e-6)
    with pytest.raises(ValueError, match="(?i)resolve"):
        hardware.compile(cirq.Circuit(operation), "gms")


def test_a_quadratic_is_one_global_gate():
    x, y = registers(x="s6", y="u5p-2")
    circuit = cirq.Circuit(sbp.phase((x - y) ** 2 + x, 0.013))
    assert hardware.compile(circuit, "gms").cost.entangling_gates == 1


def test_a_long_product_goes_through_helpers():
    (x,) = registers(x="u8")
    operation = sbp.phase(sbp.SemiBooleanPolynomial({x.qubits: 1}) + x, 0.3)
    for circuit in forms(operation):
        pairs = cases([x], lambda a: [a], limit=20)
        assert_maps(circuit, [x], pairs, turns=lambda a: Fraction(0.3) * (a + (a == 255)))
    assert hardware.compile(cirq.Circuit(operation), "zz").cost.entangling_gates <= 6 * 6 + 1
