"""The operations in PennyLane. A method is the name of a template."""

import pennylane as qml
from qiskit import QuantumCircuit

from benchmarks import formula_tasks, tasks
from benchmarks.harness.jobs import Row
from benchmarks.peers.lowering import measure_circuit

# Decomposition stops at gates that Qiskit has, so that both libraries lower them alike.
_QISKIT_NAMES = {
    "Hadamard": "h",
    "PauliX": "x",
    "CNOT": "cx",
    "Toffoli": "ccx",
    "SWAP": "swap",
    "CSWAP": "cswap",
    "RY": "ry",
    "RZ": "rz",
    "PhaseShift": "p",
    "ControlledPhaseShift": "cp",
}


def _template(operation: str, n: int, method: str) -> qml.operation.Operator:
    x, y = list(range(n)), list(range(n, 2 * n))
    task, _, name = operation.partition(" ")
    if method == "SelectPauliRot":
        rows = enumerate(formula_tasks.angles(task, name, n), n)
        return qml.prod(*(qml.SelectPauliRot(row, x, target, "Y") for target, row in rows))
    if method == "MottonenStatePreparation":
        return qml.MottonenStatePreparation(formula_tasks.probabilities(name, n) ** 0.5, x)
    if operation == "product":
        z, options = list(range(2 * n, 4 * n)), {}
    else:
        z = list(range(2 * n, 3 * n))
        options = {"mod": tasks.modulus(n), "work_wires": [3 * n, 3 * n + 1]}
    if method == "OutPoly":
        return qml.OutPoly(tasks.FORMULAS["product"].value, [x, y], z, **options)
    return qml.OutMultiplier(x, y, z, **options)


def measure(operation: str, n: int, method: str, gms: bool = False) -> Row:
    def build() -> QuantumCircuit:
        script = qml.tape.QuantumScript([_template(operation, n, method)])
        (script,), _ = qml.transforms.decompose(script, gate_set={*_QISKIT_NAMES, "GlobalPhase"})
        circuit = QuantumCircuit(max(script.wires) + 1)
        for gate in script.operations:
            if gate.name != "GlobalPhase":
                append = getattr(circuit, _QISKIT_NAMES[gate.name])
                append(*map(float, gate.parameters), *gate.wires)
        return circuit

    return measure_circuit(build, gms)
