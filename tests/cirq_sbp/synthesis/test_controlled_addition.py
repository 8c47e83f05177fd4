"""The controlled adder, whose sum bits leave signs that cancel only over the whole chain."""

import itertools

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.synthesis.blocks import adders
from tests.cirq_sbp.oracle import registers
from tests.cirq_sbp.synthesis.reversible import run


@pytest.mark.parametrize(("size", "width"), list(itertools.product(range(1, 6), repeat=2)))
def test_every_input_is_added_without_a_phase(size, width):
    builder = CircuitBuilder(1 + size + width)
    adders.thapliyal(builder, range(1, 1 + size), range(1 + size, 1 + size + width), control=0)
    inputs = list(itertools.product(range(2), range(2**size), range(2**width)))
    assert run(builder, [c | x << 1 | y << 1 + size for c, x, y in inputs]) == [
        c | x << 1 | (y + c * x) % 2**width << 1 + size for c, x, y in inputs
    ]


@pytest.mark.parametrize("n", [6, 16, 64])
def test_a_bit_takes_thirteen_gates(n):
    c, x, y = registers(c="u1", x=f"u{n}", y=f"u{n}")
    addition = sbp.accumulate(x, into=y).controlled_by(*c.qubits)
    assert hardware.cost_of(cirq.Circuit(addition), "zz").entangling_gates <= 13 * n - 11
