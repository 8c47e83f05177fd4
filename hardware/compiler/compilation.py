"""From any Cirq circuit to a program for one target."""

import functools
import math
import numbers
import os
import warnings
from collections.abc import Sequence
from typing import Any

import attrs
import cirq

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.circuits.steps import Step, collapses
from cirq_sbp.lowering.interface import Fallback, fuse, garbage_collection_paused, is_arithmetic
from cirq_sbp.registers.errors import BadOption
from cirq_sbp.registers.name_clashes import warn_of_name_clashes
from hardware.compiler import parts, rotations
from hardware.compiler.backends.already_native import as_it_stands
from hardware.compiler.backends.erasure import with_erasures_measured, with_erasures_unitary
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.x_frame import remembering_rotations
from hardware.compiler.branching import with_branches_compiled
from hardware.compiler.checks import with_checks
from hardware.compiler.passes.repeated_ands import for_measured_erasure
from hardware.compiler.pipeline import Pipeline, measure_for
from hardware.compiler.program import Cost, Program
from hardware.compiler.reading.ends import check_measurements_are_last, is_wait, with_plain_ends
from hardware.compiler.reading.reader import Reader
from hardware.compiler.reading.subcircuits import unrolled
from hardware.compiler.reading.swaps import with_swaps_recovered
from hardware.compiler.recipes import RECIPES, scheduled
from hardware.compiler.success.choice import likeliest
from hardware.devices.device import IonTrapDevice, device_of, resolve_target
from hardware.devices.noise import IonTrapNoiseModel
from hardware.devices.target import BeyondDevice, Target
from hardware.formats.declarations import Declarations
from hardware.gatesets.native_gates import NativeGates


@garbage_collection_paused()
def compile(
    circuit: cirq.AbstractCircuit,
    target: IonTrapDevice | str,
    *,
    max_error: float = 0.0,
    trust: bool = False,
    rotation_error: float | None = None,
    checks: bool = False,
) -> Program:
    """Compiles a circuit into the native gates of a target.

    The result does what Cirq's simulator does with the circuit, up to a global phase. Measurements
    keep their keys, and each qubit starts at `layout` and ends at `final_layout`. Arithmetic takes
    a cheaper circuit where this one shows it to be safe, as for a result register that nothing has
    touched. `Program.fallbacks` lists the operations where it does not.

    Args:
        circuit: Unitary operations, measurements, resets and classically controlled gates, on
            qubits of any type.
        target: The gateset "cx", "zz", "ms", "gms", "uniform-gms" or "clifford+t"; the device
            "forte", "aria", "h2", "helios" or "lab"; or an `IonTrapDevice`. For a device, the
            construction and the order of gates are those likeliest to give the right answer, and
            the program has a `prediction`.
        max_error: The operator-norm distance that dropping the smallest rotations may add.
        trust: Takes every shortcut, on your word that each result register starts at 0, each
            inverse meets the value that it uncomputes, and each modular target is below its
            modulus.
        rotation_error: On "clifford+t", replaces every rotation by Clifford and T gates, within
            this operator-norm distance for the whole circuit. `Cost.t_gates` is then the whole
            cost. It needs the extra "qiskit".
        checks: Also measures the helpers, and the inputs whose final values the circuit fixes, so
            that `Program.passed` can discard shots that are visibly faulty. It adds no gate.

    Raises:
        ValueError: The target cannot run the circuit, or a parameter is unresolved.

    >>> circuit = cirq.Circuit(cirq.qft(*cirq.LineQubit.range(4)))
    >>> [compile(circuit, target).cost.entangling_gates for target in ("cx", "forte", "gms")]
    [12, 6, 3]
    """
    result = _compiled(
        circuit, target, _Options(max_error, trust, record=True, rotation_error=rotation_error)
    )
    line = cirq.LineQubit.range(result.schedule.num_qubits)
    native, known = result.schedule.circuit(line), None
    final_layout = {qubit: line[result.final_wires[qubit]] for qubit in result.qubits}
    if checks:
        source = _operations_for(circuit, resolve_target(target))
        declared = Declarations.in_tags(circuit.tags)
        native, known = with_checks(
            source, native, final_layout, declared, is_exact=not result.error_bound
        )
    return Program(
        circuit=native,
        layout=dict(zip(result.qubits, line, strict=False)),
        final_layout=final_layout,
        cost=result.cost(),
        target=resolve_target(target),
        strategies=result.strategies,
        fallbacks=result.fallbacks,
        device=device_of(target),
        steps=result.steps_with_ands,
        source_tags=circuit.tags,
        checks=known,
    )


@garbage_collection_paused()
def cost_of(
    circuit: cirq.AbstractCircuit,
    target: IonTrapDevice | str,
    *,
    max_error: float = 0.0,
    trust: bool = False,
    rotation_error: float | None = None,
) -> Cost:
    """The cost that `compile` would report, without the time and memory to build its circuit.

    A modular power that is too large to build is counted by its parts. `Cost.inexact` then names
    the figures that are not exact.

    >>> cost_of(cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3))), "gms").entangling_gates
    3
    """
    return _compiled(
        circuit, target, _Options(max_error, trust, record=False, rotation_error=rotation_error)
    ).cost()


@attrs.frozen
class _Options:
    max_error: float
    trust: bool
    record: bool
    # The body of a branch starts from any state, and has to leave its qubits on their wires.
    in_branch: bool = False
    # The ions that the rest of the circuit holds meanwhile.
    bystanders: int = 0
    rotation_error: float | None = None
    # The device's errors, if it has any. Gates are then kept for ordering, even if only counted.
    noise: IonTrapNoiseModel | None = None


@attrs.frozen
class _Result:
    schedule: Schedule
    qubits: Sequence[cirq.Qid]
    final_wires: dict[cirq.Qid, int]
    error_bound: float
    strategies: tuple[str, ...]
    fallbacks: tuple[Fallback, ...] = ()
    steps_with_ands: Sequence[Step] = ()
    inexact: dict[str, str] = attrs.Factory(dict)
    has_ands: bool = False

    def cost(self) -> Cost:
        schedule = self.schedule
        counted = schedule.native.objective is Objective.TOFFOLI
        fault_tolerant = ("t_gates", "toffolis", "rotations") if counted else ()
        return Cost(
            qubits=schedule.num_qubits,
            helper_qubits=schedule.num_qubits - len(self.qubits),
            entangling_gates=schedule.entangling_gates,
            one_qubit_gates=schedule.one_qubit_gates,
            depth=schedule.depth,
            coupled_pairs=schedule.coupled_pairs,
            gate_counts=dict(sorted(schedule.counts.items())),
            error_bound=self.error_bound,
            inexact=self.inexact,
            **{figure: getattr(schedule, figure) for figure in fault_tolerant},
        )


@remembering_rotations()
def _compiled(circuit: cirq.AbstractCircuit, machine: Any, options: _Options) -> _Result:
    target = resolve_target(machine)
    _check_arguments(circuit, options.max_error)
    rotations.check_rotation_error(options.rotation_error, target)
    operations, qubits = _operations_for(circuit, target), sorted(circuit.all_qubits())
    warn_of_name_clashes(operations)
    _check_width(target, len(qubits), 0)
    if (device := device_of(machine)) and device.noise != IonTrapNoiseModel():
        options = attrs.evolve(options, noise=device.noise)
    native = NativeGates(target.gateset, float(target.max_angle), target.max_gms_ions)
    choices = [native]
    if target.max_gms_ions and (objective := RECIPES[target.gateset].narrow_objective):
        choices.append(attrs.evolve(native, objective=objective))
    results = [_compiled_with(choice, operations, qubits, target, options) for choice in choices]
    best = min(results, key=lambda result: result.schedule.rank)
    if target.erase_by_measurement and best.has_ands and not best.inexact:
        measuring = attrs.evolve(best.schedule.native, measured_erasure=True)
        with warnings.catch_warnings(action="ignore"):  # they were given above
            other = _compiled_with(measuring, operations, qubits, target, options)
        results.append(other)
        if other.schedule.entangling_gates < best.schedule.entangling_gates:
            best = other
    if options.noise is None or best.inexact:
        return best
    others = [result for result in results if result is not best]
    build = functools.partial(_compiled_with, qubits=qubits, target=target, options=options)
    winner, schedule = likeliest(best, others, build, operations, qubits, options.noise)
    return attrs.evolve(winner, schedule=schedule, fallbacks=best.fallbacks)


def _operations_for(circuit: cirq.AbstractCircuit, target: Target) -> list[cirq.Operation]:
    operations = unrolled(circuit)
    return operations if target.mid_circuit_measurement else with_plain_ends(operations)


def _read(
    native: NativeGates,
    operations: Sequence[cirq.Operation],
    qubits: Sequence[cirq.Qid],
    target: Target,
    options: _Options,
) -> Reader:
    idle = None if target.ions is None else target.ions - len(qubits) - options.bystanders
    whole = not options.in_branch
    measure = measure_for(attrs.evolve(native, measured_erasure=False))
    erases = native.measured_erasure and whole
    goal = Goal(native.objective, idle, measure, by_parts=not options.record, keeps_erasures=erases)
    goal = rotations.priced(goal, options.rotation_error)
    reader = Reader(qubits, goal, relabel_swaps=whole, from_zero=whole, trust=options.trust)
    reader.read_all(fuse(with_swaps_recovered(operations)))
    if reader.fallbacks and idle is not None and reader.builder.num_helpers > idle:
        unproven, trusting = reader.fallbacks, attrs.evolve(options, trust=True)
        reader = _read(native, operations, qubits, target, trusting)
        first, others = (
            unproven[0],
            f" The same goes for {len(unproven) - 1} more." * bool(unproven[1:]),
        )
        warnings.warn(
            f"The general circuit for {first.operation.gate} does not fit {target.name}, so a "
            f"shortcut is taken on trust. {first.reason} Where that fails, the answer is wrong."
            f"{others} Use narrower registers, or pass trust=True if you know that it holds.",
            stacklevel=1,
        )
    _check_width(target, len(qubits) + options.bystanders, reader.builder.num_helpers)
    if reader.has_waits and target.ions is None:
        warnings.warn(
            f"The gateset {target.name!r} has no clock, so cirq.wait is dropped and noise will not "
            "act during it. Compile for a device to keep it.",
            stacklevel=1,
        )
        reader.builder.steps = [step for step in reader.builder.steps if not is_wait(step)]
    return reader


def _compiled_with(
    native: NativeGates,
    given: Sequence[cirq.Operation],
    qubits: Sequence[cirq.Qid],
    target: Target,
    options: _Options,
) -> _Result:
    reader = _read(native, given, qubits, target, options)
    if not target.mid_circuit_measurement:
        check_measurements_are_last(reader.builder.steps, target)
    if target.erase_by_measurement:
        _hold_repeated_ands(reader, native, target, options)
    steps, size, in_branches = _with_native_branches(reader, native, target, options)

    if parts.has_samples(steps):
        steps, size, spent = rotations.removed(steps, len(qubits), size, options.rotation_error)
        result = _Result(parts.added_up(steps, native, len(qubits), size), qubits, {}, spent, ())
        return attrs.evolve(result, inexact=parts.inexact_figures(steps, synthesised=spent > 0))
    # Arithmetic arrives tuned, so the general passes run only where other gates count as well.
    others = (op for op in given if not (collapses(op) or is_arithmetic(op)))
    general = any(len(op.qubits) > 1 for op in others)
    general = general and reader.arithmetic_steps < 0.99 * len(reader.builder.steps)
    idle = _idle_ions(target, size, options)
    pipeline = Pipeline(native, size, general, 0 if options.in_branch else len(qubits), idle)
    (steps, moves), error_bound = rotations.best_start(
        pipeline, steps, float(options.max_error), options.rotation_error
    )
    steps, size, spent = rotations.removed(steps, len(qubits), len(moves), options.rotation_error)
    keeps_toffolis = RECIPES[native.gateset].toffolis.keeps_them_whole
    if keeps_toffolis:
        steps, size = ands.with_toffolis_as_ands(steps, len(qubits), size)
        steps = with_erasures_unitary(steps) if options.in_branch else steps
    record = options.record or options.noise is not None
    schedule = scheduled(steps, size, native, record=record)
    schedule.toffolis += in_branches

    # The passes may fail to match a circuit that was already tuned for this target.
    if not reader.strategies:
        unchanged = as_it_stands(given, qubits, native, record=record)
        if unchanged is not None and unchanged.rank <= schedule.rank:
            return _Result(unchanged, qubits, {q: wire for wire, q in enumerate(qubits)}, 0.0, ())
    return _Result(
        schedule,
        qubits,
        {qubit: moves[wire] for qubit, wire in reader.wires.items()},
        error_bound + spent,
        tuple(reader.strategies),
        tuple(reader.fallbacks),
        steps if keeps_toffolis else (),
        has_ands=bool(reader.strategies) or reader.has_ands,
    )


def _hold_repeated_ands(
    reader: Reader, native: NativeGates, target: Target, options: _Options
) -> None:
    """Notes that there are some, and holds them if this is the attempt that measures."""
    builder = reader.builder
    idle = _idle_ions(target, builder.num_qubits, options)
    if held := for_measured_erasure(builder.steps, builder.num_qubits, native.objective, idle):
        reader.has_ands = True
        if native.measured_erasure and not options.in_branch:
            builder.steps, builder.num_qubits = held
            reader.first_spare_wire = builder.num_qubits


def _idle_ions(target: Target, wires: int, options: _Options) -> int | None:
    return None if target.ions is None else max(target.ions - wires - options.bystanders, 0)


def _with_native_branches(
    reader: Reader, native: NativeGates, target: Target, options: _Options
) -> tuple[list[Step], int, int]:
    """The steps read with their branches compiled, their wires, and the branches' Toffolis."""
    size, spare, toffolis = reader.builder.num_qubits, reader.first_spare_wire, 0

    def compiled(body: cirq.FrozenCircuit, wires: Sequence[int]) -> cirq.Circuit:
        nonlocal size, toffolis
        line = cirq.LineQubit.range(len(wires))
        bystanders = options.bystanders + spare - len(wires)
        inner = _Options(0.0, options.trust, True, in_branch=True, bystanders=bystanders)
        result = _compiled_with(native, unrolled(body), line, target, inner)
        reader.strategies += result.strategies
        reader.fallbacks += result.fallbacks
        helpers = range(spare, spare + result.schedule.num_qubits - len(wires))
        size, toffolis = max(size, helpers.stop), toffolis + result.schedule.toffolis
        return result.schedule.circuit([cirq.LineQubit(wire) for wire in (*wires, *helpers)])

    steps = reader.builder.steps
    steps = with_erasures_measured(steps) if native.measured_erasure else steps
    steps = with_branches_compiled(steps, compiled)
    return steps, size, toffolis


def _check_arguments(circuit: object, max_error: object) -> None:
    if not isinstance(circuit, cirq.AbstractCircuit):
        if isinstance(circuit, str | os.PathLike):
            way_out = "Read a file with hardware.read_circuit, or OpenQASM with hardware.from_qasm."
        elif type(circuit).__module__.startswith("qiskit"):
            way_out = "Convert it with hardware.from_qiskit."
        elif isinstance(circuit, Program):
            way_out = "Pass its .circuit."
        else:
            way_out = "Wrap operations as cirq.Circuit(operations)."
        raise TypeError(f"Expected a cirq.Circuit, not {type(circuit).__name__}. {way_out}")
    if not isinstance(max_error, numbers.Real):
        raise TypeError(f"max_error must be a number, not {max_error!r}.")
    if not 0 <= float(max_error) < math.inf:
        raise BadOption.out_of_range("max_error", max_error, "finite and at least 0")


def _check_width(target: Target, qubits: int, helpers: int) -> None:
    if target.ions is not None and qubits + helpers > target.ions:
        needs = f"{qubits + helpers} qubits" + (f", {helpers} of them helpers," if helpers else "")
        raise BeyondDevice(
            f"The circuit needs {needs} and {target.name} has {target.ions} ions. Use narrower "
            "registers",
            target.gateset,
        )
