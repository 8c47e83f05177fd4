"""The rules that translate comparisons, and choices by a condition."""

import math
from fractions import Fraction

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.formulas.graph.formula import Node
from cirq_sbp.polynomials import terms
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.registers.numbers import common_spacing, is_dyadic
from cirq_sbp.synthesis.networks.definitions import ONE, ZERO, Parity, Sign, Zero
from cirq_sbp.synthesis.networks.network import Number
from cirq_sbp.synthesis.planner.translation import MOST_BIT_TERMS, Translation


def zero(translation: Translation, each: Node) -> Polynomial:
    (value,) = each.args
    number, network = translation.number(value, value.spacing), translation.network
    whole = number.polynomial
    # A tree of ANDs takes a helper for each bit, which a budget may not allow.
    is_plain = terms.degree(whole.terms) == 1 and len(whole.words) <= 2 and len(whole.wires) > 4
    may_chain = (
        is_plain and each in translation.results and translation.objective is Objective.TOFFOLI
    )
    if may_chain and translation.choose(each, [False, True]):
        return network.word([*network.define(Zero, 1, whole), ZERO])
    return network.word([network.is_zero(number), ZERO])


def negative(translation: Translation, each: Node) -> Polynomial:
    # Once the variable part is an integer, only the whole part of the constant matters.
    (value,), network = each.args, translation.network
    polynomial, (low, high) = translation.polynomial(value), translation.bounds(value)
    unit = common_spacing(c for monomial, c in polynomial.terms.items() if monomial)
    whole = (polynomial - polynomial.offset) * (1 / unit) + polynomial.offset // unit
    number = Number(whole, low // unit, high // unit)

    if found := network.bits_at_hand(number):
        sign = found[-1]
    elif whole.offset in (known := translation.signs.get(whole - whole.offset, {})):
        sign = known[whole.offset]
    else:
        short = network.reusing_sums(whole)
        by_carries = terms.degree(short.terms) == 1 and len(short.words) <= 2
        by_carries &= (
            translation.objective is not Objective.GLOBAL
            and each not in translation.used_with_value
        )
        alone = (
            each in translation.results
            and each not in translation.inner
            and not translation.for_phase
        )
        # Halving splits words into bits, which spoils the multipliers that save Toffolis.
        half = _halved(short) if alone and translation.objective is not Objective.TOFFOLI else None
        usual = "compare" if by_carries or alone else "hold"
        option = translation.choose(
            each, [usual, "hold half" if half else usual, "compare", "hold"]
        )
        if option == "compare":
            (sign,) = network.define(Sign, 1, short)
        elif option == "hold" or half is None:
            sign = network.bits(number)[-1]
        else:
            sign = network.bits(Number(half, number.low >> 1, number.high >> 1))[-1]
        _note_sign(translation, whole, sign)
    return network.word([sign, ZERO])


def _note_sign(translation: Translation, value: Polynomial, sign: Parity) -> None:
    """x < 3 implies x < 5, so 3 <= x < 5 is their xor."""
    for offset, other in translation.signs.get(value - value.offset, {}).items():
        stronger, weaker = (sign, other) if value.offset > offset else (other, sign)
        translation.network.exclude(stronger, weaker ^ ONE)
    for polynomial, parity in ((value, sign), (-value - 1, sign ^ ONE)):
        translation.signs.setdefault(polynomial - polynomial.offset, {})[polynomial.offset] = parity


def select(translation: Translation, each: Node) -> Polynomial:
    network, (test, yes, no), unit = translation.network, each.args, each.spacing or Fraction(1)
    condition = translation.bits(test)[0]
    chosen, other = translation.number(yes, unit), translation.number(no, unit)
    low, high = translation.bounds(yes - no)
    change = Number(chosen.polynomial - other.polynomial, math.ceil(low / unit), high // unit)
    if not change.polynomial.words:
        return (other.polynomial + network.word([condition, ZERO]) * change.polynomial) * unit
    # The change or its negation may be at hand, and either branch can be the starting point.
    if not network.bits_at_hand(change) and (
        network.bits_at_hand(change.negated()) or not chosen.polynomial
    ):
        chosen, other, change, condition = other, chosen, change.negated(), condition ^ ONE

    is_short = len(change.polynomial.terms) <= 3 and terms.degree(change.polynomial.terms) <= 2
    options = ["multiply"] if not is_dyadic(unit) else []
    options += ["negate"] if yes == -no else []
    options += ["pick"] if network.bits_at_hand(chosen) and network.bits_at_hand(other) else []
    # Masking the change would compute one of two products twice.
    are_products = all(terms.degree(n.polynomial.terms) > 1 for n in (chosen, other))
    counts_gates = translation.objective in (Objective.TOFFOLI, Objective.PAIRWISE)
    options += ["pick"] if are_products and counts_gates else []
    options += ["mask"] if network.bits_at_hand(change) or not is_short else ["multiply", "mask"]
    option = translation.choose(each, [*options, "pick", *["multiply"] * is_short])
    if option == "pick":
        return translation.value(
            each, network.where(condition, network.bits(chosen), network.bits(other)), unit
        )
    if option == "negate":
        if network.bits_at_hand(chosen) and not network.bits_at_hand(other):
            other, condition = chosen, condition ^ ONE
        return network.negated_if(condition, other) * unit
    if option == "multiply":
        if condition >= ONE:
            other, change, condition = chosen, change.negated(), condition ^ ONE
        return (other.polynomial + network.flag(condition) * change.polynomial) * unit
    masked = [network.both(condition, part) for part in network.bits(change)]
    return (other.polynomial + network.word(masked)) * unit


def _halved(value: Polynomial) -> Polynomial | None:
    """⌊value/2⌋, which has the same sign, if it is a product whose lowest bit has one term."""
    if terms.degree(value.terms) < 2 or value.bit_term_bound() > MOST_BIT_TERMS:
        return None
    whole = value.whole_bit_terms()
    odd = [mask for mask, coefficient in whole.items() if mask and coefficient % 2]
    if len(odd) != 1:
        return None
    halves = {mask: coefficient >> 1 for mask, coefficient in whole.items()}
    halves[odd[0]] += whole.get(0, 0) % 2
    return Polynomial.from_bit_terms(halves)
