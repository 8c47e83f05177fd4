"""Picks the cheapest construction for a problem."""

import functools
from collections.abc import Callable, Iterator

from cirq_sbp.synthesis import encoders, karatsuba, parity, ripple, windows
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
# The other two never win: "naive" is "parity" unmerged, and "karatsuba" trades gates for angles.
_CONTENDERS = ("parity", "ancilla", "ripple")

# Estimates this close to the best, by ratio or by difference, are settled by measuring.
_CLOSE_RATIO = 1.35
_CLOSE_DIFFERENCE = 40
# Beyond about a 32 × 32 product, a second candidate costs too much time and the estimates decide.
_MEASURED_ROTATIONS = 40_000


def construct(
    problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int
) -> Construction:
    """A circuit on the problem's own wires, which must be numbered from 0 without gaps.

    It stays within the budget of helpers if the strategy can, and else takes the fewest.
    """
    small = problem.rotations <= SMALL_ROTATIONS
    return (_remembered if small else _choose)(problem, goal, strategy, budget, finest_bits)


def _plans(problem: Problem, objective: Objective, strategy: str, budget: int) -> list[Plan]:
    plans: list[Plan] = []
    for name in _CONTENDERS if strategy == "auto" else [strategy]:
        plans += _PLANNERS[name](problem, objective, budget)
        if objective is Objective.PAIRWISE and name in ("parity", "ancilla"):
            plans += windows.plans(problem, name)
    return sorted(plans, key=lambda plan: plan.estimate)


def _choose(
    problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int
) -> Construction:
    def built(plan: Plan) -> Construction:
        layers = Layers(len(problem.polynomial.wires) + problem.width)
        plan.build(layers)
        return Construction(layers, plan.strategy)

    if strategy == "karatsuba":

        def encode(layers: Layers, part: Problem) -> None:
            compact, wires = part.compacted()
            layers.append(construct(compact, goal, "parity", 0, 0).layers, wires)

        return built(
            Plan(strategy, 0, functools.partial(karatsuba.build, problem, finest_bits, encode))
        )

    measure = goal.measure if problem.rotations <= _MEASURED_ROTATIONS else None
    fitting: list[Construction] = []
    too_wide: list[Construction] = []
    cutoff = float("inf")
    for plan in _plans(problem, goal.objective, strategy, budget):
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
