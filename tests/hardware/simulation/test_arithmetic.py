"""Compiled arithmetic, run gate by gate at widths that no state vector reaches."""

import math

import cirq
import pytest

import cirq_sbp as sbp
import hardware
from hardware import GMSGate, IonTrapSimulator


def product_circuit(width, prepare, **options):
    x, y, z = sbp.Register("x", width), sbp.Register("y", width), sbp.Register("z", 2 * width)
    operations = [prepare(x, y), sbp.evaluate(x * y, into=z, **options)]
    return cirq.Circuit(operations, x.measure(), y.measure(), z.measure()), (x, y, z)


def triples(result, registers):
    return set(zip(*(register.decode(result) for register in registers), strict=True))


@pytest.mark.parametrize(
    ("target", "width", "options"),
    [
        ("cx", 32, {"ancillas": 0}),
        ("gms", 32, {"ancillas": 0}),
        ("uniform-gms", 16, {"ancillas": 0}),
        ("cx", 12, {}),
        ("zz", 12, {}),
        ("ms", 12, {"strategy": "parity"}),
    ],
)
def test_the_largest_product(target, width, options):
    top = 2**width - 1
    circuit, registers = product_circuit(width, lambda x, y: [x.load(top), y.load(top)], **options)
    simulator = IonTrapSimulator(seed=1)
    result = simulator.run(hardware.compile(circuit, target).circuit, repetitions=20)
    assert triples(result, registers) == {(top, top, top**2)}
    assert simulator.report.truncation < 1e-6


@pytest.mark.parametrize("strategy", ["auto", "parity"])
@pytest.mark.parametrize("target", ["cx", "zz", "ms", "gms", "uniform-gms"])
def test_wide_inputs_with_a_few_qubits_in_superposition(target, strategy):
    def prepare(x, y):
        return [x.load(0b10110100), y.load(0b01010111), cirq.H.on_each(*x.qubits[-2:], y.qubits[0])]

    circuit, registers = product_circuit(8, prepare, strategy=strategy)
    program = hardware.compile(circuit, target)
    result = IonTrapSimulator(seed=1, max_memory=1 << 26).run(program.circuit, repetitions=200)
    assert triples(result, registers) == {(x, y, x * y) for x in range(180, 184) for y in (87, 215)}


def test_uncompiled_arithmetic_in_little_memory():
    x, y = sbp.Register("x", 50), sbp.Register("y", 50)
    z = sbp.Register.for_result("z", x + y)
    circuit = cirq.Circuit(
        x.load(100000), y.load(1000000), sbp.evaluate(x + y, into=z), z.measure()
    )
    result = IonTrapSimulator(max_memory=1 << 20).run(circuit, repetitions=3)
    assert z.decode(result) == [1100000] * 3


def test_couplings_too_weak_to_matter_build_no_entanglement():
    ions = cirq.LineQubit.range(64)
    circuit = cirq.Circuit(GMSGate.uniform(64, math.tau * 2**-40).on(*ions))
    circuit.append(cirq.measure(ions, key="m"))
    simulator = IonTrapSimulator(seed=1)
    assert simulator.run(circuit, repetitions=100).histogram(key="m") == {0: 100}
    assert simulator.report.largest_cluster == 1
    assert 2016 * 2**-40 < simulator.report.truncation < 1e-8


def test_dropped_rotations_leave_a_wide_sum_mostly_right():
    x, y = sbp.Register("x", 40), sbp.Register("y", 40)
    addition = sbp.accumulate(x, into=y, strategy="parity")
    circuit = cirq.Circuit(x.load(3**25), y.load(5**16), addition, y.measure())
    program = hardware.compile(circuit, "zz", max_error=0.1)
    result = IonTrapSimulator(seed=1, max_memory=1 << 24).run(program.circuit, repetitions=100)
    assert y.histogram(result)[3**25 + 5**16] >= 95


@pytest.mark.parametrize("strategy", ["auto", "parity"])
def test_noisy_addition_on_all_of_forte(strategy):
    x, y = sbp.Register("x", 17), sbp.Register("y", 17)
    addition = sbp.accumulate(x, into=y, strategy=strategy)
    circuit = cirq.Circuit(x.load(99999), y.load(12345), addition, y.measure())
    program = hardware.compile(circuit, "forte")
    result = IonTrapSimulator("forte-1", seed=1).run(program.circuit, repetitions=200)
    error_free = hardware.predict(program, "forte-1").error_free_probability
    assert 200 * error_free - 20 < y.histogram(result)[99999 + 12345] < 160
