"""The residue of a wide product, where Toffolis count: hold it whole, and fold its high bits down.

Above the modulus's n bits, a value is high·2^n + low, which is congruent to high·c + low for
c = 2^n mod N. Where N is near a power of two, c is short and a fold is a few additions. Otherwise
the high bits are replaced, a few at a time, by their residue from a table. Long division then
takes off the few bits that remain.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager

import attrs

from cirq_sbp.polynomials.terms import degree
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.operations.lookup_windows import in_groups
from cirq_sbp.synthesis.operations.nonrestoring import divide_in_place
from cirq_sbp.synthesis.operations.tables import columns_of, write_table
from cirq_sbp.synthesis.strategies.problem import signed_digits
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

# Below this size, reducing each term on its own is as cheap.
_NARROWEST = 12
# The bits of the quotient for which long division is as cheap as another fold.
_FEW_BITS = 4


@attrs.frozen
class Folding:
    """A polynomial that is never negative, and its greatest value."""

    value: Polynomial
    most: int
    modulus: int

    @classmethod
    def of(cls, value: Polynomial, modulus: int) -> "Folding":
        low, high = map(int, value.bounds())
        excess = low // modulus * modulus
        return cls(value - excess, high - excess, modulus)

    @contextmanager
    def held(self, synth: Synthesizer) -> Iterator[Sequence[int]]:
        """Lends wires that hold the residue."""
        builder, size = synth.builder, self.modulus.bit_length()
        with ExitStack() as borrowed:
            with builder.recording() as computing:
                wires = self.compute(synth, lambda n: borrowed.enter_context(builder.helpers(n)))
            with synth.less(len(wires)), synth.until_undone(computing, 0, reserve=3 * size):
                yield wires[:size]

    def compute(self, synth: Synthesizer, fresh: Callable[[int], list[int]]) -> list[int]:
        """Returns `fresh` wires with the residue, and above it a quotient. The caller undoes it."""
        size = self.modulus.bit_length()
        wires, most = fresh(self.most.bit_length()), self.most
        with synth.less(len(wires)):
            synth.write(self.value, wires)
            while (fold := self._fold(len(wires))) and fold[0] < most >> _FEW_BITS:
                most, cut, factor = fold
                low, high = wires[:cut], wires[cut:]
                wires = low + fresh(most.bit_length() - cut)
                if factor is None:
                    self._add_by_tables(synth, high, cut, wires)
                else:
                    offset = self._offset(factor, len(high))
                    synth.add(Polynomial.of(high) * factor + offset, wires)
            wires += fresh(size + (most // self.modulus).bit_length() - len(wires))
            divide_in_place(synth, wires, Polynomial.constant(self.modulus), size)
        return wires

    @property
    def _window(self) -> int:
        """The address bits of a table: it should cost less than the addition of its entry."""
        return max(self.modulus.bit_length().bit_length() - 2, 2)

    def _offset(self, factor: int, bits: int) -> int:
        """A multiple of the modulus that keeps a fold by a negative factor from going below 0."""
        return -(min(factor, 0) * ((1 << bits) - 1) // self.modulus) * self.modulus

    def _fold(self, width: int) -> tuple[int, int, int | None] | None:
        """The greatest value after a fold, where it cuts, and its factor, or None for tables."""
        size, modulus = self.modulus.bit_length(), self.modulus
        if width <= size + _FEW_BITS:
            return None
        # The modulus may lie just below a power of two, or just above one.
        cut, factor = min(
            ((k, (1 << k) - modulus) for k in (size, size - 1)), key=lambda c: abs(c[1])
        )
        bits, additions = width - cut, len(signed_digits(abs(factor)))
        tables = -(-bits // self._window)
        if 2 * factor.bit_length() <= size and additions * bits <= tables * size:
            top = max(factor, 0) * ((1 << bits) - 1) + self._offset(factor, bits)
            return (1 << cut) - 1 + top, cut, factor
        return (1 << cut) - 1 + tables * (modulus - 1), cut, None

    def _add_by_tables(
        self, synth: Synthesizer, high: Sequence[int], cut: int, total: Sequence[int]
    ) -> None:
        builder, size = synth.builder, self.modulus.bit_length()
        for places in in_groups(range(len(high)), self._window):
            entries = [(v << cut + places[0]) % self.modulus for v in range(1 << len(places))]
            columns = columns_of(entries, size)
            with builder.helpers(size) as entry, synth.less(size):
                with builder.recording() as looking:
                    write_table(synth, [high[place] for place in places], columns, entry)
                synth.add(Polynomial.of(entry), total)
                builder.undo(looking)


def plan(synth: Synthesizer, value: Polynomial, modulus: int) -> Folding | None:
    """None unless the value has products, is much longer than the modulus, and has room."""
    size = modulus.bit_length()
    if not synth.goal.counts_toffolis or size < _NARROWEST or degree(value.terms) < 2:
        return None
    folding = Folding.of(value, modulus)
    width = folding.most.bit_length()
    fits = value.denominator == 1 and synth.budget(width + 2 * size) >= width + 2 * size
    return folding if fits and 2 * width > 3 * size else None
