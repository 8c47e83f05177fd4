"""The operations that users hold. Their gates are named here so that a repr rebuilds them."""

from cirq_sbp.arithmetic.comparison import ComparisonGate
from cirq_sbp.arithmetic.division import DivisionGate
from cirq_sbp.arithmetic.encoder_gate import EncoderGate
from cirq_sbp.arithmetic.formula_gates import FormulaGate, FormulaPhaseGate
from cirq_sbp.arithmetic.phase_gate import PhaseGate
from cirq_sbp.arithmetic.polynomial_gate import PolynomialGate
from cirq_sbp.arithmetic.power import PowerGate
from cirq_sbp.arithmetic.root import SquareRootGate
from cirq_sbp.arithmetic.rotation_gate import RotationGate

__all__ = [
    "ComparisonGate",
    "DivisionGate",
    "EncoderGate",
    "FormulaGate",
    "FormulaPhaseGate",
    "PhaseGate",
    "PolynomialGate",
    "PowerGate",
    "RotationGate",
    "SquareRootGate",
]
