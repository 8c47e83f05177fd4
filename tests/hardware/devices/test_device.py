import attrs
import cirq
import cirq_ionq
import numpy as np
import pytest

import hardware
from hardware import GMSGate, IonTrapDevice
from hardware.devices import DEVICES, GateTimes
from hardware.devices.device import resolve_target

a, b, c = cirq.LineQubit.range(3)
FORTE = DEVICES["forte"]
UNEVEN = GMSGate(np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]))
TRAPS = [
    *DEVICES.values(),
    IonTrapDevice(6, "zz", max_angle=0.1),
    IonTrapDevice(6, "gms", max_gms_ions=3),
    IonTrapDevice(6, "uniform-gms", max_gms_ions=4),
]


@pytest.mark.parametrize("device", TRAPS, ids=lambda device: f"{device.name} {device.gateset}")
def test_a_device_accepts_what_is_compiled_for_it(device):
    qubits = cirq.NamedQubit.range(6, prefix="q")
    circuit = cirq.testing.random_circuit(qubits, 8, 0.9, random_state=1)
    circuit.append([cirq.qft(*qubits), cirq.measure(qubits, key="m")])
    device.validate_circuit(hardware.compile(circuit, device).circuit)


@pytest.mark.parametrize("name", ["forte", "aria"])
def test_a_named_device_is_the_compilers_target_of_that_name(name):
    assert DEVICES[name].target == resolve_target(name)


@pytest.mark.parametrize(
    ("device", "operations", "message"),
    [
        (FORTE, cirq.measure(cirq.LineQubit(36)), "0 to 35"),
        (FORTE, cirq.measure(cirq.NamedQubit("x")), "not an ion of forte"),
        (FORTE, cirq.H(a), "not native to forte, which runs GPI, GPI2 and ZZ"),
        (FORTE, cirq_ionq.MSGate(phi0=0, phi1=0).on(a, b), "not native"),
        (FORTE, GMSGate.uniform(2, 1).on(a, b), "not native"),
        (FORTE, cirq_ionq.ZZGate(theta=0.3).on(a, b), "0.3 turns.*0 to 0.25"),
        (FORTE, cirq_ionq.ZZGate(theta=-0.1).on(a, b), "-0.1 turns"),
        (FORTE, cirq.reset(a), "fresh ion"),
        (FORTE, [cirq.measure(a), cirq_ionq.GPIGate(phi=0).on(a)], "after it is measured"),
        (DEVICES["lab"], cirq.CZ(a, b), "not native to lab"),
        (DEVICES["lab"], cirq.bit_flip(0.1).on(a), "not native to lab"),
        (IonTrapDevice(3, "uniform-gms"), UNEVEN.on(a, b, c), "unequal angles"),
        (IonTrapDevice(3, "gms", max_gms_ions=2), UNEVEN.on(a, b, c), "3 ions.*at most 2"),
    ],
)
def test_what_a_device_cannot_run_is_named(device, operations, message):
    with pytest.raises(ValueError, match=message):
        device.validate_circuit(cirq.Circuit(operations))


def test_a_trap_may_allow_measurement_in_mid_circuit():
    DEVICES["lab"].validate_circuit(cirq.Circuit(cirq.measure(a), cirq.reset(a), cirq.H(a)))


def test_every_pair_of_ions_is_connected():
    metadata = IonTrapDevice(5).metadata
    assert metadata.qubit_set == set(cirq.LineQubit.range(5))
    assert metadata.nx_graph.number_of_edges() == 10


@pytest.mark.parametrize(
    ("field", "value"),
    [("ions", 0), ("ions", 2.5), ("gateset", "cz"), ("max_gms_ions", 1), ("max_angle", 0)],
)
def test_bad_descriptions_are_named(field, value):
    with pytest.raises(ValueError, match=f"{field} is {value!r}"):
        attrs.evolve(FORTE, **{field: value})


def test_gates_cannot_take_negative_time():
    with pytest.raises(ValueError, match="two_qubit is -1"):
        GateTimes(two_qubit=-1)
