"""A condition on one linear form costs what its comparisons do."""

import random

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.formulas.analysis.extent import every_input
from cirq_sbp.formulas.graph.evaluation import evaluated
from cirq_sbp.formulas.language.expression import to_any_formula
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.synthesis.planner.thresholds import as_thresholds
from tests.cirq_sbp.oracle import registers
from tests.cirq_sbp.synthesis.reversible import TOFFOLIS, assert_computes, outputs

SHAPES = [
    lambda d, x, a, b: d * d < a * a,
    lambda d, x, a, b: (d - a) * (d - b) > 0,
    lambda d, x, a, b: (d - a) ** 3 >= b,
    lambda d, x, a, b: (d - a) ** 2 == 0,
    lambda d, x, a, b: (d - a) * (d - b) == 0,
    lambda d, x, a, b: abs(d - a) <= abs(b),
    lambda d, x, a, b: (d <= a) & (2 * d >= 2 * a - 1),
    lambda d, x, a, b: (d * d > a) ^ (d < b),
    lambda d, x, a, b: np.maximum(d, a) * 2 != b,
    # These also depend on x apart from the form.
    lambda d, x, a, b: d * d + x < a * a,
    lambda d, x, a, b: (d * d < a * a) & (x < 2),
    lambda d, x, a, b: (d < a) * x > d,
]


def drawn(seed):
    rng = random.Random(seed)
    x, y = registers(x=rng.choice(["u4", "s4", "s4p-1"]), y=rng.choice(["u3", "s3", "u3p1"]))
    j, k, a, b = rng.choice([1, -1, 2, 3]), rng.choice([0, 1, -1, -3]), *rng.sample(range(-6, 9), 2)
    return x, y, lambda x, y: SHAPES[seed % len(SHAPES)](j * x + k * y, x, a, b)


def test_the_comparisons_equal_the_condition_on_every_input():
    rewritten = 0
    for x, y, test in map(drawn, range(15 * len(SHAPES))):
        wired = WiredFormulas.on([*x.qubits, *y.qubits], [to_any_formula(test(x, y))])
        if found := as_thresholds(wired):
            rewritten += 1
            inputs, count = every_input([x, y])
            renamed = {r: inputs[x if 0 in word.bits else y] for r, word in wired.words.items()}
            values = evaluated(found.formulas, renamed, count)(found.formulas[0]).fractions()
            assert list(values) == list(map(test, inputs[x].fractions(), inputs[y].fractions()))
    assert rewritten > 70


def test_the_circuit_is_right_at_its_edges():
    x, y, flag = registers(x="u24", y="s24", flag="u1")
    operation = sbp.evaluate((x - y) ** 2 < 1000, into=flag)
    points = [(start + step, start) for start in (40, 2**23 - 1) for step in range(-34, 35)]
    expected = [int((a - b) ** 2 < 1000) for a, b in points]
    assert outputs(operation, [x, y], flag, points) == expected


X, Y = registers(x="u12", y="u12")


@pytest.mark.parametrize(
    ("typed", "plain"),
    [
        ((X - Y) ** 2 == 0, X == Y),
        ((X <= Y) & (X >= Y), X == Y),
        (X * X - 2 * X * Y + Y * Y > 0, X != Y),
        (X * X < 5000, X < 71),
        ((X + Y - 100) ** 2 < 100, (X + Y > 90) & (X + Y < 110)),
    ],
    ids=str,
)
def test_it_costs_what_the_plain_condition_does(typed, plain):
    flag = sbp.Register("flag", 1)
    costs = [hardware.cost_of(cirq.Circuit(sbp.evaluate(f, flag)), "zz") for f in (typed, plain)]
    assert costs[0].entangling_gates <= costs[1].entangling_gates


def test_a_table_of_triangular_numbers_costs_what_its_formula_does():
    (x,), z = registers(x="u8"), sbp.Register("z", 15)
    table = sbp.evaluate(sbp.lookup([k * (k + 1) // 2 for k in range(256)], x), z)
    domains = [range(256), range(1)]
    built = assert_computes(table, [x, z], domains, lambda k, _: (k, sum(range(k + 1))))
    formula = hardware.cost_of(cirq.Circuit(sbp.evaluate(x * (x + 1) // 2, z)), "clifford+t")
    assert TOFFOLIS.cost(built)[0] <= 1.1 * formula.toffolis
