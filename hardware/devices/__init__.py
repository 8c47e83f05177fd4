"""Ion traps: what they accept, how they err, and how likely a program is to survive them."""

from hardware.devices.device import DEVICES, IonTrapDevice
from hardware.devices.noise import IonTrapNoiseModel
from hardware.devices.prediction import Prediction, predict
from hardware.devices.timing import GateTimes
from hardware.former_names import now_in_compiler

__all__ = ["DEVICES", "GateTimes", "IonTrapDevice", "IonTrapNoiseModel", "Prediction", "predict"]

__getattr__ = now_in_compiler(__name__, "compile", "cost_of")
