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
from cirq_sbp.synthesis.products import hold_products
from cirq_sbp.synthesis.rows import emit_rows

_WIDEST_CUT = 12


@attrs.frozen(slots=False)
class _Columns:
    """The polynomial as non-negative digits: a negative one counts 1 − its monomial.

    Attributes:
        digits: For each column, (monomial, sign).
        constant: The constant term less what the negative digits add, modulo the target.
        reach: For each c, how many bits can be non-zero once the columns below c are added.
    """

    digits: list[list[tuple[int, int]]]
    constant: int
    reach: list[int]

    @classmethod
    def of(cls, problem: Problem) -> "_Columns":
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
        return cls(digits, constant, [min(total.bit_length(), width) for total in totals])

    def seeds(self, start: int, end: int) -> dict[int, tuple[int, int]]:
        """For each empty column, a digit to write straight into it: the costliest that can be."""
        return {
            c: max(self._writable[c], key=lambda digit: digit[0].bit_count())
            for c in range(max(start, self.reach[start]), end)
            if self._writable[c]
        }

    @functools.cached_property
    def _writable(self) -> list[list[tuple[int, int]]]:
        # The first and last digits lie on the rim of a product's grid, which leaves the rest whole.
        short = [sorted(d for d in column if d[0].bit_count() <= 2) for column in self.digits]
        return [column[:1] + column[-1:] for column in short]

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
    if problem.factor != 1:
        return
    columns = _Columns.of(problem)
    if problem.zeroed:
        estimate, cuts = _best_cuts(columns, strategy == "ancilla")
        yield Plan(strategy, estimate, functools.partial(_build, problem, columns, cuts, strategy))
    if strategy == "ancilla":
        # One window, in which a coefficient of many digits is still one term.
        holding = sum(_holding_cost(mask) for mask in problem.bit_terms)
        transforms = problem.width * (problem.width - 1) / (2 if problem.zeroed else 1)
        whole = functools.partial(
            _add_in_window,
            problem,
            problem.bit_terms,
            problem.target,
            problem.target[: problem.clean],
        )
        yield Plan(
            strategy, problem.rotations + holding + transforms, functools.partial(whole, strategy)
        )


def _holding_cost(mask: int) -> float:
    return (0, 0, 4.4)[mask.bit_count()] if mask.bit_count() <= 2 else 3 * mask.bit_count() - 2


def _best_cuts(columns: _Columns, holding: bool) -> tuple[float, list[int]]:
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
            total += 2 * (holding and any(fixed[start:end]))
        return total

    best: list[tuple[float, list[int]]] = [(0, [0])]
    for end in range(1, width + 1):
        starts = range(max(end - _WIDEST_CUT, 0), end)
        best.append(min((best[s][0] + cost(s, end), [*best[s][1], end]) for s in starts))
    return best[-1]


def _build(
    problem: Problem, columns: _Columns, cuts: list[int], strategy: str, layers: Layers
) -> None:
    target = problem.target
    for start, end in itertools.pairwise(cuts):
        seeds, top = columns.seeds(start, end), columns.reach[end]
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
            _add_in_window(problem, terms, target[start:top], zeros, strategy, layers)


def _add_in_window(
    problem: Problem,
    terms: dict[int, int],
    window: Sequence[int],
    zeros: Sequence[int],
    strategy: str,
    layers: Layers,
) -> None:
    fourier.transform(layers, window, zeros=set(zeros))
    held = {m: c for m, c in terms.items() if m.bit_count() > 1 and strategy == "ancilla"}
    for wire, mask in hold_products(layers, list(held)):
        for k, bit in enumerate(window):
            layers.controlled_phase(wire, bit, dyadic(held[mask], k + 1))
    table = tabulate({m: c for m, c in terms.items() if m not in held}, len(window))
    emit_rows(layers, table, window, problem.polynomial.words)
    for bit, angle in zip(window, table.on_target, strict=True):
        layers.phase(bit, angle)
    fourier.inverse_transform(layers, window)
