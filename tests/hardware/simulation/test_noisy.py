"""Each channel is sampled as the density matrix says, and not as if it were missing."""

import attrs
import cirq
import cirq_ionq
import numpy as np
import pytest

from hardware import GMSGate, IonTrapNoiseModel, IonTrapSimulator
from hardware.devices import GateTimes
from tests.hardware.simulation.oracles import counts, exact_mixed, exact_pure, fits, tally

IONS = a, b, c, d = cirq.LineQubit.range(4)


def gpi2(phase, ion):
    return cirq_ionq.GPI2Gate(phi=phase).on(ion)


PAIRWISE = cirq.Circuit(
    [gpi2(0.03, a), gpi2(0.21, b), gpi2(0.4, d)],
    cirq_ionq.ZZGate(theta=0.23).on(a, b),
    [gpi2(0.23, b), cirq_ionq.GPIGate(phi=0.17).on(d)],
    cirq_ionq.MSGate(phi0=0.06, phi1=0.3, theta=0.07).on(b, c),
    [gpi2(0.5, a), gpi2(0.44, d)],
)
GLOBAL = cirq.Circuit(
    [cirq.Y(a) ** 0.1, cirq.X(c) ** 0.9],
    GMSGate(np.array([[0, 0.9, 0.2], [0.9, 0, 0], [0.2, 0, 0]])).on(a, b, d),
    [cirq.Z(a) ** 0.3, cirq.H(c)],
    GMSGate.uniform(2, 0.7).on(a, c),
    cirq.H(c),
)
SERIAL = GateTimes(0.05, 0.2, gms_per_ion=0.1)
CHANNELS = {
    "one-qubit": IonTrapNoiseModel(one_qubit_error=0.08),
    "readout": IonTrapNoiseModel(readout_error=0.08),
    "serial dephasing": IonTrapNoiseModel(t2=1, times=SERIAL),
    "parallel dephasing": IonTrapNoiseModel(t2=1, times=attrs.evolve(SERIAL, parallel=True)),
    "over-rotation": IonTrapNoiseModel(over_rotation=0.2),
    "crosstalk": IonTrapNoiseModel(crosstalk=0.2),
    "resolution": IonTrapNoiseModel(angle_resolution=0.125),
}
EVERYTHING = IonTrapNoiseModel(
    0.02, 0.05, 0.03, gms_error=0.04, t2=3, times=SERIAL, over_rotation=-0.05, crosstalk=0.1
)
CASES = {
    **{f"{name}, pairwise": (PAIRWISE, model) for name, model in CHANNELS.items()},
    **{f"{name}, global": (GLOBAL, model) for name, model in CHANNELS.items()},
    "two-qubit": (PAIRWISE, IonTrapNoiseModel(two_qubit_error=0.1)),
    **{
        f"GMS per {scaling}": (GLOBAL, IonTrapNoiseModel(gms_error=0.15, gms_scaling=scaling))
        for scaling in ("gate", "ion", "pair")
    },
    "everything, pairwise": (PAIRWISE, EVERYTHING),
    "everything, global": (GLOBAL, EVERYTHING),
}


def before_readout(circuit, model, ions):
    noisy = (circuit + cirq.Circuit(cirq.measure(*ions, key="all"))).with_noise(model)
    return cirq.Circuit(op for op in noisy.all_operations() if not cirq.is_measurement(op))


@pytest.mark.parametrize("name", CASES)
def test_each_channel_matches_the_density_matrix(name):
    circuit, model = CASES[name]
    observed = counts(circuit, IONS, 20_000, model)
    assert fits(observed, exact_mixed(before_readout(circuit, model, IONS), IONS))
    assert not fits(observed, exact_pure(circuit, IONS))


@pytest.mark.parametrize("idle", [0, 40], ids=["with qsim", "with early measurement"])
def test_errors_in_a_well_entangled_circuit(idle):
    ions = cirq.LineQubit.range(6)
    circuit = cirq.Circuit(cirq.H.on_each(ions[:4]), cirq.X(ions[4]) ** 0.4)
    for layer in range(3):
        circuit.append(cirq.CNOT(ions[i], ions[(i + layer + 1) % 6]) for i in range(4))
        circuit.append([cirq.CZ(ions[layer], ions[5]) ** 0.6, cirq.H(ions[5])])
    model = IonTrapNoiseModel(0.01, 0.02, t2=8, times=GateTimes(0.01, 0.02))
    padded = circuit + cirq.Circuit(cirq.I.on_each(cirq.LineQubit.range(6, 6 + idle)))
    observed = counts(padded, ions, 3000, model)
    assert fits(observed, exact_mixed(before_readout(circuit, model, ions), ions))


def test_a_misread_ion_stays_as_it_was_read():
    circuit = cirq.Circuit(cirq.measure(a, key="first"), cirq.measure(a, key="second"))
    simulator = IonTrapSimulator(IonTrapNoiseModel(readout_error=0.2), seed=1)
    result = simulator.run(circuit, repetitions=10_000)
    bits = np.hstack([result.measurements["first"], result.measurements["second"]])
    assert fits(tally(bits), np.array([0.8 * 0.8, 0.8 * 0.2, 0.2 * 0.2, 0.2 * 0.8]))


def test_one_error_on_more_ions_than_a_cirq_channel_holds():
    ions = cirq.LineQubit.range(30)
    circuit = cirq.Circuit(GMSGate.uniform(30, 2 * np.pi).on(*ions), cirq.measure(ions, key="m"))
    model = IonTrapNoiseModel(gms_error=0.3, gms_scaling="gate")
    result = IonTrapSimulator(model, seed=1).run(circuit, repetitions=1000)
    assert result.histogram(key="m")[0] == pytest.approx(700, abs=50)
