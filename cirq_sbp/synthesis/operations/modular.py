"""Arithmetic modulo any N, on a target that holds a value below N.

Every coefficient of the semi-boolean form is reduced first. The sum is then only a few bits
longer than N, and as few rounds of division bring it below N.

A product has many terms beyond N's top bit, and each would become a residue as long as N. So their
sum may be held in helpers first, and only its bits are replaced by residues.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from fractions import Fraction
from typing import NamedTuple

import attrs

from cirq_sbp.circuits import keeping
from cirq_sbp.circuits.and_tree import conjunction
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.polynomials.words import Polynomial, Word, wires_in
from cirq_sbp.registers.format import width_for
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations import folded_residue, lookup_windows
from cirq_sbp.synthesis.operations.comparison import (
    clear_if_negative,
    flip_if_zero,
    write_if_negative,
)
from cirq_sbp.synthesis.operations.modular_adders import (
    add_residue,
    add_with_shared_chain,
    add_with_two_thresholds,
    even_bound,
)
from cirq_sbp.synthesis.operations.nonrestoring import divide_in_place
from cirq_sbp.synthesis.operations.small_budgets import cheapest_in_budget, counted_helpers
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer, product_of

# The least and the greatest value that a polynomial takes, where the caller knows better than its
# words' formats do.
Bounds = tuple[int, int] | None

# Past this many products of bits, a Toffoli count is surely lower with the high terms held.
_MOST_DIRECT_PRODUCTS = 150
# Past this size, a residue for each product of bits takes too long to build.
_WIDEST_BY_BIT_TERMS = 64


class Total(NamedTuple):
    """A polynomial that is never negative, and its greatest value.

    Attributes:
        strategy: What "auto" should take, where the caller knows it and a search is slow.
    """

    polynomial: Polynomial
    most: int
    strategy: str = "auto"

    def quotient_bits(self, modulus: int) -> int:
        """How many bits its quotient by the modulus has."""
        return (self.most // modulus).bit_length()


def size_of(modulus: int) -> int:
    return (modulus - 1).bit_length()


def is_added_where_it_lies(value: Polynomial) -> bool:
    """Whether it is a constant, a bit times a constant, or plus or minus an unsigned word."""
    if len(value.wires) <= 1:
        return len(value.terms) <= 1
    word = Polynomial.of(value.words[0].bits)
    return value in (word, -word)


def _congruent_total(value: Polynomial, modulus: int, bounds: Bounds = None) -> Total:
    low, high = map(int, bounds or value.bounds())
    excess = low // modulus * modulus
    residues = {mask: c % modulus for mask, c in value.whole_bit_terms().items()}
    by_bits = Total(Polynomial.from_bit_terms(residues), sum(residues.values()))
    return min(
        Total(value - excess, high - excess), by_bits, key=lambda t: t.quotient_bits(modulus)
    )


# Lends a total that is congruent to a value, with parts of it held in helpers meanwhile.
_Stage = Callable[[Synthesizer], AbstractContextManager[Total]]


def _in_best_stages(
    synth: Synthesizer,
    value: Polynomial,
    modulus: int,
    bounds: Bounds,
    finish: Callable[[Synthesizer, Total], None],
) -> None:
    """Finishes with a congruent total, by whichever way of holding parts of it costs least."""
    folding = folded_residue.plan(synth, value, modulus)

    @contextmanager
    def folded(synth: Synthesizer) -> Iterator[Total]:
        assert folding
        with folding.held(synth) as residue:
            yield Total(Polynomial.of(residue), modulus - 1)

    def build(stage: _Stage, synth: Synthesizer) -> None:
        with stage(synth) as total:
            finish(synth, total)

    stages: list[_Stage] = [folded] if folding else []
    if not stages or size_of(modulus) <= _WIDEST_BY_BIT_TERMS:
        stages[:0] = _by_bit_terms(synth, value, modulus, bounds)
    synth.cheapest([functools.partial(build, stage) for stage in stages])


def _by_bit_terms(
    synth: Synthesizer, value: Polynomial, modulus: int, bounds: Bounds
) -> list[_Stage]:
    """The ways to replace bit terms by their residues: at once, or with the high ones summed."""
    size, direct = size_of(modulus), _congruent_total(value, modulus, bounds)
    products = sum(mask.bit_count() > 1 for mask in value.scaled_bit_terms)
    high, weight = _high_terms(synth, value, size) if products > 4 * size else (Polynomial(), 0)
    least, most = map(int, high.bounds())
    width = width_for(least, most)

    @contextmanager
    def staged(synth: Synthesizer) -> Iterator[Total]:
        with synth.builder.helpers(width) as bits, synth.less(width):
            with synth.builder.recording() as holding:
                synth.write(high, bits)
            rest = value + (Polynomial([([Word(tuple(bits), least < 0)], 1)]) - high) * weight
            with synth.until_undone(holding, 0, reserve=3 * size):
                yield _congruent_total(rest, modulus)

    stages: list[_Stage] = [lambda _: nullcontext(direct)]
    if high and direct.quotient_bits(modulus) > 1 and synth.budget(width) >= width:
        # Holding them must leave helpers for the carries, or else it can be the dearer way.
        is_roomy = synth.budget(ample := width + size + size.bit_length()) >= ample
        surely = synth.goal.counts_toffolis and products > _MOST_DIRECT_PRODUCTS and is_roomy
        return [staged] if surely else [*stages, staged]
    return stages


def _high_terms(synth: Synthesizer, value: Polynomial, size: int) -> tuple[Polynomial, int]:
    """The products to hold, with their common factor taken out, and that factor."""
    if value.denominator != 1:
        return Polynomial(), 0
    products = Polynomial((m, c) for m, c in value.terms.items() if len(m) > 1)
    # In Toffolis, three words multiply for far less than the sum of their bits' products takes.
    is_staged = synth.goal.counts_toffolis and degree(products.terms) > 2
    if (common := products.odd_divisor()) > 1 or is_staged:
        return products * Fraction(1, common), common
    terms = value.whole_bit_terms().items()
    high = {mask: c >> size for mask, c in terms if mask.bit_count() > 1 and not c % (1 << size)}
    return Polynomial.from_bit_terms(high), 1 << size


def _own_wires(total: Total, controls: Sequence[int]) -> tuple[int, ...]:
    """The wires of a total that is just one unsigned word, which can be reduced where it lies."""
    for word in total.polynomial.words[:1]:
        if total.polynomial == Polynomial.of(word.bits) and set(controls).isdisjoint(word.bits):
            return word.bits[: total.most.bit_length()]
    return ()


def _reduce_once(synth: Synthesizer, register: list[int], most: int, modulus: int) -> None:
    """Brings a value below 2N to at most N. The register's last wire, at 0, becomes a flag."""
    *bits, over = register
    bound = even_bound(modulus)
    write_if_negative(synth, -Polynomial.of(bits) + (bound - 1), over)
    # All values from the bound to the greatest share their top bits, which are simply cleared.
    varying = max((bound ^ most).bit_length(), (most - modulus).bit_length())
    synth.builder.fan_out([over], [bits[place] for place in wires_in(bound) if place >= varying])
    synth.add(Polynomial.of([over]) * -modulus, bits[:varying])


def _add_reduced(
    synth: Synthesizer, total: Total, target: Sequence[int], modulus: int, controls: Sequence[int]
) -> None:
    """Reduces the total where it lies, or in helpers, and adds the residue."""
    size, own = len(target), _own_wires(total, controls)

    def add(synth: Synthesizer, once: bool, keep: bool = False) -> None:
        builder = synth.builder
        width = total.most.bit_length() + 1 if once else size + total.quotient_bits(modulus)
        with counted_helpers(synth, width - len(own)) as helpers:
            register = [*own, *helpers]
            with builder.recording() as reducing:
                if not own:
                    synth.write(total.polynomial, register[: width - once])
                if once:
                    _reduce_once(synth, register, total.most, modulus)
                else:
                    divide_in_place(synth, register, Polynomial.constant(modulus), size)
            budget = synth.budget(size) * keep
            with keeping.until_undone(builder, reducing, budget) as kept, synth.less(kept):
                add_residue(synth, Polynomial.of(register[:size]), target, modulus, controls)

    forms = [(False, False)]
    if total.most < 2 * modulus and synth.room(needed := size + 3 - len(own)) == needed:
        forms += [(True, False), (True, True)]
    elif synth.goal.counts_toffolis:
        forms.append((False, True))
    options: list[Callable[[Synthesizer], None]] = [
        functools.partial(add, once=once, keep=keep) for once, keep in forms
    ]
    is_roomy = synth.goal.counts_toffolis and synth.budget(size + 4) >= size + 4
    if is_roomy and len(own) == size:
        options += [
            lambda synth: add_with_shared_chain(synth, own, total.most, target, modulus, controls),
            lambda synth: add_with_two_thresholds(synth, own, target, modulus, controls),
        ]
    cheapest_in_budget(synth, options)


def add(
    synth: Synthesizer,
    value: Polynomial,
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int] = (),
    bounds: Bounds = None,
) -> None:
    target = target[: size_of(modulus)]
    if modulus == 1 << len(target):
        synth.add(value * product_of(controls), target)
    elif len(value.words) == 1 and value == -Polynomial.of(value.words[0].bits):
        # Subtracting undoes adding, and a word that is added can be reduced where it lies.
        with synth.builder.backwards():
            add(synth, -value, target, modulus, controls, bounds and (-bounds[1], -bounds[0]))
    else:
        finish = functools.partial(_add_total, target=target, modulus=modulus, controls=controls)
        _in_best_stages(synth, value, modulus, bounds, finish)


def _add_total(
    synth: Synthesizer, total: Total, target: Sequence[int], modulus: int, controls: Sequence[int]
) -> None:
    own = _own_wires(total, controls)
    wanted = len(target) + total.quotient_bits(modulus) + 1 - len(own)
    if total.most <= modulus:
        if total.most:
            addend = Polynomial.of(own) if own else total.polynomial
            add_residue(synth, addend, target, modulus, controls)
    elif synth.room(wanted) == wanted:
        _add_reduced(synth, total, target, modulus, controls)
    else:
        # Short of qubits: one term at a time needs a single helper.
        for mask, coefficient in total.polynomial.whole_bit_terms().items():
            if term := Polynomial.constant(coefficient % modulus):
                add_residue(synth, term, target, modulus, [*controls, *wires_in(mask)])


def write(
    synth: Synthesizer,
    value: Polynomial,
    target: Sequence[int],
    modulus: int,
    bounds: Bounds = None,
) -> None:
    """Writes the value modulo N into a target that is 0."""
    target = target[: size_of(modulus)]
    if modulus == 1 << len(target):
        synth.write(value, target)
    else:
        finish = functools.partial(write_total, target=target, modulus=modulus)
        _in_best_stages(synth, value, modulus, bounds, finish)


def write_total(synth: Synthesizer, total: Total, target: Sequence[int], modulus: int) -> None:
    value, quotient_bits, size = total.polynomial, total.quotient_bits(modulus), len(target)

    def hinted(synth: Synthesizer) -> Synthesizer:
        return attrs.evolve(synth, strategy=total.strategy) if synth.strategy == "auto" else synth

    def reduce_into(synth: Synthesizer, register: Sequence[int]) -> None:
        hinted(synth).write(value, register)
        divide_in_place(synth, register, Polynomial.constant(modulus), size)

    def in_place(synth: Synthesizer) -> None:
        with synth.builder.helpers(quotient_bits) as quotient:
            reduce_into(synth, [*target, *quotient])
            # total − remainder = N·quotient, and an odd N has an inverse modulo any power of 2.
            multiple = value - Polynomial.of(target)
            if synth.goal.counts_toffolis:
                synth.scale(quotient, modulus, ())
                synth.clear(multiple, quotient)
            else:
                hinted(synth).clear(multiple * pow(modulus, -1, 1 << quotient_bits), quotient)

    def apart(synth: Synthesizer) -> None:
        with synth.builder.helpers(size + quotient_bits) as register, synth.less(size):
            with synth.builder.recording() as reducing:
                reduce_into(synth, register)
            with synth.until_undone(reducing, size):
                toffolis.copy_if(synth.builder, (), register, target)

    if not quotient_bits:
        synth.write(value, target)
        return
    options: list[Callable[[Synthesizer], None]] = []
    if modulus % 2 and synth.room(quotient_bits) == quotient_bits:
        options.append(in_place)
    # Keeping the ANDs pays only if there is room for most of them.
    ample = size * (quotient_bits + 2) if options else size + quotient_bits
    if synth.goal.counts_toffolis and synth.budget(size + quotient_bits) >= ample:
        options.append(apart)
    synth.cheapest(options or [lambda synth: _add_total(synth, total, target, modulus, ())])


def multiply(
    synth: Synthesizer, target: Sequence[int], factor: int, modulus: int, controls: Sequence[int]
) -> None:
    """Writes the product into helpers, swaps, and clears the old value by the inverse factor."""
    if factor % modulus == 1:
        return
    builder, target = synth.builder, target[: size_of(modulus)]
    if (factor + 1) % modulus == 0 and modulus < 1 << len(target):
        _negate(synth, target, modulus, controls)
        return
    if lookup_windows.prefers_windowed_lookup(synth, len(target), bits=0):
        with only_where(synth, controls, target) as operand:
            lookup_windows.multiply(synth, operand, factor, [], modulus)
        return
    if modulus == 1 << len(target):
        synth.scale(target, factor, controls)
        return
    with (
        conjunction(builder, controls) as control,
        builder.helpers(len(target)) as product,
    ):
        value = Polynomial.of(target) * product_of(control)
        write(synth, value * factor, product, modulus)
        swap_if(synth, control, target, product)
        with builder.backwards():
            write(synth, value * pow(factor, -1, modulus), product, modulus)


def _negate(
    synth: Synthesizer, target: Sequence[int], modulus: int, controls: Sequence[int]
) -> None:
    """N − v is the complement of v, plus N + 1. The value 0 is left out."""
    builder = synth.builder
    with builder.helpers(1) as acts:
        with builder.recording() as testing:
            toffolis.flip_if(builder, controls, acts[0])
            flip_if_zero(synth, Polynomial.of(target), acts[0], controls)
        builder.fan_out(acts, target)
        synth.add(Polynomial.of(acts) * (modulus + 1), target)
        builder.undo(testing)


def swap_if(
    synth: Synthesizer, control: Sequence[int], first: Sequence[int], second: Sequence[int]
) -> None:
    for a, b in zip(first, second, strict=True):
        synth.builder.cnot(b, a)
        toffolis.flip_if(synth.builder, [*control, a], b)
        synth.builder.cnot(b, a)


@contextmanager
def only_where(
    synth: Synthesizer, controls: Sequence[int], target: Sequence[int]
) -> Iterator[Sequence[int]]:
    """Lends the target's value where the controls are 1, and else a 0, which must stay 0."""
    if not controls:
        yield target
        return
    builder = synth.builder
    with (
        conjunction(builder, controls) as (control,),
        builder.helpers(len(target)) as moved,
    ):
        with builder.recording() as moving:
            for wire, helper in zip(target, moved, strict=True):
                toffolis.write_and(builder, control, wire, helper)
                builder.cnot(helper, wire)
        yield moved
        builder.undo(moving)


@contextmanager
def below(
    synth: Synthesizer, target: Sequence[int], modulus: int, controls: Sequence[int]
) -> Iterator[list[int]]:
    """Lends controls that also ask for a target below N. The caller must keep it on that side."""
    if modulus == 1 << len(target):
        yield list(controls)
        return
    with counted_helpers(synth, 1) as flag:
        write_if_negative(synth, Polynomial.of(target) - modulus, flag[0], controls)
        yield flag
        clear_if_negative(synth, Polynomial.of(target) - modulus, flag[0], controls)
