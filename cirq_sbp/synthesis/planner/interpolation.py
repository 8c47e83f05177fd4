"""Finds the short formula behind a table: a polynomial, or a choice of two by x < y.

Newton's series takes its coefficients from the differences of the values near one corner of the
table. Seen from the corner of least x and greatest y, the inputs with x < y form a staircase, whose
differences need no value outside it. So each side of the comparison has a series of its own.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from cirq_sbp.formulas.graph.formula import Formula
from cirq_sbp.formulas.graph.kinds import node
from cirq_sbp.formulas.graph.values import Values
from cirq_sbp.formulas.operations.quotients import floor, select
from cirq_sbp.registers.numbers import is_dyadic
from cirq_sbp.registers.storage import Storage

_MOST_TERMS = 64
_MOST_DEGREE = 4
# A choice is sought in a table of at most so many entries, over at most so many registers.
_MOST_ENTRIES, _MOST_REGISTERS = 4096, 4


def interpolated(values: Values, registers: Sequence[Storage]) -> Formula | None:
    """A short formula of whole values that equals these, listed for every input."""
    grid = values.top.reshape([1 << register.width for register in registers])

    def polynomial(inside: np.ndarray, falling: int | None = None) -> Formula | None:
        """Right wherever `inside` is true. The axis `falling` is read from its greatest value."""
        axes = () if falling is None else falling
        series = _series(np.flip(grid, axes), np.flip(inside, axes))
        if series is None:
            return None
        counts = [
            (r.format.max - Formula.of(r) if axis == falling else Formula.of(r) - r.format.min)
            / r.format.spacing
            for axis, r in enumerate(registers)
        ]
        total = Formula.of(0)
        for orders in np.argwhere(series).tolist():
            pairs = zip(counts, orders, strict=True)
            factors = ((x - k) / (k + 1) for x, order in pairs for k in range(order))
            total += math.prod(factors, start=Formula.of(series[tuple(orders)]) / values.bottom)
        # The values of x(x + 1)/2 are whole, though its coefficients are not.
        is_whole = values.bottom == 1 and is_dyadic(total.spacing or Fraction(1))
        return floor(total) if total.is_integer or is_whole else None

    whole = polynomial(np.ones(grid.shape, bool))
    if whole or grid.size > _MOST_ENTRIES or not 1 < grid.ndim <= _MOST_REGISTERS:
        return whole
    points = np.meshgrid(*(np.array(list(r.format.values())) for r in registers), indexing="ij")
    choices = []
    for left, right in itertools.permutations(range(grid.ndim), 2):
        is_less = points[left] < points[right]
        if (yes := polynomial(is_less, right)) and (no := polynomial(~is_less, left)):
            test = node("negative", Formula.of(registers[left]) - Formula.of(registers[right]))
            choices.append((len(yes.terms) + len(no.terms), select(test, yes, no)))
    return min(choices, key=lambda choice: choice[0])[1] if choices else None


def _series(grid: np.ndarray, inside: np.ndarray) -> np.ndarray | None:
    """Newton's coefficients of a short polynomial that has the values `inside`, if there is one."""
    corner = (slice(_MOST_DEGREE + 1),) * grid.ndim
    series = grid[corner].astype(object)
    series = _mixed(series, series.shape, lambda k, i: (-1) ** (k + i) * math.comb(k, i))
    series = np.where(inside[corner], series, 0)
    if np.count_nonzero(series) > _MOST_TERMS:
        return None
    # Most tables fail just past the corner, which is quick to see.
    for part in ((slice(_MOST_DEGREE + 2),) * grid.ndim, ...):
        if (_mixed(series, grid[part].shape, math.comb) != grid[part])[inside[part]].any():
            return None
    return series


def _mixed(grid: np.ndarray, shape: Sequence[int], weight: Callable[[int, int], int]) -> np.ndarray:
    """Along each axis, entry i of the result is the sum of weight(i, j) times entry j."""
    for size in shape:
        matrix = [[weight(i, j) for i in range(size)] for j in range(len(grid))]
        grid = np.tensordot(grid, np.array(matrix, dtype=object), (0, 0))
    return grid
