"""`amplitude` and `prepare`: the states that their circuits make."""

import math
import random

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.goal import Goal, Objective
from tests.cirq_sbp.oracle import constructed, final_amplitudes, forms, registers

FLAG, CONTROL = registers(flag="u1", control="u1")


def state_of(operations, operands, spread=()):
    """An axis for each register, by bit pattern. No amplitude may be left on a helper."""
    qubits = [qubit for register in operands for qubit in register.qubits]
    start = [cirq.H(qubit) for register in spread for qubit in register.qubits]
    state = np.zeros(2 ** len(qubits), complex)
    for index, value in final_amplitudes([*start, *operations], qubits[::-1]).items():
        if abs(value) > 1e-9:
            state[index] = value
    scale = 2 ** (len(start) / 2)
    return state.reshape([2**register.width for register in operands]) * scale


def values_by_pattern(register):
    return np.array([float(register.format.decode(bits)) for bits in range(2**register.width)])


def zz_gates(operation):
    return hardware.cost_of(cirq.Circuit(operation), "zz").entangling_gates


def pairwise(operation):
    return constructed(operation, Goal(Objective.PAIRWISE))


def gaussian(x):
    return np.exp(-x * x / 2)


def payoff(k):
    return np.sin(np.pi / 4 + np.pi / 8 * (np.maximum(0, k - 100) / 155 - 0.5))


@pytest.mark.parametrize("tolerance", [0, 1e-2])
@pytest.mark.parametrize(
    ("text", "function"),
    [
        ("u5p-3", gaussian),
        ("s4p-3", lambda x: x),
        ("u4", lambda k: 1 / (k + 1)),
        ("s5p-4", lambda x: np.sin(1.5 * x)),
        ("u4p-2", lambda x: -np.cos(0.7 * x)),
        ("u4p-4", lambda x: np.sqrt(x)),
        ("u3", lambda x: np.where(x > 4, 1, -0.25 + 0 * x)),
        ("u3p5", payoff),
    ],
)
def test_amplitudes(text, function, tolerance):
    (x,) = registers(x=text)
    operation = sbp.amplitude(function(x), FLAG, tolerance=tolerance)
    for circuit in [[operation], *forms(operation)]:
        state = state_of(circuit, [x, FLAG], [x])
        assert abs(state[:, 1] - function(values_by_pattern(x))).max() <= tolerance + 1e-8
        np.testing.assert_allclose(
            state[:, 0], np.sqrt(abs(1 - state[:, 1] ** 2)), atol=0.15 * bool(tolerance) + 1e-6
        )
        assert abs(state.imag).max() < 1e-8


def test_amplitude_is_a_rotation_under_control_and_inverse():
    x, y = registers(x="u2", y="s2")
    operation = sbp.amplitude(x * y / 6, FLAG)
    order = [*x.qubits, *y.qubits, *FLAG.qubits]
    sines = np.outer(values_by_pattern(x), values_by_pattern(y)).ravel() / 6
    expected = cirq.block_diag(*(cirq.unitary(cirq.ry(2 * math.asin(s))) for s in sines))
    np.testing.assert_allclose(cirq.Circuit(operation).unitary(order), expected, atol=1e-9)
    controlled = cirq.inverse(operation).controlled_by(*CONTROL.qubits)
    operands = [CONTROL, x, y, FLAG]
    for circuit in [[controlled], *forms(controlled)]:
        state = state_of(circuit, operands, operands).reshape(2, -1)
        np.testing.assert_allclose(state, [np.ones(32), expected.T @ np.ones(32)], atol=1e-8)


@pytest.mark.parametrize(
    ("text", "function", "most"),
    [("u8p-6", gaussian, 85), ("u12p-10", gaussian, 135), ("u8", payoff, 100)],
)
def test_cost_of_amplitudes(text, function, most):
    (x,) = registers(x=text)
    operation = sbp.amplitude(function(x), FLAG, tolerance=1e-3)
    assert zz_gates(operation) <= most
    state = state_of(pairwise(operation), [x, FLAG], [x])
    assert abs(state[:, 1] - function(values_by_pattern(x))).max() <= 1e-3


@pytest.mark.parametrize("function", [gaussian, lambda x: x / 4, lambda x: np.sin(x / 3)])
def test_amplitude_of_a_wide_register(function):
    (x,) = registers(x="u30p-28")
    operation, rng = sbp.amplitude(function(x), FLAG, tolerance=1e-2), random.Random(0)
    circuit, qubits = pairwise(operation), [*FLAG.qubits, *x.qubits]
    for bits in [0, 2**30 - 1, *(rng.getrandbits(30) for _ in range(10))]:
        value = x.format.decode(bits)
        state = final_amplitudes([*x.load(value), *circuit], qubits)
        found = sum(a for index, a in state.items() if index & 1)
        assert abs(found - function(float(value))) <= 1e-2


@pytest.mark.parametrize("text", ["u1", "s3", "u5p-2"])
@pytest.mark.parametrize("zeros", [0, 0.6])
def test_prepare(text, zeros):
    (x,), rng = registers(x=text), random.Random(3)
    chances = {value: rng.random() * (rng.random() > zeros) for value in x.format.values()}
    chances[x.format.max] = 3
    expected = np.sqrt([chances[v] / sum(chances.values()) for v in values_by_pattern(x)])
    for given in (chances, list(chances.values()), chances.__getitem__):
        for circuit in [[sbp.prepare(x, given)], *forms(sbp.prepare(x, given))]:
            np.testing.assert_allclose(state_of(circuit, [x]), expected, atol=1e-8)


def test_prepare_under_control_and_undone():
    (x,) = registers(x="u3")
    operation = sbp.prepare(x, range(8))
    for circuit in forms(operation.controlled_by(*CONTROL.qubits)):
        expected = [np.eye(8)[0], np.sqrt(np.arange(8) / 28)]
        np.testing.assert_allclose(state_of(circuit, [CONTROL, x], [CONTROL]), expected, atol=1e-8)
    for circuit in forms(cirq.inverse(operation)):
        np.testing.assert_allclose(state_of([operation, *circuit], [x]), np.eye(8)[0], atol=1e-8)


def test_a_smooth_distribution_is_cheap_within_its_tolerance():
    (x,), rng = registers(x="s7p-4"), random.Random(0)
    arbitrary = zz_gates(sbp.prepare(x, [rng.random() for _ in range(128)]))
    smooth = sbp.prepare(x, gaussian, tolerance=1e-2)
    assert 4 * zz_gates(smooth) < arbitrary <= 126
    expected = np.sqrt(gaussian(values_by_pattern(x)))
    error = state_of(pairwise(smooth), [x]) - expected / np.linalg.norm(expected)
    assert np.linalg.norm(error) <= 1e-2


(X,) = registers(x="u2")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sbp.amplitude(X / 2, FLAG), r"is 1\.5 at x = 3"),
        (lambda: sbp.amplitude(-1.25 + X / 2, FLAG), r"is -1\.25 at x = 0"),
        (lambda: sbp.amplitude(X / 4, sbp.Register("f", 2)), "one-qubit"),
        (lambda: sbp.amplitude(X / 8 + FLAG / 2, FLAG), "flag"),
        (lambda: sbp.amplitude(X / 4, FLAG, tolerance=-1), "-1"),
        (lambda: sbp.prepare(X, [1, 2, 3]), "4 values, and there are 3"),
        (lambda: sbp.prepare(X, [1, -2, 3, 4]), "x = 1 is -2"),
        (lambda: sbp.prepare(X, [1, 2, math.nan, 4]), "x = 2 is nan"),
        (lambda: sbp.prepare(X, [1, 2, 3, 1j]), "x = 3"),
        (lambda: sbp.prepare(X, ["1", 2, 3, 4]), "x = 0"),
        (lambda: sbp.prepare(X, [0] * 4), "All probabilities of x are 0"),
        (lambda: sbp.prepare(X, {4: 1}), "4"),
        (lambda: sbp.prepare(sbp.Register("x", 40), gaussian), r"2\^40"),
    ],
)
def test_bad_input(make, message):
    with pytest.raises(ValueError, match=message):
        make()
