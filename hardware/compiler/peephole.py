"""Cancelling and merging steps across those that commute with them, in one linear pass.

Each wire is a stack of runs: consecutive uses along Z, or along X, which commute. Two steps meet
if the earlier one lies in the top run of each of its wires. When a run is emptied, the one beneath
it is the top again, so a circuit followed by its inverse vanishes step by step.
"""

from array import array
from collections.abc import Hashable, Iterable

from cirq_sbp.synthesis.angles import HALF, Angle, centered
from cirq_sbp.synthesis.goal import Objective
from cirq_sbp.synthesis.layers import CNOT, FANOUT, PAIR, PHASE, H, Step, X
from hardware.gatesets.translation.steps import CLIQUE, FENCE, TOFFOLI, qubits_of

_BLOCKED, _ALONG_Z, _ALONG_X, _HADAMARD = range(4)
_REMOVED: Step = (-1, -1, -1, 0)


def simplified(steps: Iterable[Step], num_qubits: int, objective: Objective) -> list[Step]:
    """The steps after every local rewrite that cannot raise the objective."""
    peephole = _Peephole(num_qubits, objective)
    handlers = {
        H: peephole.hadamard,
        X: peephole.flip,
        PHASE: peephole.phase,
        CNOT: peephole.cnot,
        PAIR: peephole.pair,
        FANOUT: peephole.group,
        CLIQUE: peephole.group,
        TOFFOLI: peephole.group,
        FENCE: peephole.fence,
    }
    for step in steps:
        handlers[step[0]](step)
    return [step for step in peephole.steps if step is not _REMOVED]


class _Peephole:
    def __init__(self, num_qubits: int, objective: Objective) -> None:
        self.steps: list[Step] = []
        self._width = num_qubits
        # A pair phase is the same three gates, but can no longer be spread out in time.
        self._recover_pairs = objective is not Objective.DEPTH
        # Steps that share a run share a global gate, so taking one out of it would add a gate.
        self._split_runs = objective in (Objective.DEPTH, Objective.PAIRWISE)
        # The latest step of each kind on given wires, and for each step the one before it.
        self._latest: dict[Hashable, int] = {}
        self._earlier = array("q")
        # Each wire's top run: its axis, the index where it starts, and its number of steps.
        self._axis = [_BLOCKED] * num_qubits
        self._start = [0] * num_qubits
        self._size = [0] * num_qubits
        self._buried = [array("q") for _ in range(num_qubits)]

    def hadamard(self, step: Step) -> None:
        self._self_inverse(step, _HADAMARD)

    def flip(self, step: Step) -> None:
        self._self_inverse(step, _ALONG_X)

    def phase(self, step: Step) -> None:
        wire = step[1]
        key = wire * 8 + PHASE
        index = self._latest.get(key, -1)
        if index < self._start[wire]:
            self._join(wire, _ALONG_Z)
            self._append(key, step)
        elif angle := centered(self.steps[index][3] + step[3]):
            self.steps[index] = (PHASE, wire, -1, angle)
        else:
            self._remove(key)

    def cnot(self, step: Step) -> None:
        _, control, target, _ = step
        key = (control * self._width + target) * 8 + CNOT
        index = self._latest.get(key, -1)
        if index >= self._start[control]:
            if index >= self._start[target]:
                self._remove(key)
                return
            if self._recover_pairs and self._under_lone_phase(index, target):
                angle = self._remove(target * 8 + PHASE)
                self._remove(key)
                self.pair((PAIR, control, target, angle))
                return
        if self._axis[target] == _ALONG_Z:
            pair_key = self._pair_key(control, target)
            index = self._latest.get(pair_key, -1)
            meets = index >= self._start[control] and index >= self._start[target]
            if meets and (self._split_runs or self._size[target] == 1 + self._has_phase(target)):
                # After the CNOT, the pair's parity is on the target.
                angle = self._remove(pair_key)
                self.cnot(step)
                self.phase((PHASE, target, -1, angle))
                return
        self._join(control, _ALONG_Z)
        self._join(target, _ALONG_X)
        self._append(key, step)

    def pair(self, step: Step) -> None:
        _, a, b, angle = step
        key = self._pair_key(a, b)
        index = self._latest.get(key, -1)
        if index >= self._start[a] and index >= self._start[b]:
            angle = centered(self.steps[index][3] + angle)
            if angle and angle != HALF:
                self.steps[index] = (PAIR, a, b, angle)
                return
            self._remove(key)
        if abs(angle) == HALF:
            self.phase((PHASE, a, -1, HALF))
            self.phase((PHASE, b, -1, HALF))
        elif angle and not (self._into_cnot(a, b, angle) or self._into_cnot(b, a, angle)):
            self._join(a, _ALONG_Z)
            self._join(b, _ALONG_Z)
            self._append(key, step)

    def group(self, step: Step) -> None:
        """A fan-out, a Toffoli or a clique, which meets only its like on the same wires."""
        kind, along_z, along_x, angle = step
        key = (kind, frozenset(along_z), frozenset(along_x)) if kind != FANOUT else step
        index = self._latest.get(key, -1)
        if all(index >= self._start[wire] for wire in along_z + along_x):
            if total := centered(self.steps[index][3] + angle):
                self.steps[index] = (kind, along_z, along_x, total)
            else:
                self._remove(key)
            return
        for wire in along_z:
            self._join(wire, _ALONG_Z)
        for wire in along_x:
            self._join(wire, _ALONG_X)
        self._append(key, step)

    def fence(self, step: Step) -> None:
        for wire in step[1]:
            self._join(wire, _BLOCKED)
        self._append(None, step)

    def _self_inverse(self, step: Step, axis: int) -> None:
        kind, wire, _, _ = step
        key = wire * 8 + kind
        if self._latest.get(key, -1) >= self._start[wire]:
            self._remove(key)
        else:
            self._join(wire, axis)
            self._append(key, step)

    def _into_cnot(self, control: int, target: int, angle: Angle) -> bool:
        """Tries to write a pair that follows a CNOT as a phase on the target before that CNOT."""
        key = (control * self._width + target) * 8 + CNOT
        index = self._latest.get(key, -1)
        if index < self._start[control]:
            return False
        later_phase = 0
        if index >= self._start[target]:
            if not self._split_runs and self._size[target] > 1:
                return False
        elif self._under_lone_phase(index, target):
            later_phase = self._remove(target * 8 + PHASE)
        else:
            return False
        self._remove(key)
        self.phase((PHASE, target, -1, angle))
        self.cnot((CNOT, control, target, 0))
        if later_phase:
            self.phase((PHASE, target, -1, later_phase))
        return True

    def _pair_key(self, a: int, b: int) -> int:
        return (a * self._width + b if a < b else b * self._width + a) * 8 + PAIR

    def _has_phase(self, wire: int) -> bool:
        return self._latest.get(wire * 8 + PHASE, -1) >= self._start[wire]

    def _under_lone_phase(self, index: int, wire: int) -> bool:
        """Whether only a phase keeps the step at `index` from being taken off the wire."""
        if self._size[wire] != 1 or not self._has_phase(wire):
            return False
        _, start, size = self._buried[wire][-3:]
        return index >= start and (self._split_runs or size == 1)

    def _join(self, wire: int, axis: int) -> None:
        """Counts the step about to be appended into the wire's top run, or opens a run for it."""
        if self._axis[wire] == axis:
            self._size[wire] += 1
        else:
            self._buried[wire].fromlist([self._axis[wire], self._start[wire], self._size[wire]])
            self._axis[wire], self._start[wire], self._size[wire] = axis, len(self.steps), 1

    def _append(self, key: Hashable, step: Step) -> None:
        self._earlier.append(self._latest.get(key, -1))
        self._latest[key] = len(self.steps)
        self.steps.append(step)

    def _remove(self, key: Hashable) -> Angle:
        """Takes out the latest step with this key, and returns its angle."""
        index = self._latest[key]
        step = self.steps[index]
        self.steps[index] = _REMOVED
        self._latest[key] = self._earlier[index]
        for wire in qubits_of(step):
            self._size[wire] -= 1
            if not self._size[wire]:
                buried = self._buried[wire]
                self._axis[wire], self._start[wire], self._size[wire] = buried[-3:]
                del buried[-3:]
        return step[3]
