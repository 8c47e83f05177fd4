"""Adds one number modulo N to a target of n bits that is below N.

An addend of at most N takes four chains of carries: two to add it less N, one to add N back where
that was negative, and a comparison to erase the sign. An addend that may pass N would take two more
to be reduced first. Where it has n bits, `add_with_shared_chain` saves both if N is near 2^n, and
`add_with_two_thresholds` saves one for any N.
"""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cirq_sbp.circuits.steps import WriteAnd
from cirq_sbp.polynomials.words import Polynomial, wires_in
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations.comparison import clear_if_negative, write_if_negative
from cirq_sbp.synthesis.operations.small_budgets import (
    cheapest_in_budget,
    counted_helpers,
    keeps_to_budget,
)
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer, product_of


def add_residue(
    synth: Synthesizer,
    value: Polynomial,
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int],
) -> None:
    """Adds a value that lies from 0 to N."""
    switch = product_of(controls)

    def subtract_modulus(synth: Synthesizer, first: int) -> None:
        synth.add(switch * first, target)
        synth.add((value - modulus - first) * switch, [*target, below])

    # The target has room for 2^n − N, so adding that apart needs no carry out of the top. The
    # lowest 1 of an odd N is free as a carry into the next addition, if that has helpers.
    firsts = {0}
    if synth.goal.counts_toffolis and value.words:
        bounds = [even_bound(modulus), modulus][: 1 + keeps_to_budget(synth)]
        firsts |= {(1 << len(target)) - bound for bound in bounds}
    with counted_helpers(synth, 1) as (below,):
        options = [functools.partial(subtract_modulus, first=first) for first in sorted(firsts)]
        cheapest_in_budget(synth, options)
        synth.add(Polynomial.of([below]) * modulus, target)
        _clear_sign(synth, value, target, below, controls)


def _clear_sign(
    synth: Synthesizer, value: Polynomial, total: Sequence[int], below: int, controls: Sequence[int]
) -> None:
    """The sum stayed below N exactly where it is no less than the value that was added."""
    clear_if_negative(synth, value - Polynomial.of(total) - 1, below, controls)


def even_bound(modulus: int) -> int:
    """From where an addend must be reduced. It may be N itself, and even bounds have fewer bits."""
    return modulus + modulus % 2


def add_with_shared_chain(
    synth: Synthesizer,
    addend: Sequence[int],
    most: int,
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int],
) -> None:
    """Adds n wires that hold at most `most`, in 4n Toffolis and two for each bit of 2^n − N.

    The modular addition needs the addend less N. The carry out of that subtraction also says
    whether the addend is to be reduced, and where it is, the difference is short.
    """
    builder, size, odd, bound = synth.builder, len(target), modulus % 2, even_bound(modulus)
    gap = (1 << size) - bound
    low = valuation(gap)
    with builder.helpers(size - low + 2) as (*high, over, below), synth.less(size - low + 2):
        with builder.recording() as shifting:
            synth.write(Polynomial.of(addend[low:]) + (gap >> low), [*high, over])
        shifted, step = [*addend[:low], *high], gap + 2 * odd
        # For an odd N, the last 1 of each number rides on its adder's carry in.
        last = Polynomial.of([over]) * odd
        with builder.recording() as reducing:
            synth.add(Polynomial.of([over]) * step, shifted[: (most - bound + step).bit_length()])
        with synth.until_undone(reducing, size):
            less_modulus = Polynomial.of(shifted) + odd - last - (1 << size)
            synth.add(less_modulus * product_of(controls), [*target, below])
        synth.add(Polynomial.of([below]) * modulus, target)
        # Where it is to be reduced, the addend's top bits are known, and only the others need ANDs.
        varying = max((bound ^ most).bit_length(), low + 1)
        with builder.helpers(varying - low - 1) as chosen, synth.less(len(chosen)):
            with builder.recording() as reducing:
                for place, helper in enumerate(chosen, low + 1):
                    builder.steps.append(WriteAnd(over, (addend[place], shifted[place]), helper))
                    builder.cnot(addend[place], helper)
                known = [place for place in wires_in(bound) if not low < place < varying]
                builder.fan_out([over], [addend[place] for place in known])
            reduced = Polynomial.of([*addend[: low + 1], *chosen, *addend[varying:]])
            _clear_sign(synth, reduced + last, target, below, controls)
            builder.undo(reducing)
        builder.undo(shifting)


def add_with_two_thresholds(
    synth: Synthesizer,
    addend: Sequence[int],
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int],
) -> None:
    """Adds n wires in 5n Toffolis, and then subtracts 0, N or 2N.

    The sum's top bit rules out one of the thresholds N and 2N, so one comparison decides. The
    result less the addend then shows which multiple it was.
    """
    builder, size, value = synth.builder, len(target), Polynomial.of(addend)
    gap = (1 << size) - modulus

    @contextmanager
    def constant(base: int, changes: dict[int, int]) -> Iterator[list[int]]:
        """Lends a number, with a change xored onto it for each of those wires that is 1."""
        with builder.helpers(size + 1) as row, builder.flipped([row[i] for i in wires_in(base)]):
            with builder.recording() as choosing:
                for wire, change in changes.items():
                    builder.fan_out([wire], [row[i] for i in wires_in(change)])
            yield row
            builder.undo(choosing)

    with builder.helpers(3) as (top, once, twice), synth.less(size + 4):
        synth.add(value * product_of(controls), [*target, top])
        with constant(gap, {top: gap ^ 2 * gap}) as row:
            room = Polynomial.constant((1 << size) - 1) - Polynomial.of(row[:size])
            write_if_negative(synth, room - Polynomial.of(target), once, controls)
        toffolis.write_and(builder, top, once, twice)
        builder.cnot(top, once)
        with constant(0, {once: modulus, twice: 2 * modulus}) as row:
            synth.add(-Polynomial.of(row), [*target, top])
        builder.cnot(twice, once)
        with builder.helpers(size + 1) as raised:
            with builder.recording() as subtracting:
                synth.write(Polynomial.of(target) - value + (1 << size), raised)
            clear_if_negative(synth, Polynomial.of(raised[-1:]) - 1, once, controls)
            clear_if_negative(synth, Polynomial.of(raised) - gap, twice, controls)
            builder.undo(subtracting)
