"""A formula costs no more than a careful user's own stages, and does not blow up."""

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.arithmetic.by_hand import JOBS
from tests.cirq_sbp.oracle import registers

pytestmark = pytest.mark.filterwarnings("ignore:Some inputs may leave")


def gates(operations, target="zz"):
    return hardware.cost_of(cirq.Circuit(operations), target).entangling_gates


@pytest.mark.parametrize(("width", "target"), [(3, "gms"), (4, "zz"), (6, "zz")])
@pytest.mark.parametrize("name", JOBS)
def test_no_dearer_than_by_hand(name, width, target):
    formula, by_hand = JOBS[name](width)
    # `compare` undoes one bit fewer than a phase must, and that can spare it one global gate.
    allowance = target == "gms" and name.startswith("phase on a ")
    assert gates(formula, target) <= gates(by_hand, target) + allowance


def test_bit_operations_are_wiring():
    x, y, z = registers(x="u8", y="u3", z="u3")
    assert gates(sbp.evaluate(((x >> 1) & 7) ^ y, z), "cx") == 6


def test_a_shared_part_is_computed_once():
    x, y, z = registers(x="u6", y="u6", z="u6")

    def cost(levels):
        value = x
        for level in range(levels):
            # Written out as a tree, this has 3^levels leaves.
            value = (value ^ (value >> 1) ^ level) + (value < y) & 63
        return gates(sbp.evaluate(value, z))

    assert cost(12) < 5 * cost(3)


def test_depth_is_no_obstacle():
    x, y, z = registers(x="u2", y="u2", z="u2")
    value, expected = x, 1
    for level in range(300):
        value = np.where(value > 2, value - y, value ^ level & 3) & 3
        expected = (expected - 2 if expected > 2 else expected ^ level & 3) & 3
    circuit = cirq.Circuit(x.load(1), y.load(2), sbp.evaluate(value, z), z.measure())
    assert z.decode(cirq.Simulator().run(circuit)) == [expected]
