"""A beam search for the two-qubit gates that carry out a Pauli form.

The gates placed so far decide on how many wires each Pauli string now lies: its weight. A rotation
of weight 1 is a one-qubit gate, and one of weight 2 is a pair phase. The final Clifford is done
when each qubit's X, Y and Z have weight 1. Up to one-qubit gates there are nine entangling
Cliffords on a pair of wires, a CZ in each choice of bases, and each changes a weight by at most 1.

A partial circuit is scored by the weights that remain, those of the next rotations counting most.
Each round extends the best few circuits by one gate in every way, and keeps the best few again.
One matrix product scores all gates at once. Its entries are small whole numbers, so floats hold
them exactly and the result does not depend on the machine.
"""

import functools
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from hardware.compiler.passes.resynthesis.pauli_form import Frame, PauliForm, dual
from hardware.compiler.passes.resynthesis.plans import Coupling, Plan

# A round takes time cubic in the wires, and a string's weight has to fit in a byte.
MAX_SEARCHED_QUBITS = 128
# How many rotations are in view, and how many of them are done before more are taken in.
_HORIZON, _REFILL = 64, 8
_FARTHEST_LAYER = 8
# The score of a string by its weight: a table for rotations, then one for the final Clifford. Light
# strings gain most from a gate, which makes the search finish them before it turns to heavy ones.
_WEIGHTS = np.arange(MAX_SEARCHED_QUBITS + 2).clip(1)
_SCORES = (
    np.concatenate([13 * _WEIGHTS**0.7 * (_WEIGHTS > 1), 48 * _WEIGHTS**0.3]).round().astype("f4")
)
_RISES, _FALLS = (np.roll(_SCORES, shift) - _SCORES for shift in (-1, 1))
_NEXT_IMPORTANCE = 256
# Rounds without progress before one string is given ever more importance, and before giving up.
# A long string may take a round for each wire on top of the latter.
_PATIENCE, _MOST_STALLED = 2, 40
# Rounds before the search is held to a pace.
_HEAD_START = 200
_WORK_PER_ROUND = 260
_NEVER = np.float32(1e30)


class Timing(NamedTuple):
    """How long gates keep a wire from its next coupling, and what that time adds to a score."""

    same_axis: int
    other_axis: int
    rotation: int
    price: int


class Style(NamedTuple):
    """The settings of one search.

    Attributes:
        by_order: What a rotation's importance is multiplied by for each earlier one.
        by_layer: The same for each link in the longest chain that it has to wait for.
        clifford: The importance of the final Clifford, where the next rotation has 1.
        focus: What the lightest qubit's strings gain in importance once the rotations are done.
        pairs: Whether a rotation may be a pair phase.
        timing: For targets on which gates run side by side.
    """

    by_order: float = 0.93
    by_layer: float = 0.5
    clifford: float = 0.05
    focus: float = 8
    pairs: bool = True
    timing: Timing | None = None


class _Moves(NamedTuple):
    """Gates that extend the circuits `parents`. An axis is 3 · wire + X, Y or Z."""

    parents: np.ndarray
    first_axes: np.ndarray
    second_axes: np.ndarray
    couples: np.ndarray  # whether there is a CZ
    rotations: np.ndarray  # the place in view of a pair phase's rotation, or −1


def searched_plan(
    form: PauliForm, style: Style, width: int, most_gates: int
) -> tuple[Plan | None, int]:
    """A plan of at most so many gates, if a beam of this width finds one; and the work spent.

    A unit of work is about a microsecond.
    """
    strings = tuple(rotation.pauli.string for rotation in form.rotations)
    goal = tuple(each for wire in range(form.num_qubits) for each in form.clifford.strings(wire))
    return _searched(strings, goal, style, width, most_gates)


# The angles play no part, so repeated windows and circuits with new parameters are searched once.
@functools.lru_cache(maxsize=512)
def _searched(
    strings: tuple[int, ...], goal: tuple[int, ...], style: Style, width: int, most_gates: int
) -> tuple[Plan | None, int]:
    search = _Search(strings, goal, style, width)
    return search.plan(most_gates), search.work


class _Search:
    def __init__(
        self, strings: Sequence[int], goal: Sequence[int], style: Style, width: int
    ) -> None:
        self.work = 0
        self._style, self._width = style, width
        self._size = size = len(goal) // 3
        self._strings = _in_words(strings, size)
        self._duals = _in_words(map(dual, strings), size)
        self._goal = _in_words(map(dual, goal), size)
        # The indices of the rotations in view, and how many have come into view so far.
        self._view, self._taken = np.zeros(0, np.intp), 0
        # For each circuit: the strings on each wire's axes, when those are next free, and which
        # rotations in view are still to do.
        start = Frame(size)
        axes = (string for wire in range(size) for string in start.strings(wire))
        self._frames = _in_words(axes, size).reshape(1, size, 3, -1)
        self._free_at = np.zeros((1, size, 3), np.float32)
        self._to_do = np.zeros((1, 0), bool)
        self._look_further()
        self._seen: set[int] = set()
        self._history: list[tuple[np.ndarray, ...]] = []
        self._least_left, self._stalled = (len(strings) + 1, 0), 0

    def plan(self, most_gates: int) -> Plan | None:
        """The plan that finishes first, or None if it would take more gates."""
        at_first = 0
        for gates in range(most_gates + 1):
            self._rotate_what_is_local()
            finished = self._note_progress()
            if finished.size:
                return self._plan_of(int(finished[0]))
            # Progress is in rotations, or for a Clifford alone in the weight of its strings.
            left = self._least_left[0 if len(self._strings) else 1]
            at_first = at_first or len(self._strings) or left
            # A long search that has fallen well behind its share of the gates will not catch up.
            behind = (gates - _HEAD_START) * at_first > 1.2 * most_gates * (at_first - left)
            if behind or self._stalled > _MOST_STALLED + self._size:
                break
            self._advance(self._best_moves())
        return None

    def _look_further(self) -> None:
        kept = self._to_do.any(axis=0)
        first = self._taken
        self._taken = min(first + _HORIZON - int(kept.sum()), len(self._strings))
        self._view = view = np.concatenate([self._view[kept], np.arange(first, self._taken)])
        fresh = np.ones((len(self._frames), self._taken - first), bool)
        self._to_do = np.concatenate([self._to_do[:, kept], fresh], axis=1)
        self._rows = np.concatenate([self._duals[view], self._goal])
        self._table_starts = np.repeat([0, len(_WEIGHTS)], [len(view), len(self._goal)])
        self._salts = _mixed(view.astype(np.uint64) + np.uint64(1))
        crossings = _crossings(self._strings[view], self._duals[view])
        self._precedes = np.triu(crossings).astype(np.float32)
        self._weighed: bytes | None = None

    def _rotate_what_is_local(self) -> None:
        """Finds all weights, and does each rotation that has weight 1 and waits for no other."""
        while True:
            # Whether each axis of each wire anticommutes with each string.
            self._crosses = crosses = _crossings(self._frames, self._rows)
            self._lies_on = crosses[:, :, 0] | crosses[:, :, 2]
            self._weights = self._lies_on.sum(axis=1, dtype=np.uint8)
            self.work += _WORK_PER_ROUND + len(crosses) * _work_per_circuit(
                self._size, len(self._view)
            )
            in_view = len(self._view)
            before = to_do = self._to_do
            local = self._weights[:, :in_view] == 1
            while True:
                self._ready = to_do & (to_do @ self._precedes == 0)
                if not (due := self._ready & local).any():
                    break
                to_do = to_do ^ due
            if to_do is not before:
                self._to_do, done = to_do, before ^ to_do
                self._history.append((self._view, done))
                if timing := self._style.timing:
                    turned = (crosses[..., :in_view] & done[:, None, None]).any(axis=3)
                    after = self._free_at.max(axis=2, keepdims=True) + timing.rotation
                    self._free_at = np.where(turned, after, self._free_at)
            if self._taken == len(self._strings) or to_do.any(axis=0).sum() > in_view - _REFILL:
                return
            self._look_further()

    def _note_progress(self) -> np.ndarray:
        """The circuits that are finished."""
        rotations = self._to_do.sum(axis=1) + (len(self._strings) - self._taken)
        left = int(rotations.min()), 0
        finished = np.zeros(0, np.intp)
        if not left[0]:
            excess = self._weights[:, len(self._view) :].sum(axis=1) - 3 * self._size
            left = 0, 1 + int(excess[rotations == 0].min())
            finished = np.flatnonzero((rotations == 0) & (excess == 0))
        improved = left < self._least_left
        self._least_left = min(left, self._least_left)
        self._stalled = 0 if improved else self._stalled + 1
        return finished

    def _importances(self) -> np.ndarray:
        """Of the rotations in view, then of the Clifford's strings. All circuits share them."""
        style, weights = self._style, self._weights[0]
        pending = np.asarray(self._to_do.any(axis=0))
        in_view, left = len(pending), int(pending.sum())
        if self._weighed != pending.tobytes():
            self._weighed = pending.tobytes()
            layers, waiting = np.zeros(in_view, np.intp), pending
            for _ in range(_FARTHEST_LAYER):
                waiting = pending & (waiting @ self._precedes > 0)
                layers += waiting
            self._shares = style.by_layer**layers * style.by_order ** (pending.cumsum() - pending)
        shares = np.full(len(weights), style.clifford + 0.15 * style.by_order**left)
        shares[:in_view] = self._shares
        # Some gate always lightens any one rotation or qubit, so insisting on it ends a stall.
        insistence = max(self._stalled - _PATIENCE, 0) ** 2 / 32
        if self._ready[0].any():
            shares[np.where(self._ready[0], weights[:in_view], 255).argmin()] += insistence
        elif insistence or not left:
            # A dense Clifford gives no lead as a whole, so its lightest qubits are finished first.
            totals = weights[in_view:].reshape(-1, 3).sum(axis=1)
            order = np.argsort(np.where(totals > 3, totals, 4 * MAX_SEARCHED_QUBITS), kind="stable")
            focus = style.focus * 0.6 ** np.argsort(order)
            focus[order[0]] += insistence
            shares[in_view:] += focus.repeat(3)
        return np.ceil(_NEXT_IMPORTANCE * shares - 1e-6).astype(np.float32)

    def _best_moves(self) -> _Moves:
        """More than the beam has room for, since many lead to the same circuit."""
        count, axes, in_view = len(self._frames), 3 * self._size, len(self._view)
        importances = np.tile(self._importances(), (count, 1))
        importances[:, :in_view] *= self._to_do
        entries = self._weights + self._table_starts
        now, rise, fall = (importances * table[entries] for table in (_SCORES, _RISES, _FALLS))
        totals = now.sum(axis=1, dtype=float)
        scores = (totals - totals.min()).astype(np.float32)

        # A CZ on two axes changes a string on the first axis's wire if the string commutes with
        # that axis and anticommutes with the other: it then leaves the wire, or enters it.
        crosses = self._crosses.astype(np.float32)
        changes = (1 - crosses) * np.where(self._lies_on, fall[:, None], rise[:, None])[:, :, None]
        table = changes.reshape(count, axes, -1) @ crosses.reshape(count, axes, -1).mT
        table = table + table.mT
        table += _same_or_earlier_wire(self._size)
        without_cz = scores[:, None, None]
        if timing := self._style.timing:
            without_cz = without_cz + self._delays(timing)
            # A gate that fits into idle time must not win for that alone.
            table += (table >= 0) * np.float32(2 * timing.price)
        table += without_cz

        parents, rotations = np.nonzero(
            self._ready & (self._weights[:, :in_view] == 2) & self._style.pairs
        )
        along = self._lies_on[parents, :, None, rotations] > self._crosses[parents, :, :, rotations]
        firsts, seconds = np.nonzero(along.reshape(-1, axes))[1].reshape(-1, 2).T
        places, gains = (parents, firsts, seconds), now[parents, rotations]
        alone = np.broadcast_to(without_cz, table.shape)[places] - gains
        chosen = _lowest(
            np.concatenate([alone, table[places] - gains, table.ravel()]), 4 * self._width
        )
        # Each move as its place in the table. The first two groups are those with a pair phase.
        with_pair = chosen < 2 * len(gains)
        which = chosen[with_pair] % max(len(gains), 1)
        flat, rotation = chosen - 2 * len(gains), np.full(len(chosen), -1)
        flat[with_pair] = np.ravel_multi_index(places, table.shape)[which]
        rotation[with_pair] = rotations[which]
        parent, first, second = np.unravel_index(flat, table.shape)
        return _Moves(parent, first, second, chosen >= len(gains), rotation)

    def _delays(self, timing: Timing) -> np.ndarray:
        """The price of each circuit's duration after each gate, by its latest and its mean wire."""
        count = len(self._frames)
        self.work += _WORK_PER_ROUND // 2
        ends = self._free_at.max(axis=2)
        free_at, own_ends = self._free_at.reshape(count, -1, 1), ends.repeat(3, axis=1)[..., None]
        end = np.maximum(free_at, free_at.mT) + timing.other_axis
        delay = np.maximum(end - own_ends, 0)
        total = delay + delay.mT + ends.sum(axis=1)[:, None, None]
        latest = np.maximum(end, ends.max(axis=1)[:, None, None])
        return (timing.price // self._size) * (self._size * latest + total)

    def _advance(self, moves: _Moves) -> None:
        """Makes the beam of the first moves that reach circuits not seen before."""
        each = np.arange(len(moves.parents))
        frames, to_do = self._frames[moves.parents], self._to_do[moves.parents]
        ends = [(each, *np.divmod(axes, 3)) for axes in (moves.first_axes, moves.second_axes)]
        strings = [frames[end] for end in ends]
        for end, own, other in zip(ends, strings, reversed(strings), strict=True):
            frames[end[:2]] ^= (other * moves.couples[:, None])[:, None]
            frames[end] = own
        pairs = moves.rotations >= 0
        to_do[pairs, moves.rotations[pairs]] = False

        self._seen.update(self._fingerprints(self._frames, self._to_do))
        kept = []
        for index, fingerprint in enumerate(self._fingerprints(frames, to_do)):
            if fingerprint not in self._seen:
                self._seen.add(fingerprint)
                kept.append(index)
                if len(kept) == self._width:
                    break
        free_at = self._free_at[moves.parents]
        if timing := self._style.timing:
            start = np.maximum(free_at[ends[0]], free_at[ends[1]])
            for end in ends:
                own = start + timing.same_axis if timing.same_axis else free_at[end]
                free_at[end[:2]] = np.maximum(free_at[end[:2]], start[:, None] + timing.other_axis)
                free_at[end] = own
            free_at -= free_at.min(initial=_NEVER)  # which keeps the numbers small
        # In a dead end the best move is made all the same. Growing insistence leads out of it.
        rows = np.array(kept or [0], np.intp)
        self._frames, self._to_do, self._free_at = frames[rows], to_do[rows], free_at[rows]
        record = (moves.parents, *strings, moves.couples, moves.rotations)
        self._history.append((self._view, *(column[rows] for column in record)))

    def _fingerprints(self, frames: np.ndarray, to_do: np.ndarray) -> list[int]:
        """Equal for circuits that differ only by one-qubit Cliffords and the order of wires."""
        strings = _mixed(frames[..., 0])
        for word in range(1, frames.shape[-1]):
            strings = _mixed(strings ^ frames[..., word])
        return (strings.sum(axis=(1, 2)) + to_do @ self._salts + self._taken).tolist()

    def _plan_of(self, circuit: int) -> Plan:
        plan: Plan = []
        for view, *columns in reversed(self._history):
            if len(columns) == 1:
                plan += reversed(view[columns[0][circuit]].tolist())
                continue
            circuit, *words, couples, place = (column[circuit] for column in columns)
            first, second = (
                int.from_bytes(each.astype("<u8").tobytes(), "little") for each in words
            )
            rotation = int(view[place]) if place >= 0 else None
            plan.append(Coupling(first, second, rotation) if couples else int(view[place]))
        return plan[::-1]


def work_per_gate(num_qubits: int, width: int) -> int:
    return _WORK_PER_ROUND + width * _work_per_circuit(num_qubits, _HORIZON)


def widest_beam(num_qubits: int, work: int) -> int:
    """The inverse of `work_per_gate`."""
    return (work - _WORK_PER_ROUND) // _work_per_circuit(num_qubits, _HORIZON)


def _work_per_circuit(num_qubits: int, rotations: int) -> int:
    return 2 + num_qubits * (rotations + 5 * num_qubits) // 48


@functools.cache
def _same_or_earlier_wire(num_qubits: int) -> np.ndarray:
    """Rules out the pairs of axes that are no gate, or repeat one."""
    wires = np.arange(num_qubits).repeat(3)
    return _NEVER * (wires[:, None] >= wires)


def _in_words(strings: Iterable[int], num_qubits: int) -> np.ndarray:
    """A row of 64-bit words for each string."""
    words = -(-num_qubits // 32)
    data = b"".join(string.to_bytes(8 * words, "little") for string in strings)
    return np.frombuffer(data, "<u8").reshape(-1, words)


def _crossings(strings: np.ndarray, duals: np.ndarray) -> np.ndarray:
    """1 for each string and each of the others, given as duals, that anticommute."""
    overlaps = strings[..., 0, None] & duals[:, 0]
    for word in range(1, duals.shape[1]):
        overlaps ^= strings[..., word, None] & duals[:, word]
    return np.bitwise_count(overlaps) & 1


def _lowest(scores: np.ndarray, count: int) -> np.ndarray:
    """The places of the lowest scores, in order. Ties go to the earlier place on any machine."""
    last = min(count, len(scores) - 1)
    places = np.flatnonzero(scores <= min(np.partition(scores, last)[last], _NEVER / 2))
    return places[np.argsort(scores[places], kind="stable")[:count]]


def _mixed(words: np.ndarray) -> np.ndarray:
    """A hash of each word, so that sums of different sets differ."""
    words = words * np.uint64(0x9E3779B97F4A7C15)
    words ^= words >> np.uint64(29)
    words *= np.uint64(0xBF58476D1CE4E5B9)
    return words ^ words >> np.uint64(32)
