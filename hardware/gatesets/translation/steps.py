"""The kinds of step that translation adds to those of `cirq_sbp.synthesis.layers`.

    (CLIQUE, qubits, (), angle)          a PAIR of this angle on every two of the qubits
    (TOFFOLI, (a, b), (target,), 0)      kept whole until its partner and its form are chosen
    (FENCE, qubits, operation, 0)        a Cirq operation that nothing moves across

Every kind from FANOUT on holds tuples of qubits.
"""

import itertools
from collections.abc import Iterable, Iterator

import cirq

from cirq_sbp.synthesis.layers import CNOT, FANOUT, PAIR, Step

CLIQUE, TOFFOLI, FENCE = range(FANOUT + 1, FANOUT + 4)


def qubits_of(step: Step) -> tuple[int, ...]:
    kind, a, b, _ = step
    if kind < CNOT:
        return (a,)
    if kind < FANOUT:
        return a, b
    return a if kind == FENCE else a + b


def in_pairs(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with fan-outs and cliques written as two-qubit steps."""
    for step in steps:
        kind = step[0]
        if kind == FANOUT:
            for control, target in itertools.product(step[1], step[2]):
                yield CNOT, control, target, 0
        elif kind == CLIQUE:
            for a, b in itertools.combinations(step[1], 2):
                yield PAIR, a, b, step[3]
        else:
            yield step


def collapses(operation: cirq.Operation) -> bool:
    """Whether the operation is a measurement or a reset, before which a phase has no effect."""
    return isinstance(operation.gate, cirq.MeasurementGate | cirq.ResetChannel)
