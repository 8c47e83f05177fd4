"""Ripple carry at one AND for each bit that is added, for machines that count Toffolis.

A full adder turns three bits of a column into one, and a carry for the next column. The carry is
one AND, written into a helper. Once the columns above have used it, it is erased, which a machine
that measures midway does without a T gate. So the cost of a sum is the number of bits in its heap
(`bit_heap`), less those of the result, plus one for each half adder.

A sweep goes up the columns writing carries, and comes down erasing them and leaving sums in the
target. It takes whole columns from the bottom while the helpers last. Above those it takes just the
bits that turn half adders into full ones, so that few helpers cost little more than many. A carry
into a bit of the target that is still 0 is written there, and needs no helper.

Cost in Toffolis: n − 1 for an addition, 2n − 1 under a control, about n² + 3n for a product and
half of that for a square. It needs about a helper for each column that a carry passes through.

Source: the adder of Gidney, "Halving the cost of quantum addition". A product then costs as much as
in Litinski's add-or-subtract multiplier (arXiv:2410.00899).
"""

import functools
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from cirq_sbp.circuits.and_tree import conjunction
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import WriteAnd
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.strategies.bit_heap import Bit, Heap, heaps
from cirq_sbp.synthesis.strategies.problem import Plan, Problem, Request, helper_ladder

# Up to this many bits in the heap, every smaller budget is planned as well.
_MOST_BITS_TO_PLAN_OFTEN = 2000


class _Column(NamedTuple):
    """One column's part in a sweep.

    Attributes:
        first: The bit to write into a target bit that is 0, if any.
        bits: The others that are added.
        adders: How many carries leave the column.
        lands: Whether the last of them goes straight into the next bit of the target.
    """

    place: int
    first: Bit | None
    bits: list[Bit]
    adders: int
    lands: bool


class _Sweep(NamedTuple):
    columns: list[_Column]
    helpers: int
    toffolis: int


def plans(problem: Problem, request: Request, *, whole_budget: bool = False) -> Iterator[Plan]:
    """The cheapest sweeps for some budgets up to the request's, or for just that one."""
    if request.objective is not Objective.TOFFOLI:
        return
    if problem.degree > 2 and len(problem.bit_terms) > _MOST_BITS_TO_PLAN_OFTEN:
        return  # holding a product first is far cheaper
    found: list[list[_Sweep]] = []
    for heap in heaps(problem.bit_terms, problem.width):
        rungs = [request.budget] if whole_budget else helper_ladder(request.budget)
        if sum(map(len, heap)) > _MOST_BITS_TO_PLAN_OFTEN:
            rungs = rungs[-1:]
        start, enough = len(found), math.inf
        # The most helpers first, as that plan bounds the work on the others.
        for rung in (rung for rung in reversed(rungs) if rung < enough):
            least = min((_size(sweeps)[0] for sweeps in found), default=math.inf)
            sweeps = _within(_Planner(heap, problem.clean, rung), request.budget, least)
            if sweeps is not None:
                found.insert(start, sweeps)
                enough = _size(sweeps)[1] if len(sweeps) <= 1 else enough
    if found:
        best = min(found, key=_size)
        yield Plan("ripple", _size(best)[0], functools.partial(_build, problem.target, best))


def _size(sweeps: Sequence[_Sweep]) -> tuple[int, int]:
    """The Toffolis and the helpers."""
    return sum(s.toffolis for s in sweeps), max((s.helpers for s in sweeps), default=0)


def _within(planner: "_Planner", helpers: int, toffolis: float) -> list[_Sweep] | None:
    """The planner's sweeps, or None as soon as they take more helpers or Toffolis than these."""
    sweeps = []
    for sweep in planner.sweeps():
        if sweep.helpers > helpers or (toffolis := toffolis - sweep.toffolis) < 0:
            return None
        sweeps.append(sweep)
    return sweeps


def scale_in_one_sweep(
    builder: CircuitBuilder, target: Sequence[int], factor: int, budget: int
) -> bool:
    """Multiplies in place by an odd factor, unless that takes more helpers than the budget.

    Each column gains only lower bits of the target, which keep their values until it is summed.
    """
    terms = {1 << wire: factor - 1 << place for place, wire in enumerate(target)}
    planner = _Planner(next(heaps(terms, len(target))), 0, budget)
    sweeps = list(itertools.islice(planner.sweeps(), 2))
    if len(sweeps) > 1 or sweeps[0].helpers > budget:
        return False
    _build(target, sweeps, builder, reads_target=True)
    return True


class _Planner:
    """Divides a heap into sweeps of at most `budget` helpers, or else of as few as it can."""

    def __init__(self, heap: Heap, clean: int, budget: int) -> None:
        self._heap, self._budget, self._top = [list(c) for c in heap], budget, len(heap) - 1
        self._empty = [place < clean for place in range(len(heap))]
        self._most = (1 << len(heap)) - (1 << clean)  # that the target can hold so far

    def sweeps(self) -> Iterator[_Sweep]:
        for start, column in enumerate(self._heap):
            while column:
                yield self._sweep(start)

    def _sweep(self, start: int) -> _Sweep:
        self._ends = list(range(self._top + 1))  # where a lone carry comes to rest
        for place in reversed(range(start, self._top)):
            self._ends[place] = place if self._empty[place] else self._ends[place + 1]
        columns, products = [], set[tuple[int, ...]]()
        helpers = toffolis = carries = added = 0
        frugal = False
        for place in range(start, self._top + 1):
            waiting, first = self._heap[place], None
            if frugal and not carries:
                break
            if self._empty[place] and waiting:
                first, self._empty[place] = waiting.pop(), False
                added += 1 << place
                toffolis += (len(first.wires) - 1) * first.is_product
            room = (2 << place) - 1 - min(self._most, (2 << place) - 1) - added
            # How many more bits the column takes before it can overflow.
            quiet = len(waiting) if place == self._top else room >> place
            if frugal and place < self._top:
                least = limit = carries % 2 * (quiet < 0)
            else:
                least, limit = 2 * (place == start), len(waiting)
            count = self._affordable(place, carries, quiet, limit, products, helpers)
            if place == start:
                count = max(count, min(least, len(waiting)))
            bits = [waiting.pop() for _ in range(count)]
            frugal = frugal or bool(waiting)
            ands = _new_ands(bits, products)
            products.update(bit.wires for bit in bits if bit.is_product)
            added += count << place
            adders = 0 if count <= quiet else (carries + count + 1) // 2
            lands = bool(adders) and self._empty[place + 1]
            # A half adder with a constant is a copy.
            copies = bool(adders and (carries + count) % 2 and bits and not bits[-1].wires)
            toffolis += ands + adders - copies
            carries = adders - lands
            helpers += ands + carries
            if lands:
                self._empty[place + 1] = False
            columns.append(_Column(place, first, bits, adders, lands))
        self._most += added
        return _Sweep(columns, helpers, toffolis)

    def _affordable(
        self,
        place: int,
        carries: int,
        quiet: int,
        limit: int,
        products: set[tuple[int, ...]],
        helpers: int,
    ) -> int:
        """The most bits that the column can take: all it has, or a number with no half adder."""
        waiting, best = self._heap[place], 0
        for count in range(1, min(limit, len(waiting)) + 1):
            ands = _new_ands([waiting[-count]], products)
            helpers += ands
            adders = 0 if count <= quiet else (carries + count + 1) // 2
            completes = count == carries % 2 and not ands
            if not completes and helpers + self._to_finish(place, adders) > self._budget:
                break
            if not adders or count == len(waiting) or (carries + count) % 2 == 0:
                best = count
        return best

    def _to_finish(self, place: int, carries: int) -> int:
        """The helpers for the carries out of a column, and the fewest for all columns above."""
        helpers = 0
        while carries and (place := place + 1) <= self._top:
            if carries == 1:
                end = self._ends[place]
                return helpers + end - place + (not self._empty[end])
            carries -= self._empty[place]
            helpers += carries
            carries = (carries + 1) // 2
        return helpers


def _new_ands(bits: Sequence[Bit], held: set[tuple[int, ...]]) -> int:
    return sum(len(b.wires) - 1 for b in bits if b.is_product and b.wires not in held)


def _build(
    target: Sequence[int],
    sweeps: Sequence[_Sweep],
    builder: CircuitBuilder,
    *,
    reads_target: bool = False,
) -> None:
    for sweep in sweeps:
        with ExitStack() as stack:
            bits = (bit for column in sweep.columns for bit in column.bits)
            held = {
                wires: stack.enter_context(conjunction(builder, wires))[0]
                for wires in dict.fromkeys(bit.wires for bit in bits if bit.is_product)
            }
            count = sum(column.adders - column.lands for column in sweep.columns)
            helpers = iter(stack.enter_context(builder.helpers(count)))
            carries: list[int] = []
            for column in sweep.columns:
                wire = target[column.place]
                if column.first:
                    write_bit(builder, column.first, wire)
                addends = [*(Bit((carry,)) for carry in carries), *_plain(column.bits, held)]
                carries = list(itertools.islice(helpers, column.adders - column.lands))
                landing = target[column.place + 1] if column.lands else None
                stack.enter_context(_summed(builder, wire, addends, carries, landing, reads_target))


def _plain(bits: Sequence[Bit], held: Mapping[tuple[int, ...], int]) -> list[Bit]:
    return [Bit((held[bit.wires],), bit.flipped) if bit.is_product else bit for bit in bits]


def write_bit(builder: CircuitBuilder, bit: Bit, target: int) -> None:
    """Writes a bit of the heap into a wire at 0."""
    if bit.is_product:
        with conjunction(builder, bit.wires, keep=2) as (a, b):
            toffolis.write_and(builder, a, b, target)
        bit = Bit(flipped=bit.flipped)
    bit.onto(builder, target)


@contextmanager
def _summed(
    builder: CircuitBuilder,
    wire: int,
    addends: list[Bit],
    carries: list[int],
    landing: int | None,
    restore: bool,
) -> Iterator[None]:
    """Holds the column's carries, and then adds its bits to the wire."""
    if len(addends) % 2:
        addends = [*addends[:-1], Bit(), addends[-1]]
    pairs = list(zip(addends[::2], addends[1::2], strict=True))
    # The wire holds the running sum of the column, which `behind` would bring up to date.
    behind = Bit()
    with builder.recording() as rising:
        for (u, v), carry in zip(pairs, carries, strict=False):
            (behind ^ u).onto(builder, wire)
            _write_majority(builder, wire, u, v, carry)
            behind = v
        if restore and carries:
            functools.reduce(Bit.__xor__, addends[: 2 * len(carries)], behind).onto(builder, wire)
    if landing is not None:
        u, v = pairs[-1]
        (behind ^ u).onto(builder, wire)
        _write_majority(builder, wire, u, v, landing)
        (behind ^ u).onto(builder, wire)
    yield
    # The sum begins with the gates that undoing would end with.
    lead = Bit() if not carries else pairs[0][0]
    del rising.steps[: len(lead.wires) + lead.flipped]
    builder.undo(rising)
    functools.reduce(Bit.__xor__, addends, lead).onto(builder, wire)


def _write_majority(builder: CircuitBuilder, wire: int, u: Bit, v: Bit, carry: int) -> None:
    """The majority of s, u and v is (s xor u)·(u xor v) xor u. The wire holds s xor u."""
    differ = u ^ v
    if differ.wires:
        builder.steps.append(WriteAnd(wire, differ.wires, carry))
    if differ.flipped:
        builder.cnot(wire, carry)
    u.onto(builder, carry)
