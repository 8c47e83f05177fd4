"""A polynomial as a running sum of shifted words and products, and the plans that offer it."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from fractions import Fraction
from typing import NamedTuple

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.polynomials.words import Polynomial, Word, wires_in
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import smallest_residue, valuation
from cirq_sbp.synthesis.blocks import adders, fourier, toffolis
from cirq_sbp.synthesis.strategies.problem import Plan, Problem, Request, signed_digits
from cirq_sbp.synthesis.strategies.ripple.multiplier import add_or_subtract, write_square

# Solves a problem whose target is 0.
Write = Callable[[CircuitBuilder, Problem], object]


class Style(NamedTuple):
    """Which adder to use, and which of the paper's two multipliers."""

    cuccaro: bool = True
    controlled_additions: bool = False


# Gates are nearly all in sequence, so every figure is a multiple of their number.
_PER_GATE = {
    Objective.DEPTH: 1.3,
    Objective.PAIRWISE: 1,
    Objective.GLOBAL: 0.5,
    Objective.UNIFORM: 0.95,
    Objective.TOFFOLI: 0.22,
}


def plans(problem: Problem, request: Request) -> Iterator[Plan]:
    objective = request.objective
    # A factor alone is Fourier arithmetic.
    name = "ripple" if problem.polynomial else "parity"
    scaling = 2 * fourier.transform_cost(problem.width, objective) if problem.factor != 1 else 0
    styles = [Style(), Style(cuccaro=False)]
    if any(len(monomial) > 1 for monomial in problem.polynomial.terms):
        styles.append(Style(controlled_additions=True))
    for style in styles:
        estimate = scaling + _PER_GATE[objective] * _gate_estimate(problem, style)
        yield Plan(name, estimate, functools.partial(build, problem, style))


def _gate_estimate(problem: Problem, style: Style) -> float:
    total, per_bit = 0.0, 13 if style.controlled_additions else 9
    empty = problem.zeroed
    for monomial, coefficient in _in_order(problem.polynomial):
        digits = [place for place, _ in signed_digits(coefficient.numerator)]
        room = max(problem.width - max(valuation(coefficient), 0), 0)
        widths = sorted(word.width for word in monomial) or [room]
        size = widths[0]
        for place, width in enumerate(widths[1:], 2):
            direct = place == len(widths) and len(digits) == 1
            span = width + 1 if empty or not direct else room
            cells = sum(min(span, max(room - row, 0)) for row in range(size))
            if direct and empty and coefficient > 0 and monomial == monomial[:1] * 2:
                cells //= 1 if style.controlled_additions else 2
            total += (per_bit * cells if size > 1 else 3 * span) * (1 if direct else 2) + 6 * span
            size += width
        if len(widths) == 1 or len(digits) > 1:
            additions = (0.7 if not monomial else 1 if size == 1 else len(digits)) - 0.9 * empty
            total += (11 - style.cuccaro) * room * max(additions, 0.1)
        empty = False
    return total


def build(problem: Problem, style: Style, builder: CircuitBuilder) -> None:
    with whole_coefficients(builder, problem) as (polynomial, target):
        total = Total(builder, target, problem.zeroed, style)
        for monomial, coefficient in _in_order(polynomial):
            total.add_product(monomial, int(coefficient))
        total.finish()


@contextmanager
def whole_coefficients(
    builder: CircuitBuilder, problem: Problem
) -> Iterator[tuple[Polynomial, list[int]]]:
    """Lends the polynomial with integer coefficients, and the target to add it to.

    It first applies the problem's factor. A form like (x² + x)/2 is scaled up, and the target is
    extended downwards by helpers that end at 0.
    """
    if problem.factor != 1:
        fourier.scale(builder, problem.target, problem.factor)
    denominator = problem.polynomial.denominator
    with builder.helpers(valuation(denominator)) as low:
        yield problem.polynomial * denominator, [*low, *problem.target]


def _in_order(polynomial: Polynomial) -> list[tuple[tuple[Word, ...], Fraction]]:
    """The terms with the largest positive product first, to be added while the target is 0."""
    return sorted(
        polynomial.terms.items(),
        key=lambda term: (-len(term[0]), term[1] < 0, -sum(w.width for w in term[0]), term[0]),
    )


def solve(builder: CircuitBuilder, problem: Problem, style: Style) -> None:
    build(problem, style, builder)


@contextmanager
def holding(builder: CircuitBuilder, value: Polynomial, room: int, write: Write) -> Iterator[Word]:
    """Lends the value, or its lowest `room` bits, in helpers."""
    low, high = map(int, value.bounds())
    with builder.helpers(min(width_for(low, high), room)) as bits:
        with builder.recording() as computing:
            write(builder, Problem(value, tuple(bits), clean=len(bits)))
        yield Word(tuple(bits), low < 0)
        builder.undo(computing)


class Total:
    """A running sum in a target. In a zeroed one, carries stop at the bits in use so far."""

    def __init__(
        self, builder: CircuitBuilder, target: Sequence[int], zeroed: bool, style: Style
    ) -> None:
        self._builder, self._target, self._style = builder, list(target), style
        self._low = self._high = 0
        self._used = 0 if zeroed else len(target)
        self._untouched = len(target) if zeroed else 0

    def finish(self) -> None:
        """Extends the sum's sign over the bits of the target that it has not reached."""
        self._extend(len(self._target))

    def _extend(self, used: int) -> None:
        if self._low < 0:
            sign = self._target[self._used - 1]
            self._builder.fan_out([sign], self._target[self._used : used])
        self._used = max(self._used, used)

    def _window(self, shift: int, low: int, high: int) -> tuple[list[int], bool]:
        """The bits that a term in [low, high]·2^shift can change, and whether all are 0."""
        empty = self._used <= shift and self._low == 0
        low, high = self._low + (min(low, 0) << shift), self._high + (max(high, 0) << shift)
        self._extend(min(max(width_for(low, high), shift + 1), len(self._target)))
        self._low, self._high, self._untouched = low, high, min(self._untouched, shift)
        return self._target[shift : self._used], empty

    def add_product(self, factors: Sequence[Word], coefficient: int) -> None:
        coefficient = smallest_residue(coefficient, len(self._target))
        if not coefficient:
            return
        if not factors:
            self._add_constant(coefficient)
            return
        digits = [d for d in signed_digits(coefficient) if d[0] < len(self._target)]
        room = len(self._target) - digits[0][0]
        write = functools.partial(solve, style=self._style)
        with ExitStack() as temporaries:
            words = sorted(factors, key=lambda word: (word.width, word))
            while len(words) > (2 if len(digits) == 1 else 1):
                product = temporaries.enter_context(
                    holding(self._builder, Polynomial([(words[:2], 1)]), room, write)
                )
                words = sorted([product, *words[2:]], key=lambda word: word.width)
            if len(words) == 2:
                self._multiply(words[1], words[0], *digits[0])
            elif words[0].width == 1 and len(digits) > 1:
                self._add_if(words[0].bits[0], -coefficient if words[0].signed else coefficient)
            else:
                for shift, sign in sorted(digits, key=lambda digit: -digit[1]):
                    self._add_word(words[0], shift, sign)

    def _multiply(self, x: Word, y: Word, shift: int, sign: int) -> None:
        builder = self._builder
        low, high = map(int, Polynomial([((x, y), sign)]).bounds())
        if x == y and self._squares_in_rows(x, shift, sign):
            write_square(builder, x, self._window(shift, low, high)[0])
            return
        with builder.helpers(y.width if set(x.bits) & set(y.bits) else 0) as copy:
            toffolis.copy_if(builder, (), y.bits, copy)
            other = Word(tuple(copy), y.signed) if copy else y
            if self._style.controlled_additions or y.width == 1:
                for row, (wire, weight) in enumerate(other.weights()):
                    self._add_word(x, shift + row, sign if weight > 0 else -sign, control=wire)
            else:
                window, empty = self._window(shift, low, high)
                fresh = empty and sign > 0 and len(window) <= x.width + y.width
                with builder.flipped(window if sign < 0 else ()):
                    add_or_subtract(builder, x, other, window, fresh)
            toffolis.copy_if(builder, (), y.bits, copy)

    def _squares_in_rows(self, x: Word, shift: int, sign: int) -> bool:
        fresh = not (self._used or self._style.controlled_additions) and sign > 0
        return fresh and x.width >= 3 and len(self._target) - shift >= 4

    def _add_word(self, word: Word, shift: int, sign: int, control: int | None = None) -> None:
        if shift >= len(self._target):
            return
        builder = self._builder
        window, empty = self._window(shift, *sorted(sign * bound for bound in word.bounds()))
        if empty and sign > 0:
            for wire, bit in zip(word.bits, window, strict=False):
                if control is None:
                    builder.cnot(wire, bit)
                else:
                    toffolis.write_and(builder, control, wire, bit)
            if word.signed:
                builder.fan_out(window[word.width - 1 : word.width], window[word.width :])
            return
        # The top bit takes no carry onward, so it needs no copy of the sign to itself.
        direct_top = word.signed and control is None and len(window) > word.width
        width = (len(window) - direct_top) if word.signed else min(word.width, len(window))
        # a − b is the complement of (the complement of a) + b.
        with builder.flipped(window if sign < 0 else ()):
            with adders.extended(builder, word.bits, word.signed, width) as addend:
                if control is None and self._style.cuccaro:
                    adders.cuccaro(builder, dict(enumerate(addend)), window)
                else:
                    adders.thapliyal(builder, addend, window, control)
            if direct_top:
                builder.cnot(word.bits[-1], window[-1])

    def _add_if(self, control: int, value: int) -> None:
        """Adds a constant where the control is 1, with a copy of the control for each 1 in it."""
        shift = valuation(value)
        window, _ = self._window(shift, value >> shift, value >> shift)
        places = list(wires_in(abs(value) >> shift))
        with self._builder.helpers(len(places) - 1) as copies:
            self._builder.fan_out([control], copies)
            with self._builder.flipped(window if value < 0 else ()):
                addend = dict(zip(places, [*copies, control], strict=True))
                adders.cuccaro(self._builder, addend, window)
            self._builder.fan_out([control], copies)

    def _add_constant(self, value: int) -> None:
        below = self._untouched
        low_part, rest = value % (1 << below), value >> below
        for i, bit in enumerate(self._target[:below]):
            if low_part >> i & 1:
                self._builder.x(bit)
        self._high, self._untouched = self._high + low_part, 0
        self._used = max(self._used, low_part.bit_length())
        if rest and below < len(self._target):
            window, _ = self._window(below, rest, rest)
            adders.cuccaro(self._builder, {}, window, rest % (1 << len(window)))
