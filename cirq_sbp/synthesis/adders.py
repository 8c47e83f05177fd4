"""Ripple-carry adders: target += addend, modulo the target. Wires are least significant first.

Carries rise by three-CNOT Toffolis whose stray phases cancel when the carries fall again.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from cirq_sbp.synthesis import logic
from cirq_sbp.synthesis.layers import Layers
from cirq_sbp.synthesis.routes import to_differences


@contextmanager
def carry_of(layers: Layers, wires: Sequence[int], plus_one: bool) -> Iterator[list[int]]:
    """Lends the carry out of a column of up to three bits: one wire, or none if it is always 0."""
    if len(wires) + plus_one < 2:
        yield []
    elif len(wires) == 1:
        yield list(wires)
    else:
        with layers.helpers(len(wires) == 2) as helper:
            with layers.recording() as rising:
                if helper:
                    with layers.flipped(wires if plus_one else ()):
                        logic.phased_toffoli(layers, wires[0], wires[1:], helper[0])
                    if plus_one:
                        layers.x(helper[0])
                else:
                    _majority(layers, *wires)
            yield helper or [wires[1]]
            layers.undo(rising)


def _majority(layers: Layers, bit: int, addend: int, carry: int) -> None:
    layers.cnot(addend, bit)
    layers.cnot(addend, carry)
    logic.phased_toffoli(layers, bit, [carry], addend)


@contextmanager
def _column(layers: Layers, bit: int, others: list[int], plus_one: bool) -> Iterator[list[int]]:
    """Lends a column's carry, then leaves its sum in `bit`."""
    if len(others) == 2:
        addend, carry = others
        _majority(layers, bit, addend, carry)
        yield [addend]
        logic.phased_toffoli(layers, bit, [carry], addend)
        layers.cnot(addend, carry)
        layers.cnot(carry, bit)
        return
    with carry_of(layers, [bit, *others], plus_one) as carry_out:
        yield carry_out
    _sum(layers, bit, others, plus_one)


def _sum(layers: Layers, bit: int, others: Sequence[int], plus_one: bool) -> None:
    for wire in others:
        layers.cnot(wire, bit)
    if plus_one:
        layers.x(bit)


def cuccaro(
    layers: Layers, addend: Sequence[int], target: Sequence[int], constant: int = 0
) -> None:
    """Cuccaro's adder, ten gates a bit. It adds wires, or else a constant, at seven gates a bit.

    The first carry takes a helper, and so does each column with no addend wire.
    """
    top, carry = len(target) - 1, list[int]()
    with ExitStack() as columns:
        for i, bit in enumerate(target[:-1]):
            others, plus_one = [*addend[i : i + 1], *carry], bool(constant >> i & 1)
            if i == top - 1 and others and not plus_one:
                # The last carry need not fall again: it goes straight to the top bit.
                logic.add_with_carry(layers, others, bit, target[top])
                carry = []
            else:
                carry = columns.enter_context(_column(layers, bit, others, plus_one))
        _sum(layers, target[top], [*addend[top : top + 1], *carry], bool(constant >> top & 1))


def thapliyal(
    layers: Layers, addend: Sequence[int], target: Sequence[int], control: int | None = None
) -> None:
    """Thapliyal's adder, eleven gates a bit. With a control only the sums are controlled.

    The addend's own wires hold the carries, so it needs no helper unless the addend is short.
    """
    controls = [] if control is None else [control]
    size = len(target) if controls else len(target) - 1
    with layers.helpers(max(size - len(addend), 0)) as padding:
        a, b = [*addend[:size], *padding], target
        for i in range(1, size):
            layers.cnot(a[i], b[i])
        if not controls:
            _sum(layers, b[size], [*addend[size : size + 1], *a[1:][-1:]], False)
        with layers.recording() as differencing:
            to_differences(layers, a[1:])
        for i in range(size - 1):
            logic.phased_toffoli(layers, b[i], [a[i]], a[i + 1])
        for i in reversed(range(size)):
            if i == size - 1 and not controls:
                logic.add_with_carry(layers, [a[i]], b[i], b[size])
            else:
                logic.flip_if(layers, [*controls, a[i]], b[i])
            if i:
                logic.phased_toffoli(layers, b[i - 1], [a[i - 1]], a[i])
        layers.undo(differencing)
        for i in range(1, size):
            layers.cnot(a[i], b[i])


@contextmanager
def extended(layers: Layers, bits: Sequence[int], signed: bool, width: int) -> Iterator[list[int]]:
    """Lends the same number on `width` wires."""
    with layers.helpers(max(width - len(bits), 0)) as padding:
        with layers.recording() as copying:
            layers.fan_out(bits[-1:] if signed else [], padding)
        yield [*bits[:width], *padding]
        layers.undo(copying)
