from fractions import Fraction

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp


def unitaries(gate):
    """By the shortcut, and by the decomposition."""
    qubits = cirq.LineQubit.range(cirq.num_qubits(gate))
    return cirq.unitary(gate), cirq.Circuit(cirq.decompose(gate(*qubits))).unitary(qubits)


@pytest.mark.parametrize("value", [0, 1, -3, 0.3, Fraction(7, 3), 2**80 + 5])
@pytest.mark.parametrize("controls", [0, 1, 3])
def test_ug_is_a_phase_gradient(value, controls):
    phases = [np.exp(2j * np.pi * float(Fraction(value) * k / 8 % 1)) for k in range(8)]
    expected = np.diag([1] * (8 * 2**controls - 8) + phases)
    gate = sbp.ControlledUGGate(3, value, controls) if controls else sbp.UGGate(3, value)
    for unitary in unitaries(gate):
        np.testing.assert_allclose(unitary, expected, atol=1e-8)


def test_a_symbolic_ug_resolves_in_sweeps():
    z, gate = sbp.Register("z", 3), sbp.UGGate(3, 2 * sympy.Symbol("v") + 1)
    transform = cirq.qft(*z.qubits, inverse=True)
    for body in (gate(*z.qubits), cirq.decompose(gate(*z.qubits))):
        circuit = cirq.Circuit(cirq.H.on_each(z.qubits), body, transform, z.measure())
        results = cirq.Simulator().run_sweep(circuit, cirq.Points("v", [0, 2, 0.5]))
        assert [z.decode(result) for result in results] == [[1], [5], [2]]


@pytest.mark.parametrize("width", [1, 2, 4])
@pytest.mark.parametrize("factor", [1, 3, -5, 2**70 + 7])
def test_qft_multiply_is_the_transform_of_the_product(width, factor):
    size = 2**width
    turns = [[k * factor * x % size / size for x in range(size)] for k in range(size)]
    for unitary in unitaries(sbp.QFTMultiplyGate(width, factor)):
        np.testing.assert_allclose(
            unitary, np.exp(2j * np.pi * np.array(turns)) / size**0.5, atol=1e-8
        )


def test_equality_follows_the_unitary():
    groups = cirq.testing.EqualsTester()
    groups.add_equality_group(sbp.UGGate(3, 1), sbp.UGGate(3, 9.0), sbp.UGGate(3, -1) ** -1)
    groups.add_equality_group(sbp.UGGate(3, 2))
    groups.add_equality_group(sbp.ControlledUGGate(3, 1), sbp.UGGate(3, 1).controlled())
    groups.add_equality_group(sbp.QFTMultiplyGate(3, 3), sbp.QFTMultiplyGate(3, -5))


def test_bad_input_names_the_cause():
    with pytest.raises(ValueError, match="6 is not an odd integer.*multiply_in_place"):
        sbp.QFTMultiplyGate(3, 6)
    with pytest.raises(ValueError, match="width.*not 0"):
        sbp.UGGate(0, 1)
    with pytest.raises(ValueError, match="not a number"):
        sbp.UGGate(3, "a + 1")
