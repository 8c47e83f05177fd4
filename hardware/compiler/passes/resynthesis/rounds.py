"""Rewriting a circuit from its Pauli form, in as many rounds as a budget of work allows.

No one setting of the search suits every circuit. Wide windows find distant cancellations, and
narrow ones improve a circuit that is already good. Work is counted, never timed, so the result does
not depend on the machine's speed.
"""

import itertools
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from cirq_sbp.circuits.angles import QUARTER
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Cnot, Pair, Phase, Step, in_pairs, inverted, relabelled
from hardware.compiler.passes.resynthesis.layered import layered_plan
from hardware.compiler.passes.resynthesis.pauli_form import MAX_QUBITS, PauliForm, pauli_form
from hardware.compiler.passes.resynthesis.plans import Coupling, Plan, carried_out
from hardware.compiler.passes.resynthesis.search import (
    MAX_SEARCHED_QUBITS,
    Style,
    Timing,
    searched_plan,
    widest_beam,
    work_per_gate,
)
from hardware.compiler.passes.resynthesis.windows import windows

Rank = tuple[int, ...]


class Relabelled(NamedTuple):
    """Steps that leave on `wires[w]` what their source leaves on wire w."""

    steps: list[Step]
    wires: list[int]


class _Round(NamedTuple):
    """One pass over the circuit's windows. Without a `style` it tries layers, and no search.

    `afresh` starts from the circuit as given, whose structure other passes may have blurred.
    """

    style: Style | None
    most_qubits: int = MAX_SEARCHED_QUBITS
    backwards: bool = False
    afresh: bool = False
    most_steps: int = 10_000


def _by_depth(price: int, focus: float = 0.5) -> Style:
    timing = Timing(same_axis=1, other_axis=3, rotation=1, price=price)
    return Style(focus=focus, pairs=False, timing=timing)


def _by_levels(price: int) -> Style:
    return Style(focus=1, timing=Timing(same_axis=0, other_axis=1, rotation=0, price=price))


_BY_COUNT = (
    _Round(Style(), afresh=True),
    _Round(Style(), backwards=True),
    _Round(Style(), 6),
    _Round(
        Style(by_order=0.97, by_layer=0.3, clifford=0.1, focus=0.5), backwards=True, afresh=True
    ),
    _Round(Style(), 4, backwards=True),
    _Round(Style(by_order=0.85, by_layer=0.7)),
    _Round(Style(), 8, backwards=True),
)
_IN_LAYERS = _Round(None, MAX_QUBITS, most_steps=sys.maxsize)
_ROUNDS = {
    Objective.DEPTH: (
        _Round(_by_depth(400, focus=3), afresh=True),
        _Round(_by_depth(800), backwards=True, afresh=True),
        _Round(_by_depth(400), 4),
        _Round(_by_depth(100)),
        _Round(_by_depth(800), 6, backwards=True),
        _Round(_by_depth(0), 2),
    ),
    # A pair phase is two CNOTs here, so each rotation is brought onto a single wire.
    Objective.TOFFOLI: tuple(
        each._replace(style=each.style and each.style._replace(pairs=False)) for each in _BY_COUNT
    ),
    Objective.GLOBAL: (
        _Round(_by_levels(5000), afresh=True),
        _Round(_by_levels(1500), backwards=True, afresh=True),
        _Round(_by_levels(5000), 6, backwards=True),
        _Round(_by_levels(8000), backwards=True),
        _Round(_by_levels(1000)),
    ),
}

# Work is in the search's units. The first gates of a circuit are each allowed much, and more once a
# round has paid. The others are allowed little, unless resynthesis keeps saving some of them.
_FIRST_GATES = 400
_WORK_FOR_ANY, _WORK_PER_FIRST_GATE, _WORK_PER_FIRST_GATE_ONCE_PAID = 5000, 2000, 3200
_WORK_PER_GATE, _WORK_PER_SAVING = 40, 1000
_WORK_TO_READ_STEP, _WORK_TO_WRITE_STEP = 6, 30
_WIDEST_BEAM = 24
_MOST_FRUITLESS_ROUNDS = 3
_MOST_GATES_TO_RETRY = 1000
_LAYERS_FOR_A_CLIFFORD = 4


class Resynthesis:
    """The rounds for one circuit.

    Args:
        num_qubits: The number of wires.
        movable: How many of the first wires may exchange their qubits.
        objective: The figure to minimise.
        figures_worth_moving: How many figures of a rank can justify exchanging qubits.
        tidy: The local rewrites for a rebuilt window on so many wires.
        rank: The cost of steps on so many wires.
        polish: The other passes, with the cost of their result.
    """

    def __init__(
        self,
        num_qubits: int,
        movable: int,
        objective: Objective,
        figures_worth_moving: int,
        tidy: Callable[[list[Step], int], list[Step]],
        rank: Callable[[Sequence[Step], int], Rank],
        polish: Callable[[list[Step]], tuple[list[Step], Rank]],
    ) -> None:
        self._num_qubits, self._movable, self._objective = num_qubits, movable, objective
        self._figures_worth_moving = figures_worth_moving
        self._tidy, self._rank, self._polish = tidy, rank, polish
        self._spent = self._budget = 0
        self._tries_layers = False

    def best_of(self, given: list[Step]) -> Relabelled:
        """The cheapest circuit that the rounds reach.

        Layered plans draw on the search's budget, and an early one can lead later rounds astray.
        So a small circuit for global gates has one series of rounds with them, and one without.
        """
        steps, rank = self._polish(given)
        series, outcomes = [False], list[tuple[Relabelled, Rank]]()
        if self._objective is Objective.GLOBAL and rank[0] > _LAYERS_FOR_A_CLIFFORD:
            series = [True, False] if _count_couplings(steps) <= _MOST_GATES_TO_RETRY else [True]
            outcomes += self._in_layers(given)
        for layers in series:
            self._tries_layers, self._spent = layers, 0
            outcomes.append(self._after_rounds(given, steps, rank))
        return min(outcomes, key=lambda outcome: outcome[1])[0]

    def _in_layers(self, steps: list[Step]) -> Iterator[tuple[Relabelled, Rank]]:
        """Layers for a whole circuit that is nearly a Clifford, and too large for one search."""
        searched = _Round(None)
        if self._num_qubits <= searched.most_qubits and len(steps) <= searched.most_steps:
            return
        rotations = (step for step in steps if isinstance(step, Phase | Pair))
        if sum(bool(step.angle % QUARTER) for step in rotations) > self._num_qubits:
            return
        self._tries_layers, self._spent, self._budget = True, 0, _WORK_PER_GATE * len(steps)
        if rewritten := self._rewritten(
            Relabelled(steps, list(range(self._num_qubits))), _IN_LAYERS, 0
        ):
            yield rewritten, self._rank(rewritten.steps, self._num_qubits)

    def _after_rounds(
        self, given: list[Step], steps: list[Step], lowest: Rank
    ) -> tuple[Relabelled, Rank]:
        unmoved = list(range(self._num_qubits))
        best, unmoved_rank = Relabelled(steps, unmoved), lowest
        fewest = at_first = _count_couplings(steps)
        fruitless, granted, allowance = 0, 0, _WORK_PER_FIRST_GATE
        for number, settings in enumerate(_ROUNDS.get(self._objective, _BY_COUNT)):
            if fruitless == _MOST_FRUITLESS_ROUNDS or fewest < 2:
                break
            # A round that shortens the circuit must not take the later rounds' work away.
            granted = max(granted, allowance * min(fewest, _FIRST_GATES))
            self._budget = _WORK_FOR_ANY + granted + _WORK_PER_GATE * at_first
            size = min(self._num_qubits, settings.most_qubits)
            share = (self._budget - self._spent) // 3
            width = min(widest_beam(size, share // fewest), _WIDEST_BEAM)
            # The first round is always worth a try, and runs until the budget is spent.
            if width < 2 and number:
                continue
            fruitless += 1
            source = Relabelled(given, unmoved) if settings.afresh else best
            if not (rewritten := self._rewritten(source, settings, max(width, 2))):
                continue
            steps, rank = self._polish(rewritten.steps)
            self._spent += 2 * _WORK_TO_WRITE_STEP * len(steps)
            # Moving qubits may cost a user swaps, so a gain in a lesser figure does not justify it.
            main = self._figures_worth_moving
            if rank < lowest and (rewritten.wires == unmoved or rank[:main] < unmoved_rank[:main]):
                best, lowest, fruitless = Relabelled(steps, rewritten.wires), rank, 0
                fewest = min(fewest, _count_couplings(steps))
                allowance = _WORK_PER_FIRST_GATE_ONCE_PAID
        return best, lowest

    def _rewritten(self, circuit: Relabelled, settings: _Round, width: int) -> Relabelled | None:
        """The circuit with each window replaced that can be improved, or None if none can."""
        steps: list[Step] = []
        places = list(range(self._num_qubits))
        outcomes: dict[tuple[int, tuple[Step, ...]], Relabelled | None] = {}
        for window in windows(circuit.steps, settings.most_qubits, settings.most_steps):
            if not isinstance(window, list):
                steps.append(window.moved(places))
                continue
            wires = sorted({wire for step in window for wire in step.qubits})
            local = relabelled(window, {wire: index for index, wire in enumerate(wires)})
            now = [places[wire] for wire in wires]
            movable = sum(wire < self._movable for wire in wires)
            # Repeated windows, as in the steps of a product formula, are searched once.
            if (key := (movable, tuple(local))) not in outcomes:
                outcomes[key] = self._improved(local, len(wires), movable, settings, width)
            better = outcomes[key]
            steps += relabelled(better.steps if better else local, now)
            for wire, end in zip(wires, better.wires if better else (), strict=False):
                places[wire] = now[end]
        if not any(outcomes.values()):
            return None
        return Relabelled(steps, [places[wire] for wire in circuit.wires])

    def _improved(
        self, window: list[Step], size: int, movable: int, settings: _Round, width: int
    ) -> Relabelled | None:
        gates = _count_couplings(window)
        if gates < 2 or self._spent > self._budget:
            return None
        steps = list(in_pairs(window))
        form = pauli_form(inverted(steps) if settings.backwards else steps, size)
        self._spent += _WORK_TO_READ_STEP * len(steps)
        best, lowest = None, None
        for plan in self._plans(form, settings.style, width, window):
            lowest = lowest or self._rank(window, size)
            written = Relabelled(*carried_out(plan, form))
            steps, wires = _pinned(_reversed(written) if settings.backwards else written, movable)
            steps = self._tidy(steps, size)
            self._spent += _WORK_TO_WRITE_STEP * len(steps)
            if (rank := self._rank(steps, size)) < lowest:
                best, lowest = Relabelled(steps, wires), rank
        if best:
            self._budget += _WORK_PER_SAVING * max(gates - _count_couplings(best.steps), 0)
        return best

    def _plans(
        self, form: PauliForm, style: Style | None, width: int, window: list[Step]
    ) -> Iterator[Plan]:
        gates = _count_couplings(window)
        # A search may overdraw the budget by what it would earn if it then finished.
        credit = self._budget - self._spent + _WORK_PER_SAVING * gates
        plan = None
        if style:
            # Where gates run side by side, more of them may still take less time.
            most = 2 * gates if style.timing else gates
            most = min(most, credit // (work_per_gate(form.num_qubits, width) + _WORK_PER_SAVING))
            plan, work = searched_plan(form, style, width, most)
            self._spent += work
        if plan is not None:
            yield plan
        if self._tries_layers:
            levels = self._rank(window, form.num_qubits)[0]
            if levels <= _LAYERS_FOR_A_CLIFFORD:
                return
            for opening in dict.fromkeys([(), _up_to_last_rotation(plan or [])]):
                layered, work = layered_plan(form, opening, levels - 1, 2 * credit)
                self._spent += work
                if layered is not None:
                    yield layered


def _up_to_last_rotation(plan: Plan) -> tuple[Coupling | int, ...]:
    def is_clifford(move: Coupling | int) -> bool:
        return isinstance(move, Coupling) and move.rotation is None

    return tuple(itertools.dropwhile(is_clifford, reversed(plan)))[::-1]


def _count_couplings(steps: Sequence[Step]) -> int:
    return sum(isinstance(step, (Cnot, Pair)) for step in in_pairs(steps))


def _reversed(circuit: Relabelled) -> Relabelled:
    """The inverse, renamed so that its qubits start on their own wires."""
    back = sorted(range(len(circuit.wires)), key=circuit.wires.__getitem__)
    return Relabelled(relabelled(inverted(circuit.steps), back), back)


def _pinned(circuit: Relabelled, movable: int) -> Relabelled:
    """With swaps that bring home every qubit from `movable` on."""
    steps, wires = list(circuit.steps), list(circuit.wires)
    for home in range(movable, len(wires)):
        if (away := wires[home]) != home:
            steps += [Cnot(home, away), Cnot(away, home), Cnot(home, away)]
            wires[wires.index(home)], wires[home] = away, home
    return Relabelled(steps, wires)
