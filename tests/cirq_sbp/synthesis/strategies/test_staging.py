"""A product that is too wide for the helpers is held in pieces."""

import math
import random

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.synthesis.strategies import staging
from cirq_sbp.synthesis.strategies.problem import Problem
from tests.cirq_sbp.oracle import registers


def value_of(polynomial, bits):
    def number(word):
        return sum(weight * bits[wire] for wire, weight in word.weights())

    return int(sum(c * math.prod(map(number, m)) for m, c in polynomial.terms.items()))


def solve(problem, bits):
    before = sum(bits.get(wire, 0) << i for i, wire in enumerate(problem.target))
    assert before % (1 << problem.clean) == 0
    after = problem.factor * before + value_of(problem.polynomial, bits)
    bits.update({wire: after >> i & 1 for i, wire in enumerate(problem.target)})


def random_problem(rng):
    words, start = [], 0
    for _ in range(3):
        end = start + rng.randint(5, 10)
        words.append(Word(tuple(range(start, end)), rng.random() < 0.3))
        start = end
    degrees = [3, *rng.choices([0, 1, 2, 3, 4], k=rng.randint(0, 2))]
    terms = [(rng.choices(words, k=d), rng.choice([1, 1, 1, 6, -1, -5])) for d in degrees]
    width, zeroed = rng.choice([11, 24, 45]), rng.random() < 0.6
    factor = 1 if zeroed else rng.choice([1, 3])
    target = tuple(range(start, start + width))
    return Problem(Polynomial(terms), target, width * zeroed, factor).compacted()[0]


def test_the_pieces_add_up_to_the_whole():
    rng, in_pieces = random.Random(0), 0
    for _ in range(150):
        problem, budget = random_problem(rng), rng.randint(6, 16)
        for stages in staging.schedules(problem, False, budget):
            in_pieces += len(stages) > 1
            for ones in (0.5, 0.5, 1):
                wires = [*problem.polynomial.wires, *problem.target[problem.clean :]]
                bits = dict.fromkeys(problem.target, 0)
                bits |= {wire: int(rng.random() < ones) for wire in wires}
                solve(problem, expected := dict(bits))
                for writing, adding in stages:
                    assert writing.width <= budget
                    solve(writing, bits)
                    solve(adding, bits)
                    bits = {wire: bits[wire] for wire in expected}
                assert bits == expected
    assert in_pieces > 80


@pytest.mark.parametrize("formats", [("u6", "u6", "u7"), ("s6", "u6", "s7")])
def test_too_few_helpers_for_the_product_still_pay(formats):
    x, y, w = registers(**dict(zip("xyw", formats, strict=True)))
    z = sbp.Register.for_result("z", x * y * w)
    few, more = (sbp.evaluate(x * y * w, into=z, ancillas=count) for count in (4, 10))
    costs = [hardware.cost_of(cirq.Circuit(operation), "zz") for operation in (few, more)]
    assert costs[1].helper_qubits <= 10
    assert costs[1].entangling_gates < 0.8 * costs[0].entangling_gates

    for values in [(x.format.min, 63, w.format.max), (x.format.max, 45, 57)]:
        loads = [register.load(value) for register, value in zip((x, y, w), values, strict=True)]
        program = hardware.compile(cirq.Circuit(loads, more, z.measure()), "zz")
        result = hardware.IonTrapSimulator(seed=0).run(program.circuit, repetitions=3)
        assert z.decode(result) == [math.prod(values)] * 3
