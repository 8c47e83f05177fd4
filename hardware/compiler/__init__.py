"""The compiler: `compile`, the cost of a circuit, and single passes as Cirq transformers."""

from hardware.compiler.compilation import compile, cost_of
from hardware.compiler.program import Cost, Prediction, Program
from hardware.compiler.transformers import (
    controlled_x_to_gms,
    fan_outs_to_gms,
    phase_blocks_to_gms,
    phase_sequences_to_fan_outs,
)

__all__ = [
    "Cost",
    "Prediction",
    "Program",
    "compile",
    "controlled_x_to_gms",
    "cost_of",
    "fan_outs_to_gms",
    "phase_blocks_to_gms",
    "phase_sequences_to_fan_outs",
]
