"""Chooses, among circuits for a noisy device and orders of their gates, the least harmed.

The *harm* of a circuit is the expected number of faults that would spoil a shot with random plain
inputs. Unlike a prediction, it does not depend on the values that the circuit loads.
"""

import contextlib
import operator
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Protocol, TypeVar

import attrs
import cirq

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.lowering.interface import Fallback, fresh_results, with_strategy
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.success import ordering
from hardware.compiler.success.parking import with_idle_bits_parked
from hardware.compiler.success.timed_gates import (
    TimedGate,
    as_schedule,
    exposed_waits,
    in_moments,
    timed_gates,
)
from hardware.devices.error_rates import ErrorRates
from hardware.devices.faults import Timeline
from hardware.gatesets import GMSGate
from hardware.gatesets.native_gates import GATESETS, NativeGates

# Weighing this many gates, in all candidates together, takes about half a second. Of a longer
# circuit, hardly a shot is right on a trap that dephases much.
_MOST_GATES, _MOST_GATES_FOR_A_RIVAL = 3000, 1500
# The estimate is rough, so a rival must have this much less harm than the cheapest circuit.
_MARGIN = 0.94
# A new order costs depth, so it must prevent this many faults a shot.
_LEAST_GAIN = 5e-4
# The share of two-qubit Pauli errors that matter if one of the ions holds a plain bit.
_HARMFUL_SHARE = 0.8


class Candidate(Protocol):
    """A compiled circuit, with the strategies and the fallbacks of its arithmetic."""

    @property
    def schedule(self) -> Schedule: ...
    @property
    def strategies(self) -> Sequence[str]: ...
    @property
    def fallbacks(self) -> Sequence[Fallback]: ...


_Candidate = TypeVar("_Candidate", bound=Candidate)


def likeliest(
    cheapest: _Candidate,
    others: Sequence[_Candidate],
    build: Callable[[NativeGates, Sequence[cirq.Operation]], _Candidate],
    operations: Sequence[cirq.Operation],
    qubits: Sequence[cirq.Qid],
    noise: ErrorRates,
) -> tuple[_Candidate, Schedule]:
    """The candidate that noise harms least, and its gates in their best order.

    Args:
        cheapest: The circuit with the fewest gates, which is the default.
        others: Circuits that do the same and are built already.
        build: Compiles a rival, if there are no others.
        operations: What they were compiled from.
        qubits: The qubits of the first wires. The other wires are helpers.
        noise: The device's errors.
    """
    default, rivals = cheapest.schedule, list(others)
    if not _is_within_reach(default):
        return cheapest, default
    # Building a third circuit would take too long.
    if not rivals and (rival := _rival_of(default, cheapest.strategies, operations, noise)):
        with warnings.catch_warnings(action="ignore"), contextlib.suppress(ValueError):
            rivals.append(build(*rival))
    # A rival with fewer fallbacks did not fit, and took a shortcut on trust.
    rivals = [each for each in rivals if len(each.fallbacks) == len(cheapest.fallbacks)]
    candidates = [cheapest, *(each for each in rivals if _is_within_reach(default, each.schedule))]
    if len(candidates) == 1 and noise.t2 is None:
        return cheapest, default
    at_zero = fresh_results(operations)
    inputs = [wire for wire, qubit in enumerate(qubits) if qubit not in at_zero]
    schedules = [candidate.schedule for candidate in candidates]
    found = [_best_order(timed_gates(each, inputs, noise.times), each, noise) for each in schedules]
    best = min(range(len(found)), key=lambda index: found[index][0] * (1 if index else _MARGIN))
    (_, gates), schedule = found[best], schedules[best]
    return candidates[best], schedule if gates is None else as_schedule(gates, schedule)


def _is_within_reach(*schedules: Schedule) -> bool:
    """Whether these circuits together are short enough to weigh and to order."""
    return sum(map(_size, schedules)) <= _MOST_GATES


def _rival_of(
    cheapest: Schedule,
    strategies: Iterable[str],
    operations: Sequence[cirq.Operation],
    noise: ErrorRates,
) -> tuple[NativeGates, list[cirq.Operation]] | None:
    """What to compile as a rival of the circuit with the fewest gates, or None if nothing.

    Ripple-carry arithmetic leaves most ions in plain bits most of the time, and couples few pairs.
    So it may beat a shorter circuit that works in the Fourier basis. Where global gates err per
    coupled pair, the rival is the circuit with the fewest pairs, whatever its strategy.
    """
    if _size(cheapest) > _MOST_GATES_FOR_A_RIVAL:
        return None
    rippling = [with_strategy(operation, "ripple") for operation in operations]
    if all(map(operator.is_, rippling, operations)):
        return None
    native = attrs.evolve(cheapest.native, objective=Objective.PAIRWISE)
    if native.gateset == "gms" and noise.gms_scaling == "pair":
        # A wide gate then errs as much as its pairs, and wakes their ions early.
        return attrs.evolve(native, max_gms_ions=2), list(operations)
    is_the_same = native == cheapest.native and set(strategies) == {"ripple"}
    return None if is_the_same else (native, rippling)


def _size(schedule: Schedule) -> int:
    """The gates, with a wide one counted as about the time that it takes to follow.

    Flips are left out, since their number follows the values that the circuit loads.
    """
    further_pairs = schedule.coupled_pairs - schedule.entangling_gates
    return (
        schedule.entangling_gates + schedule.one_qubit_gates - schedule.flips() + further_pairs // 4
    )


def _best_order(
    gates: list[TimedGate], schedule: Schedule, noise: ErrorRates
) -> tuple[float, list[TimedGate] | None]:
    """The least harm found, and the gates in that order, or None if no other order gains."""
    harm = _harm(gates, noise)
    # What a pause is meant to measure depends on where it stands among the other ions' gates.
    if noise.t2 is None or any(isinstance(gate.operation.gate, cirq.WaitGate) for gate in gates):
        return harm, None
    is_parallel = noise.times.parallel
    moved = ordering.for_parallel_trap(gates) if is_parallel else ordering.for_serial_trap(gates)
    is_global = GATESETS[schedule.native.gateset].entangler is GMSGate
    moved = with_idle_bits_parked(moved, noise, is_global=is_global)
    moved = moved if is_parallel else in_moments(moved)
    lower = _harm(moved, noise)
    return (lower, moved) if harm - lower >= _LEAST_GAIN else (harm, None)


def _harm(gates: Sequence[TimedGate], noise: ErrorRates) -> float:
    timeline, harm = Timeline(noise, ()), 0.0
    for gate in gates:
        if gate.counts:
            faults = timeline.gate_faults(gate.operation)
            harm += _HARMFUL_SHARE * sum(fault.probability for fault in faults)
        elif isinstance(gate.operation.gate, cirq.MeasurementGate):
            harm += noise.readout_error * len(gate.operation.qubits)
    if noise.t2 is not None:
        harm += sum(seconds for _, seconds in exposed_waits(gates, noise.times)) / (2 * noise.t2)
    return harm
