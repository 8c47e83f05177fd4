"""Modular exponentiation, with one multiplication for each window of the exponent's bits.

A multiplication spends much on its transforms and its division, whatever the factor. So a window
of bits selects one factor, and pays for those once. With Fourier arithmetic the selection is a
polynomial in the window's bits. Where Toffolis count, it is a table (`lookup_windows`).
"""

import functools
import operator
from collections.abc import Callable, Sequence

from cirq_sbp.polynomials.words import Polynomial, mask_of, wires_in
from cirq_sbp.registers import limits
from cirq_sbp.synthesis.operations import lookup_windows, modular
from cirq_sbp.synthesis.operations.lookup_windows import Factors
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

_Method = Callable[[Synthesizer, Sequence[int], Factors], None]

# Windows of two and of three bits both divide a trial of this length.
_TRIAL_BITS = 6
# Past this size a trial takes too long. Two bits take no more phases for each bit than one does.
_WIDEST_TRIAL = 24


def multiply_by_power(
    synth: Synthesizer,
    target: Sequence[int],
    factors: Factors,
    modulus: int,
    controls: Sequence[int],
) -> None:
    """Multiplies by each factor whose wire is 1."""
    target = target[: modular.size_of(modulus)]
    factors = [(wire, factor) for wire, factor in factors if factor != 1]
    if not factors:
        return
    size, bits = len(target), len(factors)
    shape = lookup_windows.best_shape(synth, size, bits)

    def by_tables(synth: Synthesizer, target: Sequence[int], factors: Factors) -> None:
        lookup_windows.multiply(synth, target, 1, factors, modulus, shape)

    def switched(method: _Method, factors: Factors, synth: Synthesizer) -> None:
        with modular.only_where(synth, controls, target) as operand:
            method(synth, operand, factors)

    def bit_by_bit(factors: Factors, synth: Synthesizer) -> None:
        for wire, factor in factors:
            modular.multiply(synth, target, factor, modulus, [*controls, wire])

    if lookup_windows.suit(synth, size, bits):
        switched(by_tables, factors, synth)
        return
    gates = lookup_windows.gates_without(size, bits)
    sampling = synth.goal.by_parts and gates > limits.MAX_COUNTED_GATES
    methods: list[_Method] = []
    needed = size * (2 if controls else 1) + size.bit_length() + len(controls)
    if synth.goal.counts_toffolis:
        methods = [by_tables] * (synth.budget(4 * size) >= size + (1 << sum(shape)))
    elif modulus % 2 and synth.budget(size) >= size * bool(controls):
        methods = [functools.partial(_by_polynomials, modulus, window) for window in (2, 3)]
    options: list[Callable[[Factors, Synthesizer], None]] = [bit_by_bit]
    if synth.goal.can_measure and synth.room(needed) == needed:
        options += [functools.partial(switched, method) for method in methods]

    length = shape.exponent if synth.goal.counts_toffolis else _TRIAL_BITS
    if bits <= 2 * length and size <= _WIDEST_TRIAL:
        synth.cheapest([functools.partial(option, factors) for option in options])
        return
    best = options[:2][-1]
    if size <= _WIDEST_TRIAL and len(options) > 1:
        trials = [functools.partial(option, factors[-length:]) for option in options]
        best = options[synth.best_of(trials)[0]]
    if sampling:
        # The gates of Fourier arithmetic depend a little on the constants.
        length = min(length if size <= _WIDEST_TRIAL else 2, bits)
        with synth.layers.repeated(bits // length, typical=True):
            best(factors[-length:], synth)
        factors = factors[: bits % length]
    if factors:
        best(factors, synth)


def _by_polynomials(
    modulus: int, window: int, synth: Synthesizer, target: Sequence[int], factors: Factors
) -> None:
    layers = synth.layers
    with layers.helpers(len(target)) as product:
        for group in lookup_windows.in_groups(factors, window):
            wires, table = [w for w, _ in group], lookup_windows.factor_table(1, group, modulus)
            modular.write_total(synth, _selected(table, wires, target, modulus), product, modulus)
            inverses = [pow(factor, -1, modulus) for factor in table]
            with layers.backwards():
                total = _selected(inverses, wires, product, modulus)
                modular.write_total(synth, total, target, modulus)
            lookup_windows.move(layers, product, target)


def _selected(
    table: Sequence[int], wires: Sequence[int], operand: Sequence[int], modulus: int
) -> modular.Total:
    """A total that is congruent to the operand times the factor that the wires select."""
    rows = [[(factor << place) % modulus for factor in table] for place in range(len(operand))]
    terms = {
        mask_of(wires[i] for i in wires_in(subset)) | 1 << bit: coefficient
        for bit, row in zip(operand, rows, strict=True)
        for subset, coefficient in enumerate(lookup_windows.differenced(row, operator.sub))
    }
    return modular.Total(Polynomial.from_bit_terms(terms), max(map(sum, zip(*rows, strict=True))))
