import functools
import itertools

import cirq
import numpy as np
import pytest
import scipy.linalg

import hardware
from hardware import FanOutGate, GMSGate

CHI = [[0, 0.3, -1.1], [0.3, 0, 2.5], [-1.1, 2.5, 0]]


def test_gms_matches_its_definition():
    def xx(i, j):
        factors = [[[0, 1], [1, 0]] if k in (i, j) else np.eye(2) for k in range(3)]
        return functools.reduce(np.kron, factors)

    hamiltonian = sum(CHI[i][j] * xx(i, j) for i, j in itertools.combinations(range(3), 2))
    expected = scipy.linalg.expm(-0.5j * hamiltonian)
    np.testing.assert_allclose(cirq.unitary(GMSGate(CHI)), expected, atol=1e-14)
    np.testing.assert_allclose(cirq.unitary(GMSGate(CHI) ** -1), expected.conj().T, atol=1e-14)


def test_fan_out_matches_its_definition():
    expected = np.eye(16)[[state ^ 7 if state & 8 else state for state in range(16)]]
    np.testing.assert_array_equal(cirq.unitary(FanOutGate(3)), expected)


@pytest.mark.parametrize(
    "gate", [GMSGate(CHI), GMSGate.uniform(4, 0.7), GMSGate([[0]]), FanOutGate(1), FanOutGate(3)]
)
def test_protocols_are_consistent(gate):
    cirq.testing.assert_implements_consistent_protocols(gate, global_vals={"hardware": hardware})


def test_wide_gates_simulate_without_a_matrix():
    qubits = cirq.LineQubit.range(16)
    for circuit in (
        cirq.Circuit(GMSGate.uniform(16, np.pi / 2).on(*qubits)),
        cirq.Circuit(cirq.H(qubits[0]), FanOutGate(15).on(*qubits)),
    ):
        state = cirq.Simulator().simulate(circuit).final_state_vector
        np.testing.assert_allclose(abs(state[[0, -1]]) ** 2, 0.5, atol=1e-5)


def test_chi_cannot_be_changed_from_outside():
    chi = np.array(CHI)
    gate = GMSGate(chi)
    chi[0, 1] = 9
    with pytest.raises(ValueError, match="read-only"):
        gate.chi[0, 1] = 9
    assert gate == GMSGate(CHI)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: GMSGate([[0, 1], [2, 0]]), ValueError, r"chi\[0\]\[1\] is 1"),
        (lambda: GMSGate([[1, 0], [0, 0]]), ValueError, "diagonal"),
        (lambda: GMSGate(0.5), ValueError, "GMSGate.uniform"),
        (lambda: GMSGate([[0, 1], [1]]), ValueError, "square"),
        (lambda: GMSGate.uniform(2, np.nan), ValueError, "finite"),
        (lambda: GMSGate([[0, 1j], [1j, 0]]), TypeError, "real"),
        (lambda: GMSGate.uniform(0, 1), ValueError, "at least one"),
        (lambda: FanOutGate(0), ValueError, "at least one"),
        (lambda: FanOutGate(1.5), TypeError, "integer"),
    ],
)
def test_bad_gates_are_refused(make, error, message):
    with pytest.raises(error, match=message):
        make()
