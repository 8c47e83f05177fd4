"""Arithmetic modulo any N, on a target that holds a value below N.

Every coefficient of the semi-boolean form is reduced first. The sum is then only a few bits
longer than N, and as few steps of division bring it below N.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from cirq_sbp.polynomials.words import Polynomial, wires_in
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations.comparison import flip_if_negative
from cirq_sbp.synthesis.operations.division import divide_in_place
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer, product_of


def _size(modulus: int) -> int:
    return (modulus - 1).bit_length()


def _congruent_sum(value: Polynomial, modulus: int) -> tuple[Polynomial, int]:
    """A congruent polynomial that is never negative, and how many bits its quotient by N has."""
    shifted = value - value.bounds()[0] // modulus * modulus
    residues = {mask: c % modulus for mask, c in value.whole_bit_terms().items()}
    by_bits = Polynomial.from_bit_terms(residues)
    options = [(shifted, int(shifted.bounds()[1])), (by_bits, sum(residues.values()))]
    return min(((p, (high // modulus).bit_length()) for p, high in options), key=lambda o: o[1])


def _own_wires(total: Polynomial) -> tuple[int, ...]:
    """The wires of a sum that is just one unsigned word, which can be reduced where it lies."""
    return next((word.bits for word in total.words if total == Polynomial.of(word.bits)), ())


@contextmanager
def _residue(
    synth: Synthesizer, total: Polynomial, steps: int, modulus: int
) -> Iterator[list[int]]:
    size, own = _size(modulus), _own_wires(total)
    with synth.layers.helpers(size + steps - len(own)) as helpers:
        register = [*own, *helpers]
        with synth.layers.recording() as computing:
            if not own:
                synth.write(total, register)
            divide_in_place(synth, register, Polynomial.constant(modulus), size)
        yield register[:size]
        synth.layers.undo(computing)


def _add_residue(
    synth: Synthesizer,
    value: Polynomial,
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int],
) -> None:
    """Adds a value that is itself below N."""
    with synth.layers.helpers(1) as (below,):
        synth.add((value - modulus) * product_of(controls), [*target, below])
        synth.add(Polynomial.of([below]) * modulus, target)
        # The sum stayed below N exactly where it is no less than the value.
        flip_if_negative(synth, value - Polynomial.of(target) - 1, below, controls)


def add(
    synth: Synthesizer,
    value: Polynomial,
    target: Sequence[int],
    modulus: int,
    controls: Sequence[int] = (),
) -> None:
    target = target[: _size(modulus)]
    if modulus == 1 << len(target):
        synth.add(value * product_of(controls), target)
        return
    total, steps = _congruent_sum(value, modulus)
    wanted = len(target) + steps + 1 - len(_own_wires(total))
    if not steps:
        if total:
            _add_residue(synth, total, target, modulus, controls)
    elif synth.room(wanted) == wanted:
        with _residue(synth, total, steps, modulus) as residue:
            _add_residue(synth, Polynomial.of(residue), target, modulus, controls)
    else:
        # Short of qubits: one term at a time needs a single helper.
        for mask, coefficient in value.whole_bit_terms().items():
            if term := Polynomial.constant(coefficient % modulus):
                _add_residue(synth, term, target, modulus, [*controls, *wires_in(mask)])


def write(synth: Synthesizer, value: Polynomial, target: Sequence[int], modulus: int) -> None:
    """Adds to a target that is 0."""
    target = target[: _size(modulus)]
    if modulus == 1 << len(target):
        synth.write(value, target)
        return
    total, steps = _congruent_sum(value, modulus)
    if steps and (modulus % 2 == 0 or synth.room(steps) < steps):
        add(synth, value, target, modulus)
        return
    with synth.layers.helpers(steps) as quotient:
        synth.write(total, [*target, *quotient])
        if steps:
            divide_in_place(synth, [*target, *quotient], Polynomial.constant(modulus), len(target))
            # total − remainder = N·quotient, and an odd N can be divided out modulo 2^steps.
            synth.clear((total - Polynomial.of(target)) * pow(modulus, -1, 1 << steps), quotient)


def multiply(
    synth: Synthesizer, target: Sequence[int], factor: int, modulus: int, controls: Sequence[int]
) -> None:
    """Writes the product into helpers, swaps, and clears the old value by the inverse factor."""
    if factor % modulus == 1:
        return
    layers, target = synth.layers, target[: _size(modulus)]
    if modulus == 1 << len(target):
        synth.scale(target, factor, controls)
        return
    with toffolis.conjunction(layers, controls) as control, layers.helpers(len(target)) as product:
        value = Polynomial.of(target) * product_of(control)
        write(synth, value * factor, product, modulus)
        for old, new in zip(target, product, strict=True):
            layers.cnot(new, old)
            toffolis.flip_if(layers, [*control, old], new)
            layers.cnot(new, old)
        with layers.backwards():
            write(synth, value * pow(factor, -1, modulus), product, modulus)


@contextmanager
def below(
    synth: Synthesizer, target: Sequence[int], modulus: int, controls: Sequence[int]
) -> Iterator[list[int]]:
    """Lends controls that also ask for a target below N. The caller must keep it on that side."""
    if modulus == 1 << len(target):
        yield list(controls)
        return
    with synth.layers.helpers(1) as flag:
        flip_if_negative(synth, Polynomial.of(target) - modulus, flag[0], controls)
        yield flag
        flip_if_negative(synth, Polynomial.of(target) - modulus, flag[0], controls)
