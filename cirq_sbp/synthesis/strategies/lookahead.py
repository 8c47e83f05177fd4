"""The "lookahead" strategy: sums and products in logarithmic depth, for many helpers.

Every bit of the polynomial's heap (`bit_heap`) gets a wire. Full adders then work side by side,
each turning three bits of a column into one and a carry, until no column has more than two. A carry
tree adds those two rows (`blocks/carry_tree`), and the full adders are undone.

Cost: an addition of n bits has about 4·log₂ n Toffolis in sequence and takes 2n helpers. An n × n
product takes about 2n² helpers, and its depth is that of 2n CNOTs and 10·log₂ n Toffolis.

Source: the adder of Draper, Kutin, Rains and Svore, behind a Dadda tree.
"""

import functools
import heapq
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from typing import NamedTuple

import attrs

from cirq_sbp.circuits.and_tree import write_and_tree
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import WriteAnd
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.blocks import carry_tree
from cirq_sbp.synthesis.strategies import staging
from cirq_sbp.synthesis.strategies.bit_heap import Bit, Heap, heaps
from cirq_sbp.synthesis.strategies.problem import Plan, Problem, Request

# The depth of a Toffoli in a chain of them. On other objectives the strategy never wins.
_PER_TOFFOLI = {Objective.DEPTH: 6.5, Objective.GLOBAL: 2.7}
# On "cx", from a full adder's last input to its sum and its carry, and the lead of its others.
_TO_SUM, _TO_CARRY, _LEAD = 2, 7, 4


class _Size(NamedTuple):
    """What a plan takes: Toffolis in sequence, the most CNOTs from one control, and helpers."""

    levels: float
    fan_out: int
    helpers: int


def plans(problem: Problem, request: Request) -> Iterator[Plan]:
    """The plans that fit the helper budget, or else one that runs only if asked for by name."""
    per_toffoli = _PER_TOFFOLI.get(request.objective)
    products = sum(mask.bit_count() > 1 for mask in problem.bit_terms)
    if per_toffoli and problem.factor == 1 and products <= request.budget:
        offered = False
        for heap in heaps(problem.bit_terms, problem.width):
            if (size := _size(heap, problem.zeroed)).helpers <= request.budget:
                copying = 2 * size.fan_out * (request.objective is Objective.DEPTH)
                build = functools.partial(_add, heap, problem)
                yield Plan("lookahead", per_toffoli * size.levels + copying, build)
                offered = True
        if offered:
            return
    yield Plan("lookahead", math.inf, functools.partial(_add_in_stages, problem, request))


def _add_in_stages(problem: Problem, request: Request, builder: CircuitBuilder) -> None:
    def solve(part: Problem) -> None:
        request.delegate(builder, part, "lookahead", request.budget)

    if problem.factor != 1:
        _scale(builder, problem, solve)
        if problem.polynomial:
            solve(attrs.evolve(problem, factor=1))
    elif parts := staging.one_stage(problem, by_digits=False):
        with builder.helpers(parts[0].width):
            with builder.recording() as holding:
                solve(parts[0])
            solve(parts[1])
            builder.undo(holding)
    else:
        options = heaps(problem.bit_terms, problem.width)
        _add(min(options, key=lambda heap: _size(heap, problem.zeroed).helpers), problem, builder)


def _scale(builder: CircuitBuilder, problem: Problem, solve: Callable[[Problem], None]) -> None:
    """Moves the target into helpers, writes the product, and clears them by the inverse factor."""
    target, width = problem.target, problem.width
    with builder.helpers(width) as old:
        for bit, helper in zip(target, old, strict=True):
            builder.cnot(bit, helper)
            builder.cnot(helper, bit)
        solve(Problem(Polynomial.of(old) * problem.factor, target, width))
        inverse = pow(problem.factor, -1, 1 << width)
        with builder.backwards():
            solve(Problem(Polynomial.of(target) * inverse, tuple(old), width))


def _size(heap: Heap, zeroed: bool) -> _Size:
    bits = [bit for column in heap for bit in column]
    own = {bit.wires for bit in bits if len(bit.wires) == 1}
    ands = [len(bit.wires) - 1 for bit in bits if bit.is_product]
    helpers, carries, tallest = len(bits) - len(own) + sum(ands) - len(ands), 0, 0
    for column in heap[:-1]:
        tallest = max(tallest, len(column))
        helpers += (carries := max(len(column) + carries - 1, 0) // 2)
    span = len(heap) - next((place for place, column in enumerate(heap) if column), len(heap))
    adder = max(2 * math.log2(max(span, 1)), 1)
    levels = 2 * (bool(ands) + 1.5 * math.log(max(tallest, 2) / 2, 1.5))
    if zeroed:
        levels += adder * (tallest > 1)
    else:
        levels += 2 * adder * (1 + (tallest > 1))
        helpers += span - 1 + span * (tallest > 1)
    uses = Counter(wire for bit in bits for wire in bit.wires)
    helpers += carry_tree.tree_helpers(max(span - 1, 0))
    return _Size(levels, max(uses.values(), default=0), helpers)


def _add(heap: Heap, problem: Problem, builder: CircuitBuilder) -> None:
    with ExitStack() as borrowed:

        def helper() -> int:
            return borrowed.enter_context(builder.helpers(1))[0]

        target = problem.target
        with builder.recording() as preparing:
            columns = _two_rows(builder, _on_wires(builder, heap, helper), helper)
            if not problem.zeroed and any(len(column) == 2 for column in columns):
                total = [helper() for _ in target]
                _write_sum(builder, columns, total)
                columns = [[wire] for wire in total]
        if problem.zeroed:
            _write_sum(builder, columns, target)
        elif used := [place for place, column in enumerate(columns) if column]:
            carry_tree.add(builder, columns[used[0] :], target[used[0] :])
        builder.undo(preparing)


def _write_sum(
    builder: CircuitBuilder, columns: Sequence[list[int]], target: Sequence[int]
) -> None:
    """Adds each run of columns that a carry can cross, and copies the others."""
    start = None
    for place, column in enumerate([*columns, []]):
        if start is None and len(column) == 2:
            start = place
        elif start is None:
            builder.fan_out(column, target[place : place + 1])
        elif not column:
            carry_tree.write_sum(builder, columns[start:place], target[start:])
            start = None


def _on_wires(
    builder: CircuitBuilder, heap: Heap, helper: Callable[[], int]
) -> list[list[tuple[int, int]]]:
    """Puts each bit of the heap on a wire, and lists each column as (when it is ready, wire).

    An input serves as one of its own copies.
    """
    columns: list[list[tuple[int, int]]] = [[] for _ in heap]
    originals: dict[int, tuple[int, Bit]] = {}
    copies: list[tuple[int, int, Bit]] = []
    for place, column in enumerate(heap):
        for rank, bit in enumerate(column):
            if len(bit.wires) == 1 and bit.wires[0] not in originals:
                originals[bit.wires[0]] = place, bit
            else:
                copies.append((rank, place, bit))
    # Each column gets its first bits early, so that its adders can start.
    ready: Counter[int] = Counter()
    for _, place, bit in sorted(copies):
        if bit.is_product:
            (wire,) = write_and_tree(builder, bit.wires, [helper() for _ in bit.wires[1:]])
        else:
            wire = helper()
        (Bit(flipped=bit.flipped) if bit.is_product else bit).onto(builder, wire)
        ready.update(bit.wires)
        time = max((ready[source] for source in bit.wires), default=0)
        columns[place].append((time + _TO_CARRY * bit.is_product, wire))
    for wire, (place, bit) in originals.items():
        Bit(flipped=bit.flipped).onto(builder, wire)
        columns[place].append((ready[wire], wire))
    return columns


def _two_rows(
    builder: CircuitBuilder, timed: list[list[tuple[int, int]]], helper: Callable[[], int]
) -> list[list[int]]:
    """Adds the three earliest bits of a column, again and again, until two are left."""
    for place, column in enumerate(timed):
        heapq.heapify(column)
        above = timed[place + 1] if place + 1 < len(timed) else None
        while len(column) > (1 if above is None else 2):
            # An odd column starts with a half adder. Ending on one bit would make carries ripple.
            count = 2 if above is None or len(column) % 2 else 3
            times, (a, b, *last) = zip(*(heapq.heappop(column) for _ in range(count)), strict=True)
            start = max(times[1] + _LEAD, times[-1])
            if last:
                builder.cnot(a, b)
            if above is not None:
                carry = helper()
                builder.steps.append(WriteAnd(b, (a, *last), carry, borrowed=True))
                builder.fan_out([a] if last else [], [carry])
                above.append((start + _TO_CARRY, carry))
            builder.cnot(b, total := last[0] if last else a)
            heapq.heappush(column, (start + _TO_SUM, total))
    return [[wire for _, wire in sorted(column)] for column in timed]
