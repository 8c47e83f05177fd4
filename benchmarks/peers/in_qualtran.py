"""Counts the Toffolis of an operation in Qualtran. Only bloqs that have a circuit are listed."""

from collections.abc import Callable

from qualtran import Bloq, QUInt
from qualtran.bloqs import arithmetic, mod_arithmetic
from qualtran.bloqs.cryptography.rsa import ModExp
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

from benchmarks import tasks
from benchmarks.harness.jobs import Row

_BLOQS: dict[str, Callable[[int], Bloq]] = {
    "Add": lambda n: arithmetic.Add(QUInt(n)),
    "CAdd": lambda n: arithmetic.CAdd(QUInt(n)),
    "LinearDepthHalfLessThan": lambda n: arithmetic.LinearDepthHalfLessThan(QUInt(n)),
    "ModAdd": lambda n: mod_arithmetic.ModAdd(n, tasks.modulus(n)),
    "DirtyOutOfPlaceMontgomeryModMul": lambda n: mod_arithmetic.DirtyOutOfPlaceMontgomeryModMul(
        n, 4, tasks.modulus(n - 1)
    ),
    "CModMulK": lambda n: mod_arithmetic.CModMulK(QUInt(n), tasks.constant(n), tasks.modulus(n)),
    "ModExp": lambda n: ModExp(tasks.constant(n), tasks.modulus(n), n, n),
}


def measure(operation: str, n: int, method: str) -> Row:
    bloq = _BLOQS[method](n)
    gates = get_cost_value(bloq, QECGatesCost())
    return {
        "toffolis": gates.and_bloq + gates.toffoli + gates.cswap + -(-gates.t // 4),
        "rotations": gates.rotation,
        "qubits": int(get_cost_value(bloq, QubitCount())),
    }
