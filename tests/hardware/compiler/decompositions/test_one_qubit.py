import itertools

import cirq
import numpy as np

from cirq_sbp.circuits.angles import QUARTER, dyadic, from_turns, to_turns
from hardware.compiler.decompositions import one_qubit

ANGLES = [*(QUARTER * count for count in range(4)), from_turns(0.1), from_turns(0.83)]


def matrix(before, tilt, after):
    gates = (
        cirq.Z ** (2 * to_turns(after)),
        cirq.X ** (2 * to_turns(tilt)),
        cirq.Z ** (2 * to_turns(before)),
    )
    return np.linalg.multi_dot([cirq.unitary(gate) for gate in gates])


def test_every_special_case_of_a_product_is_right():
    for *euler, tilt in itertools.product(ANGLES, repeat=4):
        product = one_qubit.then_tilt(one_qubit.rotation_of(*euler), tilt)
        expected = matrix(0, tilt, 0) @ matrix(*euler)
        assert cirq.allclose_up_to_global_phase(matrix(*product), expected, atol=1e-13)


def test_matrices_round_trip():
    for euler in itertools.product(ANGLES, repeat=3):
        found = one_qubit.from_matrix(np.exp(0.4j) * matrix(*euler))
        assert cirq.allclose_up_to_global_phase(matrix(*found), matrix(*euler), atol=1e-13)


def test_a_tiny_phase_between_hadamards_stays_exact():
    tiny = dyadic(1, 200)
    rotation = one_qubit.then_phase(one_qubit.then_hadamard(one_qubit.IDENTITY), tiny)
    assert one_qubit.then_hadamard(rotation) == (0, tiny, 0)
