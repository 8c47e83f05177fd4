"""A circuit whose Toffolis are taken apart: each writes an AND, copies it, and erases it.

Every AND has a wire of its own here, and its factors are parities. So a Toffoli keeps its form when
it is moved across a CNOT, and its AND can be read by others while it is written.
"""

import heapq
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cirq_sbp.circuits.steps import Axis, Cnot, EraseAnd, Flip, Step, Toffoli, WriteAnd

# The xor of some wires, among which `CONSTANT` stands for 1.
Parity = frozenset[int]
CONSTANT = -1
ONE = frozenset([CONSTANT])


class Copy(NamedTuple):
    """Xors a wire, or the constant, onto the targets."""

    source: int
    targets: Parity


class Write(NamedTuple):
    """Takes a helper and puts a·b in it. With empty factors it only takes the helper."""

    helper: int
    a: Parity
    b: Parity


class Erase(NamedTuple):
    helper: int
    a: Parity
    b: Parity


Move = Copy | Write | Erase | Step


class Flipping(NamedTuple):
    """A Toffoli on parities: xors a·b onto the targets, which leaves a and b as they are."""

    a: Parity
    b: Parity
    targets: Parity

    def moves(self, helper: int) -> list[Move]:
        a, b, targets = self
        return [Write(helper, a, b), Copy(helper, targets), Erase(helper, a, b)]

    def reduced(self, helper: int) -> list[Move]:
        """Its moves, where the factors may also be constant, equal or opposite."""
        parts = factors(self.a, self.b)
        if frozenset() in parts:
            return []
        if ONE not in parts:
            return self.moves(helper)
        linear = max(parts, key=lambda part: part != ONE)
        # The parity is gathered on one wire, as its own wires may be among the targets.
        others, wire = sorted(linear - {max(linear)}), max(linear)
        gathering = [Copy(other, frozenset([wire])) for other in others]
        targets = self.targets - {wire} if others else self.targets
        return [*gathering, Copy(wire, targets), *gathering]

    def across(self, move: Move) -> "Flipping | None":
        """The gate that does the same on the other side of the move, or None if there is none."""
        a, b, targets = self
        if isinstance(move, Copy):
            source, changed = move
            return Flipping(
                a ^ {source} if len(a & changed) % 2 else a,
                b ^ {source} if len(b & changed) % 2 else b,
                targets ^ changed if source in targets else targets,
            )
        if isinstance(move, Write | Erase):
            is_read = len(targets & move.a) % 2 or len(targets & move.b) % 2
            return None if is_read or move.helper in a | b | targets else self
        for wire in move.qubits:
            if wire in targets and move.axis(wire) != Axis.X:
                return None
            if (wire in a or wire in b) and move.axis(wire) != Axis.Z:
                return None
        return self


def factors(a: Parity, b: Parity) -> tuple[Parity, Parity, Parity]:
    """The three parities that are 1 wherever a·b is. Any two of them have that product."""
    return a, b, a ^ b ^ ONE


def flipping_at(moves: Sequence[Move], index: int) -> Flipping | None:
    """The Toffoli that starts here, if nothing else reads its AND."""
    if not isinstance(write := moves[index], Write):
        return None
    copy, erase = moves[index + 1 : index + 3]
    if (
        isinstance(copy, Copy)
        and isinstance(erase, Erase)
        and copy.source == erase.helper == write.helper
    ):
        return Flipping(write.a, write.b, copy.targets)
    return None


def helpers_in_use(moves: Sequence[Move]) -> np.ndarray:
    """How many hold an AND after each move. A plain Toffoli takes none."""
    changes = [isinstance(move, Write) - isinstance(move, Erase) for move in moves]
    for index in range(len(moves)):
        if flipping_at(moves, index):
            changes[index] = changes[index + 2] = 0
    return np.cumsum(changes)


def from_steps(steps: Sequence[Step], num_qubits: int) -> list[Move]:
    """The ANDs take the wires from `num_qubits` on."""
    moves: list[Move] = []
    for index, step in enumerate(steps):
        if isinstance(step, Toffoli):
            a, b, target = (frozenset([wire]) for wire in step.qubits)
            moves += Flipping(a, b, target).moves(num_qubits + index)
        elif isinstance(step, Cnot):
            moves.append(Copy(step.control, frozenset([step.target])))
        elif isinstance(step, Flip):
            moves.append(Copy(CONSTANT, frozenset([step.qubit])))
        else:
            moves.append(step)
    return moves


def to_steps(moves: Sequence[Move], num_qubits: int) -> tuple[list[Step], int]:
    """The steps, and their wires. ANDs that are read more than once share new helpers."""
    steps: list[Step] = []
    wires: dict[int, int] = {wire: wire for wire in range(num_qubits)}
    free: list[int] = []
    index = 0
    while index < len(moves):
        move = moves[index]
        if flipping := flipping_at(moves, index):
            new, index = _as_toffoli(flipping), index + 2
        elif isinstance(move, Write | Erase):
            new = _as_and(move) if move.a else []
            if isinstance(move, Erase):
                heapq.heappush(free, wires[move.helper])
            elif free:
                wires[move.helper] = heapq.heappop(free)
            else:
                wires[move.helper], num_qubits = num_qubits, num_qubits + 1
        else:
            new = list(_as_cnots(move)) if isinstance(move, Copy) else [move]
        steps += [step.moved(wires) for step in new]
        index += 1
    return steps, num_qubits


def _as_cnots(copy: Copy) -> Iterator[Step]:
    for target in sorted(copy.targets):
        yield Flip(target) if copy.source == CONSTANT else Cnot(copy.source, target)


def _gathering(parity: Parity, wire: int) -> list[Copy]:
    return [Copy(other, frozenset([wire])) for other in sorted(parity - {wire})]


def _shortest(a: Parity, b: Parity) -> list[Parity]:
    return sorted(factors(a, b), key=lambda factor: (len(factor - ONE), len(factor)))[:2]


def _between(copies: Sequence[Copy], step: Step) -> list[Step]:
    before = [each for copy in copies for each in _as_cnots(copy)]
    return [*before, step, *reversed(before)]


def _as_toffoli(gate: Flipping) -> list[Step]:
    """CNOTs bring each of the gate's three parts onto one wire."""
    copies: list[Copy] = []
    a, b = _shortest(gate.a, gate.b)
    gate = Flipping(a, b, gate.targets)

    def apply(more: list[Copy]) -> None:
        nonlocal gate
        for copy in more:
            copies.append(copy)
            gate = gate.across(copy) or gate

    apply(_gathering(gate.a, first := max(gate.a)))
    apply(_gathering(gate.b, second := max(gate.b - {first})))
    target = max(gate.targets)
    apply([Copy(target, gate.targets - {target})])
    return _between(copies, Toffoli((first, second), target))


def _as_and(move: Write | Erase) -> list[Step]:
    a, b = _shortest(move.a, move.b)
    if (outer := max(a)) in b:
        b ^= a ^ ONE
    inner = tuple(sorted(b - ONE))
    copies = [*_gathering(a, outer), Copy(CONSTANT, frozenset(inner[: CONSTANT in b]))]
    kind = WriteAnd if isinstance(move, Write) else EraseAnd
    return _between(copies, kind(outer, inner, move.helper))
