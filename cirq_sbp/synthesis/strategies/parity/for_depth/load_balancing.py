"""Evens out the lengths of the walks, since the longest one sets the depth.

High bits of the result have the longest walks. A qubit at 0 can copy such a bit, apply some of its
phases, and be cleared again. Helpers do this, and so do low bits of a result that starts at 0,
before their own short walks. A helper may instead copy an input wire that too many walkers need.
"""

import heapq
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import attrs

# Depth that the transforms spend: per bit on the carry chain, and per pair phase on one qubit.
_CHAIN_DEPTH = 5.5
_PAIR_DEPTH = 3
# Depth per stop: a CNOT, a rotation, and waits for a busy wire.
_STOP_DEPTH = 2.5
# Depth per use of an input wire, at the load where the waits start to grow.
_WIRE_DEPTH = 1.25


class Piece(NamedTuple):
    """A stretch of one walk that another qubit takes over."""

    walk: int
    stops: int


@attrs.frozen
class Shares:
    """Who walks what.

    Attributes:
        pieces: For each host, in order. Hosts below the target's width are its own bits.
        doubled: Input wires to copy, once per entry.
    """

    depth: float
    pieces: dict[int, list[Piece]]
    doubled: list[int]


@attrs.frozen
class Workload:
    """The sizes of the walks.

    Attributes:
        stops: The length of each target bit's walk, and last that of the walk with no owner.
        clean: How many low bits of the target start at 0.
        wire_loads: How many CNOTs each input wire controls.
        detour: The depth of joining a route midway and leaving it.
    """

    stops: Sequence[int]
    clean: int
    wire_loads: Mapping[int, float]
    detour: float

    @property
    def width(self) -> int:
        return len(self.stops) - 1

    def tail(self, k: int) -> float:
        """The depth from the end of walk k to the end of the inverse transform."""
        return _CHAIN_DEPTH * (self.width - 1 - k) + _PAIR_DEPTH * k if k < self.width else 0

    def head(self, k: int) -> float:
        """The depth of the forward transform before walk k can start."""
        return self.tail(k) - _PAIR_DEPTH * self.clean if self.clean <= k < self.width else 0

    def share(self, helpers: int) -> Shares:
        copies = dict.fromkeys(self.wire_loads, 1)
        busiest = [(-load, wire) for wire, load in self.wire_loads.items()]
        heapq.heapify(busiest)
        doubled: list[int] = []
        work = _STOP_DEPTH * sum(self.stops)
        hosts = self.width + min(helpers, 1)
        while busiest and hosts + len(doubled) < self.width + helpers:
            if -busiest[0][0] * _WIRE_DEPTH > work / hosts:
                doubled.append(wire := busiest[0][1])
                copies[wire] += 1
                heapq.heapreplace(busiest, (-self.wire_loads[wire] / copies[wire], wire))
            else:
                hosts += 1

        low, high = 0.0, 2 * (work + self.detour + _CHAIN_DEPTH * self.width) + 16
        while high - low > 1:
            middle = (low + high) / 2
            low, high = (middle, high) if self._fit(middle, hosts) is None else (low, middle)
        wire_bound = -busiest[0][0] * _WIRE_DEPTH + self.tail(self.width - 1) if busiest else 0
        return Shares(max(high, wire_bound), self._fit(high, hosts) or {}, doubled)

    def _fit(self, depth: float, hosts: int) -> dict[int, list[Piece]] | None:
        """Pieces that let every walk end in time for this depth, if there are such."""
        slack = [
            depth - self.tail(k) - self.head(k) - _STOP_DEPTH * stops
            for k, stops in enumerate(self.stops[:-1])
        ]
        limits = {k: slack[k] for k in range(self.clean) if slack[k] > 0}
        limits.update(dict.fromkeys(range(self.width, hosts), depth))
        excess = {k: int(-room / _STOP_DEPTH) + 1 for k, room in enumerate(slack) if room < 0}
        excess[self.width] = self.stops[-1]
        used = dict.fromkeys(limits, 0.0)
        pieces: dict[int, list[Piece]] = {}
        for walk in sorted(excess, key=self.tail, reverse=True):
            left = excess[walk]
            if left > self.stops[walk]:
                return None
            for host in list(limits):
                if not left:
                    break
                start = max(used[host], self.head(walk)) + self.detour
                room = min(limits[host], depth - self.tail(walk)) - start
                if (stops := min(int(room / _STOP_DEPTH), left)) > 0:
                    pieces.setdefault(host, []).append(Piece(walk, stops))
                    used[host], left = start + _STOP_DEPTH * stops, left - stops
                elif limits[host] - used[host] < self.detour:
                    del limits[host]
            if left:
                return None
        return pieces
