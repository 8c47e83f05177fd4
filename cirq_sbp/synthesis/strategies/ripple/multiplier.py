"""The paper's add-or-subtract multiplier, at nine two-qubit gates a bit.

    x·y = −(1 − y_0)·x + Σ_(j≥1) ±2^(j−1)·x + 2^(n−1)·x

Row j adds x where y_j is 1 and subtracts it where y_j is 0. Subtracting is adding between two
complements, so no adder needs a control. The last term is absent for a signed y.

The CNOTs that open and close an adder are done once for all rows: x stays in difference form, and
each target bit stays xored with the bit of x that it meets. What is left of a row, for each bit, is
one Toffoli to compute the carry, one to clear it, and three CNOTs that move x up one place.
"""

from collections.abc import Sequence
from typing import NamedTuple

from cirq_sbp.circuits.layers import Layers
from cirq_sbp.polynomials.words import Word
from cirq_sbp.synthesis.blocks import adders, toffolis
from cirq_sbp.synthesis.blocks.difference_form import to_differences


class _Switch(NamedTuple):
    """A row subtracts where the xor of these wires and `flipped` is 1."""

    wires: tuple[int, ...] = ()
    flipped: bool = False

    def __xor__(self, other: "_Switch") -> "_Switch":
        return _Switch(self.wires + other.wires, self.flipped != other.flipped)

    def apply(self, layers: Layers, targets: Sequence[int]) -> None:
        with layers.recording() as gathering:
            layers.fan_out(self.wires[1:], self.wires[:1])
        layers.fan_out(self.wires[:1], targets)
        layers.undo(gathering)
        for target in targets if self.flipped else ():
            layers.x(target)


def add_or_subtract(layers: Layers, x: Word, y: Word, target: Sequence[int], zeroed: bool) -> None:
    """target += x·y, for a y of two or more bits. A zeroed target must be no wider than needed."""
    switches = [_Switch((wire,), True) for wire in y.bits[1:]]
    if y.signed:
        switches[-1] = _Switch(y.bits[-1:], False)
    else:
        switches.append(_Switch())
    switches = switches[: len(target)]
    # Partial sums can be negative, so x gains a sign bit. In a zeroed target they stay short.
    size = min(x.width + 1, len(target)) if zeroed else len(target)
    if not zeroed:
        with adders.extended(layers, x.bits, x.signed, size) as addend:
            with layers.flipped([y.bits[0], *target]):
                adders.thapliyal(layers, addend, target, control=y.bits[0])
    with adders.extended(layers, x.bits, x.signed, size) as addend:
        if zeroed:
            with layers.flipped(y.bits[:1]):
                _write_negative(layers, addend, y.bits[0], target)
        for wire, bit in zip(addend, target, strict=False):
            layers.cnot(wire, bit)
        switches[0].apply(layers, target[:size])
        with layers.recording() as differencing:
            to_differences(layers, addend)
        for offset, switch in enumerate(switches):
            window, last = target[offset : offset + size + 1], offset == len(switches) - 1
            _row(layers, addend, window, shift=not last)
            switch.apply(layers, window[:1])
            (switch if last else switch ^ switches[offset + 1]).apply(layers, window[1:])
        layers.undo(differencing)
        for i, bit in enumerate(window[1:], 1):
            layers.cnot(addend[min(i, size - 1)], bit)


def _write_negative(layers: Layers, x: Sequence[int], control: int, target: Sequence[int]) -> None:
    """Writes w = −control·x, by w_i = w_(i−1)·(1 − x_(i−1)) xor control·(x_i xor x_(i−1))."""
    toffolis.write_and(layers, control, x[0], target[0])
    for i in range(1, len(x)):
        if i > 1:
            with layers.flipped([x[i - 1]]):
                toffolis.write_and(layers, x[i - 1], target[i - 1], target[i])
        toffolis.toggle(layers, control, [x[i - 1], x[i]], target[i])


def _row(layers: Layers, x: Sequence[int], window: Sequence[int], shift: bool) -> None:
    """One addition in the shared frame. A bit of the window beyond x is 0, and takes the sign."""
    size = min(len(x), len(window))
    for i in range(size - 1):
        toffolis.phased_toffoli(layers, window[i], [x[i]], x[i + 1])
    if len(window) > size:
        with layers.flipped([x[-1]]):
            toffolis.write_and(layers, window[size - 1], x[-1], window[size])
    for i in reversed(range(1, size)):
        layers.cnot(x[i], window[i])
        toffolis.phased_toffoli(layers, window[i - 1], [x[i - 1]], x[i])
        if shift:
            layers.cnot(x[i], window[i])


def write_square(layers: Layers, x: Word, target: Sequence[int]) -> None:
    """Writes x² into a target at 0, of from 4 to 2n bits, in rows of half the length.

        x² = x_0 − 4·(1 − x_0)·(x >> 1) + Σ_(j≥1) ±2^(2j+1)·((x >> j + 1) + x_j)

    Row j adds where x_j is 1. Its carry in is x_j, which the difference form already holds.
    """
    lowest, upper = x.bits[0], target[2:]
    size = min(x.width, len(upper))
    with adders.extended(layers, x.bits[1:], x.signed, size) as addend:
        with layers.flipped([lowest]):
            _write_negative(layers, addend, lowest, upper)
        for wire, bit in zip(addend[1:], upper[1:], strict=False):
            layers.cnot(wire, bit)
        _Switch((addend[0],), True).apply(layers, upper[1:size])
        with layers.recording() as differencing:
            to_differences(layers, addend)
        for row in range(1, len(target) // 2):
            window = target[2 * row + 1 : size + row + 2]
            _row(layers, addend[row:], window, shift=True)
            layers.fan_out([addend[row]], window[1:])
            for bit in window[:2]:
                layers.x(bit)
        layers.undo(differencing)
    layers.cnot(lowest, target[0])
