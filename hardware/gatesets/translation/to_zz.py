"""The back end for GPI, GPI2 and ZZ.

ZZ takes only positive angles, and a negative one needs one of its ions flipped. A flip is free
where the ion is tilted anyway, so each segment is run upright or flipped as its pairs demand. A
pair whose demand cannot be met waits for the end of a segment, where one GPI serves all such.
"""

import collections
from collections.abc import Iterable, Sequence

from cirq_sbp.synthesis.angles import HALF, QUARTER, Angle
from cirq_sbp.synthesis.layers import PAIR, Step
from hardware.gatesets.translation.pulses import Pulses
from hardware.gatesets.translation.rotations import IDENTITY, Rotation, rotation_of, then
from hardware.gatesets.translation.schedule import Schedule
from hardware.gatesets.translation.segments import RELEASE, TILT, segmented
from hardware.gatesets.translation.steps import in_pairs

_FLIP: Rotation = (0, HALF, 0)
_HALF_PHASE: Rotation = (0, 0, HALF)


def to_zz(steps: Iterable[Step], schedule: Schedule, max_angle: float) -> None:
    size = schedule.num_qubits
    stream = list(segmented(in_pairs(steps), size))
    choices = iter(_choose_flips(stream, size))
    pulses = Pulses(size, max_angle)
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

    for kind, a, b, angle in stream:
        if kind == PAIR:
            if flipped[a] != wanted[a] or flipped[b] != wanted[b]:
                set_flip(a, wanted[a])
                set_flip(b, wanted[b])
            couple(a, b, angle)
        elif kind == TILT:
            close(a)
            flip = next(choices)
            before = -b if flipped[a] else b
            pulses.rotate(a, rotation_of(before, angle + HALF * (flip != flipped[a]), 0))
            flipped[a] = wanted[a] = flip
        elif kind == RELEASE:
            close(a)
            pulses.rotate(a, then(_FLIP if flipped[a] else IDENTITY, b))
            pulses.release(a, collapsing=bool(angle))
            flipped[a], wanted[a] = False, next(choices)
        else:
            pulses.fence(a, b)
    pulses.write(schedule)


def _choose_flips(stream: Sequence[Step], num_qubits: int) -> list[bool]:
    """Whether to run each segment flipped: first each wire's first, then as they are opened."""
    groups = _Groups(num_qubits)
    segments = list(range(num_qubits))
    untilted = set(segments)
    preferences: list[tuple[int, bool]] = []
    for kind, a, b, angle in stream:
        if kind == PAIR:
            for segment in untilted.intersection((segments[a], segments[b])):
                untilted.remove(segment)
                preferences.append((segment, False))
            if abs(angle) != QUARTER:
                groups.relate(segments[a], segments[b], differ=angle < 0)
        elif kind in (TILT, RELEASE):
            if kind == RELEASE and b[1] in (0, HALF):
                preferences.append((segments[a], b[1] == HALF))
            segments[a] = groups.add()
            if kind == RELEASE:
                untilted.add(segments[a])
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
