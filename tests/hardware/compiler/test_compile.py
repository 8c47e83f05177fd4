"""What `compile` accepts, keeps and refuses."""

import cirq
import cirq_ionq
import numpy as np
import pytest
import sympy

import cirq_sbp as sbp
import hardware
from hardware.compiler import cost_of
from hardware.devices.target import Target
from tests.hardware.compiler.oracle import (
    GATESETS,
    assert_native,
    checked,
    entangling,
    random_circuit,
)

LIMITED = [
    Target("narrow", "gms", max_gms_ions=3),
    Target("narrow-uniform", "uniform-gms", max_gms_ions=4),
    Target("pairs", "uniform-gms", max_gms_ions=2),
    Target("weak-zz", "zz", max_angle=0.1),
    Target("weak-ms", "ms", max_angle=0.07),
]
a, b, c, d = cirq.LineQubit.range(4)


def random_gate(num_qubits):
    return cirq.MatrixGate(cirq.testing.random_unitary(2**num_qubits, random_state=num_qubits))


def mixture(circuit, order):
    """The final density matrix, averaged over the outcomes of measurements."""
    simulator = cirq.DensityMatrixSimulator(dtype=np.complex128)
    result = simulator.simulate(cirq.dephase_measurements(circuit), qubit_order=order)
    return result.final_density_matrix


class PhaseByAncilla(cirq.Gate):
    """A controlled S, by way of a qubit from the qubit manager."""

    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return np.diag([1, 1, 1, 1j])

    def _decompose_with_context_(self, qubits, context):
        (ancilla,) = context.qubit_manager.qalloc(1)
        yield cirq.TOFFOLI(*qubits, ancilla)
        yield cirq.SWAP(ancilla, qubits[0]), cirq.S(qubits[0]), cirq.SWAP(ancilla, qubits[0])
        yield cirq.TOFFOLI(*qubits, ancilla)
        context.qubit_manager.qfree([ancilla])


class CarelessOfPhase(cirq.Gate):
    def _num_qubits_(self):
        return 2

    def _unitary_(self):
        return 1j * cirq.unitary(cirq.CNOT)

    def _decompose_(self, qubits):
        return [cirq.CNOT(*qubits)]


SUBCIRCUIT = cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.CNOT(a, b), cirq.T(b)))
OPERATIONS = {
    "nothing": [],
    "identity": [cirq.I(a), cirq.wait(b, nanos=5), cirq.global_phase_operation(1j)],
    "qft": cirq.qft(a, b, c, d),
    "matrix": random_gate(3)(a, b, c),
    "fsim": cirq.FSimGate(0.3, 1.1)(a, b),
    "permutation": cirq.QubitPermutationGate([2, 0, 1])(a, b, c),
    "pauli string": [cirq.X(a) * cirq.Y(b) * cirq.Z(c), (cirq.X(a) * cirq.Y(c)) ** 0.3],
    "diagonal": cirq.DiagonalGate([0.1 * k * k for k in range(8)])(a, b, c),
    "small diagonal": cirq.TwoQubitDiagonalGate([0.1, 0.5, -3, 2])(a, b).controlled_by(c),
    "nearly a cnot": cirq.MatrixGate(cirq.unitary(cirq.CNOT) @ cirq.unitary(cirq.YY**1e-8))(a, b),
    "gms": hardware.GMSGate([[0, 1, 4], [1, 0, -2], [4, -2, 0]])(c, a, b),
    "subcircuits": [SUBCIRCUIT.repeat(-2).with_tags("t"), SUBCIRCUIT.with_qubits(c, a)],
    "controlled subcircuit": SUBCIRCUIT.controlled_by(c, d, control_values=[0, 1]),
    "controlled rotations": [g(0.7)(a).controlled_by(b, c) for g in (cirq.rx, cirq.ry, cirq.rz)],
    "controlled h": cirq.H(a).controlled_by(b),
    "controlled matrix": random_gate(2)(a, b).controlled_by(c, d),
    "controlled iswap": cirq.ISWAP(a, b).controlled_by(c),
    "controlled swap": cirq.SWAP(a, b).controlled_by(c, d),
    "controlled phase": cirq.global_phase_operation(1j).controlled_by(a, b),
    "controlled careless": CarelessOfPhase()(a, b).controlled_by(c),
    "sum of products": cirq.Y(a).controlled_by(
        b, c, control_values=cirq.SumOfProducts([(0, 1), (1, 0)])
    ),
    "ancilla": [PhaseByAncilla()(a, b), cirq.H(b), PhaseByAncilla()(b, c).controlled_by(a)],
    "ug": [sbp.UGGate(3, 5)(a, b, c), sbp.ControlledUGGate(2, 3, num_controls=2)(a, b, c, d)],
    "qft multiply": sbp.QFTMultiplyGate(4, 11)(a, b, c, d),
    "other qubits": cirq.TOFFOLI(cirq.NamedQubit("n"), cirq.GridQubit(1, 2), cirq.LineQubit(9)),
}


@pytest.mark.parametrize("target", [*GATESETS, *LIMITED], ids=lambda t: getattr(t, "name", t))
def test_random_circuits(target):
    for seed in range(24 if target in GATESETS else 10):
        circuit = random_circuit(seed, num_qubits=3 + seed % 3, length=6 + seed)
        assert checked(circuit, target).cost == cost_of(circuit, target)


@pytest.mark.parametrize("name", OPERATIONS)
def test_every_kind_of_operation(name):
    for target in GATESETS:
        checked(OPERATIONS[name], target)


@pytest.mark.parametrize("target", GATESETS)
def test_a_native_circuit_gets_no_costlier(target):
    for seed in range(8):
        first = hardware.compile(random_circuit(seed), target)
        again = checked(first.circuit, target).cost
        figure = "depth" if target == "cx" else "entangling_gates"
        assert getattr(again, figure) <= getattr(first.cost, figure)


@pytest.mark.parametrize("target", GATESETS)
@pytest.mark.parametrize("bits", [15, 40, 63, 1000])
def test_a_tiny_rotation_survives(target, bits):
    tiny = cirq.CZ(a, b) ** 2.0**-bits
    program = hardware.compile(cirq.Circuit(tiny, cirq.H(a), tiny, cirq.H(a), tiny), target)
    # Where floats can hold it, the whole is one two-qubit matrix, of three CNOTs.
    assert program.cost.entangling_gates == (6 if target == "cx" and bits > 15 else 3)
    if target in ("zz", "ms"):
        assert {op.gate.theta for op in entangling(program.circuit)} == {2.0 ** -(bits + 2)}


def test_a_sympy_constant_is_not_a_parameter():
    program = hardware.compile(cirq.Circuit(cirq.Z(a) ** sympy.Rational(1, 4)), "cx")
    assert program.circuit == cirq.Circuit(cirq.T(a))


def test_a_single_precision_matrix_keeps_its_precision():
    matrix = cirq.unitary(random_gate(2)).astype(np.complex64)
    checked(cirq.MatrixGate(matrix, unitary_check_atol=1e-6)(a, b), "zz", atol=1e-7)


@pytest.mark.parametrize("target", GATESETS)
def test_arithmetic_among_other_gates(target):
    x, y, z = sbp.Register("x", 2), sbp.Register("y", 1), sbp.Register("z", 2)
    add = sbp.accumulate(x * y, into=z)
    circuit = [
        cirq.SWAP(a, z.qubits[0]),
        add,
        cirq.TOFFOLI(a, *z.qubits),
        (add**-1).controlled_by(a),
    ]
    assert len(checked(circuit, target).strategies) == 2


def test_helpers_share_one_pool_after_the_inputs():
    cost = checked(OPERATIONS["ancilla"], "zz").cost
    assert (cost.qubits, cost.helper_qubits) == (4, 1)


@pytest.mark.parametrize(
    "swap", [cirq.SWAP(a, b), [cirq.CNOT(a, b), cirq.CNOT(b, a), cirq.CNOT(a, b)]]
)
def test_swaps_become_relabelling(swap):
    for target in GATESETS:
        program = checked(swap, target)
        assert (program.cost.depth, program.final_layout) == (0, {a: b, b: a})


@pytest.mark.parametrize("target", [*GATESETS, "forte", "aria"])
def test_measurements_keep_keys_order_and_masks(target):
    circuit = cirq.Circuit(
        cirq.X(a),
        cirq.measure(d, key="early"),
        cirq.CNOT(a, b),
        cirq.SWAP(b, c),
        cirq.measure(c, b, a, key="late", invert_mask=(False, False, True)),
    )
    program = hardware.compile(circuit, target)
    assert_native(program)
    assert cirq.measurement_key_names(program.circuit[-1]) == {"early", "late"}
    assert program.cost.depth == len(program.circuit) - 1
    measured = cirq.Simulator(seed=1).run(program.circuit).measurements
    assert (measured["early"].tolist(), measured["late"].tolist()) == ([[0]], [[1, 0, 0]])


@pytest.mark.parametrize("target", GATESETS)
def test_mid_circuit_measurements_and_resets_are_barriers(target):
    for seed in range(5):
        first, second, third = (random_circuit(3 * seed + k, 3, 8) for k in range(3))
        circuit = cirq.Circuit(first, cirq.measure(a, b, key="m"), second, cirq.reset(b), third)
        program = hardware.compile(circuit, target)
        assert_native(program)
        order = [program.final_layout[qubit] for qubit in (a, b, c)]
        np.testing.assert_allclose(
            mixture(program.circuit, order), mixture(circuit, (a, b, c)), atol=1e-9
        )


@pytest.mark.parametrize("target", GATESETS)
def test_a_repeated_key_keeps_its_order(target):
    circuit = cirq.Circuit(
        [cirq.X(a), cirq.CNOT(a, c), cirq.measure(a, key="m"), cirq.measure(b, key="m"), cirq.H(b)]
    )
    records = cirq.Simulator().run(hardware.compile(circuit, target).circuit).records
    assert records["m"].tolist() == [[[1], [0]]]


@pytest.mark.parametrize("target", ["zz", "ms"])
def test_stock_cirq_ionq_serialises_the_result(target):
    circuit = random_circuit(5) + cirq.measure(a, b, c, d, key="m")
    program = hardware.compile(circuit, target)
    job = cirq_ionq.Serializer().serialize_single_circuit(program.circuit)
    assert job.input["gateset"] == "native"
    assert len(job.input["circuit"]) == sum(program.cost.gate_counts.values())


@pytest.mark.parametrize(
    ("operations", "target", "message"),
    [
        (cirq.X(a) ** sympy.Symbol("t"), "cx", "parameters t.*resolve_parameters"),
        (cirq_ionq.GPIGate(phi=sympy.Symbol("t"))(a), "zz", "unresolved angle t"),
        (SUBCIRCUIT.repeat(sympy.Symbol("n")), "zz", "unresolved repetitions n"),
        (SUBCIRCUIT.repeat(10**9), "zz", "3,000,000,000 operations"),
        (cirq.X(a) ** float("nan"), "cx", "angle nan"),
        (cirq.depolarize(0.1)(a), "zz", "depolarize.*neither unitary"),
        (cirq.IdentityGate(qid_shape=(3,))(cirq.LineQid(0, 3)), "gms", "3 levels"),
        ([cirq.measure(a), cirq.X(a)], "forte", "forte allows no mid-circuit"),
        ([cirq.H(a), cirq.reset(a)], "aria", "reset"),
        (cirq.X.on_each(cirq.LineQubit.range(37)), "forte", "37 qubits and forte has 36.*'zz'"),
        (PhaseByAncilla()(a, b), Target("tiny", "zz", ions=2), "1 of them helpers"),
        (cirq.MatrixGate(np.eye(512))(*cirq.LineQubit.range(9)), "cx", "limit is 8"),
        (cirq.X(a), "Forte", "Unknown target 'Forte'.*forte"),
    ],
)
def test_what_cannot_run_is_refused(operations, target, message):
    with pytest.raises(ValueError, match=message):
        hardware.compile(cirq.Circuit(operations), target)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: hardware.compile(cirq.X(a), "cx"), TypeError, "cirq.Circuit"),
        (lambda: hardware.compile(cirq.Circuit(), 5), TypeError, "not 5"),
        (lambda: hardware.compile(cirq.Circuit(), "cx", max_error="1"), TypeError, "max_error"),
        (lambda: hardware.compile(cirq.Circuit(), "cx", max_error=-1), ValueError, "not -1"),
        (lambda: hardware.compile(cirq.Circuit(), "cx", max_error=np.nan), ValueError, "not nan"),
        (lambda: Target("t", "cz"), ValueError, "Unknown gateset"),
        (lambda: Target("t", "gms", max_gms_ions=1), ValueError, "at least 2"),
        (lambda: Target("t", "gms", ions=2.5), TypeError, "whole number"),
        (lambda: Target("t", "zz", max_angle=1.57), ValueError, "in turns"),
    ],
)
def test_bad_arguments_are_refused(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_gms_matrices_too_large_to_hold_are_refused_but_can_be_counted(monkeypatch):
    monkeypatch.setattr("hardware.compiler.backends.schedule._MOST_GMS_ANGLES", 100)
    circuit = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(8)))
    with pytest.raises(ValueError, match="203 angles.*cost_of"):
        hardware.compile(circuit, "gms")
    assert cost_of(circuit, "gms").entangling_gates == 7
