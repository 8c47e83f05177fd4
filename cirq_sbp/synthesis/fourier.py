"""The Fourier transform without swaps: the qubit of weight 2^k comes to carry z/2^(k+1) turns."""

from collections.abc import Collection, Sequence

from cirq_sbp.synthesis.angles import Angle, centered, dyadic
from cirq_sbp.synthesis.diagonal import phase_products
from cirq_sbp.synthesis.goal import Objective
from cirq_sbp.synthesis.layers import Layers


def transform(
    layers: Layers,
    register: Sequence[int],
    *,
    zeros: Collection[int] = (),
    factor: int = 1,
    waiting: Collection[int] = (),
) -> None:
    """Transforms factor·z, for an odd factor.

    Args:
        register: Wires, least significant first.
        zeros: Wires known to be 0, which control nothing.
        waiting: Zeros below every other wire, whose Hadamard the caller applies later.
    """
    halves = [centered(dyadic(factor, gap + 1)) >> 1 for gap in range(len(register))]
    controls = [j for j, wire in enumerate(register) if wire not in zeros]
    for j in controls:
        layers.phase(register[j], sum(halves[1 : len(register) - j]))
    for k, wire in reversed(list(enumerate(register))):
        if wire not in waiting:
            layers.h(wire)
        lower = [j for j in reversed(controls) if j < k]
        for j in lower:
            layers.pair(register[j], wire, -halves[k - j])
        layers.phase(wire, sum(halves[k - j] for j in lower))


def inverse_transform(layers: Layers, register: Sequence[int]) -> None:
    with layers.backwards():
        transform(layers, register)


def exit_phase(k: int) -> Angle:
    """The RZ that the inverse transform puts on bit k before the SX of its Hadamard."""
    return dyadic(1, k + 2)


def scale(
    layers: Layers,
    register: Sequence[int],
    factor: int,
    controls: Sequence[int],
    objective: Objective,
) -> None:
    """Multiplies by an odd factor where the controls are 1, by controlling its extra phases."""
    switch = sum(1 << wire for wire in controls)
    for k, wire in reversed(list(enumerate(register))):
        layers.h(wire)
        phases: dict[int, int] = {}
        for j, lower in enumerate(register[:k]):
            pair = 1 << wire | 1 << lower
            phases[pair] = dyadic(1, k - j + 1)
            phases[pair | switch] = phases.get(pair | switch, 0) + dyadic(factor - 1, k - j + 1)
        phase_products(layers, phases, objective)
    inverse_transform(layers, register)


def transform_cost(width: int, objective: Objective, zeros: int = 0) -> float:
    """The estimate for a transform whose lowest `zeros` wires are 0."""
    live = max(width - zeros - 1, 0)
    return {
        Objective.DEPTH: 4.5 * live + 3,
        Objective.PAIRWISE: live * (live + 1) / 2,
        Objective.GLOBAL: live,
        Objective.UNIFORM: max(4 * live - 4, live),
    }[objective]
