"""The "parity" strategy: Fourier arithmetic with no Toffoli gate and no need for a helper.

In the Fourier basis, adding f(x) to z is one diagonal gate: Σ_k z_k·f(x)/2^(k+1) turns. Products
of bits are sums of parities (2ab = a + b − a xor b), and a phase on a parity is cheap:

    x ───────●───────────────────●────────
    y ───────│───●───────────●───│────────
    z ──QFT──X───X───RZ(θ)───X───X──QFT†──      the phase θ where x xor y xor z is 1

What is left is the order in which to visit the parities, which depends on the machine:
`walks` for depth, `rows` for pairwise gates, `rounds` for global and `lockstep` for uniform ones.
"""

import functools
from collections.abc import Callable, Iterator

from cirq_sbp.synthesis import fourier, rounds, rows
from cirq_sbp.synthesis.goal import Objective
from cirq_sbp.synthesis.layers import Layers
from cirq_sbp.synthesis.lockstep import emit_lockstep, lockstep_cost
from cirq_sbp.synthesis.parities import ParityTable, tabulate
from cirq_sbp.synthesis.problem import SMALL_ROTATIONS, Plan, Problem, helper_ladder
from cirq_sbp.synthesis.walks import Walks

# A large circuit takes more helpers only for a gain that the error of its estimate cannot undo.
_SURE_GAIN = 0.92


def plans(problem: Problem, objective: Objective, budget: int) -> Iterator[Plan]:
    table = tabulate(problem.bit_terms, problem.width)
    yield _in_rows(problem, table, objective)
    if not table.coupled:
        return
    if objective is Objective.DEPTH:
        yield from _by_walks(problem, table, budget)
    elif objective is Objective.GLOBAL:
        yield from _in_rounds(problem, table, budget)
    elif objective is Objective.UNIFORM:
        yield from _in_lockstep(problem, table, budget)


def _transforms_cost(problem: Problem, objective: Objective) -> float:
    forward = fourier.transform_cost(problem.width, objective, problem.clean)
    return forward + fourier.transform_cost(problem.width, objective)


def _plan(
    problem: Problem, table: ParityTable, estimate: float, middle: Callable[[Layers], None]
) -> Plan:
    def build(layers: Layers) -> None:
        fourier.transform(layers, problem.target, zeros=problem.zeros, factor=problem.factor)
        middle(layers)
        for wire, angle in zip(problem.target, table.on_target, strict=True):
            layers.phase(wire, angle)
        fourier.inverse_transform(layers, problem.target)

    return Plan("parity", estimate, build)


def _in_rows(problem: Problem, table: ParityTable, objective: Objective) -> Plan:
    hosted = [row for mask, row in table.coupled.items() if mask.bit_count() > 1]
    singles = len(table.coupled) - len(hosted)
    middle = {
        Objective.DEPTH: 3 * singles + sum(3 * len(row) + 2 for row in hosted),
        Objective.PAIRWISE: table.couplings + 1.3 * len(hosted),
        Objective.GLOBAL: 1 + 2 * len(hosted),
        Objective.UNIFORM: 4 * singles + 5 * len(hosted),
    }[objective]
    words = problem.polynomial.words
    emit = functools.partial(rows.emit_rows, table=table, target=problem.target, words=words)
    return _plan(problem, table, _transforms_cost(problem, objective) + middle, emit)


def _worthwhile(rungs: Iterator[Plan], gain: float = 1) -> Iterator[Plan]:
    """Thins plans with ever more helpers. The budget only cuts the list short, so a larger
    budget offers all that a smaller one did."""
    best = float("inf")
    for plan in rungs:
        if plan.estimate < gain * best:
            best = plan.estimate
            yield plan


def _by_walks(problem: Problem, table: ParityTable, budget: int) -> Iterator[Plan]:
    walks = Walks(problem, table)
    options = map(walks.shares, helper_ladder(min(budget, table.couplings // 4)))
    rungs = (Plan("parity", s.depth, functools.partial(walks.build, s)) for s in options)
    return _worthwhile(rungs, 1 if problem.rotations <= SMALL_ROTATIONS else _SURE_GAIN)


def _in_rounds(problem: Problem, table: ParityTable, budget: int) -> Iterator[Plan]:
    due = {mask: row[0][0] for mask, row in table.coupled.items() if mask.bit_count() > 1}
    forward = fourier.transform_cost(problem.width, Objective.GLOBAL, problem.clean)

    def plan(order: list[int], helpers: int) -> Plan:
        schedule = rounds.plan_rounds(due, order, helpers)

        def middle(layers: Layers) -> None:
            rows.couple_single_wires(layers, table, problem.target)
            visit = functools.partial(rows.couple, layers, table, problem.target)
            rounds.run_rounds(layers, schedule, order, visit)

        return _plan(problem, table, forward + rounds.finish(schedule, due, problem.width), middle)

    for order in rounds.significance_orders([word.bits for word in problem.polynomial.words]):
        ladder = helper_ladder(min(budget, 2 * len(due)))
        yield from _worthwhile(plan(order, helpers) for helpers in ladder)


def _in_lockstep(problem: Problem, table: ParityTable, budget: int) -> Iterator[Plan]:
    transforms = _transforms_cost(problem, Objective.UNIFORM)
    copies = min(budget // problem.width, len(problem.polynomial.wires))
    for banks in range(1, copies + 2):
        middle = functools.partial(emit_lockstep, table=table, target=problem.target, banks=banks)
        yield _plan(problem, table, transforms + lockstep_cost(table, problem.width, banks), middle)
