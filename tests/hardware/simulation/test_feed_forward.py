"""Measurements that control later gates, by the thousand."""

import itertools
import random

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
from hardware import IonTrapNoiseModel, IonTrapSimulator
from tests.hardware.simulation.oracles import fits, tally


def erasure(a, b, both, key, clear):
    """Erases the AND of a and b by a measurement."""
    measurement = [cirq.H(both), cirq.measure(both, key=key)]
    return [measurement, cirq.CZ(a, b).with_classical_controls(key), clear(both, key)]


CLEARINGS = [
    lambda qubit, key: cirq.reset(qubit),
    lambda qubit, key: cirq.X(qubit).with_classical_controls(key),
]


@pytest.mark.parametrize("clear", CLEARINGS)
@pytest.mark.parametrize("superposed", [0, 3])
def test_erasures_do_not_part_the_shots(clear, superposed):
    inputs, ands = cirq.LineQubit.range(61), cirq.LineQubit.range(61, 121)
    start = [cirq.H.on_each(inputs[:superposed]), cirq.X.on_each(inputs[superposed:])]
    operations = [start]
    for layer in range(5):
        triples = list(zip(inputs, inputs[1:], ands, strict=False))
        operations += [cirq.CCX(*triple) for triple in triples]
        operations += [erasure(*triple, f"{layer} {triple[0]}", clear) for triple in triples]
    circuit = cirq.Circuit(operations, start, cirq.measure(*inputs, *ands, key="end"))
    simulator = IonTrapSimulator(seed=1)
    bits = dict(simulator.run(circuit, repetitions=200).measurements)
    assert not bits.pop("end").any()
    assert simulator.report.branches == 1
    coins = np.hstack(list(bits.values()))
    assert fits(tally(coins.reshape(-1, 4)), np.full(16, 1 / 16))
    assert len(np.unique(coins, axis=0)) == 200


def test_corrections_that_come_late_do_not_let_the_state_grow():
    line = cirq.LineQubit.range(41)
    hops = [
        [cirq.H(b), cirq.CZ(a, b), cirq.H(a), cirq.measure(a, key=str(a))]
        for a, b in itertools.pairwise(line)
    ]
    fixes = [[cirq.Z, cirq.X][a.x % 2](line[-1]).with_classical_controls(str(a)) for a in line[:-1]]
    back = [cirq.X(line[-1]) ** -0.3, cirq.measure(line[-1], key="end")]
    circuit = cirq.Circuit(cirq.X(line[0]) ** 0.3, hops, fixes, back)
    result = IonTrapSimulator(seed=1, max_memory=1 << 20).run(circuit, repetitions=10)
    assert result.histogram(key="end") == {0: 10}


def random_feed_forward(rng, qubits):
    """A circuit, and one without measurements that leaves the same bits on further qubits."""
    circuit, unitary, copies = [], [], {}
    for index in range(5):
        for gate in rng.choices([cirq.H, cirq.X**0.3, cirq.T, cirq.CNOT, cirq.CZ**0.7], k=5):
            operation = gate.on(*rng.sample(qubits, gate.num_qubits()))
            circuit.append(operation)
            unitary.append(operation)
        qubit, key, invert = rng.choice(qubits), f"m{index}", rng.random() < 0.3
        copy = copies[key] = cirq.NamedQubit(key)
        circuit.append(cirq.measure(qubit, key=key, invert_mask=(invert,)))
        unitary += [cirq.CNOT(qubit, copy)]
        if (after := rng.choice(["reset", "flip", "nothing"])) == "reset":
            circuit.append(cirq.reset(qubit))
            unitary.append(cirq.CNOT(copy, qubit))
        unitary += [cirq.X(copy)] * invert
        if after == "flip":
            circuit.append(cirq.X(qubit).with_classical_controls(key))
            unitary.append(cirq.CNOT(copy, qubit))
        for gate in rng.choices([cirq.CZ, cirq.X, cirq.H, cirq.ISWAP], k=rng.randrange(3)):
            operation = gate.on(*rng.sample(qubits, gate.num_qubits()))
            key, wanted = rng.choice(list(copies)), rng.randrange(2)
            condition = key if wanted else sympy.Eq(sympy.Symbol(key), 0)
            circuit.append(operation.with_classical_controls(condition))
            unitary.append(operation.controlled_by(copies[key], control_values=[wanted]))
    return cirq.Circuit(circuit), cirq.Circuit(unitary), copies


@pytest.mark.parametrize("seed", range(12))
def test_random_feed_forward(seed):
    end = sbp.Register("end", 4)
    circuit, unitary, copies = random_feed_forward(random.Random(seed), list(end.qubits))
    order = [*copies.values(), *end.qubits]
    expected = np.abs(unitary.final_state_vector(qubit_order=order, dtype=complex)) ** 2
    registers = [*(sbp.Register(key, 1) for key in copies), end]

    found = np.zeros((2,) * 5 + (16,))
    for values, chance in IonTrapSimulator().probabilities(circuit, *registers).items():
        found[tuple(map(int, values))] = chance
    assert found.ravel() == pytest.approx(expected, abs=1e-9)
    result = IonTrapSimulator(seed=1).run(circuit + end.measure(), repetitions=5000)
    assert fits(tally(np.hstack([result.measurements[r.name] for r in registers])), expected)


def test_a_misread_bit_is_the_one_that_controls():
    a, b = cirq.LineQubit.range(2)
    circuit = cirq.Circuit(cirq.measure(a, key="m"), cirq.X(b).with_classical_controls("m"))
    circuit.append([cirq.reset(a), cirq.measure(b, key="b")])
    result = IonTrapSimulator(IonTrapNoiseModel(readout_error=0.2), 1).run(circuit, None, 4000)
    bits = np.hstack([result.measurements["m"], result.measurements["b"]])
    assert fits(tally(bits), np.array([0.64, 0.16, 0.04, 0.16]))
