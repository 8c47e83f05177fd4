"""Compile any Cirq circuit for a trapped-ion machine, then simulate it or submit it.

Names load on first use, so that `cirq-sbp --help` need not wait for Cirq.
"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING, Any

import wrapt

if TYPE_CHECKING:
    from hardware.compiler import Program, compile
    from hardware.devices import IonTrapDevice, IonTrapNoiseModel, predict
    from hardware.gatesets import FanOutGate, GMSGate, GMSGateset, MSGateset, ZZGateset
    from hardware.ionq import IonQBackend
    from hardware.simulation import IonTrapSimulator, plot_histogram

__all__ = [
    "FanOutGate",
    "GMSGate",
    "GMSGateset",
    "IonQBackend",
    "IonTrapDevice",
    "IonTrapNoiseModel",
    "IonTrapSimulator",
    "MSGateset",
    "Program",
    "ZZGateset",
    "compile",
    "plot_histogram",
    "predict",
]

_FOLDERS = ("gatesets", "compiler", "devices", "simulation", "ionq")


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
