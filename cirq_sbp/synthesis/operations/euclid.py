"""Division modulo an odd N, by the binary greatest common divisor. It is exact on every input.

The algorithm starts from u = N and v = x. A round halves v if it is even. Otherwise u becomes the
smaller of the two, and v half their distance. So u·v at least halves in each round, and 2n rounds
bring u to the common divisor. If that is known to be 1, the registers shrink during the last n
rounds. Two bits record each round: whether it subtracted, and whether v was the smaller.

To find those bits, two registers hold ±v and ±(u + v), in either order. Just one of them is even. A
round swaps that one to the front, halves it, and moves the other by that half towards 0. The other
crosses 0 exactly where v was the smaller, so no comparison is needed.

On W = u + 2v and u the same rounds are linear: W ← (W ± u)/2, and perhaps a swap. Replayed modulo N
on (2y, 0) in place of (2x + N, N), they end on (y/x, y/x). The replay stores a residue r as the
a ≡ −r − 1/2 that lies from −h to h, where N = 2h + 1. Negating r is then complementing a.

Cost for a prime of n bits: finding the decisions takes 3n² Toffolis, and so does forgetting them.
The replay takes 2n rounds of `modular_mean`.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import sympy

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.polynomials.words import Polynomial, wires_in
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations import lookup_windows, modular, modular_mean
from cirq_sbp.synthesis.operations.comparison import flip_if_zero
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

# The registers shrink or grow in about this many stairs.
_MOST_STAIRS = 64
# About how many gates a division takes, for each square of the number of bits.
_GATES = 250

_Record = TypeVar("_Record", bound=Sequence[int])


class _Decision(NamedTuple):
    """The wires that record one round of the replay, which swaps first and then subtracts."""

    swaps: int
    subtracts: int


def divide(synth: Synthesizer, target: Sequence[int], divisor: Sequence[int], prime: int) -> None:
    """target ← target/divisor mod an odd prime, unless the divisor is a multiple of it.

    Both have the prime's number of bits, and the target is below it.
    """
    builder, euclid = synth.builder, _Euclid(synth, prime, can_sample=True)
    with builder.restoring_helpers():
        with builder.recording() as deciding:
            euclid.replace_zero(divisor)
            decisions, _ = euclid.decide(divisor, reaches_one=True)
        first = builder.take(len(target))
        lookup_windows.move(builder, target, first)
        euclid.store(first, target)
        euclid.replay(decisions, first, target, leaves_scratch=False)
        builder.undo(deciding)


def write_inverse(
    synth: Synthesizer, value: Sequence[int], shift: int, modulus: int, result: Sequence[int]
) -> None:
    """Writes 2^shift/value modulo an odd number into wires at 0. They stay 0 where there is none.

    The shift is 0, or else n − 2 for a modulus of n bits, which makes so many rounds cheap.
    """
    builder, euclid = synth.builder, _Euclid.in_a_formula(synth, modulus)
    with builder.restoring_helpers():
        with builder.recording() as deciding:
            decisions, exists = euclid.decide_any(value)
        first = euclid.replay_on_integers(decisions[:shift], exists, result)
        euclid.replay(decisions[shift:], first, result, leaves_scratch=False)
        builder.undo(deciding)


def invert(synth: Synthesizer, value: Sequence[int], shift: int, modulus: int) -> Sequence[int]:
    """Returns wires with what `write_inverse` writes, at little over half its cost.

    It overwrites the value and keeps helpers. The caller undoes it, within `restoring_helpers`.
    """
    euclid = _Euclid.in_a_formula(synth, modulus)
    decisions, exists = euclid.decide_any(value)
    result = synth.builder.take(len(value))
    first = euclid.replay_on_integers(decisions[:shift], exists, result)
    euclid.replay(decisions[shift:], first, result, leaves_scratch=True)
    return result


class _Euclid:
    """The parts of a division by one modulus. It keeps the circuit of each shape of round."""

    def __init__(self, synth: Synthesizer, modulus: int, *, can_sample: bool) -> None:
        self._synth, self._builder, self._modulus = synth, synth.builder, modulus
        self._size, self._half = modulus.bit_length(), modulus // 2
        gates = _GATES * self._size**2
        self._sampling = lookup_windows.counts_by_samples(
            synth, gates, self._size, in_sequence=True, can_sample=can_sample
        )

    @classmethod
    def in_a_formula(cls, synth: Synthesizer, modulus: int) -> "_Euclid":
        # Other targets compile a formula's candidates to compare them, which a sample cannot be.
        return cls(synth, modulus, can_sample=synth.goal.counts_toffolis)

    def replace_zero(self, value: Sequence[int]) -> list[int]:
        """Turns the values 0 and N into 1. Returns the flags of the two cases, which it keeps."""
        flags = self._builder.take(2)
        cases = list(zip(flags, (0, self._modulus), strict=True))
        for flag, zero in cases:
            flip_if_zero(self._synth, Polynomial.of(value) - zero, flag)
        for flag, zero in cases:
            self._builder.fan_out([flag], [value[place] for place in wires_in(zero ^ 1)])
        return flags

    def decide_any(self, value: Sequence[int]) -> tuple[list[_Decision], int]:
        """Runs the rounds on any value. Returns their record, and whether it has an inverse."""
        builder = self._builder
        (exists,) = builder.take(1)
        if sympy.isprime(self._modulus):
            builder.fan_out(self.replace_zero(value), [exists])
            builder.x(exists)
            return self.decide(value, reaches_one=True)[0], exists
        decisions, (_, *middle, sign) = self.decide(value, reaches_one=False)
        builder.fan_out([sign], middle)
        flip_if_zero(self._synth, Polynomial.of(middle), exists)
        return decisions, exists

    def decide(
        self, value: Sequence[int], *, reaches_one: bool
    ) -> tuple[list[_Decision], list[int]]:
        """Runs the rounds. Returns their record, and signed wires with ± the common divisor.

        For a common divisor of 1, those may also hold 0. Wires that the rounds bring to 0, those of
        the value among them, go to the pool of helpers.
        """
        builder, size = self._builder, self._size
        first, second = [*value, *builder.take(2)], builder.take(size + 2)
        toffolis.copy_if(builder, (), value, second)
        self._synth.add(Polynomial.constant(self._modulus), second[:-1])
        # With a sign, u + v needs so many wires, because it is at most u·v + 1.
        product = self._modulus * ((1 << size) - 1)
        needed = [((product >> done) + 1).bit_length() + 1 for done in range(product.bit_length())]
        widths = [self._stair(bits, size + 2) if reaches_one else size + 2 for bits in needed]
        record: list[list[int]] = []
        for width, run in itertools.groupby(widths):
            for wires in (first, second):
                builder.fan_out([wires[width - 1]], wires[width:])
                builder.give_back(wires[width:])
                del wires[width:]
            new = [builder.take(2) for _ in run]
            one_round = functools.partial(_round, width)
            for bits, circuit in self._rounds(new, one_round, 2 * width + 2):
                builder.append(circuit, [*bits, *first, *second])
                first = [*first[1:], first[0]]
            record += new
        # A round that subtracts leaves u + v in front, where any other leaves v.
        subtracts, swaps = zip(*record, strict=True)
        for earlier, later in itertools.pairwise(subtracts):
            builder.cnot(earlier, later)
        # The first round only halves 2y, and the last one could only swap equal numbers.
        return list(map(_Decision, swaps, subtracts[1:])), second

    def replay_on_integers(
        self, decisions: Sequence[_Decision], start: int, second: Sequence[int]
    ) -> list[int]:
        """Replays m rounds from y = start·2^m, which they halve exactly, and from 0 in `second`.

        The numbers' low bits are 0 until the rounds reach them, and take no gates. It returns new
        wires with the first number, and leaves both as `replay` takes them.
        """
        builder, size, count = self._builder, self._size, len(decisions)
        *first, spare = builder.take(size + 1)
        builder.cnot(start, first[count])
        for width, run in itertools.groupby(range(count), lambda done: self._stair(done + 3, size)):
            low, ring = first[:-width], [*first[-width:], spare]
            one_round = functools.partial(_integer_round, width)
            rounds = [decisions[done] for done in run]
            for decision, circuit in self._rounds(rounds, one_round, 2 * width + 3):
                builder.append(circuit, [*decision, *ring, *second[-width:]])
                ring = [*ring[1:], ring[0]]
            *first, spare = [*low, *ring]
        builder.give_back([spare])
        if not count:
            self.store(first, second)
        for wires in (first, second) if count else ():
            self._synth.add(Polynomial.constant(1 << count), wires)
            modular.add(self._synth, Polynomial.constant(-(1 << count)), wires, self._modulus)
            self._reflect(wires)
        return first

    def store(self, residue: Sequence[int], zero: Sequence[int]) -> None:
        """Brings a residue and a 0 into the form that `replay` takes."""
        self._reflect(residue)
        for place in wires_in(self._half):
            self._builder.x(zero[place])

    def replay(
        self,
        decisions: Sequence[_Decision],
        first: Sequence[int],
        second: Sequence[int],
        *,
        leaves_scratch: bool,
    ) -> None:
        """Leaves y/x in `second`, as a residue. It keeps helpers, at 0 unless it `leaves_scratch`.

        `first` counts as one of those.
        """
        builder, size = self._builder, self._size
        ring = [*first, *builder.take(1)]
        scratch = builder.take(len(decisions) if leaves_scratch else 1)
        one_round = functools.partial(modular_mean.one_round, self._modulus, leaves_scratch)
        flags = dict(zip(decisions, itertools.cycle(scratch)))
        # The caller may keep the last ANDs until it undoes them, and can see none inside a sample.
        whole = self._synth.budget(4 * size) // size + 1 if leaves_scratch else 0
        for decision, circuit in self._rounds(decisions, one_round, 2 * size + 4, whole):
            builder.append(circuit, [*decision, flags[decision], *ring, *second])
            ring = [*ring[1:], ring[0]]
        if not leaves_scratch:
            toffolis.copy_if(builder, (), second, ring)
        self._reflect(second)

    def _stair(self, bits: int, most: int) -> int:
        """The width that holds so many bits, rounded up so that few rounds differ in shape."""
        stair = -(-self._size // _MOST_STAIRS)
        return min(-(-bits // stair) * stair, most)

    def _reflect(self, wires: Sequence[int]) -> None:
        """v ← h − v, which exchanges the ranges from 0 to N − 1 and from −h to h."""
        for wire in wires:
            self._builder.x(wire)
        self._synth.add(Polynomial.constant(self._half + 1), wires)

    def _rounds(
        self,
        decisions: Sequence[_Record],
        one_round: Callable[[Synthesizer], None],
        num_operands: int,
        whole: int = 0,
    ) -> Iterator[tuple[_Record, CircuitBuilder]]:
        """The rounds to append, each with their one circuit. The last `whole` are never sampled."""
        one_round(synth := self._synth.on(CircuitBuilder(num_operands)))
        cut = max(len(decisions) - whole, 0)
        sampled = self._builder.each(decisions[:cut], len, self._sampling)
        for decision in itertools.chain(sampled, decisions[cut:]):
            yield decision, synth.builder


def _round(width: int, synth: Synthesizer) -> None:
    """On two wires at 0 for its record, and two signed numbers. The first ends one wire higher."""
    builder = synth.builder
    exchanges, crosses, *rest = range(builder.num_operands)
    (lowest, *half), other = rest[:width], rest[width:]
    lookup_windows.move(builder, [lowest], [exchanges])
    builder.cnot(exchanges, other[0])
    modular.swap_if(synth, [exchanges], half, other[1:])
    builder.cnot(half[-1], lowest)
    # Where the signs agree it subtracts: the complement of (the complement of a) + b is a − b.
    builder.fan_out([lowest, other[-1]], [crosses])
    with builder.flipped([crosses]):
        builder.fan_out([crosses], other)
        synth.add(Polynomial.of([*half, lowest]), other)
        builder.fan_out([crosses], other)
    builder.fan_out([lowest, other[-1]], [crosses])


def _integer_round(width: int, synth: Synthesizer) -> None:
    """On the record, a, a wire at 0, and b, which are signed and even. a ends one wire higher."""
    builder = synth.builder
    swaps, subtracts, *rest = range(builder.num_operands)
    total, other = rest[: width + 1], rest[width + 1 :]
    modular.swap_if(synth, [swaps], total[1:-1], other[1:])
    builder.cnot(total[-2], total[-1])
    builder.fan_out([subtracts], total[1:])
    synth.add(modular_mean.signed(other[1:]), total[1:])
    builder.fan_out([subtracts], total[1:])
