"""Holding an AND in its helper until the same product is needed again.

Products are recognised by the fingerprints of their factors. Two products of the same three
parities, whichever of those are negated, differ only by a parity, which CNOTs add to the helper.
"""

import collections
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hardware.compiler.passes.repeated_ands.moves import (
    ONE,
    Copy,
    Erase,
    Move,
    Parity,
    Write,
    flipping_at,
    helpers_in_use,
)
from hardware.compiler.passes.repeated_ands.values import Seen, ands_seen


class _Gap(NamedTuple):
    """An erasure and the next writing of that product, which differ by the parity `correction`."""

    erased: int
    written: int
    correction: Parity
    product: int


def with_ands_held(
    moves: Sequence[Move], num_qubits: int, most_helpers: int, fewest_uses: int
) -> list[Move]:
    """Holds each product that so many Toffolis use, the nearest first, while the helpers last."""
    gaps = list(_gaps(moves, num_qubits))
    uses = collections.Counter(gap.product for gap in gaps)
    load, bridged = helpers_in_use(moves), dict[int, _Gap]()
    for gap in sorted(gaps, key=lambda gap: gap.written - gap.erased):
        meanwhile = load[gap.erased : gap.written]
        pays = uses[gap.product] + 1 >= fewest_uses or not flipping_at(moves, gap.written)
        if pays and meanwhile.max() < most_helpers:
            meanwhile += 1
            bridged[gap.erased] = bridged[gap.written] = gap

    names: dict[int, int] = {}

    def renamed(parity: Parity) -> Parity:
        return frozenset(names.get(wire, wire) for wire in parity)

    held: list[Move] = []
    for index, move in enumerate(moves):
        if isinstance(move, Copy):
            held.append(Copy(names.get(move.source, move.source), renamed(move.targets)))
        elif not isinstance(move, Write | Erase):
            held.append(move)
        elif index not in bridged:
            helper = names.get(move.helper, move.helper)
            held.append(type(move)(helper, renamed(move.a), renamed(move.b)))
        elif isinstance(move, Write):
            erasure = moves[(gap := bridged[index]).erased]
            assert isinstance(erasure, Erase)
            helper = names[move.helper] = names.get(erasure.helper, erasure.helper)
            held += [Copy(wire, frozenset([helper])) for wire in sorted(renamed(gap.correction))]
    return held


def _gaps(moves: Sequence[Move], num_qubits: int) -> Iterator[_Gap]:
    erased: dict[int, Seen] = {}
    for seen in ands_seen(moves, num_qubits):
        place, move, a, b, product, held = seen
        if isinstance(move, Erase):
            erased[product] = seen
        elif earlier := erased.pop(product, None):
            span = {0: frozenset[int](), a: move.a, b: move.b, a ^ b: move.a ^ move.b}
            difference = earlier.held ^ held
            correction = span[difference] if difference in span else span[difference ^ 1] ^ ONE
            yield _Gap(earlier.place, place, correction, product)
