"""The values that a circuit's ANDs multiply, as fingerprints."""

import functools
import operator
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hardware.compiler.passes.fingerprints import Fingerprints
from hardware.compiler.passes.repeated_ands.moves import CONSTANT, Copy, Erase, Move, Parity, Write


class Seen(NamedTuple):
    """The fingerprints at the move `place`, which writes or erases an AND.

    Attributes:
        a: Of the move's first factor.
        b: Of its second.
        product: Of their product's quadratic part, which negating a factor does not change.
        held: Of the helper's value, just after it is written or before it is erased.
    """

    place: int
    move: Write | Erase
    a: int
    b: int
    product: int
    held: int


def ands_seen(moves: Sequence[Move], num_qubits: int) -> Iterator[Seen]:
    fingerprints = Fingerprints(num_qubits)
    values, ands = fingerprints.values, {CONSTANT: 1}

    def value_of(parity: Parity) -> int:
        each = (ands[wire] if wire in ands else values[wire] for wire in parity)
        return functools.reduce(operator.xor, each, 0)

    for place, move in enumerate(moves):
        if isinstance(move, Copy):
            source = ands[move.source] if move.source in ands else values[move.source]
            for target in move.targets:
                (ands if target in ands else values)[target] ^= source
        elif isinstance(move, Write | Erase):
            a, b = value_of(move.a), value_of(move.b)
            product, value = fingerprints.product(a, b)
            if isinstance(move, Write):
                ands[move.helper] = value
            yield Seen(place, move, a, b, product, ands[move.helper])
        else:
            fingerprints.advance(move)
