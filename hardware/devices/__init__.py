"""Ion traps: what they accept, how they err, and how likely a program is to survive them."""

from hardware.devices.device import DEVICES, IonTrapDevice
from hardware.devices.noise import IonTrapNoiseModel
from hardware.devices.prediction import predict
from hardware.devices.targeting import compile, cost_of
from hardware.devices.timing import GateTimes

__all__ = [
    "DEVICES",
    "GateTimes",
    "IonTrapDevice",
    "IonTrapNoiseModel",
    "compile",
    "cost_of",
    "predict",
]
