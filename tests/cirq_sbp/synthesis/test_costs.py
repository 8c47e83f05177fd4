"""Choices and budgets, and the widest circuits run on their compiled gates."""

import random

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from hardware.compiler import cost_of
from tests.cirq_sbp.oracle import assert_compiles, cases, registers

TARGETS = ["cx", "zz", "ms", "gms", "uniform-gms"]
FORMULAS = {
    "signed": ("s6 s6", lambda x, y: x * y),
    "unequal": ("u10 u3", lambda x, y: x * y - 5),
    "square": ("u8 u1", lambda x, y: x * x + y),
    "cubic": ("u4 s3", lambda x, y: x * x * y),
}


def evaluation(formats, formula, **options):
    x, y = registers(**dict(zip("xy", formats.split(), strict=True)))
    z = sbp.Register.for_result("z", formula(x, y))
    return cirq.Circuit(sbp.evaluate(formula(x, y), into=z, **options)), x, y, z


def figure(circuit, target):
    cost = cost_of(circuit, target)
    return cost.depth if target == "cx" else cost.entangling_gates


@pytest.mark.parametrize("target", ["cx", "zz", "gms", "uniform-gms"])
@pytest.mark.parametrize("name", FORMULAS)
def test_more_ancillas_never_cost_more_and_the_budget_holds(name, target):
    budgets = [0, 1, 2, 5, 9, 20, 45]
    circuits = [evaluation(*FORMULAS[name], ancillas=budget)[0] for budget in budgets]
    figures = [figure(circuit, target) for circuit in circuits]
    assert figures == sorted(figures, reverse=True)
    for budget, circuit in zip(budgets, circuits, strict=True):
        assert cost_of(circuit, target).helper_qubits <= budget


@pytest.mark.parametrize("target", ["cx", "zz", "gms"])
@pytest.mark.parametrize("name", FORMULAS)
def test_auto_is_no_worse_than_any_strategy_and_says_which_it_took(name, target):
    figures = {
        strategy: figure(evaluation(*FORMULAS[name], strategy=strategy, ancillas=30)[0], target)
        for strategy in ("naive", "ancilla", "parity", "ripple", "karatsuba")
    }
    circuit = evaluation(*FORMULAS[name], ancillas=30)[0]
    (taken,) = hardware.compile(circuit, target).strategies
    assert figure(circuit, target) <= min(figures.values())
    if name != "cubic":  # which "auto" splits into stages, each with a strategy of its own
        assert figure(circuit, target) == figures[taken]


def test_a_device_lends_only_its_idle_ions():
    circuit = evaluation("u9 u9", lambda x, y: x * y)[0]
    assert cost_of(circuit, "forte").qubits == 36 < cost_of(circuit, "zz").qubits


@pytest.mark.parametrize("target", TARGETS)
@pytest.mark.parametrize("strategy", ["auto", "ripple"])
def test_compiled_gates_keep_phases(strategy, target):
    circuit, x, y, z = evaluation("u2 s2", lambda x, y: x * y + 1, strategy=strategy, ancillas=1)
    pairs = cases([x, y, [0]], lambda a, b, _: (a, b, a * b + 1))
    assert_compiles(circuit, target, [x, y, z], pairs)


@pytest.mark.parametrize(
    ("target", "options"),
    [
        ("cx", {"ancillas": 128}),
        ("zz", {}),
        ("ms", {"strategy": "ancilla"}),
        ("gms", {"ancillas": 0}),
        ("zz", {"strategy": "karatsuba"}),
    ],
)
def test_a_signed_32_bit_product(target, options):
    circuit, x, y, z = evaluation("s32 u32", lambda x, y: x * y, **options)
    rng = random.Random(target)
    a, b = -rng.getrandbits(31), rng.getrandbits(32)
    loaded = cirq.Circuit(x.load(a), y.load(b), circuit, x.measure(), y.measure(), z.measure())
    result = hardware.IonTrapSimulator().run(hardware.compile(loaded, target).circuit)
    assert [register.decode(result) for register in (x, y, z)] == [[a], [b], [a * b]]


def test_a_control_leaves_the_transforms_alone():
    x, z, c = registers(x="u8", z="u8", c="u1")
    addition = sbp.accumulate(x, into=z, strategy="parity")
    for controlled in (
        addition.controlled_by(*c.qubits),
        cirq.ControlledOperation(c.qubits, addition),
    ):
        transforms, phases = 2 * 28, 36
        # Each phase gains one pair, and each input bit two CNOTs and a pair with the control.
        assert figure(cirq.Circuit(controlled), "zz") <= transforms + 2 * phases + 3 * 8
