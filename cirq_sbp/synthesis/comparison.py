"""Flips a flag where an integer polynomial is negative, or where it is zero."""

from collections.abc import Sequence
from contextlib import ExitStack
from fractions import Fraction

from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis import adders, logic
from cirq_sbp.synthesis.goal import Objective
from cirq_sbp.synthesis.synthesizer import Synthesizer, product_of


def flip_if_negative(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int] = ()
) -> None:
    low, high = map(int, value.bounds())
    if high < 0:
        logic.flip_if(synth.layers, controls, flag)
    if not low < 0 <= high:
        return
    if synth.goal.objective in (Objective.DEPTH, Objective.PAIRWISE):
        if _flip_on_carry(synth, -value - 1, flag, controls):
            return
        if _flip_on_carry(synth, value, flag, controls):
            logic.flip_if(synth.layers, controls, flag)
            return
    # The flag is the sign bit of a register that gains the value, and then loses it again.
    width, switch = width_for(low, high) - 1, product_of(controls)
    host = _lone_word(value) if synth.room(width) < width else None
    if host is None:
        synth.add(value * switch * Fraction(1, 1 << width), [flag])
        return
    word, sign = host
    flips, offset = _as_unsigned(word, sign)
    rest = (value - Polynomial([([word], sign)]) + offset) * switch
    with synth.layers.helpers(max(width - word.width, 0)) as top, synth.layers.flipped(flips):
        synth.add(rest, [*word.bits, *top, flag])
        synth.add(-rest, [*word.bits, *top])


def _as_unsigned(word: Word, sign: int) -> tuple[list[int], int]:
    """Wires to complement, and an offset, such that sign·word = the unsigned bits + offset."""
    negative = [(wire, sign * weight) for wire, weight in word.weights() if sign * weight < 0]
    return [wire for wire, _ in negative], sum(weight for _, weight in negative)


def _lone_word(value: Polynomial) -> tuple[Word, int] | None:
    """The widest word whose only term is ±word, with that sign."""
    for word in sorted(value.words, key=lambda word: -word.width):
        sharing = [m for m in value.terms if any(set(w.bits) & set(word.bits) for w in m)]
        if sharing == [(word,)] and abs(value.terms[word,]) == 1:
            return word, int(value.terms[word,])
    return None


def _as_columns(value: Polynomial) -> tuple[dict[int, list[int]], list[int], int] | None:
    """A sum of shifted words as wires by column, wires to complement, and a constant."""
    columns: dict[int, list[int]] = {}
    flips, constant = list[int](), int(value.offset)
    for monomial, coefficient in value.terms.items():
        if not monomial:
            continue
        shift = valuation(coefficient)
        if len(monomial) > 1 or shift < 0 or abs(coefficient) != 1 << shift:
            return None
        complemented, offset = _as_unsigned(monomial[0], int(coefficient) >> shift)
        flips, constant = flips + complemented, constant + (offset << shift)
        for column, wire in enumerate(monomial[0].bits, shift):
            columns.setdefault(column, []).append(wire)
    distinct = sum(map(len, columns.values())) == len(value.wires)
    return (columns, flips, constant) if distinct else None


def _flip_on_carry(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int]
) -> bool:
    """Flips where value ≥ 0, as the carry out of value + 2^width, if one carry chain can tell."""
    if (form := _as_columns(value)) is None:
        return False
    wires, flips, constant = form
    width = max(max(wires) + 1, (-constant - 1).bit_length())
    columns = [(wires.get(c, []), bool(constant + (1 << width) >> c & 1)) for c in range(width)]
    helpers = 1 + sum(len(column) == 1 for column, _ in columns)
    if any(len(column) + one > 2 for column, one in columns) or synth.room(helpers) < helpers:
        return False
    with synth.layers.flipped(flips), ExitStack() as chain:
        carry: list[int] = []
        for column, one in columns:
            carry = chain.enter_context(adders.carry_of(synth.layers, column + carry, one))
        logic.flip_if(synth.layers, [*controls, *carry], flag)
    return True


def flip_if_zero(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int] = ()
) -> None:
    layers, (low, high) = synth.layers, map(int, value.bounds())
    if not low <= 0 <= high:
        return
    words, signs = value.words, [value.terms.get((word,), 0) for word in value.words]
    linear = all(len(monomial) <= 1 for monomial in value.terms)
    with ExitStack() as stack:
        if linear and len(words) == 1:
            wanted = -value.offset / signs[0]
            if wanted.denominator != 1:
                return
            bits, pattern = list(words[0].bits), int(wanted)
        else:
            twins = linear and len(words) == 2 and sum(signs) == value.offset == 0
            twins = twins and _alike_and_apart(*words)
            width = 0 if twins else max(-low, high).bit_length()
            bits, pattern = stack.enter_context(layers.helpers(width)), 0
            with layers.recording() as preparing:
                if twins:
                    bits = list(words[1].bits)
                    logic.copy_if(layers, (), words[0].bits, bits)
                else:
                    synth.write(value, bits)
            stack.callback(layers.undo, preparing)
        with layers.flipped([bit for i, bit in enumerate(bits) if not pattern >> i & 1]):
            logic.flip_if(layers, [*bits, *controls], flag)


def _alike_and_apart(a: Word, b: Word) -> bool:
    return (a.width, a.signed) == (b.width, b.signed) and not set(a.bits) & set(b.bits)
