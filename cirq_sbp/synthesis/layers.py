"""The compact circuit form that strategies emit and passes rewrite.

A step is a tuple `(kind, a, b, angle)` over integer qubits:

    (H, q, -1, 0)                       Hadamard
    (X, q, -1, 0)                       NOT
    (PHASE, q, -1, angle)               the phase `angle` where q is 1
    (CNOT, control, target, 0)
    (PAIR, a, b, angle)                 the phase `angle` where a xor b is 1: a partial ZZ
    (FANOUT, controls, targets, 0)      a CNOT from each control to each target (two tuples)

Steps are kept in order in one list. Those that commute fall into layers when they are scheduled.
"""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from cirq_sbp.synthesis.angles import Angle, centered

H, X, PHASE, CNOT, PAIR, FANOUT = range(6)

Step = tuple[int, Any, Any, Angle]


class Layers:
    """A circuit being built: its steps, its global phase, and a pool of clean helper qubits.

    Qubits below `num_operands` belong to the caller. Helpers follow, and start and end at 0.
    """

    def __init__(self, num_operands: int) -> None:
        self.num_operands = num_operands
        self.num_qubits = num_operands
        self.steps: list[Step] = []
        self.global_phase: Angle = 0
        self._free: list[int] = []

    @property
    def num_helpers(self) -> int:
        return self.num_qubits - self.num_operands

    @property
    def helpers_in_use(self) -> int:
        return self.num_helpers - len(self._free)

    def h(self, qubit: int) -> None:
        self.steps.append((H, qubit, -1, 0))

    def x(self, qubit: int) -> None:
        self.steps.append((X, qubit, -1, 0))

    def cnot(self, control: int, target: int) -> None:
        self.steps.append((CNOT, control, target, 0))

    def phase(self, qubit: int, angle: Angle) -> None:
        if angle := centered(angle):
            self.steps.append((PHASE, qubit, -1, angle))

    def pair(self, a: int, b: int, angle: Angle) -> None:
        if angle := centered(angle):
            self.steps.append((PAIR, a, b, angle))

    def controlled_phase(self, a: int, b: int, angle: Angle) -> None:
        """The phase `angle` where both qubits are 1."""
        half = centered(angle) >> 1
        self.phase(a, half)
        self.phase(b, half)
        self.pair(a, b, -half)

    def fan_out(self, controls: Sequence[int], targets: Sequence[int]) -> None:
        if len(controls) == len(targets) == 1:
            self.cnot(controls[0], targets[0])
        elif controls and targets:
            self.steps.append((FANOUT, tuple(controls), tuple(targets), 0))

    @contextmanager
    def flipped(self, qubits: Sequence[int]) -> Iterator[None]:
        """Complements the qubits for the duration."""
        flips: list[Step] = [(X, qubit, -1, 0) for qubit in qubits]
        self.steps += flips
        yield
        self.steps += flips

    @contextmanager
    def helpers(self, count: int) -> Iterator[list[int]]:
        """Lends `count` qubits at 0. The borrower returns them at 0."""
        taken = self._free[:count]
        del self._free[:count]
        missing = count - len(taken)
        taken += range(self.num_qubits, self.num_qubits + missing)
        self.num_qubits += missing
        yield list(taken)
        self._free = sorted(self._free + taken)

    def append(self, other: "Layers", qubits: Sequence[int], *, inverse: bool = False) -> None:
        """Adds `other` with its operands on `qubits` and its helpers from this pool."""
        with self.helpers(other.num_helpers) as helpers:
            wires = [*qubits, *helpers]
            steps = inverted(other.steps) if inverse else other.steps
            in_place = wires == list(range(len(wires)))
            self.steps += steps if in_place else relabelled(steps, wires)
        self.global_phase += -other.global_phase if inverse else other.global_phase

    @contextmanager
    def recording(self) -> Iterator["Layers"]:
        """Yields a record that, on exit, holds what was added meanwhile, for `undo`."""
        record, start, phase = Layers(0), len(self.steps), self.global_phase
        yield record
        record.steps = self.steps[start:]
        record.global_phase = self.global_phase - phase

    def undo(self, record: "Layers") -> None:
        """Adds the inverse of a recording. Helpers that it borrowed must be free again."""
        self.steps += inverted(record.steps)
        self.global_phase -= record.global_phase

    @contextmanager
    def backwards(self) -> Iterator[None]:
        """Replaces what is added meanwhile by its inverse."""
        start = len(self.steps)
        with self.recording() as record:
            yield
        del self.steps[start:]
        self.global_phase -= record.global_phase
        self.undo(record)


def inverted(steps: Sequence[Step]) -> list[Step]:
    return [(s[0], s[1], s[2], -s[3]) if s[3] else s for s in reversed(steps)]


def relabelled(steps: Iterable[Step], wires: Sequence[int]) -> list[Step]:
    """The steps with each qubit q moved to `wires[q]`."""
    at = [*wires, -1]  # the unused slot of a one-qubit step stays −1
    return [
        (kind, tuple(at[q] for q in a), tuple(at[q] for q in b), 0)
        if kind == FANOUT
        else (kind, at[a], at[b], angle)
        for kind, a, b, angle in steps
    ]


def without_fan_outs(steps: Iterable[Step]) -> Iterator[Step]:
    """The steps with each fan-out written as CNOTs."""
    for step in steps:
        if step[0] == FANOUT:
            yield from ((CNOT, control, target, 0) for control in step[1] for target in step[2])
        else:
            yield step
