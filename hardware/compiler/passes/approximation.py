"""Dropping the smallest rotations within an error budget."""

import math
from collections.abc import Collection, Sequence

from cirq_sbp.circuits.angles import to_turns
from cirq_sbp.circuits.steps import Clique, Rotating, Step

# Covers the rounding of the sum below.
_MARGIN = 1 + 1e-9


def without_smallest(
    steps: Sequence[Step], kinds: Collection[type[Rotating]], max_error: float
) -> tuple[list[Step], float]:
    """The steps less their smallest rotations of these kinds, and a bound on the error.

    Up to a global phase, a rotation by t turns is 2·sin(πt/2) from the identity in operator norm,
    and the errors of a product add up at worst.
    """
    errors = []
    for index, step in enumerate(steps):
        if isinstance(step, Rotating) and type(step) in kinds:
            rotations = math.comb(len(step.qubits), 2) if isinstance(step, Clique) else 1
            error = rotations * 2 * math.sin(math.pi * abs(to_turns(step.angle)) / 2) * _MARGIN
            if error <= max_error:
                errors.append((max(error, math.ulp(0)), index))
    dropped, bound = set(), 0.0
    for error, index in sorted(errors):
        if bound + error > max_error:
            break
        bound += error
        dropped.add(index)
    return [step for index, step in enumerate(steps) if index not in dropped], bound
