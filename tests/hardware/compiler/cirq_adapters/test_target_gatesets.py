import cirq
import cirq_ionq
import numpy as np
import pytest
import sympy

from hardware import GMSGate, GMSGateset, MSGateset, ZZGateset
from tests.hardware.compiler.oracle import assert_same_unitary, entangling, random_circuit

a, b, c = cirq.NamedQubit.range(3, prefix="q")


@pytest.fixture(params=[ZZGateset(), MSGateset(), GMSGateset(), GMSGateset(uniform=True)], ids=repr)
def gateset(request):
    return request.param


def optimised(circuit, gateset, **options):
    return cirq.optimize_for_target_gateset(
        cirq.Circuit(circuit), gateset=gateset, ignore_failures=False, **options
    )


@pytest.mark.parametrize("seed", range(8))
def test_random_circuits(gateset, seed):
    circuit = random_circuit(seed)
    native = optimised(circuit, gateset)
    assert gateset.validate(native)
    assert_same_unitary(native, circuit)
    assert len(entangling(optimised(native, gateset))) <= len(entangling(native))


def test_a_pair_phase_is_one_gate_however_it_is_written(gateset):
    for circuit in ([cirq.CZ(a, b) ** 0.3], [cirq.CNOT(a, b), cirq.T(b), cirq.CNOT(a, b)]):
        assert len(entangling(optimised(circuit, gateset))) == 1


def test_commuting_gates_share_a_global_gate():
    circuit = [cirq.CZ(a, b) ** 0.3, cirq.T(b), cirq.CZ(b, c), cirq.CZ(a, c) ** 0.1]
    assert len(entangling(optimised(circuit, GMSGateset()))) == 1


def test_membership_depends_on_angles():
    uneven = GMSGate([[0, 1, 0], [1, 0, 1], [0, 1, 0]])
    assert uneven in GMSGateset() and uneven(a, b, c) not in GMSGateset(uniform=True)
    assert GMSGate.uniform(3, np.pi) in GMSGateset(uniform=True)
    assert cirq_ionq.ZZGate(theta=0.2) in ZZGateset()
    assert cirq_ionq.ZZGate(theta=-0.2)(a, b) not in ZZGateset()
    assert cirq_ionq.MSGate(phi0=0, phi1=0, theta=0.3) not in MSGateset()


def test_ignored_operations_stay_in_place(gateset):
    kept = cirq.CNOT(a, b).with_tags("keep")
    inner = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(b), kept, cirq.CZ(b, c)))
    circuit = cirq.Circuit(cirq.T(b), inner, cirq.T(b))
    native = optimised(circuit, gateset, context=cirq.TransformerContext(tags_to_ignore=("keep",)))
    assert [op for op in native.all_operations() if op not in gateset] == [kept]
    assert_same_unitary(native, circuit)


def test_deep_keeps_subcircuits(gateset):
    inner = cirq.CircuitOperation(
        cirq.FrozenCircuit(cirq.H(a), cirq.TOFFOLI(a, b, c)), repetitions=3
    )
    native = optimised(inner, gateset, context=cirq.TransformerContext(deep=True))
    assert [op.repetitions for op in native.all_operations()] == [3]
    assert gateset.validate(native)
    assert_same_unitary(native, cirq.Circuit(inner))


def test_measurements_are_kept(gateset):
    measurement = cirq.measure(b, a, key="m", invert_mask=(True,))
    native = optimised([cirq.X(a), cirq.SWAP(a, b), measurement], gateset)
    assert native[-1].operations == (measurement,)
    assert cirq.Simulator().run(native).measurements["m"].tolist() == [[0, 0]]


@pytest.mark.parametrize("stubborn", [cirq.CZ(a, b) ** sympy.Symbol("t"), cirq.bit_flip(0.1)(a)])
def test_failures_follow_cirqs_option(gateset, stubborn):
    circuit = cirq.Circuit(cirq.H(a), stubborn)
    assert stubborn in cirq.optimize_for_target_gateset(circuit, gateset=gateset).all_operations()
    with pytest.raises(ValueError, match="Unable to convert"):
        optimised(circuit, gateset)
