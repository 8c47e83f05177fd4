"""The formulas, functions and tables that every library is given."""

import operator
import random
from collections.abc import Callable, Iterable
from typing import Any

import attrs
import numpy as np

TURNS = 0.1234567
ENTRY_BITS = 16
TOLERANCE = 1e-3
STATE_TOLERANCE = 1e-2


@attrs.frozen
class Formula:
    """`value` takes a constant k and the inputs, as integers or as registers of n bits."""

    text: str
    inputs: int
    value: Callable[..., Any]


FORMULAS = {
    "oracle": Formula("(v < w) & (x == y)", 4, lambda k, v, w, x, y: (v < w) & (x == y)),
    "interval": Formula("(k // 3 <= x) & (x < k)", 1, lambda k, x: (k // 3 <= x) & (x < k)),
    "maximum": Formula("maximum(x, y)", 2, lambda k, x, y: np.maximum(x, y)),
    "distance": Formula("abs(x - y)", 2, lambda k, x, y: abs(x - y)),
    "payoff": Formula("maximum(x - k, 0)", 1, lambda k, x: np.maximum(x - k, 0)),
    "branch": Formula("where(x < k, x + y, y)", 2, lambda k, x, y: np.where(x < k, x + y, y)),
    "saturation": Formula("minimum(x + y, k)", 2, lambda k, x, y: np.minimum(x + y, k)),
    "threshold": Formula("x*y < k*k", 2, lambda k, x, y: x * y < k * k),
    "mixing": Formula("(x & y) + ((x ^ y) >> 1)", 2, lambda k, x, y: (x & y) + ((x ^ y) >> 1)),
    "quotient": Formula("x // (y | 1)", 2, lambda k, x, y: x // (y | 1)),
}


@attrs.frozen
class Polynomial:
    """`value` takes so many inputs of one width, as integers or as any library's registers."""

    inputs: int
    width: int
    value: Callable[..., Any]
    signed: bool = False


def _total(parts: Iterable[Any]) -> Any:
    """Adds in a tree, since each of Qrisp's sums is a bit wider than its operands."""
    first, *others = level = list(parts)
    half = len(level) // 2
    return _total(level[:half]) + _total(level[half:]) if others else first


def _square(value: Any) -> Any:
    """Qrisp's product takes fewer gates than its power."""
    return value * value


_WEIGHTS = random.Random(20).choices(range(1, 30), k=20)
# As people write them, by their text.
AS_WRITTEN = {
    "(x + y)*w": Polynomial(3, 8, lambda x, y, w: (x + y) * w),
    "x*w + y*w": Polynomial(3, 8, lambda x, y, w: x * w + y * w),
    "(x + y + w)**2": Polynomial(3, 8, lambda x, y, w: _square(x + y + w)),
    "x*x - 2*x*y + y*y": Polynomial(2, 12, lambda x, y: x * x - 2 * x * y + y * y),
    "(a - b)*(c - d)": Polynomial(4, 8, lambda a, b, c, d: (a - b) * (c - d)),
    "((p - q)**2).sum()": Polynomial(
        6, 12, lambda *v: _total(_square(v[i] - v[i + 3]) for i in range(3)), signed=True
    ),
    "(v.sum() - 100)**2": Polynomial(8, 6, lambda *v: _square(_total(v) - 100)),
    "(w @ b - 100)**2": Polynomial(
        20, 1, lambda *b: _square(_total(map(operator.mul, b, _WEIGHTS)) - 100)
    ),
    "(a + b)*(b + c)*(c + d)": Polynomial(4, 6, lambda a, b, c, d: (a + b) * (b + c) * (c + d)),
    "(a + b + c)**3": Polynomial(3, 6, lambda a, b, c: (a + b + c) ** 3),
}


def _payoff(k: Any, n: int) -> Any:
    strike = 25 * 2 ** (n - 6)
    return np.sin(np.pi / 4 + np.pi / 8 * (np.maximum(0, k - strike) / (2**n - 1 - strike) - 0.5))


# Of an n-bit integer k.
AMPLITUDES: dict[str, Callable[[Any, int], Any]] = {
    "gaussian": lambda k, n: np.exp(-((4 * k / 2**n) ** 2) / 2),
    "payoff": _payoff,
}


def random_entries(n: int) -> list[int]:
    return np.random.default_rng(n).integers(1 << ENTRY_BITS, size=1 << n).tolist()


def random_bytes(n: int) -> list[int]:
    return list(random.Random(n).randbytes(2**n))


def probabilities(kind: str, n: int) -> np.ndarray:
    """Random, or a normal distribution to four standard deviations each way."""
    if kind == "random":
        weights = np.random.default_rng(n).random(2**n)
    else:
        weights = np.exp(-(np.linspace(-4, 4, 2**n, endpoint=False) ** 2) / 2)
    return weights / weights.sum()


def angles(task: str, name: str, n: int) -> np.ndarray:
    """For a peer that rotates about Y: each target's angle at each input."""
    if task == "table":
        return np.pi * (np.array(random_bytes(n)) >> np.arange(8)[:, None] & 1)
    return 2 * np.arcsin([AMPLITUDES[name](np.arange(2**n), n)])
