"""Orders parities so that one CNOT turns each into the next. Such an order is called a route.

With the inputs in difference form (see `blocks.difference_form`), one CNOT changes x_(i−1) xor y_j
into x_i xor y_j. So the parities of a product form a grid, in which neighbours are one CNOT apart.
A route crosses the grid row by row and turns round at each end. A product of more words is a grid
of more dimensions.
"""

import itertools
from collections import Counter
from collections.abc import Iterable, Sequence

from cirq_sbp.polynomials.words import Word, wires_in

_ABSENT = -1
_GOLDEN_RATIO = 0.6180339887498949


class Routes:
    """Routes through a set of parities.

    Attributes:
        chains: The words to put in difference form, as disjoint lists of wires.
        address: For each parity, the wires in difference form whose xor it is.
    """

    def __init__(self, words: Iterable[Word], parities: Iterable[int]) -> None:
        masks = list(parities)
        self.chains = _disjoint_chains(words, {w for mask in masks for w in wires_in(mask)})
        self._place = {
            w: (c, i) for c, chain in enumerate(self.chains) for i, w in enumerate(chain)
        }
        prefixes = {
            wire: prefix
            for chain in self.chains
            for wire, prefix in zip(chain, itertools.accumulate(1 << w for w in chain), strict=True)
        }
        self.address = dict.fromkeys(masks, 0)
        for mask in masks:
            for wire in wires_in(mask):
                self.address[mask] ^= prefixes[wire]
        self._grids = self._sort_into_grids(masks)
        self._snakes: dict[tuple[tuple[int, ...], int], list[int]] = {}

    def _sort_into_grids(self, masks: list[int]) -> dict[tuple[int, ...], list[int]]:
        """A parity joins the largest grid that has an axis for each of its wires."""
        axes = {mask: tuple(sorted(self._place[w][0] for w in wires_in(mask))) for mask in masks}
        home: dict[tuple[int, ...], tuple[int, ...]] = {}
        for grid in sorted(set(axes.values()), key=lambda grid: (-len(grid), grid)):
            if grid not in home:
                for size in range(1, len(grid) + 1):
                    for face in itertools.combinations(grid, size):
                        home.setdefault(face, grid)
        grids: dict[tuple[int, ...], list[int]] = {}
        for mask in masks:
            grids.setdefault(home[axes[mask]], []).append(mask)
        return dict(sorted(grids.items()))

    def variant(self, number: int) -> tuple[tuple[tuple[int, ...], int], ...]:
        """The grids in order, each with the chain to run along.

        Successive numbers start on different grids and run along different chains, in proportion
        to their widths, so that walkers spread over the wires.
        """
        share = number * _GOLDEN_RATIO % 1
        legs = []
        for grid in self._grids:
            lanes = [chain for chain in dict.fromkeys(grid) for _ in self.chains[chain]]
            even = len({len(self.chains[chain]) for chain in grid}) == 1
            legs.append(
                (grid, grid[number % len(grid)] if even else lanes[int(share * len(lanes))])
            )
        start = number // 2 % min(len(legs), 8) * max(len(legs) // 8, 1) if legs else 0
        return tuple(legs[start:] + legs[:start])

    def route(self, variant: Sequence[tuple[tuple[int, ...], int]]) -> list[int]:
        for leg in variant:
            if leg not in self._snakes:
                self._snakes[leg] = self._snake(*leg)
        return [mask for leg in variant for mask in self._snakes[leg]]

    def _snake(self, grid: tuple[int, ...], along: int) -> list[int]:
        axes = sorted(Counter(grid).items(), key=lambda axis: axis[0] == along)

        def coordinates(mask: int) -> tuple[int, ...]:
            places = sorted((self._place[wire] for wire in wires_in(mask)), reverse=True)
            point: list[int] = []
            for chain, count in axes:
                point += ([i for c, i in places if c == chain] + [_ABSENT] * count)[:count]
            return tuple(point)

        route: list[int] = []
        position = [_ABSENT] * len(grid)

        def cross(points: list[tuple[tuple[int, ...], int]], axis: int) -> None:
            if axis == len(grid):
                position[:], mask = points[0]
                route.append(mask)
                return
            slices = [list(group) for _, group in itertools.groupby(points, lambda p: p[0][axis])]
            if points[-1][0][axis] - position[axis] < position[axis] - points[0][0][axis]:
                slices.reverse()
            for points_in_slice in slices:
                cross(points_in_slice, axis + 1)

        cross(sorted((coordinates(mask), mask) for mask in self._grids[grid]), 0)
        return route


def _disjoint_chains(words: Iterable[Word], wanted: set[int]) -> list[list[int]]:
    chains, left = [], set(wanted)
    for word in sorted(words, key=lambda word: -word.width):
        if chain := [wire for wire in word.bits if wire in left]:
            chains.append(chain)
            left.difference_update(chain)
    return chains
