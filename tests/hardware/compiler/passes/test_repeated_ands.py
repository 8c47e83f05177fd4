"""Merged Toffolis and held ANDs."""

import random

import attrs
import cirq
import pytest

import hardware
from benchmarks.qasm_files import feynman_files
from benchmarks.qasm_suite import load
from cirq_sbp.circuits.ands import count_toffolis
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Cnot, EraseAnd, Flip, Toffoli, WriteAnd
from hardware.compiler import pipeline
from hardware.compiler.passes.repeated_ands import summing, with_fewer_ands
from hardware.compiler.passes.repeated_ands.moves import from_steps, to_steps
from hardware.compiler.passes.repeated_ands.summing import with_ands_summed
from hardware.compiler.recipes import RECIPES
from hardware.gatesets.native_gates import NativeGates
from tests.hardware.compiler.oracle import checked_on_a_state

BRANCHING = hardware.IonTrapDevice(30, "zz", erase_by_measurement=True)
FEYNMAN = feynman_files()


def truth_tables(steps, size, width):
    """Each wire's final value on all inputs at once. An AND must start and end at 0."""
    states = range(1 << size)
    wires = [sum((state >> wire & 1) << state for state in states) for wire in range(width)]
    for step in steps:
        if isinstance(step, Flip):
            wires[step.qubit] ^= (1 << len(states)) - 1
        elif isinstance(step, Cnot):
            wires[step.target] ^= wires[step.control]
        else:
            outer, *inner, target = step.qubits
            assert len({*step.qubits}) == len(step.qubits)
            assert not (isinstance(step, WriteAnd) and wires[target])
            for wire in inner:
                wires[target] ^= wires[outer] & wires[wire]
            assert not (isinstance(step, EraseAnd) and wires[target])
    return wires


def ladder(controls):
    """X under so many controls, on borrowed qubits, by Barenco et al.'s Lemma 7.2."""
    line = cirq.LineQubit.range(2 * controls - 1)
    spare = line[controls:]
    rungs = list(map(cirq.TOFFOLI, line[2:controls], spare, spare[1:]))
    inner = [*rungs[-2::-1], cirq.TOFFOLI(*line[:2], spare[0]), *rungs[:-1]]
    return cirq.Circuit(rungs[-1], inner, rungs[-1], inner)


def test_every_offer_has_the_same_truth_table():
    saved = 0
    for seed in range(150):
        rng = random.Random(seed)
        size, idle = rng.randint(4, 7), rng.choice([None, None, 0, 1, 2])
        wires = [rng.sample(range(size), 3) for _ in range(rng.randint(3, 12))]
        palette = [
            rng.choice([Toffoli((a, b), c)] * 3 + [Cnot(a, b), Flip(a)]) for a, b, c in wires
        ]
        steps = rng.choices(palette, k=25)
        for fewer, width in with_fewer_ands(steps, size, Objective.TOFFOLI, idle):
            assert truth_tables(fewer, size, width) == truth_tables(steps, size, width)
            assert idle is None or width - size <= idle
            saved += count_toffolis(steps) - count_toffolis(fewer)
    assert saved > 500


@pytest.mark.parametrize("seed", range(10))
def test_phases_and_hadamards_between_repeats(seed):
    rng, line = random.Random(seed), cirq.LineQubit.range(5)
    gates = [cirq.TOFFOLI] * 4 + [cirq.CNOT, cirq.X, cirq.H, cirq.T, cirq.CZ]
    palette = [gate(*rng.sample(line, cirq.num_qubits(gate))) for gate in gates]
    checked_on_a_state(rng.choices(palette, k=25), ["clifford+t", BRANCHING][seed % 2], seed)


@pytest.mark.parametrize("seed", range(30))
def test_toffolis_that_commute_are_regrouped_exactly(seed):
    rng = random.Random(seed)
    steps = [Toffoli(tuple(rng.sample(range(4), 2)), rng.randrange(4, 7)) for _ in range(9)]
    steps.insert(rng.randrange(9), rng.choice([Flip(0), Cnot(0, 1), Cnot(4, 5), Cnot(4, 0)]))
    for fewer, width in with_fewer_ands(steps, 7, Objective.TOFFOLI, None):
        assert truth_tables(fewer, 7, width) == truth_tables(steps, 7, width)


def test_a_product_of_polynomials_takes_fewer_than_the_schoolbook():
    line = cirq.LineQubit.range(11)
    circuit = [
        cirq.TOFFOLI(line[i], line[3 + j], line[6 + i + j]) for i in range(3) for j in range(3)
    ]
    assert checked_on_a_state(circuit, "clifford+t").cost.toffolis == 6


def test_a_common_factor_is_taken_out():
    a, b, c, target = cirq.LineQubit.range(4)
    circuit = [cirq.TOFFOLI(a, b, target), cirq.X(a), cirq.TOFFOLI(c, a, target)]
    assert checked_on_a_state(circuit, "clifford+t").cost.toffolis == 1
    assert checked_on_a_state(circuit, "zz").cost.helper_qubits == 0


def three_products_and_their_sum(negated=()):
    """a(b + c) = ab + c(a + b) + bc. Flips between them add linear terms."""
    a, b, c, *targets = range(7)
    flips, sum_of = [Flip(wire) for wire in negated], [[], [Cnot(a, b)], [], [Cnot(c, b)]]
    steps = []
    for pair, gathering, target in zip(
        [(a, b), (c, b), (b, c), (a, b)], sum_of, targets, strict=True
    ):
        steps += [*gathering, Toffoli(pair, target), *gathering, *flips]
    return steps


@pytest.mark.parametrize("negated", [(), (0,), (1, 2), (0, 1, 2)])
def test_an_and_that_is_a_sum_of_earlier_ones_is_free(negated):
    steps = three_products_and_their_sum(negated)
    for helpers, toffolis in [(0, 4), (1, 3)]:
        fewer, width = to_steps(with_ands_summed(from_steps(steps, 7), 7, helpers), 7)
        assert (count_toffolis(fewer), width) == (toffolis, 7 + helpers)
        assert truth_tables(fewer, 7, width) == truth_tables(steps, 7, width)


def test_sums_that_only_seem_to_cancel_are_left_alone(monkeypatch):
    monkeypatch.setattr(summing, "_BITS", 3)
    for seed in range(40):
        rng = random.Random(seed)
        wires = [rng.sample(range(6), 3) for _ in range(20)]
        steps = [rng.choice([Toffoli((a, b), c), Cnot(a, b), Flip(a)]) for a, b, c in wires]
        fewer, width = to_steps(with_ands_summed(from_steps(steps, 6), 6, 9), 6)
        assert truth_tables(fewer, 6, width) == truth_tables(steps, 6, width)


@pytest.mark.parametrize("target", ["clifford+t", BRANCHING])
def test_many_products_of_few_qubits_with_phases_between(target):
    rng, line = random.Random(0), cirq.LineQubit.range(6)
    circuit = [
        [
            cirq.CNOT(*rng.sample(line[:3], 2)),
            cirq.TOFFOLI(*rng.sample(line[:3], 2), out := rng.choice(line[3:])),
            cirq.T(out),
            cirq.H(out),
        ]
        for _ in range(9)
    ]
    program = checked_on_a_state(circuit, target)
    assert hardware.verify(program, cirq.Circuit(circuit))
    assert target is BRANCHING or program.cost.toffolis == 3


def test_a_long_circuit_is_searched_in_the_stretches_that_gain(monkeypatch):
    for name, steps in [("_MOST_STEPS_FOR_HELPERS", 200), ("_STRETCH", 100), ("_SAMPLE", 20)]:
        monkeypatch.setattr(pipeline, name, steps)
    searched = []

    def noting(steps, *rest):
        searched.append(len(steps))
        return with_fewer_ands(steps, *rest)

    recipe = attrs.evolve(RECIPES["clifford+t"], passes_with_helpers=(noting,), most_steps=0)
    monkeypatch.setitem(RECIPES, "clifford+t", recipe)
    # Each Toffoli of the first part changes a factor of the next, so no product comes back.
    barren = [Toffoli((i % 7, (i + 1) % 7), (i + 2) % 7) for i in range(200)]
    rungs = [Toffoli((0, 1), 2), Toffoli((2, 3), 4), Toffoli((0, 1), 2), Cnot(4, 5), Cnot(5, 0)]
    steps = barren + 40 * rungs
    compiler = pipeline.Pipeline(NativeGates("clifford+t"), 7, general=True, idle_qubits=2)
    (fewer, wires), _ = compiler.run(steps, 0)
    assert searched == [20, 20, 20, 100, 20, 100]
    assert count_toffolis(fewer) <= count_toffolis(steps) - 40 and len(wires) <= 9
    assert truth_tables(fewer, 7, len(wires)) == truth_tables(steps, 7, len(wires))


def test_a_ladder_on_borrowed_qubits_takes_an_and_for_each_control():
    assert checked_on_a_state(ladder(5), "clifford+t").cost.toffolis == 4


def test_a_trap_gains_where_it_has_idle_ions():
    full, roomy, measuring = (
        hardware.cost_of(
            ladder(10), hardware.IonTrapDevice(ions, "zz", erase_by_measurement=erases)
        )
        for ions, erases in [(19, False), (27, False), (27, True)]
    )
    assert (full.helper_qubits, roomy.helper_qubits) == (0, 8)
    assert full.entangling_gates > roomy.entangling_gates > measuring.entangling_gates


@pytest.mark.skipif(not FEYNMAN, reason="The Feynman files are not in this repository.")
def test_the_feynman_files():
    assert sum(hardware.cost_of(load(path), "clifford+t").t_gates for path in FEYNMAN) <= 784
