"""The planner's choice between an operation's direct circuit and the network of its formula."""

import json
import math
import pickle
import warnings

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.gates import planned
from cirq_sbp.synthesis.planner import planner
from tests.cirq_sbp.oracle import assert_exact, cases, registers, wrapped


def cost(operation):
    found = hardware.cost_of(cirq.Circuit(operation), "zz")
    return found.entangling_gates, found.helper_qubits


def test_the_function_that_is_called_does_not_fix_the_algorithm():
    x, y, q, r, flag, root = registers(x="u8", y="u4", q="u8", r="u4", flag="u1", root="u2")
    assert cost(sbp.compare(x * y, "<", 20, into=flag)) == (583, 13)
    assert cost(sbp.evaluate(x * y < 20, into=flag)) == (583, 13)
    assert cost(sbp.square_root(y, into=root)) == (12, 0)
    assert cost(sbp.divide(x, y, q, r, ancillas=3)) == cost(sbp.divide(x, y, q, r)) == (396, 3)


@pytest.fixture(params=["direct", "network"])
def each_candidate(request, monkeypatch):
    """Only the winner is emitted, so each candidate is made to win in turn."""
    build = planner.build

    def only_one(synth, wired, uses, controls, direct):
        if request.param == "direct":
            direct(synth)
        else:
            build(synth, wired, uses, controls)

    monkeypatch.setattr(planner, "build", only_one)
    monkeypatch.setattr(planner, "rewritten", lambda _: iter(()))
    monkeypatch.setattr(planned, "_constructed", planned._constructed.__wrapped__)


@pytest.mark.parametrize("formats", ["u2p-1 u2p-1 u3p-1 u2p-2", "u3p-1 u1 u1 u3p-2"])
def test_each_candidate_divides(each_candidate, formats):
    a, b, q, r = operands = registers(**dict(zip("abqr", formats.split(), strict=True)))

    def expected(top, bottom, *_):
        if not bottom:
            return top, bottom, q.format.max, wrapped(top, r)
        quotient = top / bottom // q.format.step * q.format.step
        return top, bottom, wrapped(quotient, q), wrapped(top - quotient * bottom, r)

    operation = sbp.divide(a, b, q, r, wrap=True, strategy="ripple", ancillas=2)
    assert_exact(operation, operands, cases([a, b, [0], [0]], expected))


@pytest.mark.parametrize("value", ["u3p1", "u4p-1"])
def test_each_candidate_takes_a_root(each_candidate, value):
    x, root = registers(x=value, root="u2")
    pairs = cases([x, [0]], lambda v, _: (v, math.isqrt(int(v))))
    assert_exact(sbp.square_root(x, into=root, strategy="ripple"), [x, root], pairs)


def test_each_candidate_compares_words_that_overlap(each_candidate):
    x, y, flag = registers(x="s2", y="u2", flag="u1")
    operation = sbp.compare(
        x * y, ">=", sbp.SemiBooleanPolynomial({y.qubits[-1]: 1}) - 2, into=flag
    )
    pairs = cases([x, y, flag], lambda a, b, f: (a, b, int(f) ^ (a * b >= b % 2 - 2)))
    assert_exact(operation, [x, y, flag], pairs)


@pytest.mark.parametrize(("factor", "bound"), [(1, 2), (1, 3), (-1, 1), (3, -4)])
def test_a_sign_is_read_from_half_the_value(monkeypatch, factor, bound):
    choose, offered = planner.Translation.choose, []

    def halving(self, point, options):
        offered.extend(options)
        return choose(self, point, ["hold half"] if "hold half" in options else options)

    monkeypatch.setattr(planner.Translation, "choose", halving)
    monkeypatch.setattr(planner, "rewritten", lambda _: iter(()))
    monkeypatch.setattr(planned, "_constructed", planned._constructed.__wrapped__)
    x, y, flag = registers(x="s2", y="u2", flag="u1")
    pairs = cases([x, y, flag], lambda a, b, f: (a, b, int(f) ^ (factor * a * b < bound)))
    assert_exact(sbp.accumulate(factor * x * y < bound, into=flag), [x, y, flag], pairs)
    assert "hold half" in offered


@pytest.mark.parametrize("ancillas", [None, 0, 5])
def test_cirq_still_decomposes_a_comparison_without_helpers(ancillas):
    x, y, flag = registers(x="u4", y="u4", flag="u1")
    operation = sbp.compare(x, "<", y, into=flag, ancillas=ancillas)
    assert cirq.Circuit(cirq.decompose(operation)).all_qubits() == set(operation.qubits)


def test_options_are_stored_only_when_given():
    x, root = registers(x="u4", root="u2")
    plain, tuned = (sbp.square_root(x, into=root, **o).gate for o in ({}, {"ancillas": 1}))
    assert not {"strategy", "ancillas"} & json.loads(cirq.to_json(plain)).keys()
    assert cirq.read_json(json_text=cirq.to_json(tuned)) == tuned != plain
    assert pickle.loads(pickle.dumps(tuned)) == tuned


def test_a_register_may_be_divided_by_itself():
    x, q = registers(x="u2", q="u2")
    assert_exact(sbp.divide(x, x, q), [x, q], cases([x, [0]], lambda v, _: (v, 1 if v else 3)))


@pytest.mark.parametrize("offset", [5, -3])
def test_a_narrow_root_is_looked_up(monkeypatch, offset):
    choose = planner.Translation.choose

    def by_table(self, point, options):
        is_root = getattr(point, "kind", "") == "integer root"
        return choose(self, point, [True] if is_root else options)

    monkeypatch.setattr(planner.Translation, "choose", by_table)
    monkeypatch.setattr(planner, "rewritten", lambda _: iter(()))
    monkeypatch.setattr(planned, "_constructed", planned._constructed.__wrapped__)
    x, y, root = registers(x="u2", y="u2", root="u2")
    with warnings.catch_warnings(action="ignore"):
        operation = sbp.square_root(x + y + offset, into=root)
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, math.isqrt(max(int(a + b) + offset, 0))))
    assert_exact(operation, [x, y, root], pairs)
