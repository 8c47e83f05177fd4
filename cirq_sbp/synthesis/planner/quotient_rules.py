"""The rules that translate rounding, division, modular inverses and integer roots."""

import math
from fractions import Fraction

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.formulas.graph import kinds
from cirq_sbp.formulas.graph.formula import Formula, Node
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.registers.numbers import common_spacing, is_dyadic, valuation
from cirq_sbp.synthesis.networks.definitions import ONE, ZERO, Inverse, Residue, SquareRoot
from cirq_sbp.synthesis.networks.integer_division import divided, with_binary_coefficients
from cirq_sbp.synthesis.networks.lookups import looked_up
from cirq_sbp.synthesis.networks.network import Number, shifted_down, size_of
from cirq_sbp.synthesis.planner.translation import Translation

_WIDEST_SMALL_DIVISOR = 8
_WIDEST_ROOT_TABLE = 9
_WIDEST_INVERSE_TABLE = 16


def floor(translation: Translation, each: Node) -> Polynomial:
    (value,), network = each.args, translation.network
    polynomial, (low, high) = translation.polynomial(value), translation.bounds(value)
    whole = Polynomial((m, c) for m, c in polynomial.terms.items() if m and c.denominator == 1)
    whole += math.floor(polynomial.offset)
    bottom = (polynomial - polynomial.offset).denominator
    top = (polynomial - polynomial.offset) * bottom + math.floor(polynomial.offset * bottom)
    fraction, places = Number.of(top - whole * bottom), valuation(bottom)
    if bottom == 1 << places:
        if found := network.bits_at_hand(fraction):
            if not (
                everything := network.bits_at_hand(
                    Number(top, math.floor(low * bottom), math.floor(high * bottom))
                )
            ):
                return whole + network.word(shifted_down(found, places))
            return translation.value(each, shifted_down(everything, places))
    else:
        is_small = max(bottom >> places, top.odd_divisor()).bit_length() <= _WIDEST_SMALL_DIVISOR
        divides = (
            is_small
            and size_of(fraction.polynomial) > 8
            and translation.objective is not Objective.GLOBAL
        )
        if translation.choose(each, [divides, not divides]):
            if not (whole - whole.offset):
                fraction, whole = (
                    Number(top, math.floor(low * bottom), math.floor(high * bottom)),
                    Polynomial(),
                )
            if places:
                bits = shifted_down(network.bits(fraction), places)
                fraction = network.number(bits, fraction.low >> places, fraction.high >> places)
            return (
                whole
                + _divided(translation, fraction, Number.of(Polynomial.constant(bottom >> places)))[
                    0
                ]
            )
        near = with_binary_coefficients(top, bottom)
        bottom = near.denominator
        top, places = near * bottom, valuation(bottom)

    least, greatest = translation.bounds(Formula.of(each))
    number = Number(top, int(least) * bottom, (int(greatest) + 1) * bottom - 1)
    if not (found := network.bits_at_hand(number)):
        translation.before_rounding[each] = top * Fraction(1, bottom)
    return translation.value(each, shifted_down(found or network.bits(number), places))


def _divided(
    translation: Translation, top: Number, bottom: Number
) -> tuple[Polynomial, Polynomial]:
    key = top.polynomial, bottom.polynomial
    if key not in translation.divisions:
        translation.divisions[key] = divided(translation.network, top, bottom)
    return translation.divisions[key]


def division(translation: Translation, each: Node) -> Polynomial:
    network, is_remainder = translation.network, each.kind == "remainder"
    unit = common_spacing(arg.spacing or Fraction(1) for arg in each.args if arg.terms)
    top, bottom = (translation.number(arg, unit) for arg in each.args)
    if bottom.low == bottom.high == 0:
        return Polynomial()
    if is_remainder and bottom.low == bottom.high > 2 and not is_dyadic(Fraction(1, bottom.low)):
        alone = (
            each in translation.results
            and (top.polynomial, bottom.polynomial) not in translation.divisions
        )
        if translation.choose(each, [alone, not alone]):
            found = network.define(
                Residue, (bottom.low - 1).bit_length(), top.polynomial, bottom.low
            )
            return network.word([*found, ZERO]) * unit

    found_value, unit = (
        _divided(translation, top, bottom)[is_remainder],
        unit if is_remainder else Fraction(1),
    )
    if not bottom.low <= 0 <= bottom.high or kinds.node("zero", each.args[1]).constant == 0:
        return found_value * unit
    defined, (low, high) = network.is_zero(bottom) ^ ONE, translation.bounds(Formula.of(each))
    # Where the divisor is 0 these bounds are wrong, but those values are masked.
    bits = network.bits(Number(found_value, math.ceil(low / unit), high // unit))
    return translation.value(each, [network.both(defined, part) for part in bits], unit)


def inverse(translation: Translation, each: Node) -> Polynomial:
    network, number, (modulus,) = (
        translation.network,
        translation.number(each.args[0]),
        each.parameter,
    )
    size = (modulus - 1).bit_length()
    if size <= _WIDEST_INVERSE_TABLE and translation.choose(
        each, [size <= _WIDEST_ROOT_TABLE, True, False]
    ):
        if number.low >= 0 and number.high < 2 << size:
            index, length = network.bits(number), number.high + 1
        else:
            residue = network.define(Residue, size, number.polynomial, modulus)
            index, length = [*residue, ZERO], modulus
        entries = [kinds.inverse_or_zero(value, modulus) for value in range(length)]
        return translation.value(each, looked_up(network, index, [entries])[0])
    return network.word([*network.define(Inverse, size, number.polynomial, modulus), ZERO])


def root(translation: Translation, each: Node) -> Polynomial:
    network, number = translation.network, translation.number(each.args[0])
    if number.low < 0:
        bits = network.bits(number)
        masked = [network.both(bits[-1] ^ ONE, part) for part in bits]
        number = network.number(masked, 0, max(number.high, 0))
    if number.width <= _WIDEST_ROOT_TABLE and translation.choose(each, [False, True]):
        roots = tuple(map(math.isqrt, range(number.high + 1)))
        return translation.value(each, looked_up(network, network.bits(number), [roots])[0])
    size = max((number.high.bit_length() + 1) // 2, 1)
    found = network.define(SquareRoot, 2 * size + 1, number.polynomial, number.width)
    return network.word([*found[size + 1 :], ZERO])
