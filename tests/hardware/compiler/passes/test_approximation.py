import cirq
import pytest

import hardware
from tests.hardware.compiler.oracle import (
    GATESETS,
    assert_native,
    compiled_unitary,
    phase_free_distance,
)

QFT = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(6)))


@pytest.mark.parametrize("target", GATESETS)
def test_the_true_distance_is_within_the_bound(target):
    exact = hardware.compile(QFT, target)
    assert exact.error_bound == 0
    for max_error in (0.01, 0.03, 0.2, 0.9):
        program = hardware.compile(QFT, target, max_error=max_error)
        assert_native(program)
        distance = phase_free_distance(compiled_unitary(program), QFT.unitary())
        assert distance - 1e-12 <= program.error_bound <= max_error
    assert program.cost.coupled_pairs < exact.cost.coupled_pairs


def test_the_smallest_rotation_goes_first_and_its_bound_is_tight():
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.ZZ(a, b) ** 0.004, cirq.ZZ(b, c) ** 0.002)
    program = hardware.compile(circuit, "zz", max_error=0.007)
    assert [op.qubits for op in program.circuit.all_operations()] == [(a, b)]
    distance = phase_free_distance(compiled_unitary(program), circuit.unitary())
    assert program.error_bound == pytest.approx(distance)


def test_cnots_around_a_dropped_phase_cancel():
    a, b, c = cirq.LineQubit.range(3)
    gather = [cirq.CNOT(a, c), cirq.CNOT(b, c)]
    circuit = cirq.Circuit(gather, cirq.Z(c) ** 1e-6, gather)
    for target in GATESETS:
        assert hardware.compile(circuit, target, max_error=1e-5).cost.depth == 0
