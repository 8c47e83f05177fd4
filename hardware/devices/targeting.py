"""Compiling for a target that may be a device, whose errors the compiler knows nothing of."""

import functools

import attrs
import cirq

from hardware.compiler import Cost, Program, compilation
from hardware.devices.device import IonTrapDevice
from hardware.devices.noise import PRESETS
from hardware.devices.prediction import predict


def compile(
    circuit: cirq.AbstractCircuit, target: IonTrapDevice | str, *, max_error: float = 0.0
) -> Program:
    """Compiles a circuit into the native gates of a target.

    Measurements keep their keys. Without measurements the unitary is kept up to a global phase,
    reading the input at `layout` and the output at `final_layout`.

    Args:
        circuit: Unitary operations, measurements and resets, on qubits of any type.
        target: The gateset "cx", "zz", "ms", "gms" or "uniform-gms"; the device "forte", "aria"
            or "lab"; or an `IonTrapDevice`. For a device the program has a `prediction`.
        max_error: The operator-norm distance that dropping the smallest rotations may add.

    Raises:
        ValueError: The target cannot run the circuit, or a parameter is unresolved.

    >>> circuit = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(4)))
    >>> [compile(circuit, target).cost.entangling_gates for target in ("cx", "forte", "gms")]
    [12, 6, 3]
    """
    target = _resolved(target)
    program = compilation.compile(circuit, target, max_error=max_error)
    if not isinstance(target, IonTrapDevice):
        return program
    return attrs.evolve(program, predictor=functools.partial(predict, device=target))


def cost_of(
    circuit: cirq.AbstractCircuit, target: IonTrapDevice | str, *, max_error: float = 0.0
) -> Cost:
    """The cost that `compile` would report, without the time and memory to build its circuit.

    >>> cost_of(cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3))), "gms").entangling_gates
    3
    """
    return compilation.cost_of(circuit, _resolved(target), max_error=max_error)


def _resolved(target: IonTrapDevice | str) -> IonTrapDevice | str:
    return IonTrapDevice.preset(target) if isinstance(target, str) and target in PRESETS else target
