"""Counts the Toffolis of an operation in PsiQuantum's Workbench."""

from psiqdk.workbench import QPU, QUInt, arithmetic, comparators
from psiqdk.workbench.qre import resource_estimator

from benchmarks import tasks
from benchmarks.harness.jobs import Row


def measure(operation: str, n: int, method: str) -> Row:
    machine = QPU(num_qubits=20 * n + n * n, filters=[">>witness>>"])
    routine = getattr(comparators if operation == "comparison" else arithmetic, method)()
    x = QUInt(n, "x", machine)
    if operation in ("square", "square root"):
        routine.compute(x)
    elif operation == "product":
        routine.compute(None, x, QUInt(n, "y", machine))
    elif operation == "controlled addition":
        routine.compute(x, QUInt(n, "y", machine), ctrl=QUInt(1, "switch", machine))
    elif operation == "modular addition":
        routine.compute(x, QUInt(n, "y", machine), tasks.modulus(n))
    else:
        routine.compute(x, QUInt(n, "y", machine))
    found = resource_estimator(machine).resources()
    return {
        "toffolis": int(found["gidney_lelbows"] + found["toffs"] + -(-found["t_gates"] // 4)),
        "rotations": int(found["rotations"]),
        "qubits": int(found["qubit_highwater"]),
    }
