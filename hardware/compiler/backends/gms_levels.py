"""Sorts couplings into as few levels as it can. Those of one level commute and can share a gate."""

from collections.abc import Iterable, Iterator

import attrs

from cirq_sbp.circuits.angles import HALF, Angle
from cirq_sbp.circuits.steps import Clique, Fence, Pair, Wires
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.segments import Biclique, Event, Release, Tilt, reduced
from hardware.compiler.backends.x_frame import XFrame
from hardware.compiler.decompositions.one_qubit import IDENTITY, Rotation

# Each lower qubit's partners, with their angles.
Couplings = dict[int, dict[int, Angle]]

# How many of the latest levels are searched for room, which keeps the time linear.
_SEARCHED_LEVELS = 64


@attrs.frozen
class Together:
    """Makes the next couplings of these qubits wait for the latest of them."""

    qubits: Wires


@attrs.define
class Level:
    """One-qubit steps and fences, then couplings that all commute."""

    opening: list[Tilt | Release | Fence] = attrs.Factory(list)
    couplings: Couplings = attrs.Factory(dict)
    groups: list[Clique | Biclique] = attrs.Factory(list)
    ions: set[int] = attrs.Factory(set)


def levelled(
    stream: Iterable[Event | Together], num_qubits: int, max_ions: int | None = None
) -> list[Level]:
    """Puts each coupling in the first level that lies in the current segments of its wires."""
    levels = [Level()]
    start, end = [0] * num_qubits, [0] * num_qubits
    last_fence = 0
    for event in stream:
        wires: Wires
        if isinstance(event, Pair):
            wires = a, b = (event.a, event.b) if event.a < event.b else (event.b, event.a)
            index = max(start[a], start[b])
            if max_ions is not None:
                index = _with_room(levels, index, {a, b}, max_ions)
                levels[index].ions.update(wires)
            partners = levels[index].couplings.setdefault(a, {})
            partners[b] = partners[b] + event.angle if b in partners else event.angle
        elif isinstance(event, (Tilt, Release)):
            start[event.qubit] = end[event.qubit]
            levels[end[event.qubit]].opening.append(event)
            continue
        elif isinstance(event, Together):
            index = max([start[wire] for wire in event.qubits])
            for wire in event.qubits:
                start[wire], end[wire] = index, max(end[wire], index)
            continue
        elif isinstance(event, Fence):
            last_fence = max([last_fence, *(end[wire] for wire in event.qubits)])
            levels[last_fence].opening.append(event)
            for wire in event.qubits:
                start[wire] = end[wire] = last_fence
            continue
        else:
            wires = event.qubits
            index = max([start[wire] for wire in wires])
            levels[index].groups.append(event)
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
        for event in level.opening:
            if isinstance(event, Tilt):
                self.frame.tilt(event.qubit, event.before, event.angle)
            elif isinstance(event, Release):
                self._rotate(event.qubit, self.frame.release(event.qubit, event.rotation))
            else:
                self._schedule.fence(event.qubits, event.operation)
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
