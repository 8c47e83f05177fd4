"""Fingerprints of the values that wires hold, to recognise a value when it comes back.

Along any one path through a circuit, a wire holds an exclusive-or of variables: the inputs, one
for each Hadamard, and one for each product. A phase that depends only on such values may be applied
wherever they are at hand. Each variable is given 128 random bits, so a value's fingerprint is the
exclusive-or of those, and two values share one by chance with probability 2^−128.
"""

import random

from cirq_sbp.synthesis.layers import CNOT, FANOUT, H, Step, X
from hardware.gatesets.translation.steps import FENCE, TOFFOLI


class Parities:
    """`values[q]` is the fingerprint on wire q. Its lowest bit is set for a negated value."""

    def __init__(self, num_qubits: int) -> None:
        self._random = random.Random(0)
        self._products: dict[frozenset[int], int] = {}
        self.values = [self._variable() for _ in range(num_qubits)]

    def advance(self, step: Step) -> None:
        kind, a, b, _ = step
        values = self.values
        if kind == CNOT:
            values[b] ^= values[a]
        elif kind == X:
            values[a] ^= 1
        elif kind in (H, FENCE):
            for wire in a if kind == FENCE else (a,):
                values[wire] = self._variable()
        elif kind == FANOUT:
            for control in a:
                for target in b:
                    values[target] ^= values[control]
        elif kind == TOFFOLI:
            factors = frozenset(values[control] for control in a)
            values[b[0]] ^= self._products.setdefault(factors, self._variable())

    def _variable(self) -> int:
        return self._random.getrandbits(128) << 1
