"""What can be done with a formula's value, and the form in which each use wants it."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import attrs
import numpy as np

from cirq_sbp.formulas.graph.formula import Formula
from cirq_sbp.polynomials import terms
from cirq_sbp.polynomials.words import Polynomial, Word, mask_of, wires_in
from cirq_sbp.registers.truth_tables import walsh_transform
from cirq_sbp.synthesis.networks import schedule
from cirq_sbp.synthesis.networks.definitions import And, low_bits
from cirq_sbp.synthesis.networks.lookups import addresses
from cirq_sbp.synthesis.networks.network import bit
from cirq_sbp.synthesis.networks.schedule import BitResult, Result, SeriesResult, SumResult
from cirq_sbp.synthesis.planner.translation import Translation
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

ApplySeries = Callable[[Synthesizer, dict[int, Fraction]], None]
Apply = Callable[[Synthesizer, Polynomial, bool], None]


@attrs.frozen
class AddTo:
    """Adds an integer formula to a register, or xors it.

    Attributes:
        clean: Whether the register is 0 wherever the controls are 1.
        apply: Adds a polynomial, rounded down. None xors instead.
        modulus: The sum's, unless that is the register's size. The sum is then applied whole.
    """

    target: Sequence[int]
    clean: bool
    apply: Apply | None
    modulus: int | None = None

    @property
    def wraps(self) -> bool:
        return self.modulus is None

    def results(self, translation: Translation, formula: Formula) -> list[Result]:
        network, size = translation.network, len(self.target)
        polynomial, bits = translation.result(formula, may_round=False), None
        if self.wraps and (self.clean or size == 1 or not self.apply):
            bits = network.low_bits_at_hand(translation.polynomial(formula), size)
            bits = bits or network.low_bits_at_hand(polynomial, size)
        rounded = translation.result(formula, may_round=self.wraps)
        if self.apply and (not bits or rounded != polynomial):
            value = low_bits(rounded, size) if self.wraps else rounded
            whole = SumResult(value, self.apply, additive=self.wraps and value.denominator == 1)
            return (
                self._from_a_word(translation, whole) if self.clean and whole.additive else [whole]
            )
        bits = bits or translation.bits(formula)
        return [BitResult(bit(bits, place), q, self.clean) for place, q in enumerate(self.target)]

    def _from_a_word(self, translation: Translation, whole: SumResult) -> list[Result]:
        """A term that is computed straight into the register needs no uncomputing."""
        own = {b for definition in translation.network.definitions for b in definition.outputs}
        found = whole.polynomial.terms
        words = [w for w in whole.polynomial.words if found.get((w,)) == 1 and not w.signed]
        word = max((w for w in words if w.bits[0] in own), key=lambda w: w.width, default=None)
        if word is None or not translation.choose((*self.target, "start"), [False, True]):
            return [whole]
        rest = whole.polynomial - Polynomial([([word], 1)])
        places = zip(word.bits, self.target, strict=False)
        return [
            *(BitResult(frozenset([b]), qubit, clean=True) for b, qubit in places),
            attrs.evolve(whole, polynomial=rest, is_first=False),
        ]


@attrs.frozen
class Phase:
    """Applies a formula as a phase."""

    apply: Apply
    apply_series: ApplySeries

    def results(self, translation: Translation, formula: Formula) -> list[Result]:
        """A phase on an AND is a controlled phase on its factors, and needs no helper."""
        series, formula = _series_of_tables(translation, formula)
        polynomial, network = translation.result(formula, may_round=False), translation.network
        stage = schedule.pruned(network.definitions, [SumResult(polynomial, self.apply, True)])
        read = {each for definition in stage.definitions for each in definition.reads}
        read |= SeriesResult(series, self.apply_series).reads
        read |= {b for m in polynomial.terms if len(m) > 1 for word in m for b in word.bits}
        ands = {
            d.outputs[0]: d
            for d in stage.definitions
            if isinstance(d, And) and d.outputs[0] not in read
        }
        items = []
        for monomial, coefficient in polynomial.terms.items():
            if len(monomial) != 1 or ands.keys().isdisjoint(monomial[0].bits):
                items.append((monomial, coefficient))
                continue
            for place, weight in monomial[0].weights():
                factors = (
                    [network.single(p) for p in (ands[place].left, ands[place].right)]
                    if place in ands
                    else [place]
                )
                items.append((tuple(Word((each,)) for each in factors), coefficient * weight))
        return [
            SumResult(Polynomial(items), self.apply, True),
            SeriesResult(series, self.apply_series),
        ]


@attrs.frozen
class Rotation:
    """Rotates a qubit by a formula."""

    apply: ApplySeries

    def results(self, translation: Translation, formula: Formula) -> list[Result]:
        series, formula = _series_of_tables(translation, formula)
        polynomial = translation.result(formula, may_round=False)
        polynomial.check_expandable()
        for mask, value in polynomial.scaled_bit_terms.items():
            # A bit is (1 − Z)/2, where Z is +1 for a 0 and −1 for a 1.
            share, subsets = Fraction(value, polynomial.denominator << mask.bit_count()), [0]
            for wire in wires_in(mask):
                subsets += [subset | 1 << wire for subset in subsets]
            for subset in subsets:
                series[subset] = series.get(subset, 0) + share * (-1) ** subset.bit_count()
        return [SeriesResult({mask: c for mask, c in series.items() if c}, self.apply)]


def _series_of_tables(
    translation: Translation, formula: Formula
) -> tuple[dict[int, Fraction], Formula]:
    """The Walsh series of the tables that translation has left out, and the rest of the formula."""
    series: dict[int, Fraction] = {}
    if not translation.series:
        return series, formula
    for each in filter(translation.series.__contains__, formula.nodes):
        bits, places = addresses(
            translation.network, translation.bits(each.args[0]), len(each.parameter)
        )
        weights = walsh_transform(np.array(each.parameter, dtype=object)[places])
        for subset in np.flatnonzero(weights).tolist():
            mask = mask_of(bits[place] for place in wires_in(subset))
            share = formula.terms[each,] * Fraction(weights[subset], len(places))
            series[mask] = series.get(mask, 0) + share
    return series, formula.part(lambda m: not m or m[0] not in translation.series)


@attrs.frozen
class Operand:
    """Hands an integer formula over as one short sum, for a caller who uses it many times."""

    apply: Apply
    width: int

    def results(self, translation: Translation, formula: Formula) -> list[Result]:
        number = translation.number(formula)
        if len(number.polynomial.words) > 1 or terms.degree(number.polynomial.terms) > 1:
            number = translation.network.held(number)
        return [SumResult(low_bits(number.polynomial, self.width), self.apply, additive=False)]


Use = AddTo | Phase | Rotation | Operand
