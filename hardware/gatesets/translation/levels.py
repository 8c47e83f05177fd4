"""Couplings grouped into as few commuting levels as their segments allow."""

from collections.abc import Iterable, Iterator

import attrs

from cirq_sbp.synthesis.angles import HALF, Angle
from cirq_sbp.synthesis.layers import PAIR, Step
from hardware.gatesets.translation.rotations import IDENTITY, Rotation
from hardware.gatesets.translation.schedule import Schedule, Wires
from hardware.gatesets.translation.segments import BICLIQUE, RELEASE, TILT, reduced
from hardware.gatesets.translation.steps import FENCE
from hardware.gatesets.translation.x_frame import XFrame

# (TOGETHER, qubits, (), 0) makes the qubits' next couplings wait for the latest of them.
TOGETHER = BICLIQUE + 1

# Each lower qubit's partners, with their angles.
Couplings = dict[int, dict[int, Angle]]

# How many of the latest levels are searched for room, which keeps the time linear.
_SEARCHED_LEVELS = 64


@attrs.define
class Level:
    """One-qubit steps and fences, then couplings that all commute."""

    opening: list[Step] = attrs.Factory(list)
    couplings: Couplings = attrs.Factory(dict)
    groups: list[Step] = attrs.Factory(list)  # cliques and bicliques, kept whole
    ions: set[int] = attrs.Factory(set)


def levelled(stream: Iterable[Step], num_qubits: int, max_ions: int | None = None) -> list[Level]:
    """Puts each coupling in the first level that lies in the current segments of its wires."""
    levels = [Level()]
    start, end = [0] * num_qubits, [0] * num_qubits
    last_fence = 0
    for step in stream:
        kind, a, b, angle = step
        if kind in (TILT, RELEASE):
            start[a] = end[a]
            levels[end[a]].opening.append(step)
            continue
        if kind == TOGETHER:
            index = max([start[wire] for wire in a])
            for wire in a:
                start[wire], end[wire] = index, max(end[wire], index)
            continue
        if kind == FENCE:
            last_fence = max([last_fence, *(end[wire] for wire in a)])
            levels[last_fence].opening.append(step)
            for wire in a:
                start[wire] = end[wire] = last_fence
            continue
        if kind == PAIR:
            wires = a, b = (a, b) if a < b else (b, a)
            index = max(start[a], start[b])
            if max_ions is not None:
                index = _with_room(levels, index, {a, b}, max_ions)
                levels[index].ions.update(wires)
            partners = levels[index].couplings.setdefault(a, {})
            partners[b] = partners[b] + angle if b in partners else angle
        else:
            wires = a + b
            index = max([start[wire] for wire in wires])
            levels[index].groups.append(step)
        for wire in wires:
            if end[wire] <= index:
                end[wire] = index + 1
        if index + 1 == len(levels):
            levels.append(Level())
    return levels


def _with_room(levels: list[Level], first: int, ions: set[int], max_ions: int) -> int:
    """The level that needs the fewest further ions. The last is empty, so it always has room."""
    fitting = []
    for index in range(max(first, len(levels) - _SEARCHED_LEVELS), len(levels)):
        present = levels[index].ions
        missing = len(ions - present)
        if not missing:
            return index
        if len(present) + missing <= max_ions:
            fitting.append(index)
    return fitting[0]


class GlobalGates:
    """Writes levels as GMS gates with one-qubit gates between."""

    def __init__(self, schedule: Schedule) -> None:
        self.frame = XFrame(schedule.num_qubits)
        self._schedule = schedule

    def open(self, level: Level) -> Iterator[tuple[int, int, Angle]]:
        """Writes what precedes the level's couplings, and yields those that remain of them."""
        for kind, a, b, angle in level.opening:
            if kind == TILT:
                self.frame.tilt(a, b, angle)
            elif kind == RELEASE:
                self._rotate(a, self.frame.release(a, b))
            else:
                self._schedule.fence(a, b)
        for a, partners in level.couplings.items():
            for b, total in partners.items():
                angle, flip_signs = reduced(total)
                if flip_signs:
                    self.frame.phase(a, HALF)
                    self.frame.phase(b, HALF)
                if angle:
                    yield a, b, angle

    def couple(self, wires: Wires, couplings: object, pairs: int) -> None:
        for wire in wires:
            self._rotate(wire, self.frame.align(wire))
        self._schedule.append("gms", wires, (len(wires), couplings), pairs)

    def _rotate(self, wire: int, rotation: Rotation) -> None:
        if rotation != IDENTITY:
            self._schedule.append("u", (wire,), rotation)
