"""Random formulas, each built with ever more helpers.

`python -m tests.cirq_sbp.rising_budgets TARGET FIRST COUNT` reports where that raises the cost on a
target, for so many seeds from the first.
"""

import itertools
import random
import sys

import cirq

import cirq_sbp as sbp
import hardware
from tests.cirq_sbp.equivalent_forms import Drawn


def costs(seed, target, count=8):
    """By budget, its Toffolis on "clifford+t", and elsewhere its two-qubit gates."""
    formula = Drawn(seed).formulas()["factored"]
    result = sbp.Register.for_result("z", formula)
    budgets = {0, *random.Random(seed).choices(range(4 * result.width), k=count - 1)}
    figure = "toffolis" if target == "clifford+t" else "entangling_gates"
    circuits = {n: cirq.Circuit(sbp.evaluate(formula, result, ancillas=n)) for n in sorted(budgets)}
    return {n: getattr(hardware.cost_of(each, target), figure) for n, each in circuits.items()}


def worst_rise(found):
    """The greatest ratio of a cost to that of a smaller budget, or 1."""
    pairs = itertools.combinations(found.values(), 2)
    return max([1, *(later / max(earlier, 1) for earlier, later in pairs)])


def main(target, first, count):
    rises = []
    for seed in range(int(first), int(first) + int(count)):
        rises.append(worst_rise(found := costs(seed, target)))
        if rises[-1] > 1:
            print(f"Seed {seed}: {Drawn(seed).formulas()['factored']} costs {found}.", flush=True)
    print(f"The cost rises for {sum(r > 1 for r in rises)}, at worst by {max(rises):.3f}.")


if __name__ == "__main__":
    main(*sys.argv[1:])
