"""Inputs of the kinds that other arithmetic libraries got wrong, and the paper's own examples."""

from fractions import Fraction

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.oracle import registers


def answers(register, *operations):
    """The values read by Cirq's simulator, before and after decomposing, and from Forte's gates."""
    circuit = cirq.Circuit(operations, register.measure())
    runs = [
        cirq.Simulator().run(circuit, repetitions=5),
        cirq.Simulator().run(cirq.Circuit(cirq.decompose(circuit)), repetitions=5),
        hardware.IonTrapSimulator().run(hardware.compile(circuit, "forte").circuit, repetitions=5),
    ]
    return {value for run in runs for value in register.decode(run)}


@pytest.mark.parametrize(
    ("formula", "inputs", "expected"),
    [
        (lambda x: x * x, {"x": ("u3p-1", 1.5)}, 2.25),
        (lambda x, y: x + y, {"x": ("u3p-1", 1.5), "y": ("s3p-2", 0.25)}, 1.75),
        (lambda x, y: y + x, {"x": ("u3p-1", 1.5), "y": ("s3p-2", 0.25)}, 1.75),
        (lambda x, y: x * y, {"x": ("s3", -4), "y": ("s3", -4)}, 16),
        (lambda x: x * 0, {"x": ("u3", 5)}, 0),
        (lambda x: x - x, {"x": ("u3", 5)}, 0),
        (lambda: -2.5, {}, -2.5),
        (lambda x, y: x * y - x, {"x": ("u1", 1), "y": ("s1", -1)}, -2),
        (lambda x: 0.5 * x**2 + 0.25, {"x": ("u2", 3)}, 4.75),
        (lambda x: np.int64(3) * x, {"x": ("u2", 3)}, 9),
        (lambda x, y: x * y, {"x": ("s4", -3), "y": ("s3", 2)}, -6),
    ],
)
def test_formulas(formula, inputs, expected):
    operands = [sbp.Register.of(name, format) for name, (format, _) in inputs.items()]
    z = sbp.Register.for_result("z", formula(*operands))
    loads = [register.load(inputs[register.name][1]) for register in operands]
    assert answers(z, loads, sbp.evaluate(formula(*operands), into=z)) == {expected}


def test_in_place_keeps_scale_and_sign():
    fine, signed, y = registers(fine="u3p-1", signed="s4", y="u3")
    assert answers(fine, sbp.accumulate(1, into=fine)) == {1}
    assert answers(signed, signed.load(1), y.load(2), sbp.accumulate(-y, into=signed)) == {-1}


@pytest.mark.parametrize(("width", "expected"), [(6, 49), (5, 17), (4, 1)])
def test_a_narrow_target_wraps(width, expected):
    x, y, z = registers(x="u3", y="u3", z=f"u{width}")
    assert answers(z, x.load(7), y.load(7), sbp.evaluate(x * y, into=z, wrap=True)) == {expected}


@pytest.mark.parametrize(("value", "expected"), [(3, 18), (7, 10)])
def test_the_papers_multiplication_by_six(value, expected):
    x = sbp.Register("x", 4)
    operation, product = sbp.multiply_in_place(x, 6)
    assert answers(product, x.load(value), operation) == {expected}


def test_a_weighted_sum_of_bits_is_sized_by_its_range():
    a, b, c = registers(a="u1", b="u1", c="u1")
    assert str(sbp.Register.for_result("z", 3 * a + 5 * b - 8 * c).format) == "s5"


def test_nothing_is_lost_silently():
    x, z = registers(x="u4p-1", z="u8")
    with pytest.raises(ValueError, match="0.6 is not a multiple"):
        x.load(0.6)
    assert answers(x, x.load(0.6, rounding="nearest")) == {0.5}
    with pytest.raises(ValueError, match="too coarse"):
        sbp.evaluate(0.5 * x**2 + 0.25, into=z)


@pytest.mark.parametrize("value", [3, 2**64 - 1])
def test_sixty_four_bits_are_read_unchanged(value):
    x = sbp.Register("x", 64)
    assert x.decode(cirq.Simulator().run(cirq.Circuit(x.load(value), x.measure()))) == [value]


def test_a_fifty_bit_addition_is_simulated_in_little_memory():
    x, y = registers(x="u50", y="u50")
    circuit = cirq.Circuit(x.load(100000), y.load(1000000), sbp.accumulate(x, into=y), y.measure())
    assert y.decode(hardware.IonTrapSimulator(max_memory=2**20).run(circuit)) == [1100000]


def test_a_qft_multiply_on_1100_qubits_builds():
    qubits = cirq.LineQubit.range(1100)
    moments = sbp.QFTMultiplyGate(1100, 3)._decompose_(qubits)
    assert sum(map(len, moments)) == 1100 * 1101 // 2 + 550


def test_a_control_in_superposition_keeps_both_branches():
    c, x = registers(c="u1", x="u2")
    addition = sbp.accumulate(1, into=x).controlled_by(*c.qubits)
    state = cirq.Circuit(cirq.H(*c.qubits), cirq.decompose(addition)).final_state_vector()
    np.testing.assert_allclose(state * 2**0.5, [1, 0, 0, 0, 0, 1, 0, 0], atol=1e-8)


def test_two_registers_keep_their_relation_in_every_shot():
    x, z = registers(x="s3p-1", z="u5p-2")
    circuit = cirq.Circuit(
        cirq.H.on_each(x.qubits), sbp.evaluate(x * x, z), x.measure(), z.measure()
    )
    program = hardware.compile(circuit, "aria")
    result = hardware.IonTrapSimulator(seed=1).run(program.circuit, repetitions=200)
    assert set(x.decode(result)) == {Fraction(k, 2) for k in range(-4, 4)}
    assert [value**2 for value in x.decode(result)] == z.decode(result)
