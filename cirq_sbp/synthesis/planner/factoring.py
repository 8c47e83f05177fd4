"""Finds brackets for a polynomial that arrives multiplied out.

The one move is a division, P = A·Q + R, kept where holding A and Q looks cheaper than P. Q and A
are then treated likewise, and so is what remains. The divisors to try come from one variable v:

- v itself, and what multiplies its highest power: x + y in x·w + y·w.
- The derivative that leaves v linear. It is the base of a power such as (x + y − 3)³, and it
  completes a square, so a quadratic form becomes a few squares.
- For a small polynomial, also its irreducible factors, and those of its terms of highest degree.

A sum whose terms share a coefficient of many digits is held too, and multiplied once.
"""

import functools
import math
from collections import Counter
from collections.abc import Hashable, Iterator
from fractions import Fraction
from typing import NamedTuple

import sympy

from cirq_sbp.formulas.graph import kinds
from cirq_sbp.formulas.graph.formula import Formula, bounds_of, spacing_of
from cirq_sbp.polynomials import ranges, terms
from cirq_sbp.registers.numbers import common_spacing
from cirq_sbp.synthesis.planner import estimates

# Over numbered variables: first the atoms, then the brackets.
Terms = terms.Terms[int]

# Terms that one search may look at.
_MOST_WORK = 30_000
_MOST_PIVOTS = 4
# The greatest coefficient that a completed square gives its own variable.
_MOST_ROOT = 8
# In a polynomial of at most so many terms, so many of the best moves by each of two measures are
# followed to the end.
_MOST_TO_FOLLOW, _MOST_FOLLOWED = 70, 3
_MOST_TO_FACTOR = {"variables": 6, "degree": 6, "terms": 90}
# The share of its estimate that a move must save.
_LEAST_GAIN = 0.03


class Prices(NamedTuple):
    """What a search charges beside the estimates. Other prices lead it to other forms.

    Attributes:
        passes: For a bracket, in computations of its sum. It is computed and undone, and a lower
            figure finds the forms that may win only when they are measured.
        carries: For each term, by the bits of its factors.
    """

    passes: float
    carries: float = 0


FEWEST_TERMS = Prices(passes=0.3, carries=2)


def factored(formula: Formula, for_phase: bool, prices: Prices) -> Formula | None:
    """An equal formula with brackets, if one is found that looks cheaper."""
    if len(formula.terms) < 2 or len(formula.terms) > _MOST_WORK // 4:
        return None
    search = _Search(formula, prices)
    found = search.improved(search.given, for_phase)
    return None if found is search.given else search.formula(found)


def as_one_product(formula: Formula) -> Formula | None:
    """A small polynomial as the product of its irreducible factors, if it has several."""
    if len(formula.terms) < 2 or terms.degree(formula.terms) < 2:
        return None
    search = _Search(formula, FEWEST_TERMS)
    return search.formula(found) if (found := search.as_product()) else None


class _Move(NamedTuple):
    cost: float
    product: Terms
    rest: Terms

    @property
    def is_square(self) -> bool:
        return all(len(set(monomial)) < len(monomial) for monomial in self.product)


class _Search:
    def __init__(self, formula: Formula, prices: Prices) -> None:
        self._prices = prices
        # Each variable is an integer, so that coefficients show what a sum needs.
        self._values = [Formula.of(atom) / (spacing_of(atom) or 1) for atom in formula.atoms]
        self._widths = list(map(estimates.width_of, formula.atoms))
        self._bits = {
            place
            for place, atom in enumerate(formula.atoms)
            if bounds_of(atom) == (0, spacing_of(atom))
        }
        places = {atom: place for place, atom in enumerate(formula.atoms)}
        self.given = self._reduced(
            {
                tuple(places[a] for a in m): c * math.prod(spacing_of(a) or 1 for a in m)
                for m, c in formula.terms.items()
            }
        )
        # For each bracket: its sum multiplied out, its best form, and the cost of holding that.
        self._brackets: dict[int, tuple[Terms, Terms, float]] = {}
        self._numbers: dict[frozenset[tuple[tuple[int, ...], Fraction]], int] = {}
        self._known_moves: dict[Hashable, list[_Move]] = {}
        self._work = 0

    def improved(self, given: Terms, for_phase: bool = False) -> Terms:
        """The best form that is found, or else `given` itself."""
        done: Terms = {}
        unit = common_spacing(given.values())
        for part in _parts(given):
            while move := self._best_move(part, unit, for_phase):
                done, part = terms.add(done, move.product.items()), move.rest
            done = terms.add(done, part.items())
        done = done if for_phase else self._with_common_coefficients(done)
        is_better = self._cost(done, for_phase) < self._cost(given, for_phase)
        return done if is_better else given

    def as_product(self) -> Terms | None:
        if len(factors := _irreducible_factors(self.given)) < 2:
            return None
        monomial, coefficient = next(iter(functools.reduce(_times, factors).items()))
        product = functools.reduce(_times, map(self._held, factors))
        return _scaled(product, self.given[monomial] / coefficient)

    def formula(self, form: Terms) -> Formula:
        @functools.cache
        def value(variable: int) -> Formula:
            if variable not in self._brackets:
                return self._values[variable]
            whole, best, _ = self._brackets[variable]
            return kinds.bracket(summed(whole).written_as(summed(best)))

        def summed(items: Terms) -> Formula:
            products = (math.prod(map(value, m), start=Formula.of(c)) for m, c in items.items())
            return sum(products, Formula.of(0))

        return summed(form)

    def _cost(self, form: Terms, for_phase: bool) -> float:
        used = {variable for monomial in form for variable in monomial}
        holding = sum(self._brackets[v][2] for v in used if v in self._brackets)
        bits = sum(self._widths[v] for monomial in form for v in monomial) * (not for_phase)
        holding += self._prices.carries * bits
        return holding + estimates.of_terms(form, self._widths.__getitem__, for_phase)

    def _best_move(self, part: Terms, unit: Fraction, for_phase: bool) -> _Move | None:
        """The move that leads to the cheapest form, if that looks cheaper than no move."""
        moves = self._moves(part, unit, for_phase)
        if len(part) <= _MOST_TO_FOLLOW:
            # The first of several squares that share variables pays only together with the others.
            by_progress = sorted(moves, key=lambda move: _size_of_products(move.rest))
            chosen = {id(m): m for m in moves[:_MOST_FOLLOWED] + by_progress[:_MOST_FOLLOWED]}
            moves += [self._followed(move, unit, for_phase) for move in chosen.values()]
        bar = self._bar(part, for_phase)
        return min((m for m in moves if m.cost < bar), key=lambda m: m.cost, default=None)

    def _followed(self, move: _Move, unit: Fraction, for_phase: bool) -> _Move:
        """The move at the cost that later greedy moves reach. Squares follow a square."""
        done, rest = move.product, move.rest
        while True:
            bar = self._bar(rest, for_phase)
            gains = [each for each in self._moves(rest, unit, for_phase) if each.cost < bar]
            if not gains:
                return move._replace(cost=self._cost(done, for_phase) + self._cost(rest, for_phase))
            later = next((each for each in gains if each.is_square and move.is_square), gains[0])
            done, rest = terms.add(done, later.product.items()), later.rest

    def _bar(self, part: Terms, for_phase: bool) -> float:
        """The cost that a move must get below."""
        return self._cost(part, for_phase) * (1 - _LEAST_GAIN / max(len(part) / 8, 1))

    def _moves(self, part: Terms, unit: Fraction, for_phase: bool) -> list[_Move]:
        """Products of brackets with their remainders, the cheapest first.

        All their coefficients are multiples of the unit, so that no fraction has to be computed.
        """
        if len(part) < 2 or terms.degree(part) < 2:
            return []
        if (key := (frozenset(part.items()), unit, for_phase)) in self._known_moves:
            return list(self._known_moves[key])
        moves, bar = dict[Hashable, _Move](), self._bar(part, for_phase)
        for left, right in self._products(part):
            rest = terms.add(part, self._reduced(_times(_scaled(left, -1), right)).items())
            self._work += len(part) + len(left) * len(right)
            is_new = (remainder := frozenset(rest.items())) not in moves
            is_whole = not any(c % unit for c in rest.values())
            if is_whole and (cost := self._cost(rest, for_phase)) < bar:
                product = _times(self._held(left), self._held(right))
                move = _Move(cost + self._cost(product, for_phase), product, rest)
                if is_new or move.cost < moves[remainder].cost:
                    moves[remainder] = move
            if self._work > _MOST_WORK:
                break
        self._known_moves[key] = sorted(moves.values(), key=lambda move: move.cost)
        return list(self._known_moves[key])

    def _products(self, part: Terms) -> Iterator[tuple[Terms, Terms]]:
        """Pairs of factors whose product may be much of the polynomial."""
        if self._work > _MOST_WORK:
            return
        uses = Counter(v for monomial in part if len(monomial) > 1 for v in set(monomial))
        order = sorted(uses, key=lambda v: (-uses[v], v))
        # The least square is the likeliest to come from one bracket alone.
        lightest = min(
            order[::-1], key=lambda v: ((v, v) not in part, abs(part.get((v, v), Fraction(0))))
        )
        pivots = list(dict.fromkeys([*order[: _MOST_PIVOTS - 1], order[-1], lightest]))
        divisors = []
        for pivot in pivots:
            if square := self._square_of_bits(part, pivot):
                yield square
            if square := _nearest_square(part, pivot):
                yield square
            power = max(monomial.count(pivot) for monomial in part)
            if power > 2 and terms.degree(base := _derivative(part, pivot, power - 1)) == 1:
                lower = functools.reduce(_times, [base] * (power - 1))
                yield base, _scaled(lower, part[(pivot,) * power] / base[pivot,] ** power)
            divisors += [_derivative(part, pivot, k) for k in (power - 1, power) if k]
            divisors.append({(pivot,): Fraction(1)})
        highest = terms.degree(part)
        for lowest in dict.fromkeys([0, int(() in part), highest * (highest > 2)]):
            divisors += _irreducible_factors({m: c for m, c in part.items() if len(m) >= lowest})
        for divisor in {frozenset(d.items()): d for d in map(_primitive, divisors)}.values():
            if 0 < terms.degree(divisor) < terms.degree(part):
                for leading in dict.fromkeys([_leading(divisor, v) for v in pivots]):
                    if len(quotient := _quotient(part, divisor, leading)) + len(divisor) > 2:
                        yield divisor, quotient

    def _square_of_bits(self, part: Terms, pivot: int) -> tuple[Terms, Terms] | None:
        """Completes a square by the cross terms, since b² = b hides the diagonal of a bit."""
        row = {v: c for m, c in part.items() if len(m) == 2 and pivot in m for v in m if v != pivot}
        if len(row) < 2:
            return None
        first, second, *_ = row
        if not (cross := part.get((min(first, second), max(first, second)))):
            return None
        diagonal = row[first] * row[second] / (2 * cross)
        base: Terms = {(pivot,): Fraction(1)}
        base |= {(v,): c / (2 * diagonal) for v, c in row.items()}
        linear = part.get((pivot,), 0) - diagonal * (pivot in self._bits)
        base = terms.add(base, [((), linear / (2 * diagonal))])
        # A linear term of its own on the pivot would make the constant a fraction.
        unit = common_spacing(c for monomial, c in base.items() if monomial)
        base = terms.collect((m, round(c / unit) * unit) for m, c in base.items())
        return base, _scaled(base, diagonal)

    def _with_common_coefficients(self, form: Terms) -> Terms:
        alike: dict[Fraction, Terms] = {}
        for monomial, coefficient in form.items():
            if monomial and self._brackets.keys().isdisjoint(monomial):
                alike.setdefault(abs(coefficient), {})[monomial] = coefficient
        for size, part in alike.items():
            if len(part) > 1 and size.numerator.bit_count() > 2:
                held = self._held(part)
                if self._cost(held, False) < self._cost(part, False):
                    form = {m: c for m, c in form.items() if m not in part} | held
        return form

    def _held(self, total: Terms) -> Terms:
        """The sum as one term."""
        if len(total) < 2:
            return total
        whole = _primitive(total)
        scale = next(total[m] / c for m, c in whole.items())
        if (key := frozenset(whole.items())) not in self._numbers:
            if len(best := self.improved(whole)) == 1:
                return _scaled(best, scale)
            sizes = (abs(c) * 2 ** sum(self._widths[v] for v in m) for m, c in whole.items())
            self._numbers[key] = number = len(self._widths)
            self._widths.append(int(sum(sizes) - 1).bit_length())
            # Even a sum of few bits is carried through all of its own.
            cost = max(self._cost(best, False), self._widths[number])
            self._brackets[number] = whole, best, self._prices.passes * cost
        return {(self._numbers[key],): scale}

    def _reduced(self, items: Terms) -> Terms:
        """With b² = b for each bit."""
        if not self._bits:
            return items
        return terms.collect(
            (tuple(v for i, v in enumerate(m) if v not in self._bits or v not in m[:i]), c)
            for m, c in items.items()
        )


def _nearest_square(items: Terms, pivot: int) -> tuple[Terms, Terms] | None:
    """Completes the square in one variable as nearly as whole coefficients can."""
    if not (diagonal := items.get((pivot, pivot))):
        return None
    slope = _derivative({m: c for m, c in items.items() if len(m) <= 2}, pivot, 1)
    ratio = abs(diagonal / common_spacing(items.values())).numerator
    root = max(k for k in range(1, _MOST_ROOT + 1) if ratio % k**2 == 0)
    base = terms.collect((m, Fraction(round(root * c / (2 * diagonal)))) for m, c in slope.items())
    return (base, _scaled(base, diagonal / root**2)) if len(base) > 1 else None


def _size_of_products(items: Terms) -> tuple[int, int]:
    """The number of variables that still occur in products, and the number of those products."""
    products = [monomial for monomial in items if len(monomial) > 1]
    return len(set().union(*products)), len(products)


def _parts(items: Terms) -> list[Terms]:
    """Sums that share no variable. The constant goes with the longest."""
    parts = sorted(ranges.independent_parts({m: c for m, c in items.items() if m}), key=len)
    return [*parts[:-1], parts[-1] | {(): items[()]}] if parts and () in items else parts or [items]


def _times(left: Terms, right: Terms) -> Terms:
    return terms.multiply(left, right, lambda monomial: tuple(sorted(monomial)))


def _scaled(items: Terms, factor: Fraction | int) -> Terms:
    return {monomial: c * factor for monomial, c in items.items()}


def _primitive(items: Terms) -> Terms:
    """The multiple with coprime whole coefficients, and the first of them positive."""
    sign = 1 if items[min(filter(None, items), default=())] > 0 else -1
    return _scaled(items, sign / common_spacing(items.values()))


def _derivative(items: Terms, variable: int, order: int) -> Terms:
    found = {}
    for monomial, c in items.items():
        if (power := monomial.count(variable)) >= order:
            at = monomial.index(variable)
            found[monomial[:at] + monomial[at + order :]] = c * math.perm(power, order)
    return found


def _leading(divisor: Terms, pivot: int) -> tuple[int, ...]:
    return max(divisor, key=lambda m: (len(m), m.count(pivot), m))


def _quotient(items: Terms, divisor: Terms, leading: tuple[int, ...]) -> Terms:
    """Divides until no term is left that the divisor's leading monomial divides."""

    def over_leading(monomial: tuple[int, ...]) -> tuple[int, ...] | None:
        rest = list(monomial)
        for variable in leading:
            if variable not in rest:
                return None
            rest.remove(variable)
        return tuple(rest)

    quotient: Terms = {}
    for _ in range(terms.degree(items) + 1):
        found = ((over_leading(m), c) for m, c in items.items())
        if not (more := {m: c / divisor[leading] for m, c in found if m is not None}):
            break
        quotient = terms.add(quotient, more.items())
        items = terms.add(items, _times(_scaled(more, -1), divisor).items())
    return quotient


def _irreducible_factors(items: Terms) -> list[Terms]:
    """Those of a small polynomial, each as often as it divides it."""
    variables = sorted({variable for monomial in items for variable in monomial})
    sizes = {"variables": len(variables), "degree": terms.degree(items), "terms": len(items)}
    if not variables or any(sizes[name] > most for name, most in _MOST_TO_FACTOR.items()):
        return []
    ring = sympy.ring([f"v{place}" for place in range(len(variables))], sympy.ZZ)[0]
    whole = ring({tuple(map(m.count, variables)): int(c) for m, c in _primitive(items).items()})
    return [
        {
            tuple(v for v, power in zip(variables, powers, strict=True) for _ in range(power)): (
                Fraction(int(c))
            )
            for powers, c in factor.items()
        }
        for factor, count in whole.factor_list()[1]
        for _ in range(count)
    ]
