"""Compile any Cirq circuit for a trapped-ion machine, then simulate it or submit it.

The names in `__all__` are the public interface; the folders are not.
They load on first use, so that `cirq-sbp --help` need not wait for Cirq.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

import wrapt

if TYPE_CHECKING:
    from hardware.compiler import (
        Cost,
        Prediction,
        Program,
        controlled_x_to_gms,
        fan_outs_to_gms,
        phase_blocks_to_gms,
        phase_sequences_to_fan_outs,
    )
    from hardware.devices import (
        GateTimes,
        IonTrapDevice,
        IonTrapNoiseModel,
        compile,
        cost_of,
        predict,
    )
    from hardware.gatesets import FanOutGate, GMSGate, GMSGateset, MSGateset, ZZGateset
    from hardware.ionq import IonQBackend, IonQError, IonQJob
    from hardware.simulation import IonTrapSimulator, SuccessRate, plot_histogram, success_rate

__all__ = [
    "Cost",
    "FanOutGate",
    "GMSGate",
    "GMSGateset",
    "GateTimes",
    "IonQBackend",
    "IonQError",
    "IonQJob",
    "IonTrapDevice",
    "IonTrapNoiseModel",
    "IonTrapSimulator",
    "MSGateset",
    "Prediction",
    "Program",
    "SuccessRate",
    "ZZGateset",
    "compile",
    "controlled_x_to_gms",
    "cost_of",
    "fan_outs_to_gms",
    "phase_blocks_to_gms",
    "phase_sequences_to_fan_outs",
    "plot_histogram",
    "predict",
    "success_rate",
]

# In the order of search. Devices come before the compiler, whose `compile` they complete.
_FOLDERS = ("gatesets", "devices", "compiler", "simulation", "ionq")


def __getattr__(name: str) -> Any:
    if name in __all__:
        for folder in _FOLDERS:
            module = importlib.import_module(f"hardware.{folder}")
            if name in module.__all__:
                return getattr(module, name)
    raise AttributeError(f"module 'hardware' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def _resolve_json_type(cirq_type: str) -> Any:
    namespace, _, name = cirq_type.partition(".")
    if namespace == "hardware" and name in __all__:
        stored = __getattr__(name)
        return stored if hasattr(stored, "_json_dict_") else None
    return None


def _register_json_types(cirq: ModuleType) -> None:
    cirq.DEFAULT_RESOLVERS.append(_resolve_json_type)


wrapt.register_post_import_hook(_register_json_types, "cirq")
