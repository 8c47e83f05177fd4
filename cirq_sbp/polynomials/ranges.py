"""The least and greatest value of a polynomial over integer variables."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction

from cirq_sbp.polynomials.terms import Terms, Variable, value_at

Interval = tuple[Fraction, Fraction]

# Terms evaluated in the search for an exact range, before a safe bound is taken instead.
_SEARCH_BUDGET = 100_000


def interval_product(left: Interval, right: Interval) -> Interval:
    corners = [a * b for a in left for b in right]
    return min(corners), max(corners)


def interval_power(interval: Interval, power: int) -> Interval:
    low, high = interval
    ends = [low**power, high**power, *([Fraction(0)] if power and low < 0 < high else [])]
    return min(ends), max(ends)


def value_range(terms: Terms[Variable], domain: Callable[[Variable], tuple[int, int]]) -> Interval:
    """Bounds that always hold.

    Parts that share no variable are bounded apart. A part is exact if it is one term, or if its
    candidate extremes are few enough to try: only the two ends of a variable that is never
    squared, and every value of one that is.
    """
    low = high = Fraction(0)
    budget = _SEARCH_BUDGET
    for part in _independent_parts(terms):
        squared = {v for m in part for v, power in Counter(m).items() if power > 1}
        ends = {v: domain(v) for monomial in part for v in monomial}
        work = len(part) * math.prod(b - a + 1 if v in squared else 2 for v, (a, b) in ends.items())
        if len(part) > 1 and work <= budget:
            budget -= work
            points = [range(a, b + 1) if v in squared else (a, b) for v, (a, b) in ends.items()]
            least, greatest = _search(part, list(ends), points)
        else:
            bounds = [_term_range(m, c, domain) for m, c in part.items()]
            least, greatest = (sum(side, Fraction(0)) for side in zip(*bounds, strict=True))
        low, high = low + least, high + greatest
    return low, high


def _search(
    part: Terms[Variable], variables: list[Variable], points: Sequence[Sequence[int]]
) -> Interval:
    scale = math.lcm(*(c.denominator for c in part.values()))
    whole = {tuple(map(variables.index, m)): int(c * scale) for m, c in part.items()}
    values = [value_at(whole, dict(enumerate(point))) for point in itertools.product(*points)]
    return Fraction(min(values), scale), Fraction(max(values), scale)


def _term_range(
    monomial: tuple[Variable, ...],
    coefficient: Fraction,
    domain: Callable[[Variable], tuple[int, int]],
) -> Interval:
    bounds = (coefficient, coefficient)
    for variable, power in Counter(monomial).items():
        low, high = domain(variable)
        bounds = interval_product(bounds, interval_power((Fraction(low), Fraction(high)), power))
    return bounds


def _independent_parts(terms: Terms[Variable]) -> Iterator[Terms[Variable]]:
    holding: dict[Variable, list[tuple[Variable, ...]]] = {}
    for monomial in terms:
        for variable in monomial:
            holding.setdefault(variable, []).append(monomial)
    seen: set[tuple[Variable, ...]] = set()
    for first in terms:
        part, queue = {}, [first]
        while queue:
            if (monomial := queue.pop()) not in seen:
                seen.add(monomial)
                part[monomial] = terms[monomial]
                queue += [other for v in monomial for other in holding.pop(v, ())]
        if part:
            yield part
