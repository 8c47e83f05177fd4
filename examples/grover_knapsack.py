"""Grover adaptive search on a knapsack: the most value within a weight limit."""

import math
import random

import cirq

import cirq_sbp as sbp

VALUES = [6, 5, 8, 3, 4]
WEIGHTS = [3, 2, 5, 1, 3]
CAPACITY = 8

items = [sbp.Register(f"item{i}", 1) for i in range(len(VALUES))]
value = sum((v * item for v, item in zip(VALUES, items, strict=True)), sbp.Expression())
weight = sum((w * item for w, item in zip(WEIGHTS, items, strict=True)), sbp.Expression())


def grover_step(to_beat: int) -> list[cirq.OP_TREE]:
    fits, better = sbp.Register("fits", 1), sbp.Register("better", 1)
    tests = [sbp.compare(weight, "<=", CAPACITY, fits), sbp.compare(value, ">", to_beat, better)]
    hadamards = [cirq.H(*item.qubits) for item in items]
    all_zero = math.prod(1 - item for item in items)
    oracle = [tests, sbp.phase(fits * better, turns=0.5), cirq.inverse(tests)]
    return [oracle, hadamards, sbp.phase(all_zero, turns=0.5), hadamards]


def main(seed: int = 1, patience: int = 12) -> tuple[dict[str, int], int]:
    rng, simulator = random.Random(seed), cirq.Simulator(seed=seed)
    best, best_value, failures = {item.name: 0 for item in items}, 0, 0
    while failures < patience:
        # How many choices are better is unknown, so the number of steps is random, and grows.
        steps = rng.randint(0, min(1 + failures // 2, int(2 ** (len(items) / 2))))
        circuit = cirq.Circuit(
            [cirq.H(*item.qubits) for item in items],
            grover_step(best_value) * steps,
            [item.measure() for item in items],
        )
        result = simulator.run(circuit)
        choice = {item.name: int(item.decode(result)[0]) for item in items}
        failures += 1
        if weight.value_at(choice) <= CAPACITY and value.value_at(choice) > best_value:
            best, best_value, failures = choice, int(value.value_at(choice)), 0
            print(f"value {best_value}: {', '.join(name for name in best if best[name])}")
    return best, best_value


if __name__ == "__main__":
    main()
