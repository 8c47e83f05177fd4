"""Modular arithmetic: addends of known range, held high terms, and windows."""

import itertools
import math
import pickle
import random

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.circuits.ands import count_toffolis
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.gates.effects import NOTHING
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.operations import lookup_windows, modular, modular_adders, power
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer
from hardware.compiler.pipeline import measure_for
from hardware.gatesets.native_gates import NativeGates
from tests.cirq_sbp.oracle import assert_compiles, assert_maps, cases, emitted, registers
from tests.cirq_sbp.synthesis.reversible import TOFFOLIS, assert_computes, run, samples, values

# Primes with no pattern in their digits, and the largest of each width.
MODULI = [(16, 48_437), (16, 65_521), (32, 3_174_346_481), (32, 4_294_967_291)]


class EveryOption(Synthesizer):
    """Takes the options in turn, by `turn`, whatever they cost."""

    turn = 0

    def cheapest(self, options):
        options[self.turn % len(options)](self)


@pytest.mark.parametrize("objective", [Objective.PAIRWISE, Objective.TOFFOLI])
@pytest.mark.parametrize("modulus", range(3, 20))
def test_every_way_to_add_a_bounded_addend(modulus, objective, monkeypatch):
    size = modular.size_of(modulus)
    for turn, most in enumerate([modulus - 1, modulus, *range(modulus + 1, 2 * modulus + 2)] * 3):
        monkeypatch.setattr(EveryOption, "turn", turn // (modulus + 3))
        synth = EveryOption(CircuitBuilder(6 + size + 1), Goal(objective), "ripple")
        controls, offset = [6 + size][: turn % 2], turn % 5 == 4
        value, bounds = Polynomial.of(range(6)) + offset, (offset, most)
        modular.add(synth, value, range(6, 6 + size), modulus, controls, bounds)
        inputs = [(x, y) for x in range(most + 1 - offset) for y in range(modulus)]
        before = [x | y << 6 | 1 << 6 + size for x, y in inputs]
        after = [x | (x + offset + y) % modulus << 6 | 1 << 6 + size for x, y in inputs]
        idle = [x | y << 6 for x, y in inputs] if controls else []
        assert run(synth.builder, before + idle) == after + idle


@pytest.mark.parametrize("controlled", [False, True])
@pytest.mark.parametrize("modulus", [5, 6, *range(9, 15), *range(17, 31)])
def test_an_unreduced_addend_is_added_in_place(modulus, controlled):
    n = modular.size_of(modulus)
    x, y, controls = range(n), range(n, 2 * n), [2 * n][:controlled]
    for most in range(modulus + 1, 1 << n):
        inputs = list(itertools.product(range(most + 1), range(modulus)))
        before = [a | b << n | controlled << 2 * n for a, b in inputs]
        after = [a | (a + b) % modulus << n | controlled << 2 * n for a, b in inputs]
        # Where the control is 0, the target may be past the modulus.
        idle = [a | b << n for a in range(most + 1) for b in range(1 << n) if controlled]
        shared, two = (Synthesizer(CircuitBuilder(2 * n + 1), TOFFOLIS) for _ in range(2))
        modular_adders.add_with_shared_chain(shared, x, most, y, modulus, controls)
        assert run(shared.builder, before + idle) == after + idle
        if most == (1 << n) - 1:
            modular_adders.add_with_two_thresholds(two, x, y, modulus, controls)
            assert run(two.builder, before + idle) == after + idle


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("n", "modulus"), MODULI)
def test_toffolis_of_sums(n, modulus, sign):
    x, y = registers(x=f"u{n}", y=f"u{n}")
    addition = sbp.accumulate(sign * x, into=y, modulus=modulus)
    for addends in (values(x), range(modulus - 2, 2**n)):
        builder = assert_computes(
            addition, [x, y], [addends, range(modulus)], lambda a, b: (a, (b + sign * a) % modulus)
        )
    assert count_toffolis(builder.steps) <= (4 * n - 1 if 2**n - modulus < 16 else 5 * n + 2)


def test_a_residue_is_not_reduced_again():
    a, x, y = registers(a="u8", x="u8", y="u8")
    addition = sbp.accumulate(x, into=y, modulus=157)

    def toffolis(*before, **options):
        whole, start = cirq.Circuit(before, addition), cirq.Circuit(before)
        costs = [hardware.cost_of(each, "clifford+t", **options) for each in (whole, start)]
        return costs[0].toffolis - costs[1].toffolis

    residue = sbp.accumulate(a, into=x, modulus=157)
    assert toffolis(residue) == toffolis(residue, trust=True) < 4 * 8 < toffolis()
    assert toffolis(sbp.evaluate(a // 2, into=x)) < 4 * 8
    # None of these ensures that x is below the modulus, whatever it starts with.
    for before in (
        [x.load(3)],
        [sbp.accumulate(a // 2, into=x)],
        [sbp.accumulate(a, into=x, modulus=159)],
        [residue, cirq.X(x.qubits[0])],
        [cirq.H.on_each(*x.qubits), residue],
        [residue.controlled_by(cirq.NamedQubit("switch"))],
    ):
        assert toffolis(*before) > 4 * 8


@pytest.mark.parametrize("target", ["zz", "clifford+t"])
def test_sums_of_residues_are_proved(target):
    a, x, y = registers(a="u4", x="u4", y="u4")
    sums = [(a, x), (x, y), (-y, x), (3 * y + a, x), (y * y, x)]
    circuit = cirq.Circuit(sbp.accumulate(value, into=z, modulus=11) for value, z in sums)
    assert hardware.verify(hardware.compile(circuit, target), circuit).status == "proved"


@pytest.mark.parametrize(
    ("n", "modulus", "depth", "gates"), [(4, 13, 158, 99), (16, 65_521, 548, 910)]
)
def test_an_addend_below_the_modulus_is_cheaper_than_in_qrisp(n, modulus, depth, gates):
    for gateset, peer in [("cx", depth), ("zz", gates)]:
        native = NativeGates(gateset)
        synth = Synthesizer(
            CircuitBuilder(2 * n), Goal(native.objective, None, measure_for(native))
        )
        modular.add(synth, Polynomial.of(range(n)), range(n, 2 * n), modulus, (), (0, modulus - 1))
        assert synth.goal.cost(synth.builder)[0] < 0.9 * peer


def test_a_bounded_value_is_written_as_it_is():
    synth = Synthesizer(CircuitBuilder(8), TOFFOLIS)
    modular.write(synth, Polynomial.of(range(4)), range(4, 8), 13, bounds=(0, 12))
    assert run(synth.builder, list(range(13))) == [17 * x for x in range(13)]
    assert count_toffolis(synth.builder.steps) == 0


@pytest.mark.parametrize("target", ["cx", "zz"])
def test_compiled_addition_is_right_for_every_addend(target):
    x, y = registers(x="u4", y="u4")
    pairs = cases([x, range(13)], lambda a, b: (a, (a + b) % 13))
    assert_compiles(sbp.accumulate(x, into=y, modulus=13), target, [x, y], pairs)


@pytest.mark.parametrize(("n", "modulus"), MODULI)
def test_toffolis_of_products(n, modulus):
    x, y, z = registers(x=f"u{n}", y=f"u{n}", z=f"u{n}")
    product = sbp.evaluate(x * y, into=z, modulus=modulus, ancillas=4000)
    domains = [values(x), values(y), range(1)]
    builder = assert_computes(product, [x, y, z], domains, lambda a, b, _: (a, b, a * b % modulus))
    assert count_toffolis(builder.steps) <= {16: 691, 32: 2000}[n]
    factor = modulus * 5 // 13
    in_place, _ = sbp.multiply_in_place(x, factor, modulus=modulus)
    builder = assert_computes(in_place, [x], [range(modulus)], lambda a: (a * factor % modulus,))
    assert count_toffolis(builder.steps) <= {16: 800, 32: 2800}[n]


@pytest.mark.parametrize("adding", [sbp.evaluate, sbp.accumulate])
@pytest.mark.parametrize("modulus", [6, 1000, 1021])
@pytest.mark.parametrize("formula", [lambda x, y: x * y - y, lambda x, y: 77 * x * x + 2 * y + 1])
def test_held_high_terms(formula, modulus, adding):
    x, y, z = registers(x="s19", y="u11", z="u10")
    operation = adding(formula(x, y), into=z, modulus=modulus)
    domains = [values(x), values(y), range(1 if adding is sbp.evaluate else modulus)]
    assert_computes(
        operation, [x, y, z], domains, lambda a, b, c: (a, b, (c + formula(a, b)) % modulus)
    )


@pytest.mark.parametrize("modulus", [157, 2740])
def test_products_of_three_words_are_held_whole(modulus):
    x, y, w, z = registers(x="s8", y="u8", w="u8", z="u12")
    builder = assert_computes(
        sbp.accumulate(x * y * w - 2 * y * y + w, into=z, modulus=modulus),
        [x, y, w, z],
        [values(x), values(y), values(w), range(modulus)],
        lambda a, b, c, d: (a, b, c, (d + a * b * c - 2 * b * b + c) % modulus),
    )
    assert count_toffolis(builder.steps) < 1500


@pytest.mark.parametrize("seed", range(40))
def test_tables_of_any_shape(seed):
    rng = random.Random(seed)
    modulus, bits = rng.choice([2, 3, 16, rng.randint(5, 3000)]), rng.randint(1, 7)
    size = modular.size_of(modulus)
    base = rng.choice([k for k in range(1, modulus) if math.gcd(k, modulus) == 1])
    factors = [(size + i, pow(base, 1 << i, modulus)) for i in range(bits)]
    shape = lookup_windows.Shape(rng.randint(1, 3), rng.randint(1, 4))
    synth = Synthesizer(CircuitBuilder(size + bits), TOFFOLIS, ancillas=rng.choice([None, 0]))
    lookup_windows.multiply(synth, range(size), 1, factors, modulus, shape)
    inputs = samples([range(modulus), range(2**bits)])
    assert run(synth.builder, [x | e << size for x, e in inputs]) == [
        x * pow(base, e, modulus) % modulus | e << size for x, e in inputs
    ]


@pytest.mark.parametrize("window", [2, 3])
def test_windows_as_polynomials(window):
    x, e = registers(x="u4", e="u4")
    synth = Synthesizer(CircuitBuilder(8), Goal(Objective.PAIRWISE))
    power._by_polynomials(11, window, synth, range(4), [(4 + i, 2**2**i % 11) for i in range(4)])
    pairs = cases([range(11), e], lambda a, k: (a * 2**k % 11, k), limit=30)
    assert_maps(emitted(synth.builder, [*x.qubits[::-1], *e.qubits[::-1]]), [x, e], pairs)


def test_a_power_in_windows_leaves_other_states_alone():
    x, e, c, modulus = *registers(x="u16", e="s13", c="u1"), 48_437

    def raised(a, k, on):
        return a * pow(12_345, k * on, modulus) % modulus if a < modulus else a, k, on

    operation = sbp.multiply_by_power(x, 12_345, e, modulus=modulus).controlled_by(*c.qubits)
    domains = [values(x), values(e), values(c)]
    windowed = assert_computes(operation, [x, e, c], domains, raised, given=NOTHING)
    narrow = sbp.multiply_by_power(x, 12_345, e, modulus=modulus, ancillas=16)
    by_bits = assert_computes(
        narrow, [x, e], [range(modulus), values(e)], lambda *v: raised(*v, 1)[:2]
    )
    assert count_toffolis(windowed.steps) < 0.8 * count_toffolis(by_bits.steps)


def test_a_wide_constant_goes_through_tables():
    (x,), modulus, factor = registers(x="u120"), 2**120 - 119, 3**70
    operation, _ = sbp.multiply_in_place(x, factor, modulus=modulus)
    assert_computes(operation, [x], [range(modulus)], lambda a: (a * factor % modulus,))


def test_windows_lower_the_gates_of_a_power():
    x, e = registers(x="u6", e="u6")
    circuit = cirq.Circuit(x.load(1), sbp.multiply_by_power(x, 43, e, modulus=61))
    assert hardware.cost_of(circuit, "cx").depth < 2000


def test_the_options_of_a_power_are_stored_only_when_given():
    x, e = registers(x="u3", e="u2")
    plain = sbp.multiply_by_power(x, 2, e, modulus=5).gate
    tuned = sbp.multiply_by_power(x, 2, e, modulus=5, strategy="ripple", ancillas=3).gate
    assert "strategy" not in cirq.to_json(plain) and "ancillas" not in cirq.to_json(plain)
    for gate in (plain, tuned):
        assert cirq.read_json(json_text=cirq.to_json(gate)) == gate
        assert pickle.loads(pickle.dumps(gate)) == gate
    with pytest.raises(ValueError, match="Unknown strategy 'fast'"):
        sbp.multiply_by_power(x, 2, e, modulus=5, strategy="fast")


def test_registers_too_wide_for_a_transform():
    x, y = registers(x="u3000", y="u3000")
    goal = Goal(Objective.PAIRWISE)
    operation, domains = sbp.accumulate(x, into=y), [values(x), values(y)]
    assert_computes(operation, [x, y], domains, lambda a, b: (a, a + b), goal)
    with pytest.raises(ValueError, match="at most 2048 bits, not 3000"):
        sbp.accumulate(x, into=y, strategy="parity")
