"""Flips a flag where an integer polynomial is negative, or where it is zero."""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from fractions import Fraction
from typing import NamedTuple

from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.registers.format import width_for
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.blocks import adders, comparison_tree, first_zero, toffolis
from cirq_sbp.synthesis.operations.small_budgets import cheapest_in_budget
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer, product_of

# Past this width a second candidate takes too long to build, and the first that fits is taken.
_WIDEST_MEASURED = 130
# The objectives on which a carry tree can win.
_SHALLOW = (Objective.DEPTH, Objective.GLOBAL)
# A shorter chain of carries gains more by overlapping with its neighbours than a tree would save.
_NARROWEST_TREE = 12

_Option = Callable[[Synthesizer], None]
_CarryOut = Callable[..., AbstractContextManager[list[int]]]


class _Sum(NamedTuple):
    """Each column's wires and whether it has a constant 1, once `flips` are complemented."""

    columns: list[tuple[list[int], bool]]
    flips: list[int]

    @property
    def helpers(self) -> int:
        count, carrying = 0, False
        for column, one in self.columns:
            count += len(column) + carrying == 2
            carrying = len(column) + carrying + one > 1
        return count


def write_if_negative(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int] = ()
) -> None:
    """For a flag at 0, into which the last carry can go directly."""
    flip_if_negative(synth, value, flag, controls, clean=True)


def clear_if_negative(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int] = ()
) -> None:
    """Returns to 0 a flag that holds the comparison's answer."""
    with synth.builder.backwards():
        write_if_negative(synth, value, flag, controls)


def flip_if_negative(
    synth: Synthesizer,
    value: Polynomial,
    flag: int,
    controls: Sequence[int] = (),
    *,
    clean: bool = False,
) -> None:
    low, high = map(int, value.bounds())
    if high < 0:
        toffolis.flip_if(synth.builder, controls, flag)
    if not low < 0 <= high:
        return
    width, switch = width_for(low, high) - 1, product_of(controls)

    # Both make the flag the sign bit of a register that gains the value, and then loses it again.
    def in_helpers(synth: Synthesizer) -> None:
        synth.add(value * switch * Fraction(1, 1 << width), [flag])

    def in_place(word: Word, sign: int, synth: Synthesizer) -> None:
        flips, offset = _as_unsigned(word, sign)
        rest = (value - Polynomial([([word], sign)]) + offset) * switch
        with synth.builder.helpers(max(width - word.width, 0)) as top, synth.builder.flipped(flips):
            synth.add(rest, [*word.bits, *top, flag])
            synth.add(-rest, [*word.bits, *top])

    options: list[tuple[int, _Option]] = []
    for negated, tested in [(False, -value - 1), (True, value)]:
        if not options and (total := _as_sum(tested)):
            is_constant = all(len(column) <= 1 for column, _ in total.columns)
            if is_constant and _lacks_helpers(synth, total.helpers):
                _against_constant(synth, total, negated, flag, controls)
                return
            options = list(_by_carry(synth, total, negated, flag, controls, clean))
    if options and synth.strategy == "lookahead":
        options[0][1](synth)
        return
    options.append((width, in_helpers))
    if host := _lone_word(value):
        options.append((max(width - host[0].width, 0), functools.partial(in_place, *host)))
    fitting = [option for helpers, option in options if synth.room(helpers) == helpers]
    fitting = fitting or [min(options, key=lambda option: option[0])[1]]
    cheapest_in_budget(synth, fitting if width <= _WIDEST_MEASURED else fitting[:1])


def _lacks_helpers(synth: Synthesizer, wanted: int) -> bool:
    """Whether to spend Toffolis to save helpers. Beside many in use, the saving is too small."""
    may_spend = synth.goal.counts_toffolis and synth.goal.spends_toffolis
    return may_spend and wanted > max(synth.budget(wanted), 1, 3 * synth.builder.helpers_in_use)


def _against_constant(
    synth: Synthesizer, total: _Sum, negated: bool, flag: int, controls: Sequence[int]
) -> None:
    """The highest bit that equals the constant's decides the carry, and else there is none."""
    builder, start = synth.builder, len(synth.builder.steps)
    wires, outcomes, flips = [*controls], [False] * len(controls), set(total.flips)
    for column, one in reversed(total.columns):
        if column:
            wires += column
            outcomes.append(one != negated)
            flips ^= set(column if one else ())
        elif not one:
            break
    outcomes.append(negated)
    while len(outcomes) > 1 and outcomes[-1] == outcomes[-2]:
        del wires[-1], outcomes[-1]
    helpers = synth.budget(len(wires))
    with builder.flipped(sorted(flips)):
        if len(wires) < 2:
            builder.fan_out(wires, [flag])
            if outcomes[0]:
                builder.x(flag)
        elif helpers < 2 < len(wires):
            first_zero.flip(builder, wires, outcomes, flag, 1)
        else:
            with first_zero.held(builder, wires, outcomes, max(helpers, 1)) as answer:
                builder.cnot(answer, flag)
    synth.note("ripple", len(builder.steps) - start)


def _by_carry(
    synth: Synthesizer, total: _Sum, negated: bool, flag: int, controls: Sequence[int], clean: bool
) -> Iterator[tuple[int, _Option]]:
    """The ways to read the sum's carry, the shallowest first, each with its helpers."""

    def read(carry_out: _CarryOut, strategy: str, synth: Synthesizer) -> None:
        builder, start = synth.builder, len(synth.builder.steps)
        with builder.flipped(total.flips):
            if clean and not controls and strategy == "ripple":
                adders.write_carry(builder, total.columns, flag, spare)
            else:
                with carry_out(builder, total.columns) as carry:
                    if clean and len(controls) == len(carry) == 1:
                        toffolis.write_and(builder, controls[0], carry[0], flag)
                    else:
                        toffolis.flip_if(builder, [*controls, *carry], flag)
        if negated:
            toffolis.flip_if(builder, controls, flag)
        synth.note(strategy, len(builder.steps) - start)

    width, named = len(total.columns), synth.strategy == "lookahead"
    may_win = synth.goal.objective in _SHALLOW and width >= _NARROWEST_TREE
    has_tree = (named or (may_win and synth.strategy == "auto")) and len(total.columns[0][0]) < 3
    for roomy in (True, False) if has_tree else ():
        tree = functools.partial(comparison_tree.carry_out, roomy=roomy)
        with tree(trial := CircuitBuilder(synth.builder.num_qubits), total.columns):
            helpers = trial.num_helpers
        if helpers <= synth.budget(2 * width if named else width) or (named and not roomy):
            yield helpers, functools.partial(read, tree, "lookahead")
    spare = max(synth.budget(width) - total.helpers, 0) if synth.goal.counts_toffolis else None
    chain = functools.partial(adders.carry_out, spare=spare)
    yield total.helpers, functools.partial(read, chain, "ripple")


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


def _as_sum(value: Polynomial) -> _Sum | None:
    """The value plus 2^width, if that is a sum of two numbers. Its carry out is then value ≥ 0."""
    wires: dict[int, list[int]] = {}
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
            wires.setdefault(column, []).append(wire)
    width = max(max(wires) + 1, (-constant - 1).bit_length())
    columns = [(wires.get(c, []), bool(constant + (1 << width) >> c & 1)) for c in range(width)]
    distinct = sum(map(len, wires.values())) == len(value.wires)
    # A third wire in the lowest column is a carry in.
    has_carry_in = len(columns[0][0]) == 3 and not columns[0][1]
    fits = all(len(column) + one <= 2 for column, one in columns[has_carry_in:])
    return _Sum(columns, flips) if distinct and fits else None


def flip_if_zero(
    synth: Synthesizer, value: Polynomial, flag: int, controls: Sequence[int] = ()
) -> None:
    builder, (low, high) = synth.builder, map(int, value.bounds())
    if not low <= 0 <= high:
        return
    words = sorted(value.words, key=lambda word: (word.width, word))
    signs = [value.terms.get((word,), 0) for word in words]
    linear = all(len(monomial) <= 1 for monomial in value.terms)

    def flip_if_holding(bits: Sequence[int], pattern: int) -> None:
        with builder.flipped([bit for i, bit in enumerate(bits) if not pattern >> i & 1]):
            wires = [*bits, *controls]
            if _lacks_helpers(synth, len(wires) - 1):
                outcomes = [*[False] * len(wires), True]
                first_zero.flip(builder, wires, outcomes, flag, max(synth.budget(len(wires)), 1))
            else:
                toffolis.flip_if(builder, wires, flag)

    if linear and len(words) == 1:
        if (wanted := -value.offset / signs[0]).denominator == 1:
            flip_if_holding(words[0].bits, int(wanted))
    elif linear and len(words) == 2 and sum(signs) == value.offset == 0 and _fits_in(*words):
        narrow, wide = words
        with builder.recording() as differing:
            toffolis.copy_if(builder, (), narrow.bits, wide.bits)
            builder.fan_out(narrow.bits[-1:] if narrow.signed else (), wide.bits[narrow.width :])
        flip_if_holding(wide.bits, 0)
        builder.undo(differing)
    else:
        with builder.helpers(max(-low, high).bit_length()) as bits:
            with builder.recording() as computing:
                synth.write(value, bits)
            with synth.until_undone(computing, len(bits)):
                flip_if_holding(bits, 0)


def _fits_in(narrow: Word, wide: Word) -> bool:
    """Whether the two are apart, and equal values have equal bits once `narrow` is extended."""
    (a, b), (c, d) = narrow.bounds(), wide.bounds()
    return c <= a and b <= d and not set(narrow.bits) & set(wide.bits)
