"""Resynthesis from Pauli rotations, against Cirq's matrices and tableaus."""

import random

import cirq
import numpy as np
import pytest
import stim

import hardware
from cirq_sbp.circuits import to_cirq
from cirq_sbp.circuits.ands import written_out
from cirq_sbp.circuits.angles import EIGHTH, HALF, QUARTER, from_turns
from cirq_sbp.circuits.steps import (
    Cnot,
    Flip,
    Hadamard,
    Pair,
    Phase,
    WriteAnd,
    inverted,
    relabelled,
)
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.resynthesis import rounds, search
from hardware.compiler.passes.resynthesis.layered import layered_plan
from hardware.compiler.passes.resynthesis.pauli_form import pauli_form
from hardware.compiler.passes.resynthesis.plans import carried_out
from hardware.compiler.passes.resynthesis.search import Style, Timing, searched_plan
from hardware.compiler.passes.resynthesis.windows import windows
from hardware.compiler.pipeline import Pipeline
from hardware.compiler.recipes import RECIPES
from hardware.gatesets.native_gates import GATESETS, NativeGates
from tests.hardware.compiler.oracle import checked, phase_free_distance, random_circuit
from tests.hardware.compiler.test_branching import checked_on_every_outcome

ANGLES = QUARTER, -QUARTER, HALF, EIGHTH, from_turns(0.3)


def random_steps(seed, size, length, angles=ANGLES):
    rng, steps = random.Random(seed), []
    for _ in range(length):
        (a, b), angle = rng.sample(range(size), 2), rng.choice(angles)
        kinds = [Hadamard(a), Flip(a), Cnot(a, b), Cnot(a, b), Phase(a, angle), Pair(a, b, angle)]
        steps.append(rng.choice(kinds))
    return steps


def circuit_of(steps, size):
    line = cirq.LineQubit.range(size)
    return cirq.Circuit(cirq.I.on_each(line), to_cirq.operations(steps, line))


def assert_same(steps, wires, source):
    size = len(wires)
    actual = circuit_of(steps, size).unitary().reshape([2] * size + [-1]).transpose([*wires, size])
    expected = circuit_of(source, size).unitary()
    assert phase_free_distance(actual.reshape(expected.shape), expected) < 1e-10


PLANNERS = {
    "count": lambda form: searched_plan(form, Style(), 3, 999),
    "depth": lambda form: searched_plan(
        form, Style(pairs=False, timing=Timing(1, 3, 1, 400)), 3, 999
    ),
    "levels": lambda form: searched_plan(form, Style(timing=Timing(0, 1, 0, 3000)), 3, 999),
    "layers": lambda form: layered_plan(form, (), 999, 10**9),
}


@pytest.mark.parametrize("planner", PLANNERS)
def test_every_plan_gives_the_same_unitary(planner):
    # The longest has more rotations than the search keeps in view.
    for seed, length in enumerate([5, 20, 20, 40, 40, 80, 700]):
        size = 2 + seed % 4
        source = random_steps(seed, size, length)
        form = pauli_form(source, size)
        assert_same(*carried_out(PLANNERS[planner](form)[0], form), source)


def test_a_beam_of_one_finds_its_way_out_of_dead_ends():
    for seed in range(10):
        form = pauli_form(random_steps(seed, 8, 150), 8)
        assert searched_plan(form, Style(clifford=2), 1, 999)[0] is not None


def tableau(steps, order):
    state = cirq.CliffordTableauSimulationState(cirq.CliffordTableau(len(order)), qubits=order)
    for operation in to_cirq.operations(steps, sorted(order)):
        cirq.act_on(operation, state)
    return state.tableau


@pytest.mark.parametrize("planner", ["count", "layers"])
def test_a_clifford_whose_strings_take_two_words(planner):
    size, line = 34, cirq.LineQubit.range(34)
    source = [step for step in random_steps(1, size, 500, [QUARTER]) if not isinstance(step, Pair)]
    form = pauli_form(source, size)
    steps, wires = carried_out(PLANNERS[planner](form)[0], form)
    actual, expected = tableau(steps, line), tableau(source, line)
    np.testing.assert_array_equal(actual.xs[:, wires], expected.xs)
    np.testing.assert_array_equal(actual.zs[:, wires], expected.zs)
    np.testing.assert_array_equal(actual.rs, expected.rs)


def stim_tableau(steps, size):
    circuit = stim.Circuit(f"I {size - 1}")
    names = {Hadamard: "H", Flip: "X", Cnot: "CX", Phase: "S", Pair: "SQRT_ZZ"}
    lines = (
        f"{names[type(step)]} {' '.join(map(str, step.qubits))}"
        for step in steps
        for _ in range(getattr(step, "angle", QUARTER) // QUARTER % 4)
    )
    return stim.Tableau.from_circuit(circuit + stim.Circuit("\n".join(lines)))


def on_blocks(block, size, count):
    places = (range(start, start + size) for start in range(0, size * count, size))
    return [step for place in places for step in relabelled(block, list(place))]


def swaps(pairs):
    return [Cnot(*wires) for a, b in pairs for wires in [(a, b), (b, a), (a, b)]]


LADDER = [Cnot(wire, wire + 1) for wire in range(23)]
MIXING = [step for step in random_steps(2, 24, 600) if isinstance(step, Cnot)]
# Most of these matrices have many equal invariant factors, so no one vector generates the space.
DEGENERATE = {
    "identity": [],
    "Hadamards": [Hadamard(wire) for wire in range(24)],
    "swaps": on_blocks(swaps([(0, 1)]), 2, 12),
    "one cycle": swaps((wire, wire + 1) for wire in range(23)),
    "cycles of three": on_blocks(swaps([(0, 1), (1, 2)]), 3, 8),
    "one Jordan block": LADDER,
    "equal Jordan blocks": on_blocks(LADDER[:3], 4, 6),
    "unequal Jordan blocks": LADDER[:1] + LADDER[2:4] + LADDER[5:9] + LADDER[10:14],
    "equal blocks in another basis": MIXING + on_blocks(LADDER[:2], 3, 8) + inverted(MIXING),
}


@pytest.mark.parametrize("name", DEGENERATE)
def test_layers_for_a_degenerate_clifford(name):
    form = pauli_form(DEGENERATE[name], 24)
    steps, wires = carried_out(PLANNERS["layers"](form)[0], form)
    assert wires == list(range(24))
    assert stim_tableau(steps, 24) == stim_tableau(DEGENERATE[name], 24)
    assert Pipeline(NativeGates("gms"), 24).rank(steps)[0] <= 4


def test_a_clifford_too_wide_for_the_search_takes_four_global_gates():
    source = random_steps(0, 140, 4000, [QUARTER])
    pipeline = Pipeline(NativeGates("gms"), 140, general=True)
    (steps, wires), _ = pipeline.run(source, 0)
    assert wires == list(range(140))
    assert stim_tableau(steps, 140) == stim_tableau(source, 140)
    assert pipeline.rank(steps)[0] <= 4


def test_the_search_soon_gives_up_a_clifford_that_it_cannot_finish():
    form = pauli_form(random_steps(0, 64, 4000, [QUARTER]), 64)
    plan, work = searched_plan(form, Style(), 1, 600)
    assert plan is None and work < 500 * search.work_per_gate(64, 1)


def test_any_clifford_takes_four_global_gates():
    assert (
        checked(circuit_of(random_steps(0, 7, 200, [QUARTER]), 7), "gms").cost.entangling_gates <= 4
    )
    wide = circuit_of(random_steps(0, 20, 1500, [QUARTER]), 20)
    assert hardware.cost_of(wide, "gms").entangling_gates <= 4


def test_independent_rotations_that_commute_take_three_more():
    clifford = circuit_of(random_steps(1, 16, 1000, [QUARTER]), 16)
    turns = [cirq.rz(0.1 + qubit.x)(qubit) for qubit in clifford.all_qubits()]
    assert hardware.cost_of(clifford + turns + clifford, "gms").entangling_gates <= 7


def test_a_dense_clifford_takes_a_third_of_the_square_of_its_qubits():
    dense = circuit_of(random_steps(0, 20, 1500, [QUARTER]), 20)
    assert hardware.cost_of(dense, "zz").entangling_gates <= 20**2 / 3


@pytest.mark.parametrize(("most_qubits", "most_steps"), [(2, 99), (3, 4), (5, 9)])
def test_windows_keep_their_limits_and_the_order(most_qubits, most_steps):
    source = random_steps(most_qubits, 5, 80, [EIGHTH, QUARTER >> 60])
    parts = list(windows(source, most_qubits, most_steps))
    steps = [step for part in parts for step in (part if isinstance(part, list) else [part])]
    for wire in range(5):
        assert [s for s in steps if wire in s.qubits] == [s for s in source if wire in s.qubits]
    for part in filter(lambda part: isinstance(part, list), parts):
        assert len({wire for step in part for wire in step.qubits}) <= most_qubits
        assert len(part) <= 2 * most_steps


@pytest.mark.parametrize("gateset", ["cx", "zz", "gms"])
def test_helpers_stay_on_their_wires(gateset):
    moved = False
    for seed in range(4):
        source = random_steps(seed, 4, 40, [QUARTER])
        (steps, wires), _ = Pipeline(NativeGates(gateset), 4, general=True, movable=2).run(
            source, 0
        )
        assert wires[2:] == [2, 3]
        assert_same(steps, wires, source)
        moved |= wires[:2] == [1, 0]
    assert moved or gateset == "gms"


def test_measurements_and_branches_follow_the_qubits_that_move():
    a, b, c = cirq.LineQubit.range(3)
    nearly_a_swap = [cirq.CNOT(a, b), cirq.CNOT(b, a)]
    circuit = cirq.Circuit(
        [cirq.rx(1)(a), cirq.ry(2)(b), nearly_a_swap, cirq.measure(a, key="m")],
        [cirq.H(b).with_classical_controls("m"), random_circuit(1, 3, 6), nearly_a_swap],
        [cirq.measure(b, key="n"), cirq.measure(c, key="m")],
    )
    program = checked_on_every_outcome(circuit, "zz")
    first = next(op for op in program.circuit.all_operations() if cirq.is_measurement(op))
    assert first.qubits == (b,)


@pytest.mark.parametrize("gateset", GATESETS)
def test_passes_cross_an_and_only_on_the_wires_that_it_reads(gateset):
    write = WriteAnd(0, (1,), 2)
    around = [Phase(2, EIGHTH), Cnot(1, 2), Pair(0, 1, EIGHTH)]
    steps = [*around, write, *inverted(around)]
    for rewrite in RECIPES[gateset].passes:
        result = rewrite(steps, 3, GATESETS[gateset].objective)
        assert_same(written_out(result), range(3), written_out(steps))
        if rewrite is with_phases_folded:
            assert result == [*around[:2], write, *inverted(around[:2])]


def test_every_gateset_has_a_recipe():
    assert RECIPES.keys() == GATESETS.keys()


@pytest.mark.parametrize("seed", range(3))
def test_a_clifford_is_as_cheap_among_t_gates_as_among_cnots(seed):
    circuit = circuit_of(random_steps(seed, 6, 150, [QUARTER]), 6)
    among_t_gates, among_cnots = (hardware.cost_of(circuit, t) for t in ("clifford+t", "cx"))
    assert among_t_gates.t_gates == among_t_gates.rotations == 0
    assert among_t_gates.entangling_gates <= among_cnots.entangling_gates


def test_the_result_does_not_depend_on_what_was_compiled_before():
    circuit = circuit_of(random_steps(3, 6, 120), 6)
    first, again = (hardware.compile(circuit, "zz").circuit for _ in range(2))
    search._searched.cache_clear()
    assert first == again == hardware.compile(circuit, "zz").circuit


def test_the_work_on_a_circuit_that_gains_nothing_is_bounded(monkeypatch):
    spent = []

    def counting(*arguments):
        plan, work = searched_plan(*arguments)
        spent.append(work)
        return plan, work

    monkeypatch.setattr(rounds, "searched_plan", counting)
    rng, steps = random.Random(0), []
    for index in range(4000):
        wire = index % 9
        steps += [
            Hadamard(wire),
            Phase(wire, from_turns(rng.random())),
            Pair(wire, wire + 1, EIGHTH),
        ]
    Pipeline(NativeGates("zz"), 10, general=True).run(steps, 0)
    assert 0 < sum(spent) < 2_000_000


def test_layers_keep_to_their_work():
    steps = []
    for wire in range(2000):
        a, b, c = (wire * stride % 81 for stride in (1, 2, 4))
        if len({a, b, c}) == 3:
            steps += [Cnot(a, b), Cnot(b, c), Phase(c, EIGHTH), Hadamard(c)]
    plan, work = layered_plan(pauli_form(steps, 81), (), 10**6, 2 * 10**6)
    assert plan is None and work <= 2 * 10**6
