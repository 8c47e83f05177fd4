import itertools
import random

import pytest

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.synthesis.operations import modular_mean
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer
from tests.cirq_sbp.synthesis.reversible import TOFFOLIS, run


def toffolis_of_a_checked_round(modulus, values):
    size, half = modulus.bit_length(), modulus // 2
    modular_mean.one_round(
        modulus, False, synth := Synthesizer(CircuitBuilder(2 * size + 4), TOFFOLIS)
    )
    before, after = [], []
    for record, a, b in itertools.product(range(4), values, values):
        before.append(record | a % 2**size << 3 | b % 2**size << size + 4)
        a, b = (b, a) if record & 1 else (a, b)
        mean = ((a + (~b if record & 2 else b)) * pow(2, -1, modulus) + half) % modulus - half
        after.append(record | mean % 2**size << 4 | b % 2**size << size + 4)
    assert run(synth.builder, before) == after
    return sum(step.toffolis for step in synth.builder.steps)


@pytest.mark.parametrize("by_top_bits", [False, True])
@pytest.mark.parametrize("modulus", [3, 5, 7, 9, 11, 15, 17, 19, 31, 39])
def test_every_mean(modulus, by_top_bits, monkeypatch):
    monkeypatch.setattr(modular_mean, "_TOP_BITS_TOFFOLIS", -100 if by_top_bits else 100)
    toffolis_of_a_checked_round(modulus, range(-(modulus // 2), modulus // 2 + 1))


@pytest.mark.parametrize(
    ("modulus", "most"), [(2**63 + 29, 4 * 64 + 20), (2**63 + 2**20 + 7, 4 * 64 + 52), (3**40, 325)]
)
def test_a_modulus_just_above_a_power_of_two_gains(modulus, most):
    half, rng = modulus // 2, random.Random(0)
    edges = [0, 1, half, half - 1, 2**62, 2**62 - 1, 2**63 - half, 2**63 - half - 1]
    values = [*edges, *(-edge for edge in edges), *(rng.randint(-half, half) for _ in range(4))]
    assert toffolis_of_a_checked_round(modulus, values) <= most
