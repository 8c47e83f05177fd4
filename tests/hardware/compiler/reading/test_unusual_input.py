"""Nothing is skipped, and ordinary input is not refused."""

import cirq
import numpy as np
import pytest
import qiskit
import scipy.linalg

import cirq_sbp as sbp
import hardware
from tests.hardware.compiler.oracle import checked, compiled_unitary, phase_free_distance

a, b, c = cirq.LineQubit.range(3)


class Bare(cirq.Operation):
    """An operation that has a matrix and no gate."""

    def __init__(self, qubit):
        self._qubit = qubit

    qubits = property(lambda self: (self._qubit,))

    def with_qubits(self, qubit):
        return Bare(qubit)

    def _unitary_(self):
        return 1j * cirq.unitary(cirq.H)


class NegatedFlips(cirq.Gate):
    """Its decomposition leaves out the factor −1."""

    def __init__(self, width):
        self._width = width

    def _num_qubits_(self):
        return self._width

    def _has_unitary_(self):
        return True

    def _apply_unitary_(self, args):
        return -np.flip(args.target_tensor, args.axes)

    def _decompose_(self, qubits):
        return cirq.X.on_each(qubits)


@pytest.mark.parametrize("values", [[1], [0], [False]])
def test_an_operation_without_a_gate_is_compiled_under_a_control(values):
    program = hardware.compile(cirq.Circuit(Bare(b).controlled_by(a, control_values=values)), "zz")
    blocks = [np.eye(2), 1j * cirq.unitary(cirq.H)][:: 1 if values[0] else -1]
    assert phase_free_distance(compiled_unitary(program), scipy.linalg.block_diag(*blocks)) < 1e-9


@pytest.mark.parametrize("width", [1, 3, 12])
def test_a_controlled_gate_means_its_matrix_at_any_width(width):
    targets = cirq.LineQubit.range(1, width + 1)
    circuit = cirq.Circuit(
        cirq.H.on_each(a, *targets),
        NegatedFlips(width).on(*targets).controlled_by(a),
        cirq.H(a),
        cirq.measure(a, key="m"),
    )
    result = hardware.IonTrapSimulator().run(hardware.compile(circuit, "zz").circuit, repetitions=9)
    assert result.histogram(key="m") == {1: 9}


def test_a_gate_too_wide_to_compare_with_its_decomposition_is_refused_under_a_control():
    operation = NegatedFlips(30).on(*cirq.LineQubit.range(1, 31))
    assert hardware.cost_of(cirq.Circuit(operation), "zz").one_qubit_gates == 30
    with pytest.raises(ValueError, match="30 qubits.*decomposition instead"):
        hardware.cost_of(cirq.Circuit(operation.controlled_by(a)), "zz")


@pytest.mark.parametrize("target", ["forte", "aria", "lab"])
def test_a_wait_is_kept_and_dephases(target):
    wait = cirq.wait(a, millis=5000)
    ramsey = cirq.Circuit(cirq.H(a), wait, cirq.H(a), cirq.measure(a, key="m"))
    program = hardware.compile(ramsey, target)
    assert wait in program.circuit.all_operations()
    simulator = hardware.IonTrapSimulator(hardware.IonTrapNoiseModel.preset("forte"), seed=1)
    assert 400 < simulator.run(program.circuit, repetitions=1000).histogram(key="m")[1] < 600


def test_a_gateset_has_no_clock_and_says_that_it_drops_a_wait():
    with pytest.warns(UserWarning, match="'zz' has no clock.*device"):
        assert not hardware.compile(cirq.Circuit(cirq.wait(a, millis=1)), "zz").circuit


def test_forte_takes_a_first_reset_and_a_last_pauli_measurement():
    circuit = cirq.Circuit(
        cirq.reset_each(a, b, c),
        [cirq.H(a), cirq.CNOT(a, b), cirq.X(c), cirq.H(c)],
        cirq.measure_single_paulistring(-cirq.Y(a) * cirq.Y(b), key="yy"),
        cirq.measure_single_paulistring(cirq.X(c), key="x"),
    )
    result = cirq.Simulator().run(hardware.compile(circuit, "forte").circuit, repetitions=9)
    assert (result.histogram(key="yy"), result.histogram(key="x")) == ({0: 9}, {1: 9})


@pytest.mark.parametrize("time", [1e-8, 1e-5, 0.3])
@pytest.mark.parametrize("size", [3, 4])
def test_a_matrix_near_the_identity(time, size):
    line = cirq.LineQubit.range(size)
    ising = sum(cirq.Z(p) * cirq.Z(p + 1) for p in line[:-1]) + sum(cirq.X(q) for q in line)
    checked(cirq.MatrixGate(scipy.linalg.expm(-1j * time * ising.matrix()))(*line), "zz", atol=1e-9)


def test_a_phase_gradient_wider_than_a_float():
    gate = cirq.PhaseGradientGate(num_qubits=1025, exponent=0.5)
    cost = hardware.cost_of(cirq.Circuit(gate(*cirq.LineQubit.range(1025))), "cx")
    assert cost.gate_counts == {"rz": 1025}
    checked(cirq.PhaseGradientGate(num_qubits=2, exponent=1.3)(a, b).controlled_by(c), "zz")


def test_a_classically_controlled_empty_subcircuit_has_no_effect():
    empty = cirq.CircuitOperation(cirq.FrozenCircuit()).with_classical_controls("m")
    circuit = cirq.Circuit(cirq.X(a), cirq.measure(a, key="m"), empty)
    for native in (
        cirq.optimize_for_target_gateset(circuit, gateset=hardware.GMSGateset()),
        cirq.optimize_for_target_gateset(circuit, gateset=hardware.ZZGateset()),
        hardware.compile(circuit, "forte").circuit,
    ):
        assert cirq.Simulator().run(native).histogram(key="m") == {1: 1}


def test_ms_programs_that_differ_only_in_angle_are_distinct():
    first, second = (
        hardware.compile(cirq.Circuit(cirq.XX(a, b) ** t), "ms").circuit.freeze()
        for t in (0.1, 0.2)
    )
    assert first != second
    stored = cirq.read_json(json_text=cirq.to_json([first, second]))
    assert [next(each.all_operations()).gate.theta for each in stored] == [0.05, 0.1]


@pytest.mark.parametrize(
    ("given", "advice"), [("bell.qasm", "read_circuit"), (qiskit.QuantumCircuit(1), "from_qiskit")]
)
def test_what_is_no_circuit_gets_advice_that_works(given, advice):
    with pytest.raises(TypeError, match=advice):
        hardware.compile(given, "zz")


@pytest.mark.parametrize(
    "use", [lambda x: x.load(1), lambda x: x.measure(), lambda x: sbp.phase(x, 0.1)]
)
def test_registers_that_share_a_name_are_noticed(use):
    circuit = cirq.Circuit(sbp.accumulate(1, sbp.Register("x", 3)), use(sbp.Register("x", 2)))
    with pytest.warns(UserWarning, match="two registers named 'x', of widths [23] and [23]"):
        hardware.compile(circuit, "zz")
