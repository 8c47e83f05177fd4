"""The one count that every circuit gets, whichever library made it."""

import collections
from collections.abc import Hashable, Iterable, Sequence


def count(gates: Iterable[Sequence[Hashable]]) -> dict[str, int]:
    """Counts gates, each given as its qubits, in order. Every gate takes one step of depth.

    >>> count([(0,), (1,), (0, 1), (2,)])
    {'qubits': 3, 'depth': 2, 'entangling': 1, 'gates': 4}
    """
    reached: dict[Hashable, int] = collections.defaultdict(int)
    entangling = total = 0
    for qubits in gates:
        step = 1 + max(reached[qubit] for qubit in qubits)
        for qubit in qubits:
            reached[qubit] = step
        entangling += len(qubits) > 1
        total += 1
    depth = max(reached.values(), default=0)
    return {"qubits": len(reached), "depth": depth, "entangling": entangling, "gates": total}
