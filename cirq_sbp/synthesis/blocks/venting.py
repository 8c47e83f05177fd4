"""Adds a constant with three helpers, by measuring each carry as soon as it has been used.

To **vent** a carry is to measure it in the X basis. The outcome 1 leaves the sign (−1)^carry. Z
before and after xoring that carry onto any qubit removes the sign, and the carries can be found
again from the sum. So each half of the register lends its qubits to repair the other's signs.

Cost: under 4n Toffolis for n bits, with or without a control, and three fewer for each further
helper.

Source: Gidney, "A Classical-Quantum Adder with Constant Workspace and Linear Gates"
(arXiv:2507.23079).
"""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.steps import SignIf, Vent
from cirq_sbp.synthesis.blocks import toffolis

HELPERS = 3
# Each half needs two bits, and the top one passes no carry on.
NARROWEST = 5


class _Column(NamedTuple):
    """A bit of the register, and what it gains: the digit, where all of the controls are 1."""

    bit: int
    digit: int
    controls: Sequence[int]

    def digit_onto(self, builder: CircuitBuilder, wire: int) -> None:
        if self.digit:
            toffolis.flip_if(builder, self.controls, wire)

    def write_carry(self, builder: CircuitBuilder, carry: int, helper: int) -> None:
        """The carry out is (bit xor digit)·(carry xor digit) xor digit. `bit` holds the first."""
        self.digit_onto(builder, carry)
        toffolis.write_and(builder, self.bit, carry, helper)
        self.digit_onto(builder, carry)
        self.digit_onto(builder, helper)

    def xor_carry(self, builder: CircuitBuilder, carry: int, target: int) -> None:
        with builder.helpers(1) as (helper,):
            with builder.recording() as writing:
                self.write_carry(builder, carry, helper)
            builder.cnot(helper, target)
            builder.undo(writing)


def add(
    builder: CircuitBuilder,
    bits: Sequence[int],
    constant: int,
    carry: int,
    controls: Sequence[int],
    held: int,
) -> None:
    """Adds the wire `carry`, and the constant under at most one control.

    The lowest `held` carries stay in helpers of their own. If `carry` is the control, the constant
    must be even.
    """
    columns = [_Column(bit, constant >> i & 1, controls) for i, bit in enumerate(bits)]
    for column in columns:
        column.digit_onto(builder, column.bit)
    with ExitStack() as falling:
        for column in columns[:held]:
            (higher,) = falling.enter_context(builder.helpers(1))
            with builder.recording() as writing:
                column.write_carry(builder, carry, higher)
            falling.callback(builder.cnot, carry, column.bit)
            falling.callback(builder.undo, writing)
            carry = higher
        _add_in_halves(builder, columns[held:], carry)


def _add_in_halves(builder: CircuitBuilder, columns: Sequence[_Column], carry: int) -> None:
    """A vent is numbered by the bit whose carry out it measures."""
    cut = (len(columns) - 1) // 2
    low, high, (last, top) = columns[:cut], columns[cut:-2], columns[-2:]
    low_bits, high_bits = ([column.bit for column in half] for half in (low, columns[cut:]))

    def vent(column: _Column, helper: int) -> None:
        builder.steps.append(Vent(helper, column.bit))
        builder.give_back([helper])

    def repair(half: Sequence[_Column], borrowed: Sequence[int]) -> None:
        builder.steps += [SignIf((w,), c.bit) for c, w in zip(half, borrowed, strict=False)]

    def stream(half: Sequence[_Column], carry: int, copies: Sequence[int]) -> int:
        """Sums the columns, xors their carries onto `copies`, and vents all but the last."""
        for place, column in enumerate(half):
            (higher,) = builder.take(1)
            column.write_carry(builder, carry, higher)
            builder.fan_out([higher], copies[place : place + 1])
            builder.cnot(carry, column.bit)
            if place:
                vent(half[place - 1], carry)
            carry = higher
        return carry

    middle = stream(low, carry, ())
    highest = stream(high, middle, low_bits)
    last.xor_carry(builder, highest, top.bit)
    builder.cnot(highest, last.bit)
    vent(high[-1], highest)
    repair(high, low_bits)
    _xor_carries(builder, high, middle, low_bits)
    repair(high, low_bits)
    vent(low[-1], middle)
    for _ in range(2):
        repair(low, high_bits)
        _xor_carries(builder, low, carry, high_bits)


def _xor_carries(
    builder: CircuitBuilder, summed: Sequence[_Column], carry: int, borrowed: Sequence[int]
) -> None:
    """Xors each column's carry out onto a wire in any state, at two Toffolis a column.

    The complement of a sum, plus the same constant, has the same carries. Each wire is changed
    before and after the wire below it, and so gains only what that one's change brings about.
    """
    with builder.recording() as preparing:
        for column in summed:
            builder.x(column.bit)
            column.digit_onto(builder, column.bit)
    links = list(zip(summed, [carry, *borrowed], borrowed, strict=False))
    for column, below, wire in reversed(links[1:]):
        column._replace(digit=0).xor_carry(builder, below, wire)
    for column, below, wire in links:
        column.xor_carry(builder, below, wire)
    builder.undo(preparing)
