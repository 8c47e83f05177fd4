"""Exact distributions from Cirq's own simulators, and a test of samples against them."""

import cirq
import numpy as np
import scipy.stats

import hardware

# Seeds are fixed, so this only has to tell right from wrong.
SIGNIFICANCE = 1e-4


def exact_pure(circuit, qubits):
    state = circuit.final_state_vector(qubit_order=qubits, dtype=np.complex128)
    return np.abs(state) ** 2


def exact_mixed(circuit, qubits):
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    result = simulator.simulate(circuit, qubit_order=qubits)
    return np.diagonal(result.final_density_matrix).real.clip(0)


def counts(circuit, qubits, shots, noise=None, **options):
    """How often our simulator reads each value from `qubits` after `circuit`."""
    measured = circuit + cirq.Circuit(cirq.measure(*qubits, key="all"))
    result = hardware.IonTrapSimulator(noise, seed=5, **options).run(measured, repetitions=shots)
    return tally(result.measurements["all"])


def tally(bits):
    values = bits.astype(int) @ (1 << np.arange(bits.shape[1])[::-1])
    return np.bincount(values, minlength=2 ** bits.shape[1])


def fits(observed, probabilities):
    """A chi-squared test, with rare outcomes pooled and impossible ones forbidden."""
    if observed[probabilities < 1e-12].any():
        return False
    expected = probabilities / probabilities.sum() * observed.sum()
    order = np.argsort(expected)
    pools = (np.cumsum(expected[order]) // 10).astype(int)
    observed, expected = np.bincount(pools, observed[order]), np.bincount(pools, expected[order])
    observed, expected = observed[expected > 1e-6], expected[expected > 1e-6]
    statistic = ((observed - expected) ** 2 / expected).sum()
    return scipy.stats.chi2.sf(statistic, max(len(expected) - 1, 1)) > SIGNIFICANCE
