"""Builds a list of definitions, and adds none where the wanted bits are already at hand.

An integer has two forms here. A `Number` is a polynomial over words, which additions can take.
`Bits` are parities, least significant first, of which the last repeats for ever as the sign does in
two's complement. Xor, NOT, shifts and masks on bits cost nothing until a word is made of them.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from cirq_sbp.circuits.and_tree import and_tree
from cirq_sbp.polynomials.words import Polynomial, Word, wires_in
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.networks.definitions import (
    ONE,
    ZERO,
    And,
    Definition,
    Parity,
    Sum,
    Xor,
    bits_in,
)

Bits = list[Parity]

# A longer parity is worth a qubit of its own, or each use would gather it again.
_LONGEST_PARITY = 3
_MOST_RUNS = 2
_LOOK_BACK = 4


class Number(NamedTuple):
    """An integer, with bounds that may be tighter than its words show."""

    polynomial: Polynomial
    low: int
    high: int

    @staticmethod
    def of(polynomial: Polynomial) -> "Number":
        low, high = polynomial.bounds()
        return Number(polynomial, math.ceil(low), math.floor(high))

    @property
    def width(self) -> int:
        return width_for(self.low, self.high)

    def negated(self) -> "Number":
        return Number(-self.polynomial, -self.high, -self.low)


def bit(bits: Bits, place: int) -> Parity:
    return bits[min(place, len(bits) - 1)]


def fitted(bits: Bits, low: int, high: int) -> Bits:
    """The bits, cut to as many as a value within these bounds needs."""
    size = max(~low, high, 0).bit_length()
    sign = ZERO if low >= 0 else ONE if high < 0 else bit(bits, size)
    return [*(bit(bits, place) for place in range(size)), sign]


def shifted_down(bits: Bits, places: int) -> Bits:
    return bits[places:] or bits[-1:]


def pairs(a: Bits, b: Bits) -> list[tuple[Parity, Parity]]:
    return [(bit(a, place), bit(b, place)) for place in range(max(len(a), len(b)))]


def size_of(polynomial: Polynomial) -> int:
    """About the number of one-bit additions in the polynomial."""
    widest = max((word.width for word in polynomial.words), default=1)
    return sum(math.prod(w.width for w in m) if m else widest for m in polynomial.terms)


class Network:
    """A list of definitions under construction. Bits below `first_bit` are the inputs.

    Args:
        packing: Whether scattered bits are copied into one word, so that one adder takes them.
        sharing: Whether a·b also serves for a·(1 − b), which is a xor a·b.

    Attributes:
        options_that_matter: The names of those two that have made a difference, or would have.
    """

    def __init__(self, first_bit: int, *, packing: bool = True, sharing: bool = False) -> None:
        self.definitions: list[Definition] = []
        self._counter = itertools.count(first_bit)
        self._packing, self._sharing, self.options_that_matter = packing, sharing, set[str]()
        self._ands: dict[frozenset[Parity], Parity] = {}
        self._excluded: set[frozenset[Parity]] = set()
        self._bit_of: dict[Parity, int] = {}
        self._parity_of: dict[int, Parity] = {}
        # For each monomial, the sums with it that are held, and the words that hold them.
        self._held: dict[tuple[Word, ...], list[tuple[Polynomial, Polynomial]]] = {}

    def define(self, kind: type[Definition], count: int, *fields: object) -> Bits:
        """Adds a definition of `count` new bits, and returns those."""
        outputs = tuple(itertools.islice(self._counter, count))
        self.definitions.append(kind(outputs, *fields))
        return [frozenset([output]) for output in outputs]

    def exclude(self, a: Parity, b: Parity) -> None:
        """Notes that the two are never both 1."""
        self._excluded.add(frozenset([a, b]))

    def both(self, a: Parity, b: Parity) -> Parity:
        """The AND of two parities. It is defined only if it is not known already."""
        if ZERO in (a, b) or a ^ b == ONE:
            return ZERO
        if a in (ONE, b) or b == ONE:
            return b if a == ONE else a
        for p, q in itertools.product((ZERO, ONE), repeat=2) if self._excluded else ():
            if frozenset([a ^ p, b ^ q]) in self._excluded:
                # (a xor p)(b xor q) = 0, multiplied out.
                return (a if q else ZERO) ^ (b if p else ZERO) ^ (p & q)
        key = frozenset([a, b])
        for p, q in ((ZERO, ONE), (ONE, ZERO), (ONE, ONE)) if key not in self._ands else ():
            if known := self._ands.get(frozenset([a ^ p, b ^ q])):
                self.options_that_matter.add("sharing")
                if self._sharing:
                    return known ^ (a if q else ZERO) ^ (b if p else ZERO) ^ (p & q)
        if key not in self._ands:
            (self._ands[key],) = self.define(And, 1, self._short(a), self._short(b))
        return self._ands[key]

    def all_of(self, parities: Iterable[Parity]) -> Parity:
        """The AND of the parities, as a tree of the least depth."""
        factors = [parity for parity in dict.fromkeys(parities) if parity != ONE]
        return and_tree(factors or [ONE], self.both)[0]

    def where(self, condition: Parity, yes: Bits, no: Bits) -> Bits:
        """The bits of `yes` where the condition is 1, and else those of `no`."""
        return [b ^ self.both(condition, a ^ b) for a, b in pairs(yes, no)]

    def single(self, parity: Parity) -> int:
        """One bit that holds the parity."""
        if len(parity) == 1 and parity != ONE:
            return min(parity)
        if parity not in self._bit_of:
            self._bit_of[parity] = self._copied(parity)
        return self._bit_of[parity]

    def _copied(self, parity: Parity) -> int:
        (copy,) = self.define(Xor, 1, parity)[0]
        if len(parity - ONE) <= _LONGEST_PARITY:
            self._parity_of[copy] = parity
        return copy

    def _short(self, parity: Parity) -> Parity:
        if len(parity - ONE) <= _LONGEST_PARITY:
            return parity
        return frozenset([self.single(parity - ONE)]) ^ (parity & ONE)

    def flag(self, parity: Parity) -> Polynomial:
        """A parity as a polynomial of one term, whose value is 0 or 1."""
        if not parity - ONE:
            return Polynomial.constant(len(parity))
        return Polynomial.of([self.single(parity)])

    def word(self, bits: Bits, *, as_one: bool = False) -> Polynomial:
        """The integer that the bits spell, as a polynomial.

        With `as_one` it is a single term, for a caller who will add it many times.
        """
        *body, sign = bits
        while body and body[-1] == sign:
            body.pop()
        signed = bool(sign - ONE)
        places = body + [sign] * signed
        offset = -(1 << len(body)) if sign == ONE else 0

        literals = [p if len(p - ONE) < 2 else frozenset([self.single(p)]) for p in places]
        runs, sources = _runs(literals), {literal - ONE for literal in literals} - {ZERO}
        if is_scattered := min(len(runs), len(sources)) > _MOST_RUNS and not as_one:
            self.options_that_matter.add("packing")
        if runs and (as_one or (self._packing and is_scattered)):
            seen: set[Parity] = set()
            used = [place for place, p in enumerate(literals) if p and (as_one or p != ONE)]
            for place in range(used[0], used[-1] + 1):
                if literals[place] in seen or len(literals[place]) != 1 or literals[place] == ONE:
                    literals[place] = frozenset([self._copied(places[place])])
                seen.add(literals[place])
            runs = _runs(literals)

        items: list[tuple[list[Word], int]] = []
        for run in runs:
            word = Word(tuple(max(literals[p]) for p in run), signed and run.stop == len(places))
            weight, complemented = 1 << run.start, literals[run.start] > ONE
            items.append(([word], -weight if complemented else weight))
            offset += weight * sum(w for _, w in word.weights()) * complemented
        offset += sum(1 << place for place, parity in enumerate(literals) if parity == ONE)
        return Polynomial([*items, ([], offset)])

    def number(self, bits: Bits, low: int, high: int) -> Number:
        return Number(self.word(fitted(bits, low, high)), low, high)

    def low_bits_at_hand(self, polynomial: Polynomial, count: int) -> Bits | None:
        """The lowest bits of an integer polynomial, if finding them takes no adder."""
        if polynomial.denominator != 1 or any(len(monomial) > 1 for monomial in polynomial.terms):
            return None
        weights: dict[int, int] = {}
        for word in polynomial.words:
            for place, weight in word.weights():
                weights[place] = weights.get(place, 0) + weight * int(polynomial.terms[word,])
        constant = int(polynomial.offset)
        columns: list[list[Parity]] = [[] for _ in range(count + 1)]
        for source, weight in weights.items():
            # −b is (1 − b) − 1.
            literal = self._parity_of.get(source, frozenset([source])) ^ (
                ONE if weight < 0 else ZERO
            )
            constant += min(weight, 0)
            for place in wires_in(abs(weight) % (1 << count)):
                columns[place].append(literal)

        found = []
        for place, column in enumerate(columns[:count]):
            column += [ONE] * (constant >> place & 1)
            total = ZERO
            for addend in column:
                total ^= addend
            found.append(total)
            if place < count - 1:
                if (carry := _carry(column)) is None:
                    return None
                columns[place + 1].append(carry)
        return found

    def bits_at_hand(self, number: Number) -> Bits | None:
        """A number's bits, if finding them takes no adder."""
        for polynomial in (number.polynomial, self.reusing_sums(number.polynomial)):
            if found := self.low_bits_at_hand(polynomial, number.width):
                return fitted(found, number.low, number.high)
        return None

    def bits(self, number: Number) -> Bits:
        """A number's bits, for which a sum is defined unless they are at hand."""
        if found := self.bits_at_hand(number):
            return found
        zeros = max(min(map(valuation, number.polynomial.terms.values())), 0)
        value = number.polynomial * Fraction(1, 1 << zeros)
        held = Number(value, -(-number.low >> zeros), number.high >> zeros)
        found = self.define(Sum, held.width, self.reusing_sums(value))
        found = fitted(found, held.low, held.high)
        word = self.word(found)
        for monomial in filter(None, value.terms):
            self._held.setdefault(monomial, []).append((value, word))
        return [ZERO] * zeros + found

    def held(self, number: Number) -> Number:
        """The number as a polynomial over its own bits, which are computed if need be."""
        return self.number(self.bits(number), number.low, number.high)

    def reusing_sums(self, polynomial: Polynomial) -> Polynomial:
        """A polynomial of equal value and fewer additions, where part of it is held already."""
        while True:
            options = {
                id(value): (value, word, polynomial.terms[monomial] / value.terms[monomial])
                for monomial in polynomial.terms
                for value, word in self._held.get(monomial, [])[-_LOOK_BACK:]
            }
            latest = sorted(options.values(), key=lambda option: option[1].wires)[-_LOOK_BACK:]
            shorter = [polynomial + (w - v) * k for v, w, k in latest if k.denominator == 1]
            if (best := min([polynomial, *shorter], key=size_of)) is polynomial:
                return polynomial
            polynomial = best

    def is_zero(self, number: Number) -> Parity:
        """Whether a number is 0. Two words are compared bit by bit, with no subtraction."""
        found, polynomial = None, number.polynomial
        left = Polynomial((m, c) for m, c in polynomial.terms.items() if m and c > 0)
        for side in (left, left + polynomial.offset):
            a, b = (self.bits_at_hand(Number.of(each)) for each in (side, side - polynomial))
            if a and b and not found:
                found = [first ^ second for first, second in pairs(a, b)]
        found = self.bits_at_hand(number) or found or self.bits(number)
        size = max(-number.low, number.high).bit_length()
        return self.all_of(bit(found, place) ^ ONE for place in range(size))

    def negated_if(self, condition: Parity, number: Number) -> Polynomial:
        """−x where the condition is 1, as the complement of x plus 1, and else x."""
        return self.word([each ^ condition for each in self.bits(number)]) + self.flag(condition)


def _runs(literals: Sequence[Parity]) -> list[range]:
    """The stretches of distinct single bits that are all plain, or all complemented."""
    runs: list[range] = []
    for place, literal in enumerate(literals):
        if not bits_in(literal):
            continue
        last = runs[-1] if runs and runs[-1].stop == place else None
        if (
            last
            and literal & ONE == literals[last.start] & ONE
            and literal not in literals[last.start : place]
        ):
            runs[-1] = range(last.start, place + 1)
        else:
            runs.append(range(place, place + 1))
    return runs


def _carry(column: list[Parity]) -> Parity | None:
    """The carry out of up to three bits, if it takes no AND."""
    addends = [addend for addend in column if addend]
    if len(addends) > 3:
        return None
    addends += [ZERO] * (3 - len(addends))
    for a, b, c in itertools.permutations(addends):
        if a ^ b in (ZERO, ONE):
            return a if a == b else c
    return None
