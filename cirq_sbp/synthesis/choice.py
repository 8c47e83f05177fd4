"""Picks the cheapest construction for a problem."""

import functools
from collections.abc import Callable, Iterator
from fractions import Fraction

import attrs

from cirq_sbp.synthesis import encoders, fourier, karatsuba, parity, ripple, staging, windows
from cirq_sbp.synthesis.goal import Construction, Goal, Objective
from cirq_sbp.synthesis.layers import Layers
from cirq_sbp.synthesis.problem import SMALL_ROTATIONS, Plan, Problem

_PLANNERS: dict[str, Callable[[Problem, Objective, int], Iterator[Plan]]] = {
    "naive": encoders.naive_plans,
    "ancilla": encoders.ancilla_plans,
    "parity": parity.plans,
    "ripple": ripple.plans,
}
STRATEGIES = ("auto", *_PLANNERS, "karatsuba")
# Of the other two, "naive" is "parity" unmerged, and "karatsuba" trades gates for angles.
_CONTENDERS = ("parity", "ancilla", "ripple")

# Estimates this close to the best, by ratio or by difference, are settled by measuring.
_CLOSE_RATIO = 1.35
_CLOSE_DIFFERENCE = 40
# Beyond about a 32 × 32 product, a second candidate costs too much time and the estimates decide.
_MEASURED_ROTATIONS = 40_000


def append_best(
    layers: Layers, problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int = 0
) -> Construction:
    """Solves a problem on any wires of `layers`, and returns what was appended."""
    compact, wires = problem.compacted()
    solve = _remembered if compact.rotations <= SMALL_ROTATIONS else _choose
    chosen = solve(compact, attrs.evolve(goal, idle_qubits=None), strategy, budget, finest_bits)
    layers.append(chosen.layers, wires)
    return chosen


def plans_for(problem: Problem, goal: Goal, strategy: str, budget: int) -> list[Plan]:
    """From the lowest estimate. The problem's wires must be numbered from 0 without gaps."""
    plans: list[Plan] = []
    for name in _CONTENDERS if strategy == "auto" else [strategy]:
        plans += _PLANNERS[name](problem, goal.objective, budget)
        if goal.objective is Objective.PAIRWISE and name in ("parity", "ancilla"):
            plans += windows.plans(problem, name)
    if strategy == "auto":
        plans += [*_staged_plans(problem, goal, budget), *_factored_plans(problem, goal, budget)]
    return sorted(plans, key=lambda plan: plan.estimate)


def _staged_plans(problem: Problem, goal: Goal, budget: int) -> Iterator[Plan]:
    if not (parts := staging.stages(problem)) or (spare := budget - parts[0].width) < 0:
        return
    product, rest = parts
    writing, adding = (plans_for(part.compacted()[0], goal, "auto", spare)[0] for part in parts)

    def build(layers: Layers) -> str:
        with layers.helpers(product.width):
            with layers.recording() as holding:
                append_best(layers, product, goal, "auto", spare)
            strategy = append_best(layers, rest, goal, "auto", spare).strategy
            layers.undo(holding)
        return strategy

    yield Plan(adding.strategy, 2 * writing.estimate + adding.estimate, build)


def _factored_plans(problem: Problem, goal: Goal, budget: int) -> Iterator[Plan]:
    """3·x·y is x·y and then a multiplication in place, which keeps the cheap multipliers."""
    common = problem.polynomial.odd_divisor()
    if common == 1 or not problem.zeroed or goal.objective is not Objective.PAIRWISE:
        return
    plain = attrs.evolve(problem, polynomial=problem.polynomial * Fraction(1, common))
    writing = plans_for(plain, goal, "auto", budget)[0]

    def build(layers: Layers) -> str:
        strategy = append_best(layers, plain, goal, "auto", budget).strategy
        fourier.scale(layers, problem.target, common)
        return strategy

    scaling = 2 * fourier.transform_cost(problem.width, goal.objective)
    yield Plan(writing.strategy, writing.estimate + scaling, build)


def _choose(
    problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int
) -> Construction:
    """Stays within the budget of helpers if the strategy can, and else takes the fewest."""

    def built(plan: Plan) -> Construction:
        layers = Layers(len(problem.polynomial.wires) + problem.width)
        return Construction(layers, plan.build(layers) or plan.strategy)

    if strategy == "karatsuba":
        encode = functools.partial(append_best, goal=goal, strategy="parity", budget=0)
        split = functools.partial(karatsuba.build, problem, finest_bits, encode)
        return built(Plan(strategy, 0, split))

    measure = goal.measure if problem.rotations <= _MEASURED_ROTATIONS else None
    fitting: list[Construction] = []
    too_wide: list[Construction] = []
    cutoff = float("inf")
    for plan in plans_for(problem, goal, strategy, budget):
        if fitting and (measure is None or plan.estimate > cutoff):
            break
        candidate = built(plan)
        if candidate.layers.num_helpers > budget:
            too_wide.append(candidate)
        else:
            fitting.append(candidate)
            cutoff = min(cutoff, _CLOSE_RATIO * plan.estimate + _CLOSE_DIFFERENCE)
    if not fitting:
        return min(too_wide, key=lambda candidate: candidate.layers.num_helpers)
    if measure is None or len(fitting) == 1:
        return fitting[0]

    def rank(candidate: Construction) -> tuple[int, ...]:
        headline, *rest = measure(candidate.layers)
        return headline, candidate.layers.num_helpers, *rest

    return min(fitting, key=rank)


_remembered = functools.lru_cache(maxsize=256)(_choose)
