"""Merging phases on the same parity, however far apart they stand.

A pair phase whose parity is at some time on a single wire becomes a one-qubit phase there.
"""

import collections
from collections.abc import Sequence
from typing import NamedTuple

from cirq_sbp.circuits.angles import Angle, centered
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Cnot, Pair, Phase, Step, Wires
from hardware.compiler.passes.fingerprints import Fingerprints

# The places for a parity's phase, from the best: an existing phase, after a CNOT, on a pair.
_RANKS = {Phase: 0, Cnot: 1, Pair: 2}


class _Home(NamedTuple):
    """Where a parity's phase will go: after the step at this position, on these wires."""

    rank: int
    position: int
    wires: Wires
    negated: int


def with_phases_folded(steps: Sequence[Step], num_qubits: int, objective: Objective) -> list[Step]:
    fingerprints = Fingerprints(num_qubits)
    values = fingerprints.values
    totals: dict[int, Angle] = collections.defaultdict(int)
    homes: dict[int, _Home] = {}
    for index, step in enumerate(steps):
        fingerprints.advance(step)
        if isinstance(step, Phase):
            value, angle, wires = values[step.qubit], step.angle, step.qubits
        elif isinstance(step, Cnot):
            value, angle, wires = values[step.target], 0, (step.target,)
        elif isinstance(step, Pair):
            value, angle, wires = values[step.a] ^ values[step.b], step.angle, step.qubits
        else:
            continue
        parity, negated = divmod(value, 2)
        if angle:
            totals[parity] += -angle if negated else angle
        rank = _RANKS[type(step)]
        if parity not in homes or rank < homes[parity].rank:
            homes[parity] = _Home(rank, index, wires, negated)

    placed: dict[int, Step] = {}
    for parity, total in totals.items():
        home = homes[parity]
        if angle := centered(-total if home.negated else total):
            a, *b = home.wires
            placed[home.position] = Pair(a, b[0], angle) if b else Phase(a, angle)

    folded: list[Step] = []
    for index, step in enumerate(steps):
        if not isinstance(step, (Phase, Pair)):
            folded.append(step)
        if index in placed:
            folded.append(placed[index])
    return folded
