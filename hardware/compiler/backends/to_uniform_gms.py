"""The back end for global gates with one angle on all pairs of a chosen set of ions.

Each level's couplings are covered by shapes that take few such gates:

    a clique with one angle, or a lone pair     1
    all pairs between two sets, with one angle  2   couple all, then undo the pairs within the sets
    a star with any angles                      4   fan the hub out, phase the leaves, fan it out

Flipping an ion negates its angles, so signs matter only where they form an odd cycle.
"""

import collections
import contextlib
from collections.abc import Iterable, Iterator, Sequence

from cirq_sbp.circuits.angles import HALF, QUARTER, Angle
from cirq_sbp.circuits.steps import Clique, Pair, Step, in_pairs
from hardware.compiler.backends.gms_levels import GlobalGates, Together, levelled
from hardware.compiler.backends.schedule import Schedule
from hardware.compiler.backends.segments import Event, Tilt, segmented
from hardware.gatesets.native_gates import NativeGates

Graph = dict[int, dict[int, Angle]]


def write(steps: Iterable[Step], schedule: Schedule, native: NativeGates) -> None:
    shapes = _Shapes(schedule, native.max_gms_ions or schedule.num_qubits)
    stream = segmented(_within(steps, shapes.max_ions), schedule.num_qubits)
    for level in levelled(_with_stars_together(stream), schedule.num_qubits):
        graph: Graph = collections.defaultdict(dict)
        for a, b, angle in shapes.open(level):
            graph[a][b] = graph[b][a] = angle
        for group in level.groups:
            if isinstance(group, Clique):
                shapes.clique(group.qubits, group.angle)
            else:
                shapes.biclique(group.left, group.right, group.angle)
        for hub in sorted(graph, key=lambda wire: -len(graph[wire])):
            _cover(graph, hub, shapes)


def _within(steps: Iterable[Step], max_ions: int) -> Iterator[Step]:
    for step in steps:
        if isinstance(step, Clique) and len(step.qubits) > max_ions:
            yield from in_pairs([step])
        else:
            yield step


def _with_stars_together(stream: Iterable[Event]) -> Iterator[Event | Together]:
    """Keeps consecutive pairs that share a wire in one level, though some could start sooner."""
    star: list[Pair] = []
    hubs: set[int] = set()
    members: set[int] = set()
    for event in stream:
        if isinstance(event, Pair):
            continues = event.a in hubs or event.b in hubs
        else:
            continues = isinstance(event, Tilt) and event.qubit not in members
        if star and not continues:
            if len(star) > 2:
                yield Together(tuple(members))
            yield from star
            star, hubs, members = [], set(), set()
        if isinstance(event, Pair):
            hubs = hubs & {event.a, event.b} or {event.a, event.b}
            members.update(event.qubits)
            star.append(event)
        else:
            yield event


def _cover(graph: Graph, hub: int, shapes: "_Shapes") -> None:
    """Writes all of the hub's couplings, and any others that come free with them."""
    by_size = collections.defaultdict(list)
    for leaf, angle in graph[hub].items():
        by_size[abs(angle)].append(leaf)
    if sum(min(len(leaves), 2) for leaves in by_size.values()) > 4:
        shapes.star(hub, graph[hub])
        _remove(graph, [hub], list(graph[hub]))
        return
    for size, leaves in by_size.items():
        while leaves:
            signs = {leaf: 1 if graph[hub][leaf] > 0 else -1 for leaf in leaves}
            members, sign = max(
                (
                    (_clique_among(graph, signs, s * size)[: shapes.max_ions - 1], s)
                    for s in (1, -1)
                ),
                key=lambda found: len(found[0]),
            )
            twins = _twins(graph, hub, leaves)
            if (
                len(members) >= len(leaves) - 1
                and len(twins) * len(leaves) <= 2 * len(members) ** 2
            ):
                flipped = [leaf for leaf in members if signs[leaf] != sign]
                with shapes.flipped(flipped):
                    shapes.clique([hub, *members], sign * size)
                _remove(graph, [hub, *members], members)
                leaves = [leaf for leaf in leaves if leaf not in members]
            else:
                with shapes.flipped([wire for wire, s in (signs | twins).items() if s < 0]):
                    shapes.biclique(list(twins), leaves, size)
                _remove(graph, list(twins), leaves)
                leaves = []


def _clique_among(graph: Graph, signs: dict[int, int], angle: Angle) -> list[int]:
    """Leaves that all have this angle between them, once those of negative sign are flipped."""
    members: list[int] = []
    for leaf, sign in signs.items():
        if all(graph[leaf].get(other) == sign * signs[other] * angle for other in members):
            members.append(leaf)
    return members


def _twins(graph: Graph, hub: int, leaves: Sequence[int]) -> dict[int, int]:
    """The hub, and the wires that couple to its leaves as it does (1) or oppositely (−1)."""
    if len(leaves) == 1:
        return {hub: 1}
    return {
        wire: sign
        for wire in graph[leaves[0]]
        for sign in (1, -1)
        if all(graph[wire].get(leaf) == sign * graph[hub][leaf] for leaf in leaves)
    }


def _remove(graph: Graph, left: Sequence[int], right: Sequence[int]) -> None:
    for a in left:
        for b in right:
            graph[a].pop(b, None)
            graph[b].pop(a, None)


class _Shapes(GlobalGates):
    def __init__(self, schedule: Schedule, max_ions: int) -> None:
        super().__init__(schedule)
        self.max_ions = max_ions

    @contextlib.contextmanager
    def flipped(self, wires: Sequence[int]) -> Iterator[None]:
        for wire in wires:
            self.frame.tilt(wire, 0, HALF)
        yield
        for wire in wires:
            self.frame.tilt(wire, 0, HALF)

    def clique(self, wires: Sequence[int], angle: Angle) -> None:
        if len(wires) > 1:
            self.couple(tuple(sorted(wires)), angle, len(wires) * (len(wires) - 1) // 2)

    def biclique(self, left: Sequence[int], right: Sequence[int], angle: Angle) -> None:
        few, many = sorted((left, right), key=len)
        if len(few) + len(many) > self.max_ions:
            # With room for three ions, two lone pairs cost the same and couple fewer.
            room = self.max_ions if self.max_ions > 3 else 2
            share = min(len(few), room // 2)
            for i in range(0, len(few), share):
                for j in range(0, len(many), room - share):
                    self.biclique(few[i : i + share], many[j : j + room - share], angle)
        elif len(few) * len(many) <= 2:
            for wire in many:
                self.clique([few[0], wire], angle)
        elif len(few) == 1:
            self.clique([*few, *many], angle)
            self.clique(many, -angle)
        else:
            self.clique([*few, *many], angle >> 1)
            with self.flipped(few):
                self.clique([*few, *many], -(angle >> 1))

    def star(self, hub: int, angles: dict[int, Angle]) -> None:
        everyone = list(angles)
        for first in range(0, len(everyone), self.max_ions - 1):
            leaves = everyone[first : first + self.max_ions - 1]
            if len(leaves) <= 4:
                for leaf in leaves:
                    self.clique([hub, leaf], angles[leaf])
                continue
            # A quarter-turn coupling to the hub takes a leaf's X to the hub's Z times its Y.
            for leaf in leaves:
                self.frame.tilt(leaf, 0, QUARTER)
            self.biclique([hub], leaves, QUARTER)
            for leaf in leaves:
                self.frame.tilt(leaf, 0, angles[leaf])
            self.biclique([hub], leaves, -QUARTER)
            for leaf in leaves:
                self.frame.tilt(leaf, 0, -QUARTER)
