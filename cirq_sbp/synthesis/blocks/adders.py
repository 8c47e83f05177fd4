"""Ripple-carry adders: target += addend, modulo the target. Wires are least significant first.

Carries rise by three-CNOT Toffolis whose stray phases cancel when the carries fall again.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager

from cirq_sbp.circuits.angles import HALF
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.steps import WriteAnd
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.blocks.difference_form import to_differences


@contextmanager
def carry_out(
    builder: CircuitBuilder, columns: Sequence[tuple[list[int], bool]], spare: int | None = None
) -> Iterator[list[int]]:
    """Lends the last carry of a sum: one wire, or none if it is always 0.

    Each column is its wires and whether it has a constant 1: with the carry, three bits at most.
    With `spare` it saves Toffolis and not depth. That many carries which could lie on an input
    then take a helper, from which they are erased for nothing.
    """
    pending: list[tuple[int, int, int, bool]] = []
    carry: list[int] = []
    at_zero: set[int] = set()

    def multiply() -> None:
        for bit, other, result, plus_one in pending:
            # With a constant 1, the carry is the OR of the other two.
            with builder.flipped([bit, other] if plus_one else ()):
                if result in at_zero:
                    toffolis.borrowed_and(builder, bit, other, result)
                else:
                    toffolis.phased_toffoli(builder, bit, [other], result)
            if plus_one:
                builder.x(result)
        pending.clear()

    with ExitStack() as borrowed:
        with builder.recording() as rising:
            # For depth the CNOTs all go first, which leaves only the Toffolis on the critical path.
            for column, plus_one in columns:
                wires = column + carry
                if len(wires) == 3:
                    builder.cnot(wires[1], wires[0])
                    builder.cnot(wires[1], wires[2])
                    at_zero.discard(wires[2])
                if len(wires) == 2 or (len(wires) == 3 and spare):
                    carry = borrowed.enter_context(builder.helpers(1))
                    at_zero.update(carry)
                else:
                    carry = wires[1:2] or (wires if plus_one else [])
                if len(wires) > 1:
                    pending.append((wires[0], wires[-1], carry[0], plus_one))
                if spare is not None:
                    multiply()
                if len(wires) == 3 and spare:
                    builder.cnot(wires[1], carry[0])
                    spare -= 1
            multiply()
        yield carry
        builder.undo(rising)


def write_carry(
    builder: CircuitBuilder,
    columns: Sequence[tuple[list[int], bool]],
    target: int,
    spare: int | None = None,
) -> None:
    """Writes the carry of `carry_out` into a target at 0, so that undoing this erases it."""
    column, plus_one = columns[-1]
    with carry_out(builder, columns[:-1], spare) as carry:
        wires = column + carry
        if len(wires) == 3:
            # The majority of a, b and c is (a xor b)·(b xor c) xor b.
            builder.cnot(wires[1], wires[0])
            builder.steps.append(WriteAnd(wires[0], tuple(wires[1:]), target))
            builder.fan_out(wires[1:2], [wires[0], target])
        elif len(wires) == 2:
            with builder.flipped(wires if plus_one else ()):
                toffolis.write_and(builder, wires[0], wires[1], target)
            if plus_one:
                builder.x(target)
        elif plus_one:
            builder.fan_out(wires, [target])


@contextmanager
def _column(
    builder: CircuitBuilder, bit: int, others: list[int], plus_one: bool
) -> Iterator[list[int]]:
    """Lends a column's carry, then leaves its sum in `bit`."""
    if len(others) == 2:
        addend, carry = others
        builder.cnot(addend, bit)
        builder.cnot(addend, carry)
        toffolis.phased_toffoli(builder, bit, [carry], addend)
        yield [addend]
        toffolis.phased_toffoli(builder, bit, [carry], addend)
        builder.cnot(addend, carry)
        builder.cnot(carry, bit)
        return
    with carry_out(builder, [([bit, *others], plus_one)]) as carried:
        yield carried
    _sum(builder, bit, others, plus_one)


def _sum(builder: CircuitBuilder, bit: int, others: Sequence[int], plus_one: bool) -> None:
    for wire in others:
        builder.cnot(wire, bit)
    if plus_one:
        builder.x(bit)


def cuccaro(
    builder: CircuitBuilder, addend: Mapping[int, int], target: Sequence[int], constant: int = 0
) -> None:
    """Cuccaro's adder. It adds wires, given by column, or else a constant.

    A column with an addend wire takes ten gates. The first, and each without, takes seven and a
    helper.
    """
    top, carry = len(target) - 1, list[int]()
    with ExitStack() as columns:
        for i, bit in enumerate(target):
            others = [addend[i], *carry] if i in addend else carry
            plus_one = bool(constant >> i & 1)
            if i == top:
                _sum(builder, bit, others, plus_one)
            elif i == top - 1 and others and not plus_one:
                # The last carry need not fall again: it goes straight to the top bit.
                toffolis.add_with_carry(builder, others, bit, target[top])
                carry = []
            else:
                carry = columns.enter_context(_column(builder, bit, others, plus_one))


def thapliyal(
    builder: CircuitBuilder,
    addend: Sequence[int],
    target: Sequence[int],
    control: int | None = None,
) -> None:
    """Thapliyal's adder, eleven gates a bit. With a control on only the sums, it takes thirteen.

    The addend's own wires hold the carries, so it needs no helper unless the addend is short.
    """
    controls = [] if control is None else [control]
    size = len(target) if controls else len(target) - 1
    with builder.helpers(max(size - len(addend), 0)) as padding:
        a, b = [*addend[:size], *padding], target
        # A target bit is xored with its addend bit for the carry that it starts.
        with builder.recording() as pairing:
            for i in range(1, len(target) - 1):
                builder.cnot(a[i], b[i])
        if not controls:
            _sum(builder, b[size], [*addend[size : size + 1], *a[1:][-1:]], False)
        with builder.recording() as differencing:
            to_differences(builder, a[1:])
        for i in range(size - 1):
            toffolis.phased_toffoli(builder, b[i], [a[i]], a[i + 1])
        for i in reversed(range(size)):
            if i == size - 1 and not controls:
                toffolis.add_with_carry(builder, [a[i]], b[i], b[size])
            elif control is None:
                builder.cnot(a[i], b[i])
            else:
                _sum_if(builder, control, a[i], b[i], is_lowest=i == 0, is_top=i == size - 1)
            if i:
                toffolis.phased_toffoli(builder, b[i - 1], [a[i - 1]], a[i])
        builder.undo(differencing)
        builder.undo(pairing)
        if control is not None and 1 < size <= len(addend):
            with builder.flipped(controls):
                builder.controlled_phase(control, a[-1], HALF)


def _sum_if(
    builder: CircuitBuilder, control: int, wire: int, bit: int, *, is_lowest: bool, is_top: bool
) -> None:
    """bit ^= control·wire, in three gates below the top column, with signs that cancel in the end.

    Three gates leave the sign of wire·bit where the control is 0. That product is what the column
    xors onto the next column's wire, so the signs of all columns together are those of every wire
    but the lowest, and of the addend's top bit. A wire's sign costs no two-qubit gate here: Z on
    `bit` before and after gives the sign of control·wire.
    """
    sign = 0 if is_lowest else HALF
    builder.phase(wire, sign)
    builder.phase(bit, sign)
    if is_top:
        toffolis.toffoli(builder, control, wire, bit)
    else:
        toffolis.toggle(builder, control, [wire], bit)
    builder.phase(bit, sign)


@contextmanager
def extended(
    builder: CircuitBuilder, bits: Sequence[int], signed: bool, width: int
) -> Iterator[list[int]]:
    """Lends the same number on `width` wires."""
    with builder.helpers(max(width - len(bits), 0)) as padding:
        with builder.recording() as copying:
            builder.fan_out(bits[-1:] if signed else [], padding)
        yield [*bits[:width], *padding]
        builder.undo(copying)
