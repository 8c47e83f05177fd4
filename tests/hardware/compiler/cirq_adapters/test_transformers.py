import itertools

import cirq
import pytest
import sympy

from hardware import FanOutGate, GMSGate
from hardware.compiler import (
    controlled_x_to_gms,
    fan_outs_to_gms,
    phase_blocks_to_gms,
    phase_sequences_to_fan_outs,
)
from tests.hardware.compiler.oracle import assert_same_unitary, entangling, random_circuit

QUBITS = hub, a, b, c, d = cirq.LineQubit.range(5)
EXAMPLES = {
    phase_sequences_to_fan_outs: cirq.CZ(hub, a) ** 0.3,
    fan_outs_to_gms: FanOutGate(3)(hub, a, b, c),
    phase_blocks_to_gms: cirq.CZ(hub, a) ** 0.3,
    controlled_x_to_gms: cirq.TOFFOLI(hub, a, b),
}


@pytest.fixture(params=EXAMPLES, ids=lambda transformer: transformer.__name__)
def transformer(request):
    return request.param


def global_gates(circuit):
    return [op.gate for op in circuit.all_operations() if isinstance(op.gate, GMSGate)]


def test_random_circuits_keep_their_unitary(transformer):
    for seed in range(20):
        circuit = random_circuit(seed)
        before = circuit.copy()
        assert_same_unitary(transformer(circuit), circuit)
        assert circuit == before


def test_tags_to_ignore(transformer):
    circuit = cirq.Circuit(EXAMPLES[transformer].with_tags("keep"))
    assert (
        transformer(circuit, context=cirq.TransformerContext(tags_to_ignore=("keep",))) == circuit
    )
    assert transformer(circuit) != circuit


def test_deep(transformer):
    inner = cirq.FrozenCircuit(EXAMPLES[transformer])
    circuit = cirq.Circuit(cirq.CircuitOperation(inner))
    assert transformer(circuit) == circuit
    (operation,) = transformer(circuit, context=cirq.TransformerContext(deep=True)).all_operations()
    assert operation.circuit == transformer(inner).freeze()


def test_a_scattered_sequence_takes_four_uniform_gates():
    circuit = cirq.Circuit(
        cirq.CZ(a, hub) ** 0.5,
        cirq.H(a),
        cirq.T(hub),
        cirq.CZ(hub, b) ** 0.25,
        cirq.CNOT(hub, d),
        [cirq.H(c), cirq.CNOT(d, c)] * 3,
        cirq.CZ(c, hub) ** 0.125,
    )
    fanned = phase_sequences_to_fan_outs(circuit)
    assert [op.gate for op in entangling(fanned) if op.gate != cirq.CNOT] == [FanOutGate(3)] * 2
    result = fan_outs_to_gms(fanned)
    assert [gate.is_uniform for gate in global_gates(result)] == [True] * 4
    assert_same_unitary(result, circuit)


def test_a_fourier_transform_has_one_sequence_for_each_qubit_but_the_last():
    circuit = cirq.Circuit(cirq.decompose_once(cirq.qft(*QUBITS, without_reverse=True)))
    circuit = cirq.expand_composite(circuit, no_decomp=lambda op: op.gate == cirq.H)
    assert len(entangling(phase_sequences_to_fan_outs(circuit))) == 2 * 4


def test_symbols_pass_through_a_sequence():
    circuit = cirq.Circuit(cirq.CZ(hub, q) ** sympy.Symbol("t") for q in (a, b))
    for transform in (phase_sequences_to_fan_outs, phase_blocks_to_gms):
        resolved = (cirq.resolve_parameters(x, {"t": 0.3}) for x in (transform(circuit), circuit))
        assert_same_unitary(*resolved)


def test_phases_do_not_cross_a_measurement_or_reorder_its_feedback():
    circuit = cirq.Circuit(
        cirq.X(a),
        cirq.CZ(a, hub),
        cirq.measure(a, key="m"),
        cirq.X(b).with_classical_controls("m"),
        cirq.CZ(b, hub),
        cirq.measure(b, key="n"),
    )
    for transform in (phase_sequences_to_fan_outs, phase_blocks_to_gms):
        assert cirq.Simulator().run(transform(circuit)).measurements["n"].tolist() == [[1]]


def test_any_block_of_phases_is_one_gate():
    pairs = itertools.permutations(QUBITS, 2)
    circuit = cirq.Circuit([cirq.CZ(p, q) ** (0.1 * p.x + 0.03), cirq.T(p)] for p, q in pairs)
    result = phase_blocks_to_gms(circuit)
    assert len(entangling(result)) == len(global_gates(result)) == 1
    assert_same_unitary(result, circuit)


@pytest.mark.parametrize("uniform", [False, True])
@pytest.mark.parametrize("controls", range(1, 7))
def test_controlled_x(controls, uniform):
    *others, target = cirq.LineQubit.range(controls + 1)
    values = [index != 2 for index in range(controls)]
    circuit = cirq.Circuit(cirq.X(target).controlled_by(*others, control_values=values))
    result = controlled_x_to_gms(circuit, uniform=uniform)
    gates = global_gates(result)
    most = {1: 1, 2: 3, 3: 7}.get(controls, (16 if uniform else 4) * controls)
    assert len(entangling(result)) == len(gates) <= most
    assert not uniform or all(gate.is_uniform for gate in gates)
    assert_same_unitary(result, circuit)
