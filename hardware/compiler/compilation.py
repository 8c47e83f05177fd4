"""From any Cirq circuit to a program for one target."""

import contextlib
import gc
import math
import numbers
from collections.abc import Iterator, Sequence
from typing import Any

import attrs
import cirq

from cirq_sbp.arithmetic.lowering import fuse, is_arithmetic
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.circuits.steps import Fence, Step, collapses
from hardware.compiler.backends import as_it_stands, scheduled
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.x_frame import remembering_rotations
from hardware.compiler.pipeline import Pipeline, measure_for
from hardware.compiler.program import Cost, Program
from hardware.compiler.reading.reader import Reader
from hardware.compiler.reading.subcircuits import unrolled
from hardware.compiler.reading.swaps import with_swaps_recovered
from hardware.devices.device import IonTrapDevice, device_of, resolve_target
from hardware.devices.target import BeyondDevice, Target
from hardware.gatesets.native_gates import NativeGates


@contextlib.contextmanager
def _garbage_collection_paused() -> Iterator[None]:
    """Steps form no cycles, and searching millions of them for some takes a third of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@_garbage_collection_paused()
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
    result = _compiled(circuit, target, max_error, record=True)
    line = cirq.LineQubit.range(result.schedule.num_qubits)
    return Program(
        circuit=result.schedule.circuit(line),
        layout=dict(zip(result.qubits, line, strict=False)),
        final_layout={qubit: line[result.final_wires[qubit]] for qubit in result.qubits},
        cost=result.cost(),
        target=resolve_target(target),
        strategies=result.strategies,
        device=device_of(target),
    )


@_garbage_collection_paused()
def cost_of(
    circuit: cirq.AbstractCircuit, target: IonTrapDevice | str, *, max_error: float = 0.0
) -> Cost:
    """The cost that `compile` would report, without the time and memory to build its circuit.

    >>> cost_of(cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3))), "gms").entangling_gates
    3
    """
    return _compiled(circuit, target, max_error, record=False).cost()


@attrs.frozen
class _Result:
    schedule: Schedule
    qubits: Sequence[cirq.Qid]
    final_wires: dict[cirq.Qid, int]
    error_bound: float
    strategies: tuple[str, ...]

    def cost(self) -> Cost:
        schedule = self.schedule
        return Cost(
            qubits=schedule.num_qubits,
            helper_qubits=schedule.num_qubits - len(self.qubits),
            entangling_gates=schedule.entangling_gates,
            one_qubit_gates=schedule.one_qubit_gates,
            depth=schedule.depth,
            coupled_pairs=schedule.coupled_pairs,
            gate_counts=dict(sorted(schedule.counts.items())),
            error_bound=self.error_bound,
        )


@remembering_rotations()
def _compiled(
    circuit: cirq.AbstractCircuit, machine: Any, max_error: float, record: bool
) -> _Result:
    target = resolve_target(machine)
    _check_arguments(circuit, max_error)
    native = NativeGates(target.gateset, float(target.max_angle), target.max_gms_ions)
    choices = [native]
    if target.max_gms_ions and target.gateset.endswith("gms"):
        # Constructions for wide gates, once cut to a few ions, may lose to pairwise ones.
        choices.append(attrs.evolve(native, objective=Objective.PAIRWISE))
    results = (_compiled_with(choice, circuit, target, max_error, record) for choice in choices)
    return min(results, key=lambda result: result.schedule.rank)


def _compiled_with(
    native: NativeGates,
    circuit: cirq.AbstractCircuit,
    target: Target,
    max_error: float,
    record: bool,
) -> _Result:
    qubits = sorted(circuit.all_qubits())
    _check_width(target, len(qubits), 0)

    idle = None if target.ions is None else target.ions - len(qubits)
    reader = Reader(qubits, Goal(native.objective, idle, measure_for(native)), relabel_swaps=True)
    first_wires = dict(reader.wires)
    given = unrolled(circuit)
    operations = fuse(with_swaps_recovered(given))
    for operation in operations:
        reader.read(operation)
    steps, size = reader.layers.steps, reader.layers.num_qubits
    _check_width(target, len(qubits), reader.layers.num_helpers)
    if not target.mid_circuit_measurement:
        _check_measurements_are_last(steps, target)

    # Arithmetic arrives tuned, so the general passes run only where other gates count as well.
    general = any(len(op.qubits) > 1 and not (collapses(op) or is_arithmetic(op)) for op in given)
    worth_optimising = general and reader.arithmetic_steps < 0.99 * len(steps)
    pipeline = Pipeline(native, size)
    steps = pipeline.without_toffolis(pipeline.tidied(steps))
    if worth_optimising:
        steps = pipeline.optimised(steps)
    error_bound = 0.0
    if max_error:
        steps, error_bound = pipeline.approximated(steps, float(max_error))
    schedule = scheduled(steps, size, native, record=record)

    # The passes may fail to match a circuit that was already tuned for this target.
    unchanged = None if reader.strategies else as_it_stands(given, qubits, native, record=record)
    if unchanged is not None and unchanged.rank <= schedule.rank:
        return _Result(unchanged, qubits, first_wires, 0.0, ())
    return _Result(schedule, qubits, reader.wires, error_bound, tuple(reader.strategies))


def _check_arguments(circuit: object, max_error: object) -> None:
    if not isinstance(circuit, cirq.AbstractCircuit):
        raise TypeError(
            f"Expected a cirq.Circuit, not {type(circuit).__name__}. "
            "Wrap operations as cirq.Circuit(operations)."
        )
    if not isinstance(max_error, numbers.Real):
        raise TypeError(f"max_error must be a number, not {max_error!r}.")
    if not 0 <= float(max_error) < math.inf:
        raise ValueError(f"max_error must be finite and at least 0, not {max_error}.")


def _check_width(target: Target, qubits: int, helpers: int) -> None:
    if target.ions is not None and qubits + helpers > target.ions:
        needs = f"{qubits + helpers} qubits" + (f", {helpers} of them helpers," if helpers else "")
        raise BeyondDevice(
            f"The circuit needs {needs} and {target.name} has {target.ions} ions. Use narrower "
            "registers",
            target.gateset,
        )


def _check_measurements_are_last(steps: Sequence[Step], target: Target) -> None:
    measured: dict[int, cirq.Operation] = {}
    for step in steps:
        problem = None
        if measured and (again := [wire for wire in step.qubits if wire in measured]):
            problem = f"a qubit is used again after {measured[again[0]]}"
        elif isinstance(step, Fence):
            measured.update(dict.fromkeys(step.qubits, step.operation))
            if not cirq.is_measurement(step.operation):
                problem = f"the circuit has {step.operation}"
        if problem:
            raise BeyondDevice(
                f"{target.name} allows no mid-circuit measurement or reset, but {problem}. Use a "
                "fresh qubit and measure at the end",
                target.gateset,
            )
