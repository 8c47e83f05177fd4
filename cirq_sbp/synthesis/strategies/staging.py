"""Lowers the degree of a problem by holding one product in helpers.

x·y·w all at once takes n³ terms. Writing t = x·y, adding t·w and clearing t takes about 4n².
Where each binary digit of a coefficient costs a pass, k·x·y is likewise t = k·x and then t·y.

A product that is too wide for the helpers is held in pieces: with x and y cut in halves, each of
the four products of halves is written, used and cleared in turn.
"""

import itertools
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import attrs

from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.strategies.problem import Problem, signed_digits

# Past this many long terms, a stage for each would take too long to plan.
_MOST_PAIRS = 8
_MOST_MULTIPLES = 100
# Shorter pieces, or more of them, cost more in carries than their few helpers are worth.
_SHORTEST_PIECE, _MOST_PIECES = 3, 64


class Stage(NamedTuple):
    """A product to write, on wires after the problem's own, and what to add while it is held."""

    writing: Problem
    adding: Problem


def schedules(problem: Problem, counts_toffolis: bool, budget: int) -> Iterator[list[Stage]]:
    """Lists of stages that solve the problem, each holding at most `budget` bits at a time.

    Finer pieces are offered until as many helpers are left for carries as a piece has bits.
    """
    if not (whole := one_stage(problem, by_digits=counts_toffolis)):
        return
    if whole.writing.width <= budget:
        yield [whole]
    if counts_toffolis:
        return  # carries through the rest of the target would take the helpers that a piece saves
    offered, width = 0, whole.writing.width
    for product in _cuts(whole):
        if offered == 2 or budget >= 1.5 * width:
            return
        width = max(_held(problem, Polynomial([(m, 1)]))[0].width for m in product.terms)
        if width <= budget:
            offered += 1
            yield _in_pieces(problem, whole, product)


def _cuts(whole: Stage) -> Iterator[Polynomial]:
    """The held product as a sum of products of ever shorter words."""
    monomial, *others = whole.writing.polynomial.terms
    uses = (sum(w.bits == whole.writing.target for w in m) for m in whole.adding.polynomial.terms)
    if others or max(uses, default=0) != 1:
        return
    counts = dict.fromkeys(monomial, 1)
    while True:
        word = max(counts, key=lambda word: word.width / counts[word])
        counts[word] += 1
        product = Polynomial.constant(1)
        for factor in monomial:
            product *= _cut(factor, counts[factor])
        if word.width // counts[word] < _SHORTEST_PIECE or len(product.terms) > _MOST_PIECES:
            return
        yield product


def _cut(word: Word, count: int) -> Polynomial:
    edges = [word.width * i // count for i in range(count + 1)]
    return Polynomial(
        ([Word(word.bits[start:end], word.signed and end == word.width)], 1 << start)
        for start, end in itertools.pairwise(edges)
    )


def _in_pieces(problem: Problem, whole: Stage, product: Polynomial) -> list[Stage]:
    """A stage for each term of the product, the least first, so that carries stay short."""
    held, terms = whole.writing.target, whole.adding.polynomial.terms.items()
    others = Polynomial((m, c) for m, c in terms if all(word.bits != held for word in m))
    cofactor = Polynomial(
        ([word for word in m if word.bits != held], c) for m, c in terms if m not in others.terms
    )
    stages: list[Stage] = []
    low, high = map(int, others.bounds())
    for monomial, coefficient in sorted(product.terms.items(), key=lambda term: term[1]):
        piece, writing = _held(problem, Polynomial([(monomial, 1)]))
        addend = Polynomial([([piece], coefficient)]) * cofactor
        least, most = map(int, addend.bounds())
        low, high = low + min(least, 0), high + max(most, 0)
        reach = max(high.bit_length(), 1) if problem.zeroed and low >= 0 else problem.width
        target = problem.target[:reach]
        first = Problem(addend + others, target, min(problem.clean, reach), problem.factor)
        stages.append(Stage(writing, Problem(addend, target) if stages else first))
    return stages


def one_stage(problem: Problem, by_digits: bool) -> Stage | None:
    polynomial = problem.polynomial
    if polynomial.denominator != 1:
        return None
    uses = Counter(
        pair
        for monomial in polynomial.terms
        if len(monomial) > 2
        for pair in set(itertools.combinations(monomial, 2))
    )
    long = [set(monomial) for monomial in polynomial.terms if len(monomial) > 2]
    if len(long) > _MOST_PAIRS and (shared := set.intersection(*long)):
        return _holding_cofactor(problem, min(shared, key=lambda word: (word.width, word)))
    if uses:
        pair = min(uses, key=lambda p: (-uses[p], Polynomial([(p, 1)]).bit_term_bound(), p))
        return _holding_pair(problem, pair)
    if by_digits:
        digits = {m: len(signed_digits(int(c))) for m, c in polynomial.terms.items() if len(m) == 2}
        # A multiple of one bit is only copies of it, and seldom pays.
        most = _MOST_MULTIPLES if any(w.width > 1 for m in digits for w in m) else _MOST_PAIRS
        if 0 < sum(count > 1 for count in digits.values()) <= most:
            return _holding_multiple(problem, max(digits, key=digits.__getitem__))
    return None


def _held(problem: Problem, product: Polynomial) -> tuple[Word, Problem]:
    low, high = map(int, product.bounds())
    first = len(problem.polynomial.wires) + problem.width
    held = Word(tuple(range(first, first + min(width_for(low, high), problem.width))), low < 0)
    return held, Problem(product, held.bits, clean=held.width)


def _holding_multiple(problem: Problem, monomial: tuple[Word, ...]) -> Stage:
    narrow, wide = sorted(monomial, key=lambda word: word.width)
    coefficient = int(problem.polynomial.terms[monomial])
    odd = abs(coefficient) >> valuation(coefficient)
    held, writing = _held(problem, Polynomial([([wide], odd)]))
    change = Polynomial([([held, narrow], coefficient // odd), (monomial, -coefficient)])
    return Stage(writing, attrs.evolve(problem, polynomial=problem.polynomial + change))


def _holding_cofactor(problem: Problem, factor: Word) -> Stage:
    """Holds all that one word multiplies, such as the sum under a control."""
    terms = problem.polynomial.terms.items()
    inner = ((m[: m.index(factor)] + m[m.index(factor) + 1 :], c) for m, c in terms if factor in m)
    held, writing = _held(problem, Polynomial(inner))
    rest = Polynomial([((held, factor), 1), *((m, c) for m, c in terms if factor not in m)])
    return Stage(writing, attrs.evolve(problem, polynomial=rest))


def _holding_pair(problem: Problem, pair: tuple[Word, ...]) -> Stage:
    held, writing = _held(problem, Polynomial([(pair, 1)]))

    def substituted(monomial: tuple[Word, ...]) -> list[Word]:
        factors = Counter(monomial)
        while factors >= Counter(pair):
            factors = factors - Counter(pair) + Counter([held])
        return list(factors.elements())

    rest = Polynomial((substituted(m), c) for m, c in problem.polynomial.terms.items())
    return Stage(writing, attrs.evolve(problem, polynomial=rest))
