"""Merging phases on the same parity, however far apart they stand.

A pair phase whose parity is at some time on a single wire becomes a one-qubit phase there.
"""

import collections
from collections.abc import Sequence

from cirq_sbp.synthesis.angles import Angle, centered
from cirq_sbp.synthesis.layers import CNOT, PAIR, PHASE, Step
from hardware.compiler.parities import Parities


def with_phases_folded(steps: Sequence[Step], num_qubits: int) -> list[Step]:
    parities = Parities(num_qubits)
    values = parities.values
    totals: dict[int, Angle] = collections.defaultdict(int)
    # Where each parity's phase will go: (preference, index, kind, a, b, whether negated there).
    homes: dict[int, tuple[int, int, int, int, int, int]] = {}
    for index, step in enumerate(steps):
        kind, a, b, angle = step
        parities.advance(step)
        if kind == PHASE:
            value, home = values[a], (0, index, PHASE, a, -1)
        elif kind == CNOT:
            value, home = values[b], (1, index, PHASE, b, -1)
        elif kind == PAIR:
            value, home = values[a] ^ values[b], (2, index, PAIR, a, b)
        else:
            continue
        parity, negated = divmod(value, 2)
        if angle:
            totals[parity] += -angle if negated else angle
        if parity not in homes or home[0] < homes[parity][0]:
            homes[parity] = (*home, negated)

    placed: dict[int, Step] = {}
    for parity, total in totals.items():
        _, index, kind, a, b, negated = homes[parity]
        if angle := centered(-total if negated else total):
            placed[index] = (kind, a, b, angle)
    folded = []
    for index, step in enumerate(steps):
        if step[0] not in (PHASE, PAIR):
            folded.append(step)
        if index in placed:
            folded.append(placed[index])
    return folded
