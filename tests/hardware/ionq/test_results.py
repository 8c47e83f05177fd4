from collections import Counter

import cirq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
from hardware.ionq import IonQBackend, packing

a, b, c = cirq.LineQubit.range(3)
pytestmark = pytest.mark.usefixtures("ionq_server", "pauses")


@pytest.mark.parametrize("native", [True, False])
@pytest.mark.parametrize(
    ("name", "noise"), [("qpu.forte-1", None), ("simulator", None), ("simulator", "aria-1")]
)
def test_random_circuit_has_the_distribution_that_cirq_finds(name, noise, native, ionq_server):
    circuit = cirq.testing.random_circuit([a, b, c], 8, 1, random_state=3)
    circuit += [cirq.rx(0.7)(a), cirq.CZ(a, c) ** 0.3, cirq.ry(1.1)(c), cirq.H(a)]
    expected = abs(circuit.final_state_vector(qubit_order=[a, b, c])) ** 2
    backend = IonQBackend(name, noise=noise, native=native, seed=1)
    result = backend.run(circuit + cirq.measure(a, b, c, key="m"), repetitions=100_000)
    found = np.bincount(result.measurements["m"] @ [4, 2, 1], minlength=8) / 100_000
    np.testing.assert_allclose(found, expected, atol=0.007)
    assert ionq_server.accepted[0]["input"]["gateset"] == ("native" if native else "qis")


def test_registers_keep_their_relation_in_every_shot(forte):
    x, y = sbp.Register("x", 2, signed=True), sbp.Register("y", 2, exponent=-1)
    z = sbp.Register.for_result("z", x * y)
    circuit = cirq.Circuit(
        cirq.H.on_each(*x.qubits, *y.qubits),
        sbp.evaluate(x * y, into=z),
        [register.measure() for register in (z, x, y)],
    )
    result = forte.run(circuit, repetitions=300)
    shots = list(zip(x.decode(result), y.decode(result), z.decode(result), strict=True))
    assert len(set(shots)) == 16
    assert all(left * right == product for left, right, product in shots)


def test_bit_order_inversion_long_keys_and_idle_qubits(forte):
    qubits = cirq.LineQubit.range(0, 72, 2)
    long_key = "a key with accents é and separators \x1e\x1f " * 30
    circuit = cirq.Circuit(
        cirq.X.on_each(qubits[0], qubits[35]),
        cirq.SWAP(qubits[0], qubits[1]),
        cirq.measure(qubits[35], qubits[0], qubits[1], key=long_key),
        cirq.measure(*qubits[2:35], key="idle", invert_mask=(False, True)),
    )
    result = forte.run(circuit, repetitions=3)
    assert result.measurements[long_key].tolist() == [[1, 0, 1]] * 3
    assert result.measurements["idle"].tolist() == [[0, 1] + [0] * 31] * 3


def test_a_repeated_key_and_a_circuit_without_gates(forte):
    repeated = cirq.Circuit(cirq.X(b), cirq.Moment(cirq.M(a, key="m"), cirq.M(b, key="m")))
    records = forte.run(repeated, repetitions=2).records["m"]
    assert records.tolist() == cirq.Simulator().run(repeated, repetitions=2).records["m"].tolist()
    with pytest.warns(UserWarning, match="no gates"):
        result = forte.run(cirq.Circuit(cirq.M(a, key="m")), repetitions=2)
    assert result.histogram(key="m") == {0: 2}


@pytest.mark.parametrize(
    ("outcomes", "shots", "counts"),
    [
        ({"0": 0.5, "3": 0.5}, 1233, [616, 617]),
        ({"0": 0.333, "1": 0.333, "2": 0.333}, 100, [33, 33, 34]),
        ({"0": 0.29, "1": 0.57, "2": 0.14}, 100, [14, 29, 57]),
    ],
)
def test_counts_total_the_shots(forte, one_zero, ionq_server, outcomes, shots, counts):
    ionq_server.outcomes = outcomes
    assert sorted(forte.run(one_zero, repetitions=shots).histogram(key="m").values()) == counts


def test_the_ideal_simulator_is_sampled_so_rare_outcomes_appear(one_zero, ionq_server):
    ionq_server.outcomes = {"0": 0.7, "1": 0.3}
    results = IonQBackend("simulator", seed=5).submit([one_zero] * 30, 1).results()
    assert set(Counter(int(each.data["m"][0]) for each in results)) == {0, 2}


def numbered(number):
    loads = [
        cirq.X(qubit) for qubit, bit in zip((a, b, c), f"{number:03b}", strict=True) if bit == "1"
    ]
    return cirq.Circuit(loads, cirq.measure(a, b, c, key=f"n{number}"))


def assert_numbered(results, numbers):
    assert [each.data.iloc[0].to_dict() for each in results] == [{f"n{n}": n} for n in numbers]


def test_a_sweep_is_one_job_and_keeps_its_parameters(forte, ionq_server):
    circuit = cirq.Circuit(cirq.X(a) ** sympy.Symbol("t"), cirq.measure(a, key="m"))
    with pytest.warns(UserWarning, match="3 of the circuits have no gates"):
        results = forte.run_sweep(circuit, cirq.Points("t", [1, 0, 0, 1, 0]), repetitions=4)
    assert [each.params["t"] for each in results] == [1, 0, 0, 1, 0]
    assert [each.histogram(key="m") for each in results] == [{t: 4} for t in (1, 0, 0, 1, 0)]
    assert [job["type"] for job in ionq_server.accepted] == ["ionq.multi-circuit.v1"]


def test_a_batch_splits_where_the_shots_differ(forte, ionq_server):
    batch = forte.run_batch([numbered(n) for n in (1, 6, 3)], repetitions=[5, 5, 7])
    assert_numbered([result for (result,) in batch], (1, 6, 3))
    assert [result.repetitions for (result,) in batch] == [5, 5, 7]
    assert [job["shots"] for job in ionq_server.accepted] == [5, 7]
    assert forte.run_batch([]) == []


@pytest.mark.parametrize(
    ("limit", "value"), [("MAX_BATCH_CIRCUITS", 2), ("MAX_BATCH_GATES", 4), ("MAX_BODY_BYTES", 700)]
)
def test_a_batch_splits_at_each_limit_and_stays_in_order(
    forte, ionq_server, monkeypatch, limit, value
):
    monkeypatch.setattr(packing, limit, value)
    numbers = (3, 5, 6, 5, 3)
    job = forte.submit([numbered(n) for n in numbers], 2)
    assert_numbered(job.results(), numbers)
    assert len(job.ids) == len(ionq_server.accepted) == 3
    with pytest.raises(ValueError, match="use results"):
        job.result()


def test_bodies_fit_the_limits_of_the_api():
    def task(gates):
        gate = {"gate": "ms", "targets": [0, 1], "phases": [1 / 3, 1 / 7], "angle": 1 / 9}
        return packing.Task({"gateset": "native", "qubits": 2, "circuit": [gate] * gates}, None, 1)

    assert [len(part.circuits) for part, _ in packing.pack([task(0)] * 5001, {})] == [5000, 1]
    sizes = [len(body) for _, body in packing.pack([task(1000)] * 100, {})]
    assert len(sizes) == 2
    assert 9_800_000 < sizes[0] <= 10_000_000
