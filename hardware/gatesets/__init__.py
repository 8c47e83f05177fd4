"""The gates of ion traps, and which of them each gateset admits."""

from hardware.former_names import now_in_compiler
from hardware.gatesets import ionq_ms_equality
from hardware.gatesets.fan_out_gate import FanOutGate
from hardware.gatesets.gms_gate import GMSGate

__all__ = ["FanOutGate", "GMSGate"]

__getattr__ = now_in_compiler(__name__, "GMSGateset", "MSGateset", "ZZGateset")

ionq_ms_equality.mend()
