"""The formulas and constants that every library is given."""

import itertools
from collections.abc import Callable
from typing import Any

import attrs
import sympy

# The turns of the phase oracles. Being no dyadic fraction, it lets no term vanish.
TURNS = 0.1234567


@attrs.frozen
class Formula:
    """A polynomial that serves for integers, symbols and registers. Widths are in units of n."""

    text: str
    value: Callable[..., Any]
    widths: tuple[float, ...]
    signed: bool = False

    def input_widths(self, n: int) -> list[int]:
        return [int(n * share) for share in self.widths]

    def result_width(self, n: int) -> int:
        ranges = [values_of(width, self.signed) for width in self.input_widths(n)]
        corners = itertools.product(*((values[0], values[-1]) for values in ranges))
        return max(self.value(*corner) for corner in corners).bit_length() + self.signed


FORMULAS = {
    "addition": Formula("x + y", lambda x, y: x + y, (1, 1)),
    "product": Formula("x·y", lambda x, y: x * y, (1, 1)),
    "signed product": Formula("x·y, signed", lambda x, y: x * y, (1, 1), signed=True),
    "unequal product": Formula("x·y, 3n/2 × n/2 bits", lambda x, y: x * y, (1.5, 0.5)),
    "square": Formula("x²", lambda x: x * x, (1,)),
    "sum of products": Formula("v·w + x·y", lambda v, w, x, y: v * w + x * y, (1, 1, 1, 1)),
    "triple product": Formula("w·x·y", lambda w, x, y: w * x * y, (1, 1, 1)),
    "cube": Formula("x³", lambda x: x * x * x, (1,)),
}
PHASE_ORACLES = {"quadratic phase": FORMULAS["product"], "cubic phase": FORMULAS["cube"]}


def values_of(width: int, signed: bool = False) -> range:
    return range(-(2 ** (width - 1)), 2 ** (width - 1)) if signed else range(2**width)


def for_peers(operation: str) -> str:
    """The name of the peers' task. Their modular addition is always that of a residue."""
    return operation.removesuffix(" of a residue")


def modulus(n: int) -> int:
    """The largest prime of n bits."""
    return int(sympy.prevprime(2**n))


def constant(n: int) -> int:
    """An odd n-bit number of alternating bits, which offers no shortcut."""
    return 2 ** (n + 1) // 3 | 1
