"""Getting an AND for nothing, where it is a sum of earlier ones.

For example, a(b + c) = ab + c(a + b) + bc. A helper collects a copy of each earlier AND as it is
written, and so holds the last one when that is due. It is then erased like any other. Adders that
compute a carry in one way and uncompute it in another have many such sums.
"""

import collections
import itertools
from collections.abc import Iterator, Sequence

from hardware.compiler.passes.elimination import eliminated
from hardware.compiler.passes.repeated_ands.moves import (
    ONE,
    Copy,
    Move,
    Parity,
    Write,
    flipping_at,
    helpers_in_use,
)
from hardware.compiler.passes.repeated_ands.values import Seen, ands_seen

# Sums are sought among so many ANDs at once, which keeps the time linear.
_WINDOW = 256
# Each term of a sum costs a CNOT or a few.
_MOST_TERMS = 12
# Bits of a fingerprint for the search. They make 496 pairs, so a window's ANDs seldom add up by
# chance. Each sum is then checked on whole fingerprints.
_BITS = 32


def with_ands_summed(moves: Sequence[Move], num_qubits: int, most_helpers: int) -> list[Move]:
    """Collects each AND that is a sum of earlier ones, the nearest first, while helpers last."""
    written = [seen for seen in ands_seen(moves, num_qubits) if isinstance(seen.move, Write)]
    load = helpers_in_use(moves)
    before: dict[int, list[Move]] = collections.defaultdict(list)
    # For each AND that is still written, the helpers that take a copy.
    collectors: dict[int, set[int]] = collections.defaultdict(set)
    collected = set()
    for terms in sorted(_sums(written), key=lambda terms: terms[-1].place - terms[0].place):
        *earlier, last = terms
        first, helper = terms[0].place, last.move.helper
        meanwhile = load[first : last.place + (2 if flipping_at(moves, last.place) else 0)]
        if meanwhile.max(initial=0) >= most_helpers or (linear := _linear_parts(terms)) is None:
            continue
        meanwhile += 1
        collected.add(last.place)
        before[first].append(Write(helper, frozenset(), frozenset()))
        for term, parity in zip(terms, linear, strict=True):
            before[term.place] += [Copy(wire, frozenset([helper])) for wire in sorted(parity)]
        for term in earlier:
            collectors[term.place].add(helper)

    summed: list[Move] = []
    for index, move in enumerate(moves):
        if index - 1 in collectors and isinstance(write := moves[index - 1], Write):
            copy = Copy(write.helper, frozenset(collectors[index - 1]))
            if isinstance(move, Copy) and move.source == copy.source:  # a plain Toffoli stays one
                move = Copy(move.source, move.targets | copy.targets)
            else:
                summed.append(copy)
        summed += before.get(index, ())
        if index not in collected:
            summed.append(move)
    return summed


def _sums(written: Sequence[Seen]) -> Iterator[list[Seen]]:
    """ANDs, in order, whose quadratic parts seem to cancel. The last is in no other sum."""
    for start in range(0, len(written), _WINDOW):
        window = written[start : start + _WINDOW]
        for rest, mix in eliminated(_quadratic_part(seen.a, seen.b) for seen in window):
            if not rest and 1 < mix.bit_count() <= _MOST_TERMS:
                yield [window[place] for place in _places(mix)]


def _quadratic_part(a: int, b: int) -> int:
    """The matrix of bits a_i·b_j + a_j·b_i, which is linear in each factor, row after row."""
    a, b = (value >> 1 & (1 << _BITS) - 1 for value in (a, b))
    spread_a, spread_b = (int(("0" * (_BITS - 1)).join(f"{value:b}"), 2) for value in (a, b))
    return spread_a * b ^ spread_b * a


def _linear_parts(terms: Sequence[Seen]) -> list[Parity] | None:
    """A parity at each AND, which together equal the sum of the ANDs. None if that is quadratic."""
    # Each factor is written in a basis of the constant, at place 0, and of the first factors.
    values = [1, *(value for term in terms for value in (term.a, term.b))]
    _, *factors = (
        [place] if rest else _places(mix ^ 1 << place)
        for place, (rest, mix) in enumerate(eliminated(values))
    )
    monomials: set[Parity] = set()
    for a, b in zip(factors[::2], factors[1::2], strict=True):
        for pair in itertools.product(a, b):
            monomials ^= {frozenset(pair) - {0}}
    if any(len(monomial) > 1 for monomial in monomials):
        return None
    parts = [ONE if frozenset() in monomials else frozenset()] + [frozenset()] * len(terms[1:])
    for (place,) in filter(None, monomials):
        index, is_second = divmod(place - 1, 2)
        parts[index] ^= terms[index].move.b if is_second else terms[index].move.a
    return parts


def _places(mask: int) -> list[int]:
    return [place for place in range(mask.bit_length()) if mask >> place & 1]
