"""Lowers the degree of a problem by holding one product in helpers.

x·y·w in one step takes n³ terms. Writing t = x·y, adding t·w and clearing t takes about 4n².
"""

import itertools
from collections import Counter

from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.registers.format import width_for
from cirq_sbp.synthesis.strategies.problem import Problem


def stages(problem: Problem) -> tuple[Problem, Problem] | None:
    """The product to write, on wires after the problem's own, and the problem that then remains."""
    polynomial = problem.polynomial
    uses = Counter(
        pair
        for monomial in polynomial.terms
        if len(monomial) > 2
        for pair in set(itertools.combinations(monomial, 2))
    )
    if not uses or polynomial.denominator != 1:
        return None
    pair = min(uses, key=lambda pair: (-uses[pair], Polynomial([(pair, 1)]).bit_term_bound(), pair))
    product = Polynomial([(pair, 1)])
    low, high = map(int, product.bounds())
    first = len(polynomial.wires) + problem.width
    held = Word(tuple(range(first, first + min(width_for(low, high), problem.width))), low < 0)

    def substituted(monomial: tuple[Word, ...]) -> list[Word]:
        factors = Counter(monomial)
        while factors >= Counter(pair):
            factors = factors - Counter(pair) + Counter([held])
        return list(factors.elements())

    rest = Polynomial((substituted(m), c) for m, c in polynomial.terms.items())
    return (
        Problem(product, held.bits, clean=held.width),
        Problem(rest, problem.target, problem.clean, problem.factor),
    )
