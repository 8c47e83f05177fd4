"""Bringing together the pair phases of a Cirq circuit, across the gates that commute with them."""

import collections
from collections.abc import Callable, Hashable, Iterator, Sequence

import cirq

from hardware.gatesets import FanOutGate

Rewrite = Callable[[Hashable, list[cirq.Operation]], cirq.OP_TREE]
# A wire (a qubit or a measurement key), and the number of a run on it.
Run = tuple[Hashable, int]

_DIAGONAL = (
    cirq.ZPowGate,
    cirq.CZPowGate,
    cirq.ZZPowGate,
    cirq.CCZPowGate,
    cirq.DiagonalGate,
    cirq.TwoQubitDiagonalGate,
    cirq.ThreeQubitDiagonalGate,
    cirq.PhaseGradientGate,
    cirq.IdentityGate,
)


class Runs:
    """On each wire, the stretches of operations that are diagonal there and so commute."""

    def __init__(self, circuit: cirq.AbstractCircuit, tags_to_ignore: Sequence[Hashable]) -> None:
        self.operations = list(circuit.all_operations())
        self.pair_phases: list[int] = []
        self.runs_of: list[list[Run]] = []
        self._members: dict[Run, list[int]] = collections.defaultdict(list)
        latest: dict[Hashable, tuple[int, bool]] = {}
        for index, operation in enumerate(self.operations):
            ignored = not set(operation.tags).isdisjoint(tags_to_ignore)
            if not ignored and isinstance(operation.gate, cirq.CZPowGate | cirq.ZZPowGate):
                self.pair_phases.append(index)
            diagonal = 0 if ignored else _diagonal_qubits(operation.gate)
            wires = [*operation.qubits, *cirq.measurement_keys_touched(operation)]
            self.runs_of.append([])
            for place, wire in enumerate(wires):
                number, open_run = latest.get(wire, (-1, False))
                number += not (open_run and place < diagonal)
                latest[wire] = number, place < diagonal
                self.runs_of[index].append((wire, number))
                self._members[wire, number].append(index)

    def regrouped(self, groups: dict[int, Hashable], rewrite: Rewrite) -> Iterator[cirq.OP_TREE]:
        """The operations, with those that `groups` names by index rewritten a group at a time.

        A group waits until it is complete. Where that cannot be, it goes in parts.
        """
        blockers = [sum(number > 0 for _, number in runs) for runs in self.runs_of]
        unfinished = {run: len(members) for run, members in self._members.items()}
        missing = collections.Counter(groups.values())
        ready = collections.deque(index for index, count in enumerate(blockers) if not count)
        waiting: dict[Hashable, list[int]] = {}
        while ready or waiting:
            if ready and ready[0] not in groups:
                done = [ready.popleft()]
                yield self.operations[done[0]]
            else:
                if ready:
                    group = groups[ready[0]]
                    waiting.setdefault(group, []).append(ready.popleft())
                    missing[group] -= 1
                    if missing[group]:
                        continue
                else:
                    group = next(iter(waiting))
                done = waiting.pop(group)
                yield rewrite(group, [self.operations[index] for index in done])
            for wire, number in (run for index in done for run in self.runs_of[index]):
                unfinished[wire, number] -= 1
                if not unfinished[wire, number]:
                    for index in self._members.get((wire, number + 1), ()):
                        blockers[index] -= 1
                        if not blockers[index]:
                            ready.append(index)


def _diagonal_qubits(gate: cirq.Gate | None) -> int:
    """How many of the gate's first qubits it leaves in their basis states."""
    if isinstance(gate, _DIAGONAL):
        return cirq.num_qubits(gate)
    if isinstance(gate, cirq.ControlledGate):
        return gate.num_controls() + _diagonal_qubits(gate.sub_gate)
    if isinstance(gate, cirq.CCXPowGate):
        return 2
    return int(isinstance(gate, cirq.CXPowGate | cirq.CSwapGate | FanOutGate))
