"""IEEE 754 for small formats, written from the standard with `Fraction`. It rounds by search."""

import bisect
import functools
import math
from fractions import Fraction

import numpy as np


class Standard:
    """A datum is (negative, size), where the size is a `Fraction`, infinity, or None for NaN."""

    def __init__(self, exponent_bits, fraction_bits):
        self.name = f"e{exponent_bits}m{fraction_bits}"
        self.width = 1 + exponent_bits + fraction_bits
        self.sign = 1 << self.width - 1
        bias, steps = 2 ** (exponent_bits - 1) - 1, 2**fraction_bits
        # The last is where infinity would lie if it were a number, which decides overflow.
        self.sizes = [
            ((exponent > 0) + Fraction(fraction, steps)) * Fraction(2) ** (max(exponent, 1) - bias)
            for exponent in range(2**exponent_bits)
            for fraction in range(steps)
        ][: -steps + 1]
        self.infinity = len(self.sizes) - 1
        self.nan = self.infinity + steps // 2
        sizes = [*self.sizes[:-1], math.inf, *[None] * (steps - 1)]
        self.data = [(negative, size) for negative in (False, True) for size in sizes]
        self._middles = [(a + b) / 2 for a, b in zip(self.sizes, self.sizes[1:], strict=False)]
        self._nearest = functools.cache(self._search)

    def _search(self, size, middles=None):
        middles = middles or self._middles
        place = bisect.bisect_left(middles, size)
        return place + (place % 2 == 1 and middles[place : place + 1] == [size])

    def pattern(self, negative, size):
        return self.nan if size is None else self.sign * negative + self._nearest(size)

    def table(self, operation):
        """The result for the pair (a, b) is at a + 2^width·b."""
        return np.array([self.pattern(*operation(a, b)) for b in self.data for a in self.data])

    def roots(self):
        squares = [middle**2 for middle in self._middles]
        return np.array(
            [
                self.nan
                if size is None or (negative and size)
                else self.sign * negative + self._search(size, squares)
                for negative, size in self.data
            ]
        )

    def ranks(self):
        """Floats in the order of the values, with NaN for NaN."""
        places = {size: float(place) for place, size in enumerate([*self.sizes[:-1], math.inf])}
        return np.array([(-1) ** n * places.get(size, math.nan) for n, size in self.data])


NAN = (False, None)


def add(a, b):
    (s, x), (t, y) = a, b
    if x is None or y is None or (s != t and x is y is math.inf):
        return NAN
    if s == t:
        return s, x + y
    return (s, x - y) if x > y else (t and y > x, y - x)


def multiply(a, b):
    (s, x), (t, y) = a, b
    if x is None or y is None or (x is math.inf and not y) or (y is math.inf and not x):
        return NAN
    return s != t, x * y


def divide(a, b):
    (s, x), (t, y) = a, b
    if x is None or y is None or x is y is math.inf or not (x or y):
        return NAN
    return s != t, x / y if y else math.inf


@functools.cache
def layouts(most_bits):
    sizes = [(e, m) for e in range(2, most_bits) for m in range(1, most_bits - e)]
    return [Standard(*each) for each in sizes]
