"""Single rewrites into global gates, as Cirq transformers. Each holds up to a global phase."""

import collections
import heapq
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any

import cirq

from hardware.compiler.cirq_adapters.in_place import translated
from hardware.compiler.cirq_adapters.regrouping import Run, Runs
from hardware.gatesets import FanOutGate
from hardware.gatesets.native_gates import NativeGates


@cirq.transformer(add_deep_support=True)
def phase_sequences_to_fan_outs(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Turns each sequence of controlled phases that share a qubit into two fan-outs and phases.

    The shared qubit may be on either side of each gate, and gates that commute with the sequence
    may stand in between. `cirq.ZZPowGate` counts as a controlled phase.

    >>> hub, *others = cirq.LineQubit.range(4)
    >>> circuit = cirq.Circuit(cirq.CZ(hub, other) ** (0.5**other.x) for other in others)
    >>> operations = phase_sequences_to_fan_outs(circuit).all_operations()
    >>> [op.gate for op in operations if len(op.qubits) > 1]
    [hardware.FanOutGate(3), hardware.FanOutGate(3)]
    """
    runs = Runs(circuit, _tags_to_ignore(context))
    if not runs.pair_phases:
        return circuit.unfreeze()
    return cirq.Circuit(runs.regrouped(_hubs(runs), _as_fan_outs), tags=circuit.tags)


@cirq.transformer(add_deep_support=True)
def fan_outs_to_gms(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Turns each `FanOutGate` into at most two uniform GMS gates and one-qubit gates.

    >>> circuit = cirq.Circuit(FanOutGate(4).on(*cirq.LineQubit.range(5)))
    >>> [len(op.qubits) for op in fan_outs_to_gms(circuit).all_operations() if len(op.qubits) > 1]
    [5, 4]
    """
    return _each_translated(circuit, context, "uniform-gms", lambda g: isinstance(g, FanOutGate))


@cirq.transformer(add_deep_support=True)
def phase_blocks_to_gms(
    circuit: cirq.AbstractCircuit, *, context: cirq.TransformerContext | None = None
) -> cirq.Circuit:
    """Turns each block of controlled phases into one non-uniform GMS gate and one-qubit gates.

    Gates with unresolved parameters stay as they are.

    >>> a, b, c = cirq.LineQubit.range(3)
    >>> circuit = cirq.Circuit(cirq.CZ(a, b), cirq.T(b), cirq.CZ(b, c) ** 0.5, cirq.CZ(a, c) ** 0.1)
    >>> sum(len(op.qubits) > 1 for op in phase_blocks_to_gms(circuit).all_operations())
    1
    """
    runs = Runs(circuit, _tags_to_ignore(context))
    resolved = [i for i in runs.pair_phases if not cirq.is_parameterized(runs.operations[i])]
    if not resolved:
        return circuit.unfreeze()
    blocks = runs.regrouped(dict.fromkeys(resolved), lambda _, block: _translated(block, "gms"))
    return cirq.Circuit(blocks, tags=circuit.tags)


@cirq.transformer(add_deep_support=True)
def controlled_x_to_gms(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    uniform: bool = False,
) -> cirq.Circuit:
    """Turns each X with any number of controls into GMS and one-qubit gates, without helpers.

    Two controls take 3 GMS gates, and three at most 7. From there, n controls take at most 4n, or
    16n if the gates have to be `uniform`.

    >>> circuit = cirq.Circuit(cirq.TOFFOLI(*cirq.LineQubit.range(3)))
    >>> sum(len(op.qubits) > 1 for op in controlled_x_to_gms(circuit).all_operations())
    3
    """
    return _each_translated(circuit, context, "uniform-gms" if uniform else "gms", _is_controlled_x)


def _tags_to_ignore(context: cirq.TransformerContext | None) -> tuple[Hashable, ...]:
    return context.tags_to_ignore if context else ()


def _translated(operations: Iterable[cirq.Operation], gateset: str) -> list[cirq.Operation]:
    circuit = translated(cirq.Circuit(operations), NativeGates(gateset), cirq.TransformerContext())
    return list(circuit.all_operations())


def _each_translated(
    circuit: cirq.AbstractCircuit,
    context: cirq.TransformerContext | None,
    gateset: str,
    is_wanted: Callable[[cirq.Gate | None], bool],
) -> cirq.Circuit:
    return cirq.map_operations_and_unroll(
        circuit.unfreeze(copy=False),
        lambda op, _: _translated([op], gateset) if is_wanted(op.gate) else op,
        tags_to_ignore=_tags_to_ignore(context),
    )


def _is_controlled_x(gate: cirq.Gate | None) -> bool:
    if isinstance(gate, cirq.ControlledGate):
        return gate.sub_gate in (cirq.X, cirq.CNOT, cirq.TOFFOLI)
    return gate in (cirq.CNOT, cirq.TOFFOLI)


def _hubs(runs: Runs) -> dict[int, Hashable]:
    """Gives each pair phase to one of its two runs, always serving the run with the most first."""
    phases_in: dict[Run, set[int]] = collections.defaultdict(set)
    for index in runs.pair_phases:
        for run in runs.runs_of[index]:
            phases_in[run].add(index)
    queue = [(-len(phases), order, run) for order, (run, phases) in enumerate(phases_in.items())]
    heapq.heapify(queue)
    hubs: dict[int, Hashable] = {}
    while queue:
        count, order, run = heapq.heappop(queue)
        phases = {index for index in phases_in[run] if index not in hubs}
        if len(phases) == -count:
            hubs.update(dict.fromkeys(phases, run))
        elif phases:
            heapq.heappush(queue, (-len(phases), order, run))
    return hubs


def _as_fan_outs(run: Any, sequence: list[cirq.Operation]) -> Iterator[cirq.OP_TREE]:
    hub = run[0]
    on_qubit: dict[cirq.Qid, Any] = collections.defaultdict(int)
    on_parity: dict[cirq.Qid, Any] = collections.defaultdict(int)
    for operation in sequence:
        gate: Any = operation.gate
        (leaf,) = set(operation.qubits) - {hub}
        if isinstance(gate, cirq.ZZPowGate):
            on_parity[leaf] += gate.exponent
        else:  # 2ab = a + b − (a xor b)
            on_qubit[hub] += gate.exponent / 2
            on_qubit[leaf] += gate.exponent / 2
            on_parity[leaf] -= gate.exponent / 2
    fan_out = FanOutGate(len(on_parity)).on(hub, *on_parity)
    for exponents in (on_parity, on_qubit):
        yield fan_out
        yield [cirq.Z(qubit) ** power for qubit, power in exponents.items() if power != 0]
