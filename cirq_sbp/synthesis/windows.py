"""Fourier addition a few columns at a time, for the fewest pairwise gates.

The terms of columns [start, end) can only carry as far as their sum reaches. In a zeroed target
the bits above are still 0, so the transform and the phases need cover just that window:

    z_7 ─────────────────────┤      ├──      A term then costs a gate for each bit of its window,
    z_5 ─────────┤      ├────┤ 3..6 ├──      not of the target. A term whose column is still empty
    z_3 ─────────┤ 1..2 ├────┤      ├──      is simply written there. Narrow windows need more
    z_1 ─────────┤      ├──────────────      transforms; dynamic programming places the cuts.
    z_0 ──AND──────────────────────────

Products are reached as parities ("parity") or are held in a helper ("ancilla").
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs

from cirq_sbp.polynomials.words import wires_in
from cirq_sbp.synthesis import fourier, logic
from cirq_sbp.synthesis.angles import dyadic
from cirq_sbp.synthesis.layers import Layers
from cirq_sbp.synthesis.parities import tabulate
from cirq_sbp.synthesis.problem import Plan, Problem, reduced, signed_digits
from cirq_sbp.synthesis.products import Holder, holder
from cirq_sbp.synthesis.rows import emit_rows

_WIDEST_CUT = 12
_SEARCHED_ROTATIONS = 200
_RUNNERS_UP = 6


@attrs.frozen
class _Columns:
    """The polynomial as non-negative digits: a negative one counts 1 − its monomial.

    Attributes:
        digits: For each column, (monomial, sign).
        constant: The constant term less what the negative digits add, modulo the target.
        reach: For each c, how many bits can be non-zero once the columns below c are added.
        writable: For each column that has one, a digit that one CNOT or AND can write.
    """

    digits: list[list[tuple[int, int]]]
    constant: int
    reach: list[int]
    writable: dict[int, tuple[int, int]]

    @classmethod
    def of(cls, problem: Problem, side: int) -> "_Columns":
        """`side`, 0 or −1, is the rim of a product's grid that supplies the writable digits."""
        width, size = problem.width, 1 << problem.width
        digits: list[list[tuple[int, int]]] = [[] for _ in range(width)]
        constant = problem.bit_terms.get(0, 0)
        for mask, coefficient in problem.bit_terms.items():
            for place, sign in signed_digits(coefficient) if mask else ():
                if place < width:
                    sign = 1 if place == width - 1 else sign
                    digits[place].append((mask, sign))
                    constant -= (sign < 0) << place
        constant %= size
        weights = [(len(column) + (constant >> c & 1)) << c for c, column in enumerate(digits)]
        totals = itertools.accumulate(weights, initial=0 if problem.zeroed else size - 1)
        writable = {}
        for c, column in enumerate(digits):
            by_degree = [sorted(d for d in column if d[0].bit_count() == n) for n in (2, 1)]
            if short := by_degree[0] or by_degree[1]:
                writable[c] = short[side]
        return cls(digits, constant, [min(t.bit_length(), width) for t in totals], writable)

    def seeds(self, start: int, end: int) -> dict[int, tuple[int, int]]:
        """The digits that go straight into the columns that are still empty."""
        empty = range(max(start, self.reach[start]), end)
        return {c: self.writable[c] for c in empty if c in self.writable}

    def bit_terms(self, start: int, end: int) -> dict[int, int]:
        """What the columns add beyond their seeds, in units of the first."""
        terms = {0: self.constant % (1 << end) >> start}
        seeds = self.seeds(start, end)
        for c in range(start, end):
            for mask, sign in self.digits[c]:
                if (mask, sign) != seeds.get(c):
                    terms[mask] = terms.get(mask, 0) + (sign << c - start)
                    terms[0] += (sign < 0) << c - start
        return terms


def plans(problem: Problem, strategy: str) -> Iterator[Plan]:
    """`strategy` is "parity" or "ancilla". The estimates count two-qubit gates."""
    holding = strategy == "ancilla"
    if problem.factor != 1 or (holding and max(map(int.bit_count, [0, *problem.bit_terms])) < 2):
        return
    if problem.zeroed:
        # Small circuits are the ones that hardware can run, so the runners-up get measured too.
        small = problem.rotations <= _SEARCHED_ROTATIONS
        for side in (0, -1) if small else (0,):
            columns = _Columns.of(problem, side)
            for estimate, cuts in _best_cuts(columns, holding, _RUNNERS_UP if small else 1):
                build = functools.partial(_build, problem, columns, cuts, holding)
                yield Plan(strategy, estimate, build)
    if holding:
        toffolis = sum(_holding_cost(mask) for mask in problem.bit_terms)
        transforms = problem.width * (problem.width - 1) / (2 if problem.zeroed else 1)
        estimate = problem.rotations + toffolis + transforms
        yield Plan(strategy, estimate, functools.partial(_build_in_one_window, problem))


def _holding_cost(mask: int) -> float:
    return (0, 0, 4.4)[mask.bit_count()] if mask.bit_count() <= 2 else 3 * mask.bit_count() - 2


def _best_cuts(columns: _Columns, holding: bool, keep: int) -> list[tuple[float, list[int]]]:
    width = len(columns.digits)
    counts = [len(column) for column in columns.digits]
    if holding:
        per_bit = counts
        fixed = [sum(_holding_cost(mask) for mask, _ in column) for column in columns.digits]
    else:
        # A product brings its own parity, and shares those of its divisors with its neighbours.
        per_bit = [sum(2 ** (m.bit_count() - 1) for m, _ in column) for column in columns.digits]
        fixed = [2 * (parities - count) for parities, count in zip(per_bit, counts, strict=True)]

    def cost(start: int, end: int) -> float:
        top, seeds = columns.reach[end], columns.seeds(start, end)
        total: float = sum(2 * mask.bit_count() - 1 for mask, _ in seeds.values())
        busy = bool(columns.constant % (1 << end) >> start)
        for c in range(start, end):
            if left := counts[c] - (c in seeds):
                busy = True
                total += left / counts[c] * (per_bit[c] * (top - c) + fixed[c])
        if busy:
            occupied = [*range(start, columns.reach[start]), *seeds]
            total += sum(top - 1 - c for c in occupied) + (top - start) * (top - start - 1) / 2
        return total

    best: list[list[tuple[float, list[int]]]] = [[(0, [0])]]
    for end in range(1, width + 1):
        last = {start: cost(start, end) for start in range(max(end - _WIDEST_CUT, 0), end)}
        options = [(c + last[s], [*cuts, end]) for s in last for c, cuts in best[s]]
        best.append(sorted(options)[:keep])
    return best[-1]


def _build(
    problem: Problem, columns: _Columns, cuts: list[int], holding: bool, layers: Layers
) -> None:
    blocks = list(itertools.pairwise(cuts))
    products = (mask.bit_count() > 1 for block in blocks for mask in columns.bit_terms(*block))
    with holder(layers, holding and any(products)) as helper:
        for start, end in blocks:
            _add_block(layers, problem, columns, start, end, helper)


def _build_in_one_window(problem: Problem, layers: Layers) -> None:
    """Here a coefficient of many digits is still one term."""
    zeros = problem.target[: problem.clean]
    with holder(layers, True) as helper:
        _add_in_window(layers, problem, problem.bit_terms, problem.target, zeros, helper)


def _add_block(
    layers: Layers, problem: Problem, columns: _Columns, start: int, end: int, helper: Holder | None
) -> None:
    target, seeds, top = problem.target, columns.seeds(start, end), columns.reach[end]
    for column, (mask, sign) in seeds.items():
        first, *second = wires_in(mask)
        if second:
            logic.write_and(layers, first, second[0], target[column])
        else:
            layers.cnot(first, target[column])
        if sign < 0:
            layers.x(target[column])
    if top > start and (terms := reduced(columns.bit_terms(start, end), top - start)):
        empty = range(max(start, columns.reach[start]), top)
        zeros = [target[c] for c in empty if c not in seeds]
        _add_in_window(layers, problem, terms, target[start:top], zeros, helper)


def _add_in_window(
    layers: Layers,
    problem: Problem,
    terms: dict[int, int],
    window: Sequence[int],
    zeros: Sequence[int],
    helper: Holder | None,
) -> None:
    fourier.transform(layers, window, zeros=set(zeros))
    rest = dict(terms)
    if helper:
        for mask in helper.each(mask for mask in terms if mask.bit_count() > 1):
            coefficient = rest.pop(mask)
            for k, bit in enumerate(window):
                layers.controlled_phase(helper.wire, bit, dyadic(coefficient, k + 1))
    table = tabulate(rest, len(window))
    emit_rows(layers, table, window, problem.polynomial.words)
    for bit, angle in zip(window, table.on_target, strict=True):
        layers.phase(bit, angle)
    fourier.inverse_transform(layers, window)
