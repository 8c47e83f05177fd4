"""Random nested formulas, each written twice: over registers, and over `Fraction`s."""

import math
import operator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import cirq_sbp as sbp

FORMATS = ["u1", "u2", "u3", "s2", "s3", "u2p-1", "s3p-1", "u2p1", "s1"]
CONSTANTS = [1, 2, 3, 5, -1, -3, 6, Fraction(1, 2), Fraction(-3, 4), Fraction(1, 3), 0.1, 1.896]


class Twin(NamedTuple):
    formula: Any
    exact: Any  # from the registers' values by name


def _or_zero(function):
    return lambda a, b: function(a, b) if b else 0


def _same(function):
    return function, function


# For each kind of result: the kinds of its operands, the operation on formulas, and on fractions.
RULES = {
    "real": [
        *(("real real", *_same(f)) for f in (operator.add, operator.sub, operator.mul)),
        ("real real", operator.truediv, _or_zero(operator.truediv)),
        ("real real", operator.mod, _or_zero(operator.mod)),
        ("real real", np.minimum, min),
        ("real real", np.maximum, max),
        ("real", *_same(abs)),
        ("real", lambda a: np.clip(a, -1, 1.5), lambda a: min(max(a, -1), Fraction(3, 2))),
        ("condition real real", np.where, lambda c, a, b: a if c else b),
        *[("integer", *_same(operator.pos))] * 3,
    ],
    "integer": [
        *(("integer integer", *_same(f)) for f in (operator.add, operator.sub, operator.mul)),
        *(
            ("integer integer", f, lambda a, b, f=f: f(int(a), int(b)))
            for f in (operator.and_, operator.or_, operator.xor)
        ),
        ("integer", lambda a: ~(a + 0), lambda a: ~int(a)),
        ("integer", lambda a: a >> 1, lambda a: int(a) >> 1),
        ("integer integer", lambda a, b: a << (b & 1), lambda a, b: int(a) << (int(b) & 1)),
        ("integer integer", lambda a, b: a >> (b & 3), lambda a, b: int(a) >> (int(b) & 3)),
        ("integer integer", operator.mod, _or_zero(operator.mod)),
        ("real real", operator.floordiv, _or_zero(operator.floordiv)),
        ("real", np.floor, math.floor),
        ("real", np.ceil, math.ceil),
        ("real", np.round, round),
        ("real", np.sign, lambda a: (a > 0) - (a < 0)),
        ("condition integer integer", np.where, lambda c, a, b: a if c else b),
        ("condition", *_same(operator.pos)),
    ],
    "condition": [
        *(("real real", *_same(f)) for f in (operator.lt, operator.le, operator.gt, operator.ge)),
        ("real real", np.equal, operator.eq),
        ("integer integer", np.not_equal, operator.ne),
        *(
            ("condition condition", f, lambda a, b, f=f: f(int(a), int(b)))
            for f in (operator.and_, operator.or_, operator.xor)
        ),
        ("condition", operator.invert, operator.not_),
    ],
}


def random_registers(rng, formats=FORMATS):
    return [sbp.Register.of(name, rng.choice(formats)) for name in "abc"[: rng.randint(1, 3)]]


def random_twin(rng, registers, depth, kind="real", made=None):
    """Parts that were made before are often used again."""
    made = {name: [] for name in RULES} if made is None else made
    if made[kind] and rng.random() < 0.15:
        return rng.choice(made[kind])
    if depth <= 0 and kind != "condition":
        return _leaf(rng, registers, kind)
    kinds, on_formulas, on_fractions = rng.choice(RULES[kind][: 6 if depth <= 0 else None])
    parts = [
        random_twin(rng, registers, depth - rng.choice([1, 1, 2]), each, made)
        for each in kinds.split()
    ]
    try:
        formula = on_formulas(*(part.formula for part in parts))
    except ValueError as error:
        assert "by zero" in str(error)
        return random_twin(rng, registers, depth, kind, made)
    twin = Twin(formula, lambda v: Fraction(on_fractions(*(part.exact(v) for part in parts))))
    made[kind].append(twin)
    return twin


def _leaf(rng, registers, kind):
    if rng.random() < 0.25:
        constant = rng.choice(CONSTANTS[: 7 if kind == "integer" else None])
        return Twin(sbp.Expression(constant), lambda _: Fraction(str(constant)))
    register = rng.choice(registers)
    scale = 1 / register.format.step if kind == "integer" else 1
    return Twin(register * scale, lambda values: values[register.name] * scale)
