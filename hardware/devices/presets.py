"""The traps that can be asked for by name."""

import attrs

from hardware.devices.device import IonTrapDevice
from hardware.devices.noise import PRESETS

DEVICES = {
    "forte": IonTrapDevice(
        36, "zz", name="forte", mid_circuit_measurement=False, noise=PRESETS["forte"]
    ),
    "aria": IonTrapDevice(
        25, "ms", name="aria", mid_circuit_measurement=False, noise=PRESETS["aria"]
    ),
    "lab": IonTrapDevice(32, "gms", name="lab", noise=PRESETS["lab"]),
}

_CLOUD_MODELS = {"forte-1": "forte", "aria-1": "aria"}


def resolve_device(device: IonTrapDevice | str) -> IonTrapDevice:
    """A cloud model's name gives the machine it models, with that model as its noise."""
    if isinstance(device, IonTrapDevice):
        return device
    if device in DEVICES:
        return DEVICES[device]
    if device in _CLOUD_MODELS:
        return attrs.evolve(DEVICES[_CLOUD_MODELS[device]], name=device, noise=PRESETS[device])
    raise ValueError(
        f"No device is named {device!r}; choose from {', '.join([*DEVICES, *_CLOUD_MODELS])}, "
        "or describe one with hardware.IonTrapDevice."
    )
