"""Rotations of one qubit that differ only in their controls."""

import itertools
import random

import cirq
import pytest

from hardware.compiler import cost_of
from tests.hardware.compiler.oracle import checked

QUBITS = cirq.LineQubit.range(7)


def loading(num_qubits, rotation, *, by_flips=False):
    """For each qubit, a rotation for each value of those before it."""
    rng = random.Random(num_qubits)
    for place, target in enumerate(QUBITS[:num_qubits]):
        controls = QUBITS[:place]
        for values in itertools.product((0, 1), repeat=place):
            turn = rotation(rng.random())(target)
            if by_flips:
                flips = [cirq.X(q) for q, value in zip(controls, values, strict=True) if not value]
                yield from [*flips, turn.controlled_by(*controls), *flips]
            else:
                yield turn.controlled_by(*controls, control_values=values)


def test_a_state_of_seven_qubits_takes_one_gate_for_each_amplitude():
    assert checked(loading(7, cirq.ry), "zz").cost.entangling_gates <= 126


@pytest.mark.parametrize("rotation", [cirq.rx, cirq.rz])
def test_other_axes_and_controls_that_are_flipped_by_x_gates(rotation):
    circuit = cirq.Circuit(loading(6, rotation, by_flips=True))
    assert checked(circuit, "zz").cost.entangling_gates <= 62


def test_a_table_of_flips_is_one_multiplexer():
    rows = random.Random(1).sample(list(itertools.product((0, 1), repeat=6)), 20)
    table = [cirq.X(QUBITS[6]).controlled_by(*QUBITS[:6], control_values=row) for row in rows]
    assert cost_of(cirq.Circuit(table), "zz").entangling_gates <= 2**7


@pytest.mark.parametrize("seed", range(8))
def test_groups_that_overlap_and_are_interrupted(seed):
    rng, operations = random.Random(seed), []
    gates = [cirq.ry, cirq.ry, cirq.rz, lambda t: cirq.Y**t, lambda t: cirq.CZ**t]
    for _ in range(8):
        gate, target = rng.choice(gates)(rng.random()), rng.choice(QUBITS[:2])
        others = rng.sample([q for q in QUBITS[:5] if q != target], rng.randint(3, 4))
        targets = [*others[: gate.num_qubits() - 1], target]
        controls = others[len(targets) - 1 :]
        values = [rng.randrange(2) for _ in controls]
        operations.append(gate(*targets).controlled_by(*controls, control_values=values))
        operations.append(rng.choice([cirq.X, cirq.X, cirq.H])(rng.choice(QUBITS[:6])))
    checked(operations, "gms")
