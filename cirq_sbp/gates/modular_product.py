"""The gate that multiplies by a register modulo a prime."""

import functools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import attrs
import numpy as np
import sympy

from cirq_sbp.gates import basis, checks
from cirq_sbp.gates.base import stored_polynomial
from cirq_sbp.gates.effects import Assumptions, Effect
from cirq_sbp.gates.modular_factor import ModularFactorGate
from cirq_sbp.polynomials.words import Polynomial, to_wires
from cirq_sbp.synthesis.operations import euclid, lookup_windows, modular
from cirq_sbp.synthesis.operations.tables import columns_of, write_table
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

_WIDEST_TABLE = 11


@attrs.frozen(repr=False, slots=False, kw_only=True)
class ModularProductGate(ModularFactorGate):
    """target ← target·factor mod a prime.

    The target stays where the factor is a multiple of the prime, and where it is not below it.

    Attributes:
        label: The factor, for diagrams.
    """

    factor: Polynomial = attrs.field(converter=stored_polynomial)
    target: tuple[int, ...] = attrs.field(converter=to_wires)
    modulus: int
    label: str = attrs.field(default="f", eq=False)

    def __attrs_post_init__(self) -> None:
        self._check_fields(self.factor.wires, self.target)
        checks.check_modulus(self.modulus, 1, len(self.target))
        if self.factor.denominator != 1:
            raise ValueError(
                f"With a modulus the factor must be an integer, and {self.label} can be a fraction."
                " To divide, take cirq.inverse of the multiplication."
            )
        if not sympy.isprime(self.modulus):
            raise ValueError(
                f"The modulus {self.modulus} is not prime, and only modulo a prime can a register "
                f"be multiplied in place by {self.label}. Use a prime, or evaluate the product "
                "into a new register."
            )

    def effect(self, symbols: Sequence[int]) -> Effect:
        sign = -1 if self.inverted else 1
        return Effect(("*", self.modulus), 0, {self.factor.relabelled(symbols): sign})

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        if self.modulus == 2:
            return
        size = self.modulus.bit_length()
        with (
            self._guarded(synth, controls, given) as guarded,
            modular.only_where(synth, guarded, self.target[:size]) as target,
            self._factor_on_wires(synth, size) as factor,
        ):
            methods = [self._by_euclid]
            if size <= _WIDEST_TABLE:
                methods.insert(0, self._by_tables)
            synth.cheapest([functools.partial(method, target, factor) for method in methods])

    @contextmanager
    def _factor_on_wires(self, synth: Synthesizer, size: int) -> Iterator[Sequence[int]]:
        """Lends `size` wires that are congruent to the factor: its own, if it is one register."""
        words = self.factor.words
        if words and self.factor == Polynomial.of(own := words[0].bits) and len(own) <= size:
            with synth.builder.helpers(size - len(own)) as padding:
                yield [*own, *padding]
            return
        with synth.builder.helpers(size) as residue:
            with synth.builder.recording() as writing:
                modular.write(synth, self.factor, residue, self.modulus)
            yield residue
            synth.builder.undo(writing)

    def _by_euclid(self, target: Sequence[int], factor: Sequence[int], synth: Synthesizer) -> None:
        with synth.builder.backwards():
            euclid.divide(synth, target, factor, self.modulus)

    def _by_tables(self, target: Sequence[int], factor: Sequence[int], synth: Synthesizer) -> None:
        """Writes the product into helpers, and clears the old value by the factor's inverse."""
        builder, size, prime = synth.builder, len(target), self.modulus

        def write(power: int, source: Sequence[int], result: Sequence[int]) -> None:
            entries = [pow(value % prime or 1, power, prime) for value in range(1 << size)]
            with builder.helpers(size) as entry:
                with builder.recording() as looking:
                    write_table(synth, factor, columns_of(entries, size), entry)
                value = Polynomial.of(source) * Polynomial.of(entry)
                modular.write(synth, value, result, prime, (0, (prime - 1) ** 2))
                builder.undo(looking)

        with builder.helpers(size) as product:
            write(1, target, product)
            with builder.backwards():
                write(-1, product, target)
            lookup_windows.move(builder, product, target)

    def _act(self, states: np.ndarray) -> np.ndarray:
        old = basis.read(states, self.target).astype(object)
        factors = basis.numerators(states, self.factor).astype(object) % self.modulus
        power = np.frompyfunc(pow, 3, 1)(
            np.where(factors == 0, 1, factors), -1 if self.inverted else 1, self.modulus
        )
        new = np.where(old < self.modulus, old * power % self.modulus, old)
        return basis.write(states, self.target, new)

    def _labels(self) -> dict[str, Sequence[int]]:
        return {f"[*= {self.label} mod {self.modulus}]": self.target}
