"""Picks the cheapest construction for a problem."""

import functools
import math
from collections.abc import Iterator
from fractions import Fraction

import attrs

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Construction, Goal, Objective
from cirq_sbp.registers.limits import MAX_FOURIER_WIDTH, MAX_ROTATIONS
from cirq_sbp.synthesis.blocks import fourier
from cirq_sbp.synthesis.strategies import encoders, karatsuba, lookahead, staging
from cirq_sbp.synthesis.strategies.carry_windows import plans as windows
from cirq_sbp.synthesis.strategies.parity import plans as parity
from cirq_sbp.synthesis.strategies.problem import (
    SMALL_ROTATIONS,
    Plan,
    PlanSource,
    Problem,
    Request,
)
from cirq_sbp.synthesis.strategies.ripple import few_carries, halves, held_carries, shift_and_add


@attrs.frozen
class Strategy:
    """One entry of `STRATEGIES`.

    Attributes:
        sources: The functions that offer its plans.
        automatic: Whether "auto" considers it.
        fourier: Whether it needs a rotation for each bit term and each bit of the target.
    """

    sources: tuple[PlanSource, ...]
    automatic: bool = True
    fourier: bool = True


def _in_windows(strategy: str) -> PlanSource:
    return functools.partial(windows.plans, strategy=strategy)


# "naive" is "parity" with nothing merged, and "karatsuba" trades gates for angles: neither wins.
STRATEGIES = {
    "naive": Strategy((encoders.naive_plans,), automatic=False),
    "parity": Strategy((parity.plans, _in_windows("parity"))),
    "ancilla": Strategy((encoders.ancilla_plans, _in_windows("ancilla"))),
    "ripple": Strategy(
        (shift_and_add.plans, held_carries.plans, few_carries.plans, halves.plans), fourier=False
    ),
    "karatsuba": Strategy((karatsuba.plans,), automatic=False),
    "lookahead": Strategy((lookahead.plans,), fourier=False),
}
STRATEGY_NAMES = ("auto", *STRATEGIES)

# Estimates this close to the best, by ratio or by difference, are settled by measuring.
_CLOSE_RATIO = 1.35
_CLOSE_DIFFERENCE = 40
# Beyond about a 32 × 32 product, a second candidate costs too much time and the estimates decide.
_MEASURED_ROTATIONS = 40_000


def avoids_rotations(strategy: str) -> bool:
    return strategy == "auto" or not STRATEGIES[strategy].fourier


def check_width(strategy: str, width: int) -> None:
    if width > MAX_FOURIER_WIDTH and not avoids_rotations(strategy):
        raise ValueError(
            f"The strategy {strategy!r} works on at most {MAX_FOURIER_WIDTH} bits, not {width}. "
            "Use 'auto' or 'ripple'."
        )


def append_best(
    builder: CircuitBuilder,
    problem: Problem,
    goal: Goal,
    strategy: str,
    budget: int,
    finest_bits: int = 0,
) -> Construction:
    """Solves a problem on any wires of `builder`, and returns what was appended."""
    compact, wires = problem.compacted()
    solve = _remembered if compact.rotations <= SMALL_ROTATIONS else _choose
    chosen = solve(
        compact, attrs.evolve(goal, idle_qubits=None, by_parts=False), strategy, budget, finest_bits
    )
    builder.append(chosen.builder, wires)
    return chosen


def plans_for(
    problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int = 0
) -> list[Plan]:
    """A strategy's plans, lowest estimate first, for a problem on wires 0, 1, 2 and so on."""

    def delegate(builder: CircuitBuilder, part: Problem, name: str, helpers: int) -> Construction:
        return append_best(builder, part, goal, name, helpers)

    request = Request(goal.objective, budget, finest_bits, delegate, goal.spends_toffolis)
    too_many = problem.polynomial.bit_term_bound() * problem.width > MAX_ROTATIONS
    if goal.counts_toffolis:
        # Fine rotations have no exact circuit there, whichever strategy asks for them.
        too_many, strategy = True, strategy if avoids_rotations(strategy) else "auto"
    check_width(strategy, problem.width)
    too_many = too_many or problem.width > MAX_FOURIER_WIDTH
    plans: list[Plan] = []
    for name, entry in STRATEGIES.items():
        contends = entry.automatic and not (entry.fourier and too_many)
        if name == strategy or (strategy == "auto" and contends):
            plans += [plan for source in entry.sources for plan in source(problem, request)]
    if strategy == "auto":
        plans = [plan for plan in plans if plan.estimate < math.inf]
        plans += [*_staged_plans(problem, goal, budget), *_factored_plans(problem, goal, budget)]
    return sorted(plans, key=lambda plan: plan.estimate)


def _staged_plans(problem: Problem, goal: Goal, budget: int) -> Iterator[Plan]:
    def build(stages: list[staging.Stage], builder: CircuitBuilder) -> str:
        for product, rest in stages:
            spare = budget - product.width
            with builder.helpers(product.width):
                with builder.recording() as holding:
                    append_best(builder, product, goal, "auto", spare)
                strategy = append_best(builder, rest, goal, "auto", spare).strategy
                builder.undo(holding)
        return strategy

    for stages in staging.schedules(problem, goal.counts_toffolis, budget):
        typical = stages[len(stages) // 2]
        spare = budget - typical.writing.width
        (_, writing), (name, adding) = (_outlook(p.compacted()[0], goal, spare) for p in typical)
        yield Plan(name, len(stages) * (2 * writing + adding), functools.partial(build, stages))


@functools.lru_cache(maxsize=256)
def _outlook(problem: Problem, goal: Goal, budget: int) -> tuple[str, float]:
    """The best plan's strategy and estimate. Each stage of a chain asks about all later ones."""
    best = plans_for(problem, goal, "auto", budget)[0]
    return best.strategy, best.estimate


def _factored_plans(problem: Problem, goal: Goal, budget: int) -> Iterator[Plan]:
    """3·x·y is x·y and then a multiplication in place, which keeps the cheap multipliers."""
    common = problem.polynomial.odd_divisor()
    if common == 1 or not problem.zeroed or goal.objective is not Objective.PAIRWISE:
        return
    if problem.width > MAX_FOURIER_WIDTH:
        return
    plain = attrs.evolve(problem, polynomial=problem.polynomial * Fraction(1, common))
    writing = plans_for(plain, goal, "auto", budget)[0]

    def build(builder: CircuitBuilder) -> str:
        strategy = append_best(builder, plain, goal, "auto", budget).strategy
        fourier.scale(builder, problem.target, common)
        return strategy

    scaling = 2 * fourier.transform_cost(problem.width, goal.objective)
    yield Plan(writing.strategy, writing.estimate + scaling, build)


def _choose(
    problem: Problem, goal: Goal, strategy: str, budget: int, finest_bits: int
) -> Construction:
    """Builds the cheapest plan within the helper budget, or else that with fewest helpers."""

    def built(plan: Plan) -> Construction:
        builder = CircuitBuilder(len(problem.polynomial.wires) + problem.width)
        return Construction(builder, plan.build(builder) or plan.strategy)

    measured = goal.can_measure and problem.rotations <= _MEASURED_ROTATIONS
    fitting: list[Construction] = []
    too_wide: list[Construction] = []
    cutoff = math.inf
    for plan in plans_for(problem, goal, strategy, budget, finest_bits):
        if fitting and (not measured or plan.estimate > cutoff):
            break
        candidate = built(plan)
        if candidate.builder.num_helpers > budget:
            too_wide.append(candidate)
        else:
            fitting.append(candidate)
            cutoff = min(cutoff, _CLOSE_RATIO * plan.estimate + _CLOSE_DIFFERENCE)
    if not fitting:
        return min(too_wide, key=lambda candidate: candidate.builder.num_helpers)
    if not measured or len(fitting) == 1:
        return fitting[0]

    def rank(candidate: Construction) -> tuple[int, ...]:
        headline, *rest = goal.cost(candidate.builder)
        return headline, candidate.builder.num_helpers, *rest

    return min(fitting, key=rank)


_remembered = functools.lru_cache(maxsize=256)(_choose)
