"""The compiler: `compile`, the cost of a circuit, and adapters for Cirq's transformer API."""

from hardware.compiler.cirq_adapters.target_gatesets import GMSGateset, MSGateset, ZZGateset
from hardware.compiler.cirq_adapters.transformers import (
    controlled_x_to_gms,
    fan_outs_to_gms,
    phase_blocks_to_gms,
    phase_sequences_to_fan_outs,
)
from hardware.compiler.compilation import compile, cost_of
from hardware.compiler.program import Cost, Program
from hardware.devices import Prediction

__all__ = [
    "Cost",
    "GMSGateset",
    "MSGateset",
    "Prediction",
    "Program",
    "ZZGateset",
    "compile",
    "controlled_x_to_gms",
    "cost_of",
    "fan_outs_to_gms",
    "phase_blocks_to_gms",
    "phase_sequences_to_fan_outs",
]
