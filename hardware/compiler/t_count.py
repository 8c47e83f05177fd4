"""The passes for "clifford+t", where T gates and finer rotations are the cost.

Arithmetic's ANDs pass through untouched. The other gates are merged and cancelled, and Toffolis
that were spelt out in seven T gates are recovered, to take four.
"""

import dataclasses
from collections.abc import Sequence

import cirq

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.angles import EIGHTH, QUARTER, centered
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import (
    AddWithCarry,
    Clique,
    EraseAnd,
    Fence,
    Pair,
    Phase,
    PhasedToffoli,
    Product,
    Rotating,
    Step,
    in_pairs,
)
from hardware.compiler.passes.approximation import without_smallest
from hardware.compiler.passes.peephole import simplified
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.rounding_noise import NOISE
from hardware.compiler.passes.toffoli_recovery import with_toffolis_recovered

_WHOLE = cirq.global_phase_operation(1)


def optimised(
    steps: Sequence[Step], num_qubits: int, max_error: float = 0.0
) -> tuple[list[Step], float]:
    """The steps with the fewest rotations and T gates found within the error, and its bound."""

    def tidied(steps: Sequence[Step]) -> list[Step]:
        return _without_noise(simplified(in_pairs(steps), num_qubits, Objective.TOFFOLI))

    def folded(steps: list[Step]) -> list[Step]:
        return tidied(with_phases_folded(steps, num_qubits, Objective.TOFFOLI))

    # A pass moves nothing across a fence, and keeps fences in order.
    products = iter([step for step in steps if isinstance(step, Product | AddWithCarry)])
    fenced = [
        Fence(s.qubits, _WHOLE) if isinstance(s, Product | AddWithCarry) else s for s in steps
    ]
    versions = [tidied(fenced)]
    if any(isinstance(step, Rotating) for step in steps):
        versions.append(tidied(with_toffolis_recovered(fenced)))
        versions += [folded(version) for version in versions]
    best, bound = min(versions, key=_cost), 0.0
    if max_error:
        fewer, bound = without_smallest(best, [Pair, Clique, Phase], max_error)
        best = tidied(fewer)
    return [next(products) if _is_whole(step) else step for step in best], bound


def without_measurements(steps: Sequence[Step]) -> list[Step]:
    """For the body of a branch, which cannot measure: each AND is erased by four more T gates."""
    unitary: list[Step] = []
    for step in steps:
        if isinstance(step, EraseAnd):
            unitary.append(Phase(step.target, QUARTER))
            step = PhasedToffoli(step.outer, step.inner, step.target)
        unitary.append(step)
    return unitary


def _is_whole(step: Step) -> bool:
    return isinstance(step, Fence) and step.operation is _WHOLE


def _cost(steps: Sequence[Step]) -> tuple[int, int, int]:
    angles = [step.angle for step in steps if isinstance(step, Phase | Pair)]
    rotations = sum(angle % EIGHTH != 0 for angle in angles)
    t_gates = sum(angle % QUARTER == EIGHTH for angle in angles)
    return rotations, t_gates + 4 * ands.count_toffolis(steps), len(steps)


def _without_noise(steps: list[Step]) -> list[Step]:
    """A T gate that was read from a matrix misses its angle in the last digits."""
    for index, step in enumerate(steps):
        if isinstance(step, Phase | Pair) and step.angle & EIGHTH - 1:
            nearest = centered((step.angle + EIGHTH // 2) & -EIGHTH)
            if nearest and abs(centered(step.angle - nearest)) < NOISE:
                steps[index] = dataclasses.replace(step, angle=nearest)
    return steps
