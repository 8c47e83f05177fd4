import cirq
import pytest

import cirq_sbp as sbp
from tests.cirq_sbp.oracle import assert_exact, assert_maps, cases, forms, registers


@pytest.mark.parametrize("modulus", [2, 4, 5, 6])
def test_evaluate(modulus):
    x, y, z = registers(x="s2", y="u2", z="u3")
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, (3 * a * b - b + 9) % modulus))
    assert_exact(sbp.evaluate(3 * x * y - y + 9, into=z, modulus=modulus), [x, y, z], pairs)


@pytest.mark.parametrize("formula", [lambda x: x, lambda x: -2 * x, lambda x: 0 * x + 12])
@pytest.mark.parametrize("modulus", [3, 5, 7])
def test_accumulate_takes_inputs_of_any_size(modulus, formula):
    x, z = registers(x="u3", z="u3")
    pairs = cases([x, range(modulus)], lambda a, b: (a, (b + formula(a)) % modulus))
    assert_exact(sbp.accumulate(formula(x), into=z, modulus=modulus), [x, z], pairs)


@pytest.mark.parametrize(("modulus", "factor"), [(7, 3), (6, -1), (4, 3), (5, 2), (5, 6)])
def test_multiply_in_place(modulus, factor):
    (x,) = registers(x="u3")
    operation, product = sbp.multiply_in_place(x, factor, modulus=modulus)
    assert product == x
    assert_exact(operation, [x], cases([range(modulus)], lambda a: [a * factor % modulus]))


@pytest.mark.parametrize("format", ["u2", "s2", "u1p1"])
def test_multiply_by_power(format):
    e, x = registers(e=format, x="u3")
    pairs = cases([e, range(5)], lambda k, a: (k, a * pow(2, int(k), 5) % 5))
    assert_exact(sbp.multiply_by_power(x, 2, e, modulus=5), [e, x], pairs)


@pytest.mark.parametrize("modulus", [4, 5])
def test_outside_the_precondition_simulation_and_decomposition_change_nothing(modulus):
    x, z = registers(x="u2", z="u3")
    for operation in [
        sbp.accumulate(x, into=z, modulus=modulus),
        sbp.multiply_in_place(z, 3, modulus=modulus)[0],
        sbp.multiply_by_power(z, 3, x, modulus=modulus),
    ]:
        assert_maps(next(forms(operation)), [x, z], cases([x, range(modulus, 8)], lambda *v: v))
        circuit = cirq.Circuit(x.load(3), z.load(6), operation, z.measure())
        assert z.decode(cirq.Simulator().run(circuit)) == [6]


X, Z, SIGNED, FINE = registers(x="u2", z="u3", s="s4", f="u4p-1")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sbp.multiply_in_place(Z, 3, modulus=6), "3 is not coprime to the modulus 6"),
        (lambda: sbp.multiply_by_power(Z, 2, X, modulus=6), "not coprime"),
        (lambda: sbp.multiply_by_power(Z, 2, FINE, modulus=7), "integers"),
        (lambda: sbp.multiply_in_place(Z, 0.5, modulus=6), "0.5 can be a fraction"),
        (lambda: sbp.evaluate(X, into=Z, modulus=9), "9 needs 4 bits"),
        (lambda: sbp.evaluate(X, into=Z, modulus=1), "at least 2"),
        (lambda: sbp.evaluate(X, into=SIGNED, modulus=3), "unsigned integer"),
        (lambda: sbp.evaluate(FINE, into=Z, modulus=3), "integer result"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()
