"""The inverse of an integer modulo a constant."""

import functools
from collections.abc import Sequence, Set
from contextlib import ExitStack

import attrs

from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.networks.definitions.base import Definition, Workspace
from cirq_sbp.synthesis.operations import euclid, folded_residue, modular

# From this size, rounds on integers save more Toffolis than shifting the value for them takes.
_NARROWEST_SHIFTED = 10


@attrs.frozen(slots=False, eq=False)
class Inverse(Definition):
    """The inverse of a polynomial, or 0 if it has none. The modulus is odd, or a power of two."""

    polynomial: Polynomial
    modulus: int

    @functools.cached_property
    def reads(self) -> Set[int]:
        return frozenset(self.polynomial.wires)

    def compute(self, space: Workspace, spent: Set[int]) -> Sequence[int]:
        synth, size = space.synth, len(self.outputs)
        builder, value = synth.builder, self._reduced(space)
        if self.modulus % 2:
            space.borrowed.enter_context(builder.restoring_helpers())
            return euclid.invert(synth, value, self._shift(space), self.modulus)
        # Long division from the lowest bit: each bit of the quotient is subtracted as it appears.
        result = space.fresh(size)
        builder.cnot(value[0], result[0])
        for place in range(size - 1):
            rest = Polynomial.of(value[1 : size - place]) * Polynomial.of([result[place]])
            synth.add(-rest, result[place + 1 :])
        return result

    def write(self, space: Workspace, qubits: Sequence[int]) -> None:
        builder = space.synth.builder
        with ExitStack() as borrowed:
            with builder.recording() as computing:
                inner = attrs.evolve(space, borrowed=borrowed)
                held = self._reduced(inner) if self.modulus % 2 else self.compute(inner, set())
            if self.modulus % 2:
                euclid.write_inverse(space.synth, held, self._shift(space), self.modulus, qubits)
            else:
                toffolis.copy_if(builder, (), held, qubits)
            builder.undo(computing)

    def _shift(self, space: Workspace) -> int:
        size = len(self.outputs)
        pays = self.modulus % 2 and space.synth.goal.counts_toffolis and size >= _NARROWEST_SHIFTED
        return size - 2 if pays else 0

    def _reduced(self, space: Workspace) -> Sequence[int]:
        """Fresh wires, as many as the outputs, that are congruent to the polynomial·2^shift."""
        size, given = len(self.outputs), space.placed(self.polynomial)
        if shift := self._shift(space):
            folding = folded_residue.Folding.of(given * (1 << shift), self.modulus)
            return folding.compute(space.synth, space.fresh)[:size]
        value = space.fresh(size)
        low, high = given.bounds()
        if low >= 0 and high < 1 << size:
            space.synth.write(given, value)
        else:
            modular.write(space.synth, given, value, self.modulus)
        return value
