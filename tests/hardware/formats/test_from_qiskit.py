import cirq
import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit import circuit as qc
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator, random_clifford, random_unitary

import hardware
from tests.hardware.formats.oracle import distribution, unitary


def custom(name="mine"):
    circuit = QuantumCircuit(1, name=name, global_phase=0.4)
    circuit.ry(0.3, 0)
    return circuit.to_gate()


STANDARD = [
    gate.base_class(*[7, -0.4, 8.1, 0.3][: len(gate.params)])
    for gate in library.get_standard_gate_name_mapping().values()
    if isinstance(gate, qc.Gate)
]
OTHERS = [
    library.UnitaryGate(random_unitary(4, seed=1)),
    library.MCXGate(3, ctrl_state=1),
    library.CUGate(1, 2, 3, 4, ctrl_state=0),
    library.CUGate(1, 2, 3, 4).control(1, annotated=False),
    library.CRYGate(1, ctrl_state=0),
    library.MCPhaseGate(0.3, 3),
    library.MCMTGate(library.HGate(), 2, 2),
    library.QFTGate(3),
    random_clifford(2, seed=1),
    custom("x"),
    custom().control(2, ctrl_state=2, annotated=False),
    qc.AnnotatedOperation(
        custom(), [qc.PowerModifier(0.5), qc.ControlModifier(2, 1), qc.InverseModifier()]
    ),
]


@pytest.mark.parametrize("gate", STANDARD + OTHERS, ids=lambda gate: gate.name)
def test_each_gate_keeps_its_matrix_and_phase(gate):
    circuit = QuantumCircuit(5)
    circuit.append(gate, [3, 0, 4, 1, 2][: gate.num_qubits])
    np.testing.assert_allclose(
        unitary(hardware.from_qiskit(circuit), 5), Operator(circuit).data, atol=1e-9
    )


def test_parameters_become_symbols():
    circuit = library.efficient_su2(2, reps=1).compose(library.zz_feature_map(2, reps=1))
    values = {each.name: 0.1 * index for index, each in enumerate(circuit.parameters)}
    resolved = cirq.resolve_parameters(hardware.from_qiskit(circuit), values)
    expected = Operator(circuit.assign_parameters(values)).data
    np.testing.assert_allclose(unitary(resolved, 2), expected, atol=1e-9)


def test_control_flow_and_registers():
    q, m, f = QuantumRegister(4, "data"), ClassicalRegister(2, "m"), ClassicalRegister(2, "f")
    circuit = QuantumCircuit(q, m, f)
    circuit.initialize([0.5] * 4, q[:2])
    circuit.measure(q[:2], m)
    with circuit.if_test(expr.logic_or(expr.greater(m, 2), expr.logic_not(m[0]))) as otherwise:
        circuit.id(2)
    with otherwise, circuit.for_loop(range(1, 4)) as step:
        circuit.rx(step * np.pi / 6, 2)
    with circuit.switch(m) as case:
        with case(0, 1):
            circuit.id(3)
        with case(case.DEFAULT):
            circuit.x(3)
    circuit.measure(q[2:], f)
    back = hardware.compile(hardware.from_qiskit(circuit), "h2").to_qiskit()
    assert (back.qregs, back.cregs) == (circuit.qregs, circuit.cregs)
    assert distribution(back) == dict.fromkeys(["00 00", "01 01", "10 10", "10 11"], 0.25)


def test_refusals():
    with pytest.raises(TypeError, match="QuantumCircuit, not Circuit"):
        hardware.from_qiskit(cirq.Circuit())
    circuit = QuantumCircuit(1, 1)
    circuit.append(qc.Gate("magic", 1, []), [0])
    with pytest.raises(ValueError, match="magic has no definition"):
        hardware.from_qiskit(circuit)
    circuit.clear()
    with circuit.while_loop((0, 0)):
        circuit.measure(0, 0)
    with pytest.raises(ValueError, match="while_loop"):
        hardware.from_qiskit(circuit)
