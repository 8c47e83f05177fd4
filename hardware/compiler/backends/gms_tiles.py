"""Cuts a level that couples more ions than one global gate can into several dense gates."""

import collections
from collections.abc import Iterator

from hardware.compiler.backends.gms_levels import Couplings, Level


def tiled(level: Level, max_ions: int) -> Iterator[Level]:
    yield Level(opening=level.opening)
    partners: dict[int, set[int]] = collections.defaultdict(set)
    for a, angles in level.couplings.items():
        for b in angles:
            partners[a].add(b)
            partners[b].add(a)
    while partners:
        ions = _dense_set(partners, max_ions)
        couplings: Couplings = {}
        for a in sorted(ions):
            if higher := sorted(b for b in partners[a] & ions if a < b):
                couplings[a] = {b: level.couplings[a][b] for b in higher}
            partners[a] -= ions
            if not partners[a]:
                del partners[a]
        yield Level(couplings=couplings)


def _dense_set(partners: dict[int, set[int]], max_ions: int) -> set[int]:
    """Grows a set by the ion that brings the most pairs into it."""
    ions: set[int] = set()
    gains: collections.Counter[int] = collections.Counter()
    seeds = (ion for ion in partners if ion not in ions)
    while len(ions) < min(max_ions, len(partners)):
        ion = max(gains, key=gains.__getitem__) if gains else next(seeds)
        ions.add(ion)
        del gains[ion]
        gains.update(partners[ion] - ions)
    return ions
