"""The target "clifford+t", erasure by measurement, and costs that are added up from parts."""

import random

import cirq
import numpy as np
import pytest

import cirq_sbp as sbp
import hardware
from cirq_sbp.registers import limits
from tests.cirq_sbp.oracle import assert_maps, cases, registers, wrapped
from tests.hardware.compiler.oracle import random_circuit

TARGET = "clifford+t"
GATES = {cirq.H, cirq.X, cirq.Z, cirq.CNOT, cirq.CZ, cirq.S, cirq.S**-1, cirq.T, cirq.T**-1}
BRANCHING = hardware.IonTrapDevice(30, "zz", erase_by_measurement=True)


def compiled(*operations, target=TARGET):
    return hardware.compile(cirq.Circuit(operations), target)


def along(program, outcome):
    """The program's gates where `outcome()` gives each measurement, with those as projections.

    Every outcome must have the chance 1/2, or else the amplitudes will come out wrong.
    """
    seen = {}
    for operation in program.circuit.all_operations():
        if cirq.is_measurement(operation):
            seen[cirq.measurement_key_name(operation)] = bit = outcome()
            yield Collapse(bit).on(*operation.qubits)
        elif operation.classical_controls:
            if all(seen[str(key)] for key in cirq.control_keys(operation)):
                yield operation.without_classical_controls()
        elif not isinstance(operation.gate, cirq.ResetChannel):
            yield operation


class Collapse(cirq.testing.SingleQubitGate):
    """A measurement with this outcome, and the reset that follows it."""

    def __init__(self, bit):
        self.bit = bit

    def _unitary_(self):
        return np.sqrt(2) * np.outer([1, 0], np.eye(2)[self.bit])


def assert_right_for_all_outcomes(program, operands, pairs, **options):
    rng = random.Random(1)
    layouts = {"start": program.layout, "end": program.final_layout}
    for outcome in [lambda: 0, lambda: 1, lambda: rng.getrandbits(1)]:
        assert_maps(along(program, outcome), operands, pairs, **layouts, **options)


def assert_clifford_t(program):
    operations = [op for op in program.circuit.all_operations() if not cirq.is_measurement(op)]
    gates = [op.without_classical_controls().gate for op in operations]
    assert set(gates) <= {*GATES, cirq.ResetChannel()}
    assert all(gate == cirq.CZ for gate, op in zip(gates, operations) if op.classical_controls)  # noqa: B905
    cost = program.cost
    assert gates.count(cirq.T) + gates.count(cirq.T**-1) == cost.t_gates == 4 * cost.toffolis
    assert sum(cost.gate_counts.values()) == len(gates) - gates.count(cirq.ResetChannel())
    assert cost.rotations == 0


X, Y, Z, FLAG = registers(x="u3", y="s3", z="u4", flag="u1")
OPERATIONS = {
    "product": (sbp.accumulate(X * Y, into=Z), lambda x, y, z: z + x * y),
    "no helpers": (sbp.accumulate(X * Y - X, into=Z, ancillas=0), lambda x, y, z: z + x * y - x),
    "lookahead": (sbp.accumulate(X + Y, into=Z, strategy="lookahead"), lambda x, y, z: z + x + y),
    "fourier": (sbp.accumulate(X * Y, into=Z, strategy="naive"), lambda x, y, z: z + x * y),
    "scaling": (sbp.multiply_in_place(Z, 11)[0], lambda x, y, z: 11 * z),
    "modulus": (sbp.accumulate(X * Y, into=Z, modulus=13), lambda x, y, z: (z + x * y) % 13),
    "power": (sbp.multiply_by_power(Z, 7, X, modulus=13), lambda x, y, z: z * 7 ** int(x) % 13),
    "formula": (
        sbp.accumulate(np.where(Y < 0, X // 3, np.maximum(X, Y) ^ 5), into=Z),
        lambda x, y, z: z + (x // 3 if y < 0 else int(max(x, y)) ^ 5),
    ),
}


@pytest.mark.parametrize("name", OPERATIONS)
def test_phases_are_right_for_every_outcome(name):
    operation, function = OPERATIONS[name]
    program = compiled(operation, cirq.I.on_each(*X.qubits, *Y.qubits))
    assert_clifford_t(program)
    pairs = cases(
        [X, Y, range(13)], lambda x, y, z: (x, y, wrapped(function(x, y, z), Z)), limit=40
    )
    assert_right_for_all_outcomes(program, [X, Y, Z], pairs)


def test_the_simulator_runs_a_wide_product_and_its_interference():
    x, y, z = registers(x="u32", y="u32", z="u64")
    product, loading = sbp.evaluate(x * y, into=z), [x.load(0x5EADB0EF), y.load(0xC0FFEE12)]
    program = compiled(loading, product, z.measure())
    assert (program.cost.toffolis, program.cost.rotations) == (1119, 0)
    simulator = hardware.IonTrapSimulator(seed=1)
    assert z.decode(simulator.run(program.circuit)) == [0x5EADB0EF * 0xC0FFEE12]
    # A sign that an erasure left behind would keep the Hadamards from closing.
    addition, spreading = sbp.accumulate(x, into=y), cirq.H.on_each(x.qubits[::11])
    echo = compiled(loading, spreading, addition, addition**-1, spreading, x.measure())
    assert x.decode(simulator.run(echo.circuit, repetitions=4)) == [0x5EADB0EF] * 4


@pytest.mark.parametrize("seed", range(25))
def test_any_circuit_keeps_its_unitary(seed):
    circuit = random_circuit(seed)
    program, rng = hardware.compile(circuit, TARGET), random.Random(seed)
    qubits, line = sorted(circuit.all_qubits()), cirq.LineQubit.range(program.cost.qubits)
    state = cirq.testing.random_superposition(2 ** len(qubits), random_state=seed)
    found = np.kron(state, np.eye(2 ** (len(line) - len(qubits)))[0]).reshape([2] * len(line))
    for operation in along(program, lambda: rng.getrandbits(1)):
        matrix = cirq.unitary(operation).reshape([2] * 2 * len(operation.qubits))
        found = cirq.targeted_left_multiply(matrix, found, [q.x for q in operation.qubits])
    order = [program.final_layout[q].x for q in qubits] + list(range(len(qubits), len(line)))
    found = found.transpose(order).reshape(len(state), -1)[:, 0]
    cirq.testing.assert_allclose_up_to_global_phase(found, circuit.unitary() @ state, atol=1e-9)


A, B, C, D, E = cirq.LineQubit.range(5)


@pytest.mark.parametrize(
    ("operations", "figures"),
    [
        (cirq.TOFFOLI(A, B, C), (1, 4, 0)),
        ([cirq.TOFFOLI(A, B, C)] * 2, (0, 0, 0)),
        (cirq.X(E).controlled_by(A, B, C, D), (3, 12, 0)),
        ([cirq.T(A), cirq.CNOT(A, B), cirq.T(A), cirq.T(B)], (0, 1, 0)),
        (cirq.MatrixGate(cirq.unitary(cirq.T)).on(A), (0, 1, 0)),
        (cirq.CCZ(A, B, C) ** 0.1, (2, 8, 1)),
        (cirq.rz(1e-20).on(A), (0, 0, 1)),
        (sbp.phase(X, 1 / 16), (0, 1, 1)),
    ],
)
def test_the_cost_of_other_gates(operations, figures):
    cost = compiled(operations).cost
    assert (cost.toffolis, cost.t_gates, cost.rotations) == figures
    assert cost == hardware.cost_of(cirq.Circuit(operations), TARGET)
    assert hardware.cost_of(cirq.Circuit(operations), "cx").t_gates is None


def test_max_error_drops_rotations():
    qft = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(12)))
    exact, rough = (hardware.cost_of(qft, TARGET, max_error=error) for error in (0, 0.05))
    assert rough.rotations < exact.rotations and 0 < rough.error_bound <= 0.05


@pytest.mark.parametrize("target", [TARGET, "h2"])
def test_our_keys_never_meet_the_users(target):
    test = sbp.compare(Z, "==", 0, into=FLAG)
    measuring = [cirq.measure(FLAG.qubits, key="erased0"), cirq.measure(Z.qubits, key="erased_1")]
    program = compiled(test, measuring, target=target)
    keys = [cirq.measurement_key_name(op, None) for op in program.circuit.all_operations()]
    keys = [key for key in keys if key]
    assert len(keys) == len(set(keys)) > 2
    result = cirq.Simulator(seed=1).run(program.circuit, repetitions=10)
    assert result.histogram(key="erased0") == {1: 10}


def test_arithmetic_in_a_branch_is_erased_without_measuring():
    addition = sbp.accumulate(X, into=Z).with_classical_controls("flag")
    program = compiled(FLAG.load(1), X.load(7), Z.load(5), FLAG.measure(), addition, Z.measure())
    assert program.circuit.all_measurement_key_names() == {"flag", "z"}
    assert (program.cost.toffolis, program.cost.t_gates) == (6, 24)
    assert Z.decode(hardware.IonTrapSimulator().run(program.circuit)) == [12]


def test_only_traps_that_ask_for_it_erase_by_measurement():
    (x,), unchanged = registers(x="u7"), hardware.IonTrapDevice(30, "zz")
    test = sbp.compare(x, "==", 77, into=FLAG)
    for target in ["zz", "gms", "lab", unchanged]:
        assert cirq.has_unitary(compiled(test, target=target).circuit)
    program = compiled(test, target=BRANCHING)
    BRANCHING.validate_circuit(program.circuit)
    assert program.cost.entangling_gates == compiled(test, target="zz").cost.entangling_gates - 10
    pairs = cases([x, FLAG], lambda a, flag: (a, int(flag) ^ (a == 77)))
    assert_right_for_all_outcomes(program, [x, FLAG], pairs)
    # Fourier arithmetic has nothing to erase.
    assert cirq.has_unitary(compiled(sbp.accumulate(X, into=Z), target="helios").circuit)


def test_a_trap_must_measure_midway_to_erase_by_measurement():
    trap = hardware.IonTrapDevice(9, erase_by_measurement=True, mid_circuit_measurement=False)
    with pytest.raises(ValueError, match="mid_circuit_measurement=True"):
        compiled(cirq.X(A), target=trap)


@pytest.mark.parametrize("version", [2, 3])
def test_openqasm_keeps_the_erasures(version):
    program = compiled(X.load(5), Z.load(6), sbp.accumulate(X, into=Z), Z.measure())
    again = hardware.from_qasm(program.to_qasm(version))
    assert hardware.cost_of(again, TARGET).t_gates == program.cost.t_gates
    bits = cirq.Simulator().run(again).measurements
    assert sum(int(bits[f"m_z_{place}"][0, 0]) << place for place in range(4)) == 11


def power(size, bits, modulus, loaded=True):
    x, e = registers(x=f"u{size}", e=f"u{bits}")
    start = x.load(1) if loaded else cirq.H.on_each(x.qubits)
    return cirq.Circuit(start, sbp.multiply_by_power(x, 7, e, modulus=modulus), x.measure())


@pytest.mark.parametrize(
    "circuit", [power(5, 4, 23), power(11, 7, 2000, loaded=False), power(13, 10, 8009)]
)
def test_parts_add_up_to_the_built_circuit(circuit, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COUNTED_GATES", 0)
    built, counted = hardware.compile(circuit, TARGET).cost, hardware.cost_of(circuit, TARGET)
    assert not built.inexact and set(counted.inexact.values()) == {"at most"}
    for figure in ("toffolis", "t_gates", "rotations", "qubits", "helper_qubits"):
        assert getattr(counted, figure) == getattr(built, figure) and figure not in counted.inexact
    for figure in ("entangling_gates", "one_qubit_gates", "depth"):
        assert getattr(built, figure) <= getattr(counted, figure) and figure in counted.inexact


def test_parts_of_fourier_arithmetic_give_an_estimate(monkeypatch):
    circuit = power(10, 10, 757)
    built = hardware.cost_of(circuit, "gms")
    monkeypatch.setattr(limits, "MAX_COUNTED_GATES", 0)
    counted = hardware.cost_of(circuit, "gms")
    assert counted.inexact["entangling_gates"] == "about" and not built.inexact
    assert counted.entangling_gates == pytest.approx(built.entangling_gates, rel=0.1)


def test_a_cryptographic_size_is_counted_and_not_built():
    circuit = power(2048, 4096, 2**2048 - 1557)
    cost = hardware.cost_of(circuit, TARGET)
    assert 1e9 < cost.toffolis < 2.5e9 and cost.qubits < 8 * 2048 and cost.rotations == 0
    for target in (TARGET, "zz"):
        with pytest.raises(ValueError, match="2048 bits.*cost_of"):
            hardware.compile(circuit, target)
