"""The gates of ion traps, and the gatesets that Cirq can compile to."""

from hardware.gatesets.fan_out_gate import FanOutGate
from hardware.gatesets.gms_gate import GMSGate
from hardware.gatesets.target_gatesets import GMSGateset, MSGateset, ZZGateset

__all__ = ["FanOutGate", "GMSGate", "GMSGateset", "MSGateset", "ZZGateset"]
