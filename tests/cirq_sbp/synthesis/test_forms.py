"""A formula costs about the same however it is written, and every form of it is exact."""

import functools
import itertools
import json
import math
import operator
import pickle
from pathlib import Path

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.gates.effects import EVERYTHING
from tests.cirq_sbp import rising_budgets
from tests.cirq_sbp.equivalent_forms import AIM, Drawn, cost_ratio, costs
from tests.cirq_sbp.oracle import assert_compiles, assert_maps, cases, constructed, registers
from tests.cirq_sbp.synthesis.reversible import outputs, samples

X, Y, W = registers(x="u8", y="u8", w="u8")
A, B, C = registers(a="u5", b="u5", c="u5")
TOFFOLIS = Goal(Objective.TOFFOLI)
STORED = Path(__file__).with_name("stored_v2.json")


def cost(operations, target="clifford+t"):
    found = hardware.cost_of(cirq.Circuit(operations), target)
    return found.toffolis if target == "clifford+t" else found.entangling_gates


def evaluated(formula, **options):
    return sbp.evaluate(formula, sbp.Register.for_result("z", formula), **options)


@pytest.mark.parametrize(
    ("formula", "gates", "toffolis"),
    [
        ((X + Y) * W, 780, 104),
        (X * W + Y * W, 780, 104),
        ((X + Y + W) ** 2, 666, 81),
        ((sbp.Register.array("v", 8, "u6").sum() - 100) ** 2, 1009, 137),
    ],
    ids=str,
)
def test_no_dearer_than_holding_the_brackets_by_hand(formula, gates, toffolis):
    assert cost(evaluated(formula), "zz") <= gates
    assert cost(evaluated(formula)) <= toffolis


@pytest.mark.parametrize(
    ("seed", "target"),
    [*((seed, "clifford+t") for seed in (0, 1, 2, 3, 4, 64, 103, 211, 233)), (1, "zz"), (51, "zz")],
)
def test_equivalent_forms_cost_about_the_same(seed, target):
    assert cost_ratio(costs(seed, target)) <= AIM


@pytest.mark.parametrize("seed", range(5))
def test_every_form_is_exact(seed):
    drawn = Drawn(seed, widths=(3,))
    z, circuits = drawn.circuits()
    pairs = cases([*drawn.inputs, [0]], lambda *v: (*v[:-1], drawn.value(*v[:-1])), limit=12)
    for name in circuits.keys() - {"staged"}:
        for operation in circuits[name].all_operations():
            assert_maps(constructed(operation, TOFFOLIS), [*drawn.inputs, z], pairs)


def test_brackets_are_exact_in_every_operation():
    a, b, c, z, flag = registers(a="u4", b="s4", c="u5", z="u6", flag="u1")
    value = lambda a, b, c: (a + b + c - 3) * (a + b + c - 2)  # noqa: E731
    formula = value(a, b, c)
    jobs = [
        (sbp.accumulate(formula / 2, z, modulus=61), lambda v, z, f: ((z + v // 2) % 61, f)),
        (sbp.accumulate(formula / 8, z, rounding="floor"), lambda v, z, f: ((z + v // 8) % 64, f)),
        (
            sbp.accumulate(formula, z).controlled_by(*flag.qubits),
            lambda v, z, f: ((z + f * v) % 64, f),
        ),
        (sbp.compare(formula, "<", 100.5, flag), lambda v, z, f: (z, int(f) ^ (v < 100.5))),
    ]
    for operation, change in jobs:
        domains = [a, b, c, range(61), flag]
        pairs = cases(domains, lambda *v, to=change: (*v[:3], *to(value(*v[:3]), *v[3:])), limit=8)
        assert_maps(constructed(operation, TOFFOLIS), [a, b, c, z, flag], pairs)


def test_a_phase_holds_its_bracket():
    v = sbp.Register.array("v", 8, "u6")
    operation = sbp.phase((v.sum() - 100) ** 2, 2**-17)
    assert cost(operation, "zz") <= 615
    pairs = cases(v, lambda *values: values, limit=4)
    turns = lambda *values: (sum(values) - 100) ** 2 / 2**17  # noqa: E731
    assert_compiles(operation, "zz", list(v), pairs, turns=turns)


def test_a_phase_finds_its_brackets_where_rotations_are_synthesised():
    a, b, c, d = registers(a="u6", b="u6", c="u6", d="u6")
    t_gates = lambda c: hardware.cost_of(c, "clifford+t", rotation_error=1e-3).t_gates  # noqa: E731
    staged = cirq.Circuit()
    with sbp.temporary(staged, a - c) as first, sbp.temporary(staged, b - d) as second:
        staged.append(sbp.phase(first**2 + second**2, 0.0123))
    expanded = a * a - 2 * a * c + c * c + b * b - 2 * b * d + d * d
    assert t_gates(cirq.Circuit(sbp.phase(expanded, 0.0123))) <= 1.05 * t_gates(staged)


def test_successive_additions_keep_their_brackets():
    z, parts = sbp.Register("z", 30), [(X + Y + W) ** 2, (X - Y) * (X + 3 * W)]
    assert cost([sbp.accumulate(part, z) for part in parts]) == cost(sbp.accumulate(sum(parts), z))


def test_fractions_that_cancel_are_never_computed():
    x, y, z = registers(x="u7", y="u7", z="u9")
    formula = (x / 3 + y / 3 + 1) * (x + y + 3) * 3 - (x + y) * (x + y) / 3 * 2 - (x + y) ** 2 / 3
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, (6 * (a + b) + 9) % 512), limit=4)
    assert_compiles(sbp.evaluate(formula, z, wrap=True), "zz", [x, y, z], pairs)


def test_without_helpers_brackets_are_multiplied_out():
    x, y, w = registers(x="u3", y="u3", w="u3")
    operation = evaluated((x + y) * w, ancillas=0)
    assert hardware.cost_of(cirq.Circuit(operation), "zz").helper_qubits == 0
    assert len(cirq.Circuit(cirq.decompose(evaluated((x + y) * w))).all_qubits()) == 16


def test_a_choice_may_be_written_as_a_product():
    for formula in ((X > Y) * X + (X <= Y) * Y, Y + (X > Y) * (X - Y)):
        assert cost(evaluated(formula), "zz") <= 134


def test_conditions_may_be_joined_or_counted():
    cells = sbp.Register.array("c", 5, "u2")
    conditions = [a != b for a, b in itertools.pairwise(cells)] + [cells[0] != k for k in (0, 1, 1)]
    joined, counted = functools.reduce(operator.and_, conditions), sum(conditions) == 7
    assert cost(sbp.phase(joined, 0.5)) == cost(sbp.phase(counted, 0.5)) <= 9
    a, b, flag = registers(a="u7", b="u7", flag="u1")
    test = lambda a, b: (a > 5) * 2 + (a < b) * 1 + (b != 127) * 1 - (a == 127) > 3  # noqa: E731
    pairs = cases([a, b, [0]], lambda a, b, _: (a, b, int(test(a, b))), limit=30)
    assert_maps(constructed(sbp.evaluate(test(a, b), flag), TOFFOLIS), [a, b, flag], pairs)


def test_few_inputs_become_a_table_however_long_the_formula():
    (p, q), x, y = registers(p="s4p-2", q="s4p-2"), 0, 0
    for _ in range(4):
        x, y = np.floor((x * x - y * y + p) * 4) / 4, np.floor((2 * x * y + q) * 4) / 4
    assert cost(evaluated(x * x + y * y < 4), "zz") <= 225


def test_under_a_modulus_the_table_holds_residues():
    x, y, z = registers(x="s3", y="u3", z="u4")
    value = lambda a, b: (a + 2 * b) ** 2 - 5 * a * b  # noqa: E731
    operation = sbp.evaluate(value(x, y), z, modulus=11)
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, value(a, b) % 11), limit=12)
    assert_maps(constructed(operation, TOFFOLIS), [x, y, z], pairs)
    residues = {(a, b): value(a, b) % 11 for a in range(-4, 4) for b in range(8)}
    assert cost(operation) <= cost(sbp.evaluate(sbp.lookup(residues, x, y), z))


@pytest.mark.parametrize("formats", [("u4", "u4"), ("s4", "u3p1"), ("u3p2", "s5")])
def test_a_choice_may_be_typed_as_a_table(formats):
    x, y = (sbp.Register.of(name, each) for name, each in zip("xy", formats, strict=True))
    value = lambda a, b: a * b - 3 if a >= b else b + 2 * a  # noqa: E731
    points = list(itertools.product(*(map(int, r.format.values()) for r in (x, y))))
    table = sbp.lookup({point: value(*point) for point in points}, x, y)
    z = sbp.Register("z", 12, signed=True)
    operation = sbp.evaluate(table, z)
    assert outputs(operation, [x, y], z, points) == [value(*point) for point in points]
    assert cost(operation) <= 1.25 * cost(sbp.evaluate(np.where(x >= y, x * y - 3, y + 2 * x), z))


def test_the_condition_joins_the_factors_of_a_branch():
    x, y, z = registers(x="u6", y="u6", z="s19")
    formula = np.where(x < y, y * x - y * y - y, 2 * x * y * y - y * x * x - y**3)
    points = samples([range(64)] * 2)
    wanted = [-b * (b - a + 1) if a < b else -b * (a - b) ** 2 for a, b in points]
    assert outputs(operation := sbp.evaluate(formula, z, wrap=True), [x, y], z, points) == wanted
    assert cost(operation) <= 252  # with both brackets held by hand


def test_a_choice_between_products_multiplies_once():
    x, y, w, z = registers(x="u7", y="u7", w="s7", z="s17")
    value = lambda a, b, c, where: where(a < b, (a - c) * (b + 3), 2 * c * a - b)  # noqa: E731
    points = samples([range(128), range(128), range(-64, 64)])
    wanted = [value(*point, lambda c, yes, no: yes if c else no) for point in points]
    operation = sbp.evaluate(value(x, y, w, np.where), z)
    assert outputs(operation, [x, y, w], z, points) == wanted
    assert cost(operation) < cost(evaluated((x - w) * (y + 3))) + cost(evaluated(w * x))


def test_a_choice_between_products_of_unlike_spacings_is_exact():
    x, y, z = registers(x="u7p-2", y="u7p2", z="u14")
    points = [(a / 4, 4 * b) for a, b in samples([range(128)] * 2)]
    operation = sbp.evaluate(np.where(x < y / 16, x * y, (4 * x) ** 2) ^ 5, z)
    wanted = [int(a * b if a < b / 16 else 16 * a * a) ^ 5 for a, b in points]
    assert outputs(operation, [x, y], z, points) == wanted


@pytest.mark.parametrize(
    "value",
    [
        lambda a, b, c, d, e, f: (a - b) ** 2 + (b - c) ** 2 + (c - d) ** 2,
        lambda a, b, c, d, e, f: (c - a) * (f - b) - (d - b) * (e - a),
        lambda *v: (sum(v) - 30) ** 2 + 2 * (v[0] + 2 * v[1] - v[2] + v[5] - 7) ** 2,
    ],
    ids=["chain", "cross product", "two penalties"],
)
def test_brackets_that_share_variables_are_found_again(value):
    inputs = list(sbp.Register.array("v", 6, "u6"))
    terms = sympy.Poly(value(*(symbols := sympy.symbols("v:6"))), *symbols).terms()
    expanded = sum(int(c) * math.prod(map(pow, inputs, powers)) for powers, c in terms)
    assert cost(evaluated(expanded)) <= 1.05 * cost(evaluated(value(*inputs)))


def test_a_qubo_has_enough_helpers_by_default():
    bits = sbp.Register.array("b", 12, "u1")
    pairs = list(itertools.combinations(range(12), 2))[::2]
    energy = sum(((7 * i * j + j) % 19 - 9) * bits[i] * bits[j] for i, j in pairs)
    assert cost(evaluated(energy)) <= 1.15 * cost(evaluated(energy, ancillas=60))


def test_residues_are_looked_up_by_a_short_bracket():
    x, y, w, z = registers(x="u5", y="u5", w="s5", z="u6")
    operation = sbp.evaluate((x - y + w) ** 2, z, modulus=59)
    points = samples([range(32), range(32), range(-16, 16)])
    assert outputs(operation, [x, y, w], z, points) == [(a - b + c) ** 2 % 59 for a, b, c in points]
    circuit = cirq.Circuit()
    with sbp.temporary(circuit, x - y + w) as held:
        circuit.append(sbp.evaluate(held**2, z, modulus=59))
    assert cost(operation) <= 1.05 * cost(circuit)


@pytest.mark.parametrize("seed", [106, 109])
@pytest.mark.parametrize("target", ["clifford+t", "zz"])
def test_a_random_formula_is_no_dearer_with_more_helpers(seed, target):
    assert rising_budgets.worst_rise(rising_budgets.costs(seed, target, count=4)) == 1


def test_a_cheaper_circuit_is_found_far_below_the_budget():
    cube = sum(registers(a="u6", b="u6", c="u6")) ** 3
    assert cost(evaluated(cube, ancillas=100)) <= cost(evaluated(cube, ancillas=60))


def test_helpers_that_are_taken_anyway_serve_every_part():
    operands = registers(x="u8", d="u4", q="u8", r="u4")
    assert cost(sbp.divide(*operands, ancillas=3)) == cost(sbp.divide(*operands))


def test_multiplying_out_leaves_work_for_the_other_forms():
    a, b, c = registers(a="u6", b="u6", c="u6")
    choice = np.where(a < b, (a + b + 3 * c + 1) ** 2, (2 * a - b - c) ** 2 * (c + 1))
    assert cost(evaluated(choice, ancillas=44), "zz") < 5000  # multiplied out, it takes 28,000


def test_a_larger_budget_is_no_dearer():
    x, y, w, z = registers(x="u5", y="u5", w="u5", z="u5")
    costs = [cost(evaluated(np.maximum(x, y) + abs(x - w), ancillas=n)) for n in (0, 1, 14, 16)]
    assert costs == sorted(costs, reverse=True)
    products = (sbp.multiply_in_place(z, 7, modulus=29, ancillas=n)[0] for n in (2, 3))
    assert operator.ge(*(cost(product, "zz") for product in products))


@pytest.mark.parametrize(
    ("build", "budgets", "fewest"),
    [
        (lambda n: evaluated(A * B * C, ancillas=n), (0, 8, 10, 12, 16), 10),
        (lambda n: evaluated(X**3, ancillas=n), (0, 8, 16), 8),
        (lambda n: evaluated((A + B + C) ** 2, ancillas=n), (0, 4, 7), 4),
        (lambda n: evaluated(np.maximum(A, B), ancillas=n), (5, 6, 8, 12), 6),
        (lambda n: sbp.accumulate(0xB9, X, ancillas=n), (3, 4, 5, 6), 3),
    ],
)
def test_a_budget_is_kept_where_it_can_be_and_a_larger_one_is_no_dearer(build, budgets, fewest):
    found = [hardware.cost_of(cirq.Circuit(build(n)), "clifford+t") for n in budgets]
    assert all(a.toffolis >= b.toffolis for a, b in itertools.pairwise(found))
    assert all(c.helper_qubits <= max(n, fewest) for n, c in zip(budgets, found, strict=True))


def test_a_modular_product_holds_its_high_terms_only_where_that_pays():
    x, y, z = registers(x="u13", y="u13", z="u13")
    products = (sbp.evaluate(x * y, z, modulus=7001, ancillas=n) for n in (8, 14))
    assert operator.ge(
        *(TOFFOLIS.cost(p.gate.construct(TOFFOLIS, EVERYTHING).builder) for p in products)
    )


def test_a_power_of_a_long_sum_is_never_multiplied_out():
    v = sbp.Register.array("v", 400, "u1")
    penalty = (v.sum() - 10) ** 2
    assert (penalty.min, penalty.max) == (0, 390**2)
    assert cost(evaluated(penalty)) < 8 * len(v)


def test_a_long_product_equals_its_terms():
    v = sbp.Register.array("v", 60, "u2")
    square, terms = (v.sum() - 1) ** 2, sum(a * b for a in v for b in v) - 2 * np.sum(list(v)) + 1
    assert (square == terms) is True
    assert ((square < 9) == (terms < 9)) is True
    assert hash(square) == hash(terms)
    assert (square == terms + 1) is not True


@pytest.mark.parametrize(
    ("formula", "text"),
    [
        ((X + Y) ** 2, "(x + y)^2"),
        (X != 2, "(x != 2)"),
        (3 - (X - Y) * W / 3, "3 - (x - y)*w/3"),
        ((X > 1) | ~(Y <= W), "((x > 1) | ~(y <= w))"),
        (np.ceil((-X) ** 2 / (2 * Y + 1)), "ceil((-x)^2/(2*y + 1))"),
    ],
    ids=str,
)
def test_a_formula_prints_as_it_was_written(formula, text):
    assert str(formula) == str(pickle.loads(pickle.dumps(formula))) == text


def test_a_penalty_prints_as_it_was_written():
    total = np.arange(2, 22) @ sbp.Register.array("b", 20, "u1")
    text = " + ".join(f"{i + 2}*b_{i}" for i in range(20))
    assert str(3 * (100 - total) ** 2 + X) == f"3*(100 - ({text}))^2 + x"


def stored_gates():
    square, flag = (X + Y) ** 2 * (W - X) + (Y - W) ** 3, sbp.Register("flag", 1)
    operations = evaluated(square), sbp.phase(square, 0.1), sbp.compare(square, "<", 5, flag)
    return [operation.gate for operation in (*operations, evaluated(abs(square)))]


def test_stored_gates_keep_their_brackets():
    for gate, opened in zip(stored_gates(), cirq.read_json(STORED), strict=True):
        for copy in (opened, pickle.loads(pickle.dumps(gate))):
            assert copy == gate
            assert cirq.to_json(copy) == cirq.to_json(gate)
        assert json.loads(cirq.to_json(opened))["version"] == 2


def test_brackets_that_change_the_value_are_refused():
    stored = json.loads(cirq.to_json(evaluated((X + Y) * W).gate))
    stored["brackets"][2][0]["written"][0][0] += 1
    with pytest.raises(ValueError, match="brackets are damaged"):
        cirq.read_json(json_text=json.dumps(stored))
