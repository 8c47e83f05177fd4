"""Compiling for a noisy device keeps a circuit's meaning, and gets more shots right."""

import random

import attrs
import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from hardware.compiler.success import choice
from tests.released.presets import released_device

FORTE = released_device("forte")


def addition(n, width, a=0, b=0, **options):
    x, y = sbp.Register("x", n), sbp.Register("y", width)
    return cirq.Circuit(x.load(a), y.load(b), sbp.accumulate(x, into=y, **options), y.measure()), y


def product(n, a, b):
    x, y, z = sbp.Register("x", n), sbp.Register("y", n), sbp.Register("z", 2 * n)
    return cirq.Circuit(x.load(a), y.load(b), sbp.evaluate(x * y, into=z), z.measure()), z


def share_right(circuit, register, answer, target, device, shots=1000):
    program = hardware.compile(circuit, target)
    result = hardware.IonTrapSimulator(device.noise, seed=1).run(program.circuit, repetitions=shots)
    return register.histogram(result)[answer] / shots


def forgetful(gateset, parallel):
    """A trap on which every move and every parking pays."""
    times = hardware.GateTimes(1e-5, 1e-3, parallel=parallel)
    return hardware.IonTrapDevice(
        9, gateset, noise=hardware.IonTrapNoiseModel(t2=0.01, times=times)
    )


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("gateset", ["zz", "ms", "gms", "uniform-gms"])
def test_the_new_order_has_the_same_unitary(gateset, parallel):
    rng, line, moved = random.Random(gateset), cirq.LineQubit.range(5), 0
    gates = [cirq.H, cirq.T, cirq.X, cirq.CNOT, cirq.CNOT, cirq.CZ**0.3, cirq.TOFFOLI]
    for _ in range(2):
        chosen = rng.choices(gates, k=14)
        circuit = cirq.Circuit(gate(*rng.sample(line, gate.num_qubits())) for gate in chosen)
        device = forgetful(gateset, parallel)
        program, bare = hardware.compile(circuit, device), hardware.compile(circuit, gateset)
        device.validate_circuit(program.circuit)
        assert program.final_layout == bare.final_layout
        assert program.cost.depth == len(program.circuit)
        moved += program.circuit != bare.circuit
        cirq.testing.assert_allclose_up_to_global_phase(
            program.circuit.unitary(line), bare.circuit.unitary(line), atol=1e-8
        )
    assert moved


@pytest.mark.parametrize("parallel", [False, True])
@pytest.mark.parametrize("gateset", ["zz", "ms"])
def test_gates_stay_in_order_with_the_measurements_that_they_read(gateset, parallel):
    rng, line = random.Random(1), cirq.LineQubit.range(4)
    for _ in range(4):
        circuit = cirq.Circuit(cirq.X(line[0]), cirq.measure(line[0], key="m"))
        for _ in range(12):
            a, b = rng.sample(line, 2)
            choices = [cirq.X(a), cirq.CNOT(a, b), cirq.measure(a, key="m"), cirq.reset(a)]
            circuit += rng.choice([*choices, cirq.CNOT(a, b).with_classical_controls("m")])
        circuit.append(cirq.measure(line, key="end"))
        program = hardware.compile(circuit, forgetful(gateset, parallel))
        found, expected = (cirq.Simulator().run(c).records for c in (program.circuit, circuit))
        np.testing.assert_equal(found, expected)


@pytest.mark.parametrize("name", ["forte", "aria", "lab"])
def test_more_shots_are_right_than_for_the_bare_gateset(name):
    device = released_device(name)
    case = (*addition(12, 12, 3001, 242), 3243)
    gain = share_right(*case, device, device) - share_right(*case, device.gateset, device)
    assert gain > 0.05


@pytest.mark.parametrize(
    ("circuit", "least", "entanglers"),
    [
        (product(4, 11, 6)[0], 0.52, 130),
        (product(6, 45, 27)[0], 0.17, 330),
        (addition(16, 16, 40_000, 12_345)[0], 0.54, 144),
    ],
)
def test_predicted_success_of_arithmetic_does_not_fall(circuit, least, entanglers):
    program = hardware.compile(circuit, FORTE)
    assert program.cost.entangling_gates <= entanglers
    assert program.prediction.success_probability >= least
    assert hardware.cost_of(circuit, FORTE) == program.cost


def test_the_construction_follows_the_noise_unless_a_strategy_is_named():
    circuit, _ = addition(15, 16, 12_345, 54_321)
    program = hardware.compile(circuit, "lab")
    assert program.strategies == ("ripple",)
    assert program.prediction.error_free_probability >= 0.28
    lab = hardware.IonTrapDevice.preset("lab")
    cheap_wide_gates = attrs.evolve(lab, noise=attrs.evolve(lab.noise, gms_scaling="gate"))
    assert hardware.compile(circuit, cheap_wide_gates).strategies == ("parity",)
    named, _ = addition(15, 16, strategy="parity")
    assert hardware.compile(named, "lab").strategies == ("parity",)


def test_a_trap_that_errs_per_pair_gets_no_more_pairs_than_one_with_zz_gates():
    x, z = sbp.Register("x", 4), sbp.Register("z", 8)
    circuit = cirq.Circuit(sbp.evaluate(x * x, into=z))
    on_lab, on_zz = (hardware.cost_of(circuit, target) for target in ("lab", "zz"))
    assert on_lab.coupled_pairs <= on_zz.coupled_pairs


@pytest.mark.parametrize("name", ["forte", "aria", "lab"])
def test_the_order_of_entanglers_does_not_follow_the_loaded_values(name):
    def pairs(a, b):
        program = hardware.compile(addition(7, 7, a, b)[0], name)
        return [op.qubits for op in program.circuit.all_operations() if len(op.qubits) == 2]

    assert pairs(0, 0) == pairs(127, 127) == pairs(37, 90)


@pytest.mark.parametrize("name", ["forte", "aria", "lab"])
def test_the_size_that_limits_the_search_does_not_follow_the_loaded_values(name, monkeypatch):
    sizes = []
    monkeypatch.setattr(choice, "_is_within_reach", lambda s: sizes.append(choice._size(s)))
    for a, b in ((0, 0), (7, 7), (5, 2)):
        circuit, _ = product(3, a, b)
        hardware.cost_of(cirq.Circuit(cirq.X.on_each(cirq.LineQubit.range(a)), circuit), name)
    assert len(sizes) == 3 and len(set(sizes)) == 1


def test_a_pause_keeps_its_place():
    a, b, c = cirq.LineQubit.range(3)
    circuit = cirq.Circuit(cirq.H(a), cirq.wait(b, millis=5), cirq.CZ(b, c), cirq.CNOT(c, a))
    timed = hardware.compile(circuit, "forte").circuit
    assert timed == hardware.compile(circuit, hardware.IonTrapDevice(3, "zz")).circuit
