"""Constants are added and compared within a small budget of helpers."""

import itertools
import operator
import random

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.steps import VentedSum
from cirq_sbp.gates.effects import EVERYTHING, NOTHING
from cirq_sbp.synthesis.blocks import first_zero
from cirq_sbp.synthesis.strategies.ripple import few_carries
from tests.cirq_sbp.synthesis.reversible import TOFFOLIS, assert_computes, run, values
from tests.hardware.compiler.oracle import checked_on_a_state

FLAG, SWITCH = sbp.Register("flag", 1), sbp.Register("switch", 1)
TESTS = {"<": operator.lt, ">=": operator.ge, ">": operator.gt, "==": operator.eq}


def cost(operation):
    return hardware.cost_of(cirq.Circuit(operation), "clifford+t")


@pytest.mark.parametrize(("size", "helpers"), list(itertools.product(range(3, 8), [1, 2, 3])))
def test_the_first_zero_decides(size, helpers):
    states = range(1 << size)
    firsts = [(~state & state + 1).bit_length() - 1 for state in states]
    for *start, last in itertools.product([False, True], repeat=size):
        outcomes, builder = [*start, last, not last], CircuitBuilder(size + 2)
        first_zero.flip(builder, range(size), outcomes, size, helpers)
        assert builder.num_helpers <= helpers
        with first_zero.held(builder, range(size), outcomes, max(helpers, 2)) as answer:
            builder.cnot(answer, size + 1)
        expected = [
            s | 3 * outcomes[first] << size for s, first in zip(states, firsts, strict=True)
        ]
        assert run(builder, states) == expected


@pytest.mark.parametrize("ancillas", [0, 3, 5])
@pytest.mark.parametrize("width", [3, 4, 7, 12, 25])
def test_constants_are_added(width, ancillas):
    x, rng, size = sbp.Register("x", width), random.Random(width), 1 << width
    for constant, controlled in itertools.product([1, -1, 6, rng.getrandbits(width) | 1], [0, 1]):
        addition = sbp.accumulate(constant, into=x, ancillas=ancillas)
        addition = addition.controlled_by(*SWITCH.qubits[:controlled])
        # Values at which a carry runs up to each bit, and others.
        inputs = [(2**top - constant - low) % size for top in range(width + 1) for low in (0, 1)]
        inputs += [rng.getrandbits(width) for _ in range(30)]
        place = {qubit: wire for wire, qubit in enumerate(addition.qubits)}

        def packed(value, switch, place=place):
            loads = [*x.load(value % size), *SWITCH.load(switch)]
            return sum(1 << place[op.qubits[0]] for op in loads)

        builder = addition.gate.construct(TOFFOLIS, EVERYTHING).builder
        cases = list(itertools.product(inputs, range(1 + controlled)))
        expected = [packed(v + constant * (s == controlled), s) for v, s in cases]
        assert run(builder, [packed(*case) for case in cases]) == expected
        assert builder.num_helpers <= max(ancillas, 5)


@pytest.mark.parametrize("ancillas", [0, 1, 2, 4])
@pytest.mark.parametrize("signed", [False, True])
def test_constants_are_compared(signed, ancillas):
    x = sbp.Register("x", 9, signed=signed)
    for (name, holds), constant in itertools.product(TESTS.items(), [1, 77, 200, 254]):
        comparison = sbp.compare(x, name, constant, into=FLAG, ancillas=ancillas)
        for domain in (values(x), range(constant - 1, constant + 2)):
            builder = assert_computes(
                comparison.controlled_by(*SWITCH.qubits),
                [x, SWITCH, FLAG],
                [domain, range(2), range(2)],
                lambda v, on, flag, holds=holds, k=constant: (v, on, flag ^ (on and holds(v, k))),
            )
        assert builder.num_helpers <= max(ancillas, 1)


@pytest.mark.parametrize("constant", [1, 0x9E3779B9, 0x55555555, 123456789])
def test_five_helpers_serve_32_bits(constant):
    x = sbp.Register("x", 32)
    for operation in (
        sbp.accumulate(constant, into=x, ancillas=5),
        sbp.compare(x, "<", constant, into=FLAG, ancillas=5),
        sbp.evaluate(x < constant, into=FLAG, ancillas=5),
    ):
        found = cost(operation)
        assert found.helper_qubits <= 5 and found.toffolis <= 4 * 32 + 8


@pytest.mark.parametrize("width", [6, 32, 100])
def test_one_helper_serves_an_equality(width):
    x = sbp.Register("x", width)
    for operation in (
        sbp.compare(x, "==", 37, into=FLAG, ancillas=1),
        sbp.evaluate(x == 37, into=FLAG, ancillas=1),
    ):
        found = cost(operation)
        assert found.helper_qubits == 1 and found.toffolis <= 2 * width


def test_a_phase_on_an_equality_takes_two_helpers():
    x = sbp.Register("x", 7)
    program = checked_on_a_state([sbp.phase(x == 77, 0.125, ancillas=2)], "clifford+t")
    assert program.cost.helper_qubits == 2


@pytest.mark.parametrize("target", ["clifford+t", "zz"])
def test_the_compiled_gates_are_exact(target):
    x = sbp.Register("x", 8)
    equality = sbp.compare(x, "==", 77, into=FLAG, ancillas=1)
    checked_on_a_state([equality, sbp.accumulate(77, into=x, ancillas=3)], target)


@pytest.mark.parametrize("controls", [0, 1])
@pytest.mark.parametrize(("width", "held"), [(6, 0), (7, 0), (8, 0), (8, 1), (9, 3)])
def test_a_vented_sum_in_both_forms_and_directions(width, held, controls):
    size, states = 1 << width, range(1 << controls + width)
    for odd in range(1 - size // 2, size // 2, 14):
        builder = CircuitBuilder(controls + width)
        bits = range(controls, controls + width)
        few_carries._add_by_venting(range(controls), bits, odd, held, builder)
        assert builder.num_helpers == 3 + held
        for sign, step in [(1, builder.steps[0]), (-1, builder.steps[0].inverse())]:
            gains = [sign * odd * (s & 1 or not controls) << controls for s in states]
            expected = [(s + gain) % len(states) for s, gain in zip(states, gains, strict=True)]
            for steps in (step.measured_steps(), step.unitary_steps()):
                assert run(builder.with_steps(steps), states) == expected


@pytest.mark.parametrize("controlled", [0, 1])
@pytest.mark.parametrize("width", [32, 64, 128])
def test_three_helpers_add_any_constant(width, controlled):
    x, constant = sbp.Register("x", width), random.Random(width).getrandbits(width) | 1
    costs = []
    for ancillas in (3, 5, 9):
        addition = sbp.accumulate(constant, into=x, ancillas=ancillas)
        costs.append(found := cost(addition.controlled_by(*SWITCH.qubits[:controlled])))
        assert found.helper_qubits <= ancillas and found.toffolis < 4 * width
    assert costs[0].toffolis > costs[1].toffolis > costs[2].toffolis


def test_vented_sums_are_compiled_exactly():
    x = sbp.Register("x", 9)
    addition = sbp.accumulate(365, into=x, ancillas=3).controlled_by(*SWITCH.qubits)
    steps = addition.gate.construct(TOFFOLIS, EVERYTHING).builder.steps
    assert any(isinstance(step, VentedSum) for step in steps)
    operations = [addition, cirq.H(x.qubits[4]), cirq.inverse(addition)]
    checked_on_a_state(operations, "clifford+t")


@pytest.mark.parametrize("given", [EVERYTHING, NOTHING])
@pytest.mark.parametrize("modulus", [2**14 - 3, 10_007, 12_290])
def test_modular_sums_keep_a_small_budget(modulus, given):
    x, y = sbp.Register("x", 14), sbp.Register("y", 14)
    targets = range(modulus) if given else values(y)
    for addend in (lambda a: a, lambda a: -a, lambda _: 4321):
        inputs = [x] if addend(0) == 0 else []

        def added(*before, addend=addend):
            *others, old = before
            return *others, (old + addend(sum(others))) % modulus if old < modulus else old

        counts = []
        for ancillas in (6, 9, 20, 33):
            addition = sbp.accumulate(addend(x), into=y, modulus=modulus, ancillas=ancillas)
            domains = [*map(values, inputs), targets]
            builder = assert_computes(addition, [*inputs, y], domains, added, given=given)
            assert TOFFOLIS.helpers(builder) <= ancillas
            counts.append(TOFFOLIS.cost(builder)[0])
        assert counts == sorted(counts, reverse=True)
