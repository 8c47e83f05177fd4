"""Ion traps: what they accept, how they err, and how likely a program is to survive them."""

from hardware.devices.device import IonTrapDevice
from hardware.devices.noise import IonTrapNoiseModel
from hardware.devices.prediction import Prediction, predict
from hardware.devices.presets import DEVICES
from hardware.devices.timing import GateTimes

__all__ = ["DEVICES", "GateTimes", "IonTrapDevice", "IonTrapNoiseModel", "Prediction", "predict"]
