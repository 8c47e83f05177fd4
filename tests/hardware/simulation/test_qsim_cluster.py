"""A vector's waiting gates, against Cirq's state vector."""

import cmath
import math
import random

import cirq
import numpy as np
import pytest

from hardware.simulation.state import qsim_cluster
from hardware.simulation.state.qsim_cluster import QsimCluster


@pytest.mark.parametrize("precision", [np.complex64, np.complex128])
@pytest.mark.parametrize("fewest", [1, 4, 12])
@pytest.mark.parametrize("seed", range(4))
def test_layers_of_couplings_among_other_gates(seed, fewest, precision, monkeypatch):
    monkeypatch.setattr(qsim_cluster, "_FEWEST_IN_A_LAYER", fewest)
    rng, circuit = random.Random(seed), cirq.Circuit()
    wires = rng.sample(range(20), 6)
    start = cirq.testing.random_superposition(64, random_state=seed)
    cluster = QsimCluster(wires, start.astype(precision))
    for kind in rng.choices(["gate", "coupling", "phase"], [3, 12, 1], k=120):
        some, turn = rng.sample(wires, 4), rng.uniform(-1, 1)
        qubits, factor = list(map(cirq.LineQubit, some)), cmath.rect(1, math.pi * turn)
        if kind == "gate":
            matrix = cirq.testing.random_unitary(2, random_state=rng.randrange(999))
            cluster.apply(some[0], tuple(matrix.ravel()))
            circuit.append(cirq.MatrixGate(matrix).on(qubits[0]))
        elif kind == "coupling":
            cluster.couple(*some[:2], factor)
            circuit.append(cirq.ZZ(*qubits[:2]) ** turn)
        else:
            cluster.phase(dict.fromkeys(some, 1), factor)
            circuit.append((cirq.Z(qubits[0]) ** turn).controlled_by(*qubits[1:]))
    order = list(map(cirq.LineQubit, wires))
    expected = circuit.unitary(order) @ start
    assert cluster.amplitudes.dtype == precision
    np.testing.assert_allclose(cluster.amplitudes, expected, atol=100 * np.finfo(precision).eps)
