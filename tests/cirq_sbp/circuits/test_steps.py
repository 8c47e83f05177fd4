"""What each kind of step says of itself, against its matrix."""

import typing

import cirq
import numpy as np
import pytest

from cirq_sbp.circuits.angles import dyadic
from cirq_sbp.circuits.steps import (
    AddWithCarry,
    Axis,
    Clique,
    Cnot,
    EraseAnd,
    EraseTable,
    FanOut,
    Fence,
    Flip,
    Hadamard,
    NoInverse,
    Pair,
    Phase,
    PhasedToffoli,
    Repeated,
    SignIf,
    Step,
    TableCircuits,
    Toffoli,
    Vent,
    VentedCircuits,
    VentedSum,
    WriteAnd,
    WriteTable,
    inverted,
)
from cirq_sbp.circuits.to_cirq import operations

QUBITS = cirq.LineQubit.range(4)
ANGLE = dyadic(3, 5)
TABLE = TableCircuits(
    writing=(WriteAnd(0, (1,), 3), Cnot(3, 2), EraseAnd(0, (1,), 3)), repairing=(SignIf((0, 1), 0),)
)
INCREMENT = (Toffoli((0, 1), 2), Cnot(0, 1))
UNITARY_STEPS = [
    Hadamard(1),
    Flip(1),
    Phase(1, ANGLE),
    Cnot(2, 0),
    Pair(0, 3, ANGLE),
    FanOut((0, 3), (1, 2)),
    Clique((0, 1, 3), ANGLE),
    Toffoli((3, 0), 1),
    WriteAnd(0, (1, 3), 2),
    WriteAnd(0, (1,), 2, borrowed=True),
    EraseAnd(3, (1, 0), 2),
    PhasedToffoli(0, (2, 1), 3),
    AddWithCarry((0, 1), 2, 3),
    AddWithCarry((0,), 2, 3, backwards=True),
    WriteTable((3, 0), (1,), (2,), TABLE),
    EraseTable((3, 0), (1,), (2,), TABLE),
    VentedSum((3,), (0, 2), (1,), VentedCircuits(INCREMENT, lambda: INCREMENT)),
]


def matrix(*gates):
    return cirq.Circuit(gates).unitary(qubit_order=QUBITS)


def commute(first, second):
    return np.allclose(first @ second, second @ first)


def test_every_kind_is_tried():
    for kind in set(typing.get_args(Step)) - {Fence, Repeated, SignIf, Vent}:
        assert any(isinstance(step, kind) for step in UNITARY_STEPS)


@pytest.mark.parametrize("step", UNITARY_STEPS, ids=lambda step: type(step).__name__)
def test_a_step_describes_its_matrix(step):
    unitary = matrix(*operations([step], QUBITS))
    assert np.allclose(matrix(*operations([step.inverse()], QUBITS)) @ unitary, np.eye(16))
    for wire in step.qubits:
        keeps_value = commute(unitary, matrix(cirq.Z(QUBITS[wire])))
        is_free = wire in getattr(step, "helpers", ())  # only its value 0 is sure to be kept
        assert (wire not in step.written) == (step.axis(wire) is Axis.Z)
        assert is_free or keeps_value == (wire not in step.written)
        if step.axis(wire) is Axis.X:
            assert commute(unitary, matrix(cirq.X(QUBITS[wire])))


def test_a_sample_is_inverted_and_counted_whole():
    sample = Repeated((WriteAnd(0, (1,), 2), Cnot(2, 3), EraseAnd(0, (1,), 2), Flip(3)), 5)
    assert sample.inverse() == Repeated((Flip(3), *sample.steps[:3]), 5)
    assert sample.toffolis == 5


def test_a_measurement_has_no_inverse():
    with pytest.raises(NoInverse, match="MeasurementGate.*has no inverse"):
        inverted([Flip(0), Fence((0,), cirq.measure(QUBITS[0]))])
