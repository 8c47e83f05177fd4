import operator
from fractions import Fraction

import cirq
import pytest

import cirq_sbp as sbp
from tests.cirq_sbp.oracle import assert_exact, assert_maps, cases, forms, registers

RELATIONS = {
    "<": operator.lt,
    "<=": operator.le,
    "==": operator.eq,
    "!=": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
SIDES = [
    ("u3", "u3", lambda x, y: (x, y)),
    ("s3", "s3", lambda x, y: (x, y)),
    ("u3p-1", "s2", lambda x, y: (x, y)),
    ("u2p2", "u3", lambda x, y: (x, y + 1)),
    ("s4p-1", "u1", lambda x, y: (x, Fraction(-3, 2))),
    ("u3", "u1", lambda x, y: (Fraction(13, 3), x)),
    ("u2", "s2", lambda x, y: (x * y, x - 1)),
    ("u2", "u1", lambda x, y: (x, 9)),
    ("u2", "u2", lambda x, y: (x + y, y + x)),
    ("u2", "u1", lambda x, y: (3 * x, 4)),
    ("s2", "s4", lambda x, y: (3 * x, 3 * y)),
    ("s3", "u2", lambda x, y: (x, y)),
    ("s2", "u3", lambda x, y: (x, y)),
]


def comparison(op, formats_and_sides):
    *formats, sides = formats_and_sides
    x, y, flag = registers(x=formats[0], y=formats[1], flag="u1")
    left, right = sides(x, y)
    pairs = cases([x, y, flag], lambda a, b, f: (a, b, int(f) ^ RELATIONS[op](*sides(a, b))))
    return sbp.compare(left, op, right, into=flag), [x, y, flag], pairs


@pytest.mark.parametrize("op", RELATIONS)
@pytest.mark.parametrize("sides", SIDES)
def test_every_operator(op, sides):
    operation, operands, pairs = comparison(op, sides)
    for circuit in forms(operation):
        assert_maps(circuit, operands, pairs)


@pytest.mark.parametrize("op", ["<=", "!="])
@pytest.mark.parametrize("sides", SIDES[1::2])
def test_inverted_and_controlled(op, sides):
    assert_exact(*comparison(op, sides))


@pytest.mark.parametrize("manager", [cirq.SimpleQubitManager(), cirq.GreedyQubitManager("helper")])
def test_the_inverse_leaves_flag_and_helpers_at_zero(manager):
    x, y, flag = registers(x="u2", y="s2", flag="u1")
    operation = sbp.compare(x * y, "<", 1, into=flag)
    context = cirq.DecompositionContext(manager)
    circuit = cirq.decompose([operation, cirq.inverse(operation)], context=context)
    assert len(cirq.Circuit(circuit).all_qubits()) > 5
    assert_maps(circuit, [x, y, flag], cases([x, y, [0]], lambda *values: values))


def test_bad_input_names_the_cause():
    x, flag = registers(x="u2", flag="u1")
    with pytest.raises(ValueError, match="'=<'.*<="):
        sbp.compare(x, "=<", 1, into=flag)
    with pytest.raises(ValueError, match="one-qubit register, not x:u2"):
        sbp.compare(flag, "<", 1, into=x)
