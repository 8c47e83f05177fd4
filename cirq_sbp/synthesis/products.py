"""Holds one product of bits after another in a helper, changing as little as it can."""

import itertools
from collections.abc import Iterator, Sequence

from cirq_sbp.polynomials.words import wires_in
from cirq_sbp.synthesis import logic
from cirq_sbp.synthesis.layers import Layers


def hold_products(layers: Layers, monomials: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Yields (wire, monomial) while the wire holds that product of two or more bits.

    Going from a·b to a·c takes four gates, where clearing one and computing the other takes six.
    So monomials are grouped by all but their last two wires, and each group is chained through
    shared factors.
    """
    split = sorted(list(wires_in(mask)) for mask in monomials)
    split.sort(key=lambda wires: wires[:-2])
    for stem, group in itertools.groupby(split, lambda wires: wires[:-2]):
        pairs = [(wires[-2], wires[-1]) for wires in group]
        base = sum(1 << wire for wire in stem)
        with layers.helpers(1) as (helper,):
            if not stem:
                for a, b in _hold_pairs(layers, _chained(pairs), helper):
                    yield helper, 1 << a | 1 << b
                continue
            for middle, row in itertools.groupby(pairs, lambda pair: pair[0]):
                with logic.conjunction(layers, [*stem, middle]) as (factor,):
                    for _, last in _hold_pairs(layers, [(factor, b) for _, b in row], helper):
                        yield helper, base | 1 << middle | 1 << last


def _hold_pairs(
    layers: Layers, pairs: list[tuple[int, int]], helper: int
) -> Iterator[tuple[int, int]]:
    held: set[int] = set()
    for pair in [*pairs, None]:
        wanted = set(pair or ())
        if shared := held & wanted:
            logic.toggle(layers, shared.pop(), sorted(held ^ wanted), helper)
        else:
            for outer, inner in map(sorted, filter(None, (held, wanted))):
                logic.toggle(layers, outer, [inner], helper)
        held = wanted
        if pair:
            yield pair


def _chained(pairs: list[tuple[int, int]]) -> list[tuple[int, int]]:
    """Goes row by row, and leaves each row by a factor that the next one has too."""
    rows = [(a, [b for _, b in row]) for a, row in itertools.groupby(pairs, lambda pair: pair[0])]
    chain: list[tuple[int, int]] = []
    for (a, row), (_, following) in itertools.pairwise([*rows, (0, [])]):
        entry, onward = chain[-1][1] if chain else -1, set(following)
        row.sort(key=lambda b: (b != entry, b in onward))
        chain += [(a, b) for b in row]
    return chain
