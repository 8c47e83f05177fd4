"""Adding a constant with too few helpers to hold every carry, for machines that count Toffolis.

The bits are summed from the top, since each carry needs the bits below it unchanged. One or two
helpers hold the carry into any bit, at two Toffolis for each bit below (`blocks.first_zero`). The
others then sum the bits above it in the same way, and a table of costs says where to cut.

An increment is cheaper. It carries only where all lower bits are 1, so those serve as helpers, and
each true helper doubles the width that it reaches. That takes under three Toffolis a bit.

Where both are dear, three helpers add any constant in four Toffolis a bit (`blocks.venting`).
"""

import functools
import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from cirq_sbp.circuits.and_tree import conjunction
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Step, VentedCircuits, VentedSum
from cirq_sbp.polynomials.words import wires_in
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.blocks import first_zero, toffolis, venting
from cirq_sbp.synthesis.strategies.problem import Plan, Problem, Request

# More helpers are taken, whatever the budget, before a bit would cost more Toffolis than this.
_MOST_PER_BIT = 12
# The table of costs stops here, since further helpers save little until they hold every carry.
_MOST_HELPERS = 32


def plans(problem: Problem, request: Request) -> Iterator[Plan]:
    """For a constant, with or without one control."""
    width, target = problem.width, problem.target
    if request.objective is not Objective.TOFFOLI or request.budget >= width - 1:
        return
    if not request.spends_toffolis or problem.zeroed or problem.factor != 1:
        return
    if len(problem.bit_terms) != 1:
        return
    ((mask, constant),) = problem.bit_terms.items()
    controls = list(wires_in(mask))
    if len(controls) > 1 or constant % 2 == 0:
        return
    if abs(constant) == 1:
        # One more helper takes the ANDs that flip the bits.
        helpers = max(min(request.budget - 1, 4 * _MOST_HELPERS), 1)
        while _reach(1, helpers) < width + len(controls):
            helpers += 1
        yield Plan(
            "ripple", 3 * width, functools.partial(_count, controls, target, constant, helpers)
        )
    size, held = width - (not controls), max(request.budget - venting.HELPERS, 0)
    if size - held >= venting.NARROWEST:
        build = functools.partial(_add_by_venting, controls, target, constant, held)
        yield Plan("ripple", 4 * size - 3 * held - 10, build)
    for helpers in range(min(max(request.budget, 1), _MOST_HELPERS), _MOST_HELPERS + 1):
        if (cost := _costs(size, helpers)[0][size]) <= _MOST_PER_BIT * width:
            build = functools.partial(_add_if, controls, target, constant, helpers)
            yield Plan("ripple", cost * (1 + len(controls)), build)
            return


def _add_by_venting(
    controls: Sequence[int], bits: Sequence[int], odd: int, held: int, builder: CircuitBuilder
) -> None:
    """The constant's lowest 1 comes in as a carry: the control, or else the lowest bit."""
    count, width = len(controls), len(bits)
    local = CircuitBuilder(count + width)
    venting.add(local, range(1, count + width), odd - 1 >> 1 - count, 0, range(count), held)
    if not controls:
        local.x(0)
    unitary = functools.partial(_without_venting, count, width, odd, venting.HELPERS + held)
    with builder.helpers(venting.HELPERS + held) as helpers:
        circuits = VentedCircuits(tuple(local.steps), unitary)
        builder.steps.append(VentedSum(tuple(controls), tuple(bits), tuple(helpers), circuits))


def _without_venting(controls: int, width: int, odd: int, helpers: int) -> list[Step]:
    builder = CircuitBuilder(controls + width)
    bits = range(controls, controls + width)
    _add_if(range(controls), bits, odd, min(helpers, _MOST_HELPERS), builder)
    return builder.steps


def _add_if(
    controls: Sequence[int], bits: Sequence[int], odd: int, helpers: int, builder: CircuitBuilder
) -> None:
    if not controls:
        _add(builder, bits[1:], odd >> 1, bits[0], helpers)
        builder.x(bits[0])
        return
    # With h = (k − 1)/2, c·k is h + c, and then h added where c is 1 and subtracted where it is 0.
    (control,), half = controls, odd >> 1
    _add(builder, bits, half, control, helpers)
    if half % (1 << len(bits)):
        with builder.flipped([control]):
            builder.fan_out([control], bits)
            _add_if([], bits[valuation(half) :], half >> valuation(half), helpers, builder)
            builder.fan_out([control], bits)


@functools.lru_cache(maxsize=256)
def _costs(width: int, helpers: int) -> tuple[np.ndarray, np.ndarray]:
    """For each number of bits: the Toffolis of `_add`, and the bits below its best cut."""
    sizes = np.arange(width + 1)
    costs, cuts = np.where(sizes < 2, 0, np.inf), np.ones(width + 1, int)
    if not helpers:
        costs[2:3] = 2
        return costs, cuts
    one_less = _costs(width, helpers - 1)[0]
    two_less = _costs(width, helpers - 2)[0] if helpers > 1 else np.full(width + 1, np.inf)
    for size in sizes[2:]:
        below = sizes[1:size]
        above = np.where(below <= helpers, one_less[size - below], two_less[size - below])
        totals = 2 * below - 1 + costs[below] + above
        costs[size], cuts[size] = totals.min(), below[totals.argmin()]
    return costs, cuts


def _add(
    builder: CircuitBuilder, bits: Sequence[int], constant: int, carry: int, helpers: int
) -> None:
    """Adds the constant and the wire `carry`, with one helper or more."""
    width, outsider = len(bits), carry

    def add(bits: Sequence[int], constant: int, carry: int, helpers: int) -> None:
        while len(bits) > 1:
            cut = int(_costs(width, helpers)[1][len(bits)])
            # Read from the top, a bit passes a carry on unless it equals the constant's bit.
            wires, digits = [*reversed(bits[:cut]), carry], [constant >> i & 1 for i in range(cut)]
            outcomes = [*map(bool, reversed(digits)), False, True]
            above = functools.partial(add, bits[cut:], constant >> cut)
            with builder.flipped(list(itertools.compress(bits, digits))):
                if not helpers:
                    toffolis.toffoli_through(builder, bits[0], carry, bits[1], outsider)
                    builder.fan_out(bits[: digits[0]], bits[1:])
                    if digits[0] != constant >> 1 & 1:
                        builder.x(bits[1])
                elif cut <= helpers:
                    with builder.helpers(1) as (higher,):
                        with builder.recording() as writing:
                            first_zero.write(builder, wires, outcomes, higher)
                        above(higher, helpers - 1)
                        builder.undo(writing)
                else:
                    with first_zero.held(builder, wires, outcomes, 2) as higher:
                        above(higher, helpers - 2)
            bits = bits[:cut]
        builder.cnot(carry, bits[0])
        if constant & 1:
            builder.x(bits[0])

    add(bits, constant, carry, helpers)


def _reach(done: int, helpers: int) -> int:
    """The widest increment, given the AND of its lowest `done` bits."""
    if done == 1:
        return _reach(2, helpers - 1) if helpers else 3
    return (done + 1) << helpers + 1


def _count(
    controls: Sequence[int], bits: Sequence[int], step: int, helpers: int, builder: CircuitBuilder
) -> None:
    """Adds 1 or −1. A control acts as a lowest bit that stays as it is."""
    wires = [*controls, *bits]
    with builder.flipped(bits if step < 0 else ()):
        _carry_up(builder, wires, 1, wires[0], helpers)
        if not controls:
            builder.x(bits[0])


def _carry_up(
    builder: CircuitBuilder, bits: Sequence[int], done: int, carry: int, helpers: int
) -> None:
    """Adds `carry`, the AND of the lowest `done` bits, to the bits above those."""
    if done == len(bits):
        return
    # A single AND is cheapest, as long as the other helpers still reach the top.
    is_single = done == 1 or (helpers and _reach(done + 1, helpers - 1) >= len(bits))
    block = bits[done : done + 1 if is_single else min(2 * done + 1, len(bits) - 1)] or bits[done:]
    prefixes, records = [block[0]], []
    for bit, borrowed in zip(block[1:], bits, strict=False):
        with builder.recording() as record:
            builder.x(borrowed)
            toffolis.phased_toffoli(builder, bit, prefixes[-1:], borrowed)
        prefixes.append(borrowed)
        records.append(record)
    if len(above := bits[done + len(block) :]) == 1:
        _flip(builder, carry, prefixes[-1], above[0])
    elif above:
        with conjunction(builder, [carry, prefixes[-1]]) as (higher,):
            _carry_up(builder, bits, done + len(block), higher, helpers - 1)
    for place in reversed(range(1, len(block))):
        builder.undo(records[place - 1])
        _flip(builder, carry, prefixes[place - 1], block[place])
    builder.cnot(carry, block[0])


def _flip(builder: CircuitBuilder, a: int, b: int, target: int) -> None:
    with conjunction(builder, [a, b]) as (both,):
        builder.cnot(both, target)
