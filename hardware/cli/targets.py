"""The names that --target and --noise take."""

import re

import cirq
from rich.console import Console
from rich.progress import track

from hardware import compiler
from hardware.compiler import Cost, Program, cost_of
from hardware.compiler.targets import TARGETS
from hardware.devices import DEVICES, IonTrapDevice
from hardware.devices.presets import resolve_device

_NAMES = list(dict.fromkeys([*TARGETS, *DEVICES]))


def choose(target: str | None, noise: str | None) -> tuple[str, IonTrapDevice | None]:
    """Returns the target, and the device whose noise applies.

    >>> choose(None, "aria-1")[0], choose(None, None)
    ('aria', ('forte', None))
    """
    if noise is None:
        return target or "forte", None
    device = resolve_device(noise)
    target = target or next(name for name in DEVICES if DEVICES[name].gateset == device.gateset)
    _resolve(target)
    gates = DEVICES[target].gateset if target in DEVICES else target
    if gates.removeprefix("uniform-") != device.gateset:
        raise ValueError(
            f"--noise {noise} describes a machine with {device.gateset} gates, which --target "
            f"{target} does not give. Leave --target out, or use --target {device.gateset}."
        )
    return target, device


def compile_for(circuit: cirq.Circuit, target: str, max_error: float) -> Program:
    try:
        return compiler.compile(circuit, _resolve(target), max_error=max_error)
    except ValueError as error:
        # A device's refusal suggests the same gates without its limits; here that is an option.
        advice = re.sub(r"(?:the target|compile for) '([\w-]+)'", r"--target \1", str(error))
        raise ValueError(advice) from None


def cost_for(circuit: cirq.Circuit, target: str, max_error: float) -> Cost:
    return cost_of(circuit, _resolve(target), max_error=max_error)


def all_costs(circuit: cirq.Circuit, max_error: float) -> tuple[dict[str, Cost], list[str]]:
    """Returns the cost on every target that can hold the circuit, and the names of the rest."""
    gatesets = [name for name in _NAMES if name not in DEVICES]
    console = Console(stderr=True)
    progress = track(
        gatesets, "Counting", console=console, transient=True, disable=not console.is_terminal
    )
    costs = {name: cost_for(circuit, name, max_error) for name in progress}
    too_small = []
    for name, device in DEVICES.items():
        try:
            costs[name] = cost_for(circuit, name, max_error)
        except ValueError:
            if costs[device.gateset].qubits <= device.ions:
                raise
            too_small.append(name)
    return costs, too_small


def _resolve(target: str) -> IonTrapDevice | str:
    if target not in _NAMES:
        raise ValueError(f"There is no target {target!r}; choose from {', '.join(_NAMES)}.")
    return DEVICES.get(target, target)
