"""Gates that depend on a measurement, checked on every outcome against Cirq's matrices."""

import collections
import random

import attrs
import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
import hardware
from hardware.devices.target import Target
from tests.hardware.compiler.oracle import (
    GATESETS,
    assert_cost_describes_circuit,
    assert_native,
    random_circuit,
)
from tests.hardware.compiler.test_compile import PhaseByAncilla

QUBITS = a, b, c = cirq.LineQubit.range(3)
TELEPORT = cirq.Circuit(
    cirq.rx(1.1)(a),
    [cirq.H(b), cirq.CNOT(b, c), cirq.CNOT(a, b), cirq.H(a)],
    [cirq.measure(a, key="z"), cirq.measure(b, key="x")],
    [cirq.X(c).with_classical_controls("x"), cirq.Z(c).with_classical_controls("z")],
    [cirq.rx(-1.1)(c), cirq.measure(c, key="out")],
)


def states_by_record(circuit, order):
    """For each record of one-qubit measurements, the final density matrix times its chance."""
    start = cirq.one_hot(shape=2 ** len(order), dtype=complex)
    paths = [((), start)]
    for operation in circuit.all_operations():
        bare, grown = operation.without_classical_controls(), []
        for record, state in paths:
            data = cirq.ClassicalDataDictionaryStore()
            for key, bit in record:
                data.record_measurement(cirq.MeasurementKey(key), [bit], [a])
            if not all(condition.resolve(data) for condition in operation.classical_controls):
                grown.append((record, state))
                continue
            for bit, kraus in enumerate(cirq.kraus(bare)):
                axes = [order.index(qubit) for qubit in bare.qubits]
                matrix, tensor = kraus.reshape([2] * 2 * len(axes)), state.reshape([2] * len(order))
                seen = [(key, bit) for key in cirq.measurement_key_names(bare)]
                grown.append(((*record, *seen), cirq.targeted_left_multiply(matrix, tensor, axes)))
        paths = grown
    states = collections.defaultdict(int)
    for record, state in paths:
        by_key = tuple(sorted(record, key=lambda entry: entry[0]))
        states[by_key] = states[by_key] + np.outer(state, state.conj())
    return states


def checked_on_every_outcome(circuit, target):
    program = hardware.compile(circuit, target)
    qubits = sorted(circuit.all_qubits())
    helpers = cirq.LineQubit.range(len(qubits), program.cost.qubits)
    actual = states_by_record(program.circuit, [program.final_layout[q] for q in qubits] + helpers)
    expected = states_by_record(circuit, qubits + cirq.NamedQubit.range(len(helpers), prefix="h"))
    assert actual.keys() == expected.keys()
    for record, state in expected.items():
        np.testing.assert_allclose(actual[record], state, atol=1e-9)
    always = cirq.Circuit.from_moments(
        *([op.without_classical_controls() for op in moment] for moment in program.circuit)
    )
    assert_native(attrs.evolve(program, circuit=always))
    assert_cost_describes_circuit(attrs.evolve(program, circuit=always))
    assert hardware.cost_of(circuit, target) == program.cost
    return program


def random_branches(seed):
    rng = random.Random(seed)
    conditions = [("m",), ("n",), ("m", "n"), (sympy.Eq(sympy.Symbol("m"), 0),)]
    operations = [cirq.H.on_each(QUBITS), cirq.measure(a, key="m"), cirq.measure(b, key="n")]
    for part in range(3):
        operations += random_circuit(10 * seed + part, 3, 3).all_operations()
        condition = rng.choice(conditions)
        body = random_circuit(10 * seed + part + 5, 3, 2).all_operations()
        operations += [operation.with_classical_controls(*condition) for operation in body]
        operations.append(cirq.measure(rng.choice(QUBITS), key=rng.choice("mn")))
    return cirq.Circuit(operations)


@pytest.mark.parametrize("target", [*GATESETS, Target("narrow", "gms", max_gms_ions=2)], ids=str)
def test_random_branches_and_keys_that_are_measured_again(target):
    for seed in range(3):
        checked_on_every_outcome(random_branches(seed), target)


@pytest.mark.parametrize("target", GATESETS)
def test_teleportation_on_both_simulators(target):
    circuit = checked_on_every_outcome(TELEPORT, target).circuit
    for simulator in (cirq.Simulator(seed=1), hardware.IonTrapSimulator(seed=1)):
        measured = simulator.run(circuit, repetitions=20).measurements
        assert measured["x"].any() and measured["z"].any() and not measured["out"].any()


@pytest.mark.parametrize(
    "body",
    [
        cirq.SWAP(b, c),
        cirq.reset(b),
        cirq.global_phase_operation(1j),
        cirq.CircuitOperation(cirq.FrozenCircuit()),
        cirq.CircuitOperation(
            cirq.FrozenCircuit(cirq.H(b), cirq.X(c).with_classical_controls("n"))
        ),
        cirq.H(b).with_tags("tag"),
        PhaseByAncilla()(b, c),
    ],
    ids=["swap", "reset", "global phase", "empty", "nested", "tagged", "helper"],
)
def test_every_kind_of_body(body):
    opening = [cirq.H(a), cirq.rx(1)(b), cirq.ry(2)(c), cirq.measure(a, key="m")]
    opening += [cirq.H(a), cirq.measure(a, key="n")]
    circuit = cirq.Circuit(opening, body.with_classical_controls("m"))
    if isinstance(body, cirq.CircuitOperation):
        inside = body.mapped_circuit().all_operations()
        flat = cirq.Circuit(opening, [op.with_classical_controls("m") for op in inside])
        expected = states_by_record(flat, QUBITS)
        for record, state in states_by_record(
            hardware.compile(circuit, "zz").circuit, QUBITS
        ).items():
            np.testing.assert_allclose(state, expected[record], atol=1e-9)
    else:
        checked_on_every_outcome(circuit, "zz")


def test_helpers_of_a_branch_are_shared_and_count_against_the_ions():
    phase = PhaseByAncilla()(b, c)
    branch = [cirq.measure(a, key="m"), phase.with_classical_controls("m")]
    circuit = cirq.Circuit(phase, branch)
    assert hardware.cost_of(circuit, Target("trap", "zz", ions=4)).helper_qubits == 1
    with pytest.raises(ValueError, match="needs 4 qubits, 1 of them helpers, and trap has 3"):
        hardware.compile(cirq.Circuit(branch), Target("trap", "zz", ions=3))


def test_arithmetic_in_a_branch_assumes_nothing_of_its_result():
    x, z = sbp.Register("x", 2), sbp.Register("z", 4)
    square = sbp.evaluate(x * x, into=z).with_classical_controls("m")
    circuit = cirq.Circuit(x.load(2), z.load(3), cirq.H(a), cirq.measure(a, key="m"), square)
    program = hardware.compile(circuit + z.measure(), "zz")
    result = hardware.IonTrapSimulator(seed=1).run(program.circuit, repetitions=20)
    assert set(zip(result.measurements["m"][:, 0], z.decode(result), strict=True)) == {
        (0, 3),
        (1, 7),
    }
    assert len(program.strategies) == 1


def test_gates_that_read_one_key_run_together():
    flips = [cirq.Z(qubit).with_classical_controls("m") for qubit in (b, c)]
    assert hardware.cost_of(cirq.Circuit(cirq.measure(a, key="m"), flips), "cx").depth == 1


def test_a_device_that_measures_midway_validates_and_predicts_branches():
    noise = hardware.IonTrapNoiseModel(two_qubit_error=0.01)
    trap = hardware.IonTrapDevice(3, "zz", noise=noise)
    branch = cirq.CZ(b, c).with_classical_controls("m")
    program = hardware.compile(cirq.Circuit(cirq.measure(a, key="m"), branch), trap)
    trap.validate_circuit(program.circuit)
    assert program.prediction.error_budget == {"two_qubit": 0.01}
    with pytest.raises(ValueError, match="not native"):
        trap.validate_operation(branch)


def test_a_device_that_measures_only_at_the_end_refuses_branches():
    with pytest.raises(ValueError, match="forte measures only at the end.*defer_meas.*'zz'"):
        hardware.compile(TELEPORT, "forte")
    with pytest.raises(ValueError, match="depends on a measurement.*defer_measurements"):
        hardware.predict(hardware.compile(TELEPORT, "zz"), "forte")
