"""The back end for GPI, GPI2 and ZZ.

IonQ's ZZ takes only positive angles. A negative one is a positive one with one of the two ions
flipped by an X. That flip is free where the ion is tilted anyway (see `segments`), so each segment
is run upright or flipped, as its couplings demand. A coupling whose demand cannot be met waits for
the end of a segment, where one extra GPI serves all that wait.
"""

import collections
from collections.abc import Iterable, Sequence

from cirq_sbp.circuits.angles import HALF, QUARTER, Angle
from cirq_sbp.circuits.steps import Fence, Pair, Step, in_pairs
from hardware.compiler.backends.ionq_pulses import Pulses
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.segments import Event, Release, Tilt, segmented
from hardware.compiler.decompositions.one_qubit import IDENTITY, Rotation, rotation_of, then
from hardware.gatesets.native_gates import NativeGates

_FLIP: Rotation = (0, HALF, 0)
_HALF_PHASE: Rotation = (0, 0, HALF)


def write(steps: Iterable[Step], schedule: Schedule, native: NativeGates) -> None:
    size = schedule.num_qubits
    stream = list(segmented(in_pairs(steps), size))
    choices = iter(_choose_flips(stream, size))
    pulses = Pulses(size, native.max_angle)
    flipped = [False] * size
    wanted = [next(choices) for _ in range(size)]  # for a segment that no tilt opens
    waiting: list[dict[int, Angle]] = [{} for _ in range(size)]

    def set_flip(wire: int, flip: bool) -> None:
        if flipped[wire] != flip:
            pulses.rotate(wire, _FLIP)
        flipped[wire] = wanted[wire] = flip

    def couple(a: int, b: int, angle: Angle) -> None:
        if (angle < 0) == (flipped[a] != flipped[b]):
            pulses.zz(a, b, abs(angle))
        elif abs(angle) == QUARTER:
            pulses.zz(a, b, QUARTER)
            pulses.rotate(a, _HALF_PHASE)
            pulses.rotate(b, _HALF_PHASE)
        else:
            if b in waiting[a]:
                close(a)
                set_flip(a, not flipped[a])
            waiting[a][b] = waiting[b][a] = angle

    def close(wire: int) -> None:
        if waiting[wire]:
            set_flip(wire, not flipped[wire])
            for partner, angle in waiting[wire].items():
                del waiting[partner][wire]
                pulses.zz(wire, partner, abs(angle))
            waiting[wire].clear()

    for event in stream:
        if isinstance(event, Pair):
            a, b = event.a, event.b
            if flipped[a] != wanted[a] or flipped[b] != wanted[b]:
                set_flip(a, wanted[a])
                set_flip(b, wanted[b])
            couple(a, b, event.angle)
        elif isinstance(event, Tilt):
            close(a := event.qubit)
            flip = next(choices)
            before = -event.before if flipped[a] else event.before
            pulses.rotate(a, rotation_of(before, event.angle + HALF * (flip != flipped[a]), 0))
            flipped[a] = wanted[a] = flip
        elif isinstance(event, Release):
            close(a := event.qubit)
            pulses.rotate(a, then(_FLIP if flipped[a] else IDENTITY, event.rotation))
            pulses.release(a, collapsing=event.collapsing)
            flipped[a], wanted[a] = False, next(choices)
        elif isinstance(event, Fence):
            pulses.fence(event.qubits, event.operation)
    pulses.write(schedule)


def _choose_flips(stream: Sequence[Event], num_qubits: int) -> list[bool]:
    """Whether to run each segment flipped: first each wire's first, then as they are opened."""
    groups = _Groups(num_qubits)
    segments = list(range(num_qubits))
    untilted = set(segments)
    preferences: list[tuple[int, bool]] = []
    for event in stream:
        if isinstance(event, Pair):
            ends = segments[event.a], segments[event.b]
            for segment in untilted.intersection(ends):
                untilted.remove(segment)
                preferences.append((segment, False))
            if abs(event.angle) != QUARTER:
                groups.relate(*ends, differ=event.angle < 0)
        elif isinstance(event, Tilt):
            segments[event.qubit] = groups.add()
        elif isinstance(event, Release):
            _, tilt, _ = event.rotation
            if tilt in (0, HALF):
                preferences.append((segments[event.qubit], tilt == HALF))
            segments[event.qubit] = groups.add()
            untilted.add(segments[event.qubit])

    votes: dict[int, int] = collections.defaultdict(int)
    for segment, flip in preferences:
        root, differs = groups.find(segment)
        votes[root] += 1 if flip != differs else -1
    found = map(groups.find, range(len(groups)))
    return [(votes.get(root, 0) > 0) != differs for root, differs in found]


class _Groups:
    """A union-find in which each member is known to agree with its root or to differ from it."""

    def __init__(self, size: int) -> None:
        self._parents = list(range(size))
        self._differs = [False] * size

    def __len__(self) -> int:
        return len(self._parents)

    def add(self) -> int:
        self._parents.append(len(self._parents))
        self._differs.append(False)
        return self._parents[-1]

    def find(self, member: int) -> tuple[int, bool]:
        parents, differs, total = self._parents, self._differs, False
        while (parent := parents[member]) != member:
            differs[member] ^= differs[parent]
            parents[member] = parents[parent]
            total ^= differs[member]
            member = parents[member]
        return member, total

    def relate(self, a: int, b: int, *, differ: bool) -> None:
        """Records the relation, unless earlier ones have settled it."""
        (older, first), (newer, second) = sorted((self.find(a), self.find(b)))
        if older != newer:
            self._parents[newer], self._differs[newer] = older, first ^ second ^ differ
