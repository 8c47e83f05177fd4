"""Turns each node of a formula into a polynomial over the bits of a network.

Where there is more than one way, it takes the one that is usually cheapest, and lists the others
for the planner to try.
"""

import math
import operator
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.formulas.graph import kinds
from cirq_sbp.formulas.graph.formula import Atom, Formula, Node, is_bracket, nodes_in, spacing_of
from cirq_sbp.formulas.graph.node_bounds import Bounding, as_comparison
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials import terms
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.registers import limits
from cirq_sbp.registers.numbers import common_spacing, is_dyadic, valuation
from cirq_sbp.synthesis.floats import rules as floats
from cirq_sbp.synthesis.networks.definitions import (
    ONE,
    ZERO,
    Inverse,
    Parity,
    Residue,
    Sign,
    SquareRoot,
    Zero,
)
from cirq_sbp.synthesis.networks.integer_division import divided, with_binary_coefficients
from cirq_sbp.synthesis.networks.lookups import looked_up
from cirq_sbp.synthesis.networks.network import (
    Bits,
    Network,
    Number,
    fitted,
    pairs,
    shifted_down,
    size_of,
)
from cirq_sbp.synthesis.planner.estimates import width_of
from cirq_sbp.synthesis.planner.forms import Brackets, close_to_best, forms_of

Option = TypeVar("Option")

# A phase on a product of bits takes about a tenth of the gates that adding it to a register does.
_PHASE_COST = 0.1
_MOST_BIT_TERMS = 20_000
# In a product of three factors, a bracket whose terms have this many times its own bits is held
# without a trial. Multiplying it out would take long to plan, and lose.
_SURE_GROWTH = 1.2
_WIDEST_SMALL_DIVISOR = 8
_WIDEST_ROOT_TABLE = 9
_WIDEST_INVERSE_TABLE = 16


class Translation:
    """The network for some formulas.

    Args:
        choices: The option to take at each point where the default is not wanted.

    Attributes:
        taken: For each point that it met, the option that it took.
        alternatives: For each such point, the other options.
    """

    def __init__(
        self,
        wired: WiredFormulas,
        bounds: Bounding,
        objective: Objective,
        choices: Mapping[Hashable, Any],
        brackets: Brackets = Brackets.ESTIMATED,
        *,
        for_phase: bool = False,
    ) -> None:
        self.alternatives: dict[Hashable, list[Any]] = {}
        self.taken: dict[Hashable, Any] = {}
        self._choices, self._bounds, self._objective = choices, bounds, objective
        self._for_phase, self._brackets = for_phase, brackets
        packing = self.choose("packing", [not for_phase, for_phase])
        saves_ands = objective is Objective.TOFFOLI
        sharing = self.choose("sharing", [saves_ands, not saves_ands])
        self.network = Network(max(wired.wires, default=0) + 1, packing=packing, sharing=sharing)
        self._values: dict[Atom, Polynomial] = {
            register: Polynomial([([word], register.format.spacing)])
            for register, word in wired.words.items()
        }
        # For each sum without its constant, and each constant: whether the two are negative.
        self._signs: dict[Polynomial, dict[Fraction, Parity]] = {}
        self._divisions: dict[tuple[Polynomial, Polynomial], tuple[Polynomial, Polynomial]] = {}
        self._before_rounding: dict[Node, Polynomial] = {}

        # The brackets of written and factored forms, which are no nodes of the formulas.
        self._held: dict[Node, Polynomial] = {}
        self._subtracted: set[Atom] = set()

        nodes = nodes_in(*wired.formulas)
        self._results = {affine[1] for f in wired.formulas if (affine := f.as_affine())}
        self._inner = {atom for each in nodes for arg in each.args for atom in arg.nodes}
        self._used_with_value = {test for each in nodes if (test := _test_of_own_value(each))}
        self._tables = [each for each in nodes if each.kind == "table"]
        self._entries: dict[Node, Bits] = {}
        # An angle that only a table gives is applied by its Walsh series, and never held.
        self.series = [
            each
            for each in self._tables
            if for_phase
            and each not in self._inner
            and all(each not in m or m == (each,) for f in wired.formulas for m in f.terms)
            and not (self._spares_rotations(each) and self._is_looked_up_anyway(each))
            and self.choose(each, [not self._spares_rotations(each), True, False])
        ]
        for each in nodes:
            if each not in self.series:
                self._values[each] = RULES[each.kind](self, each)

    def _spares_rotations(self, table: Node) -> bool:
        """Whether to hold a table of angles in helpers, where each bit takes just one rotation."""
        width = (max(table.parameter) - min(table.parameter)).bit_length()
        return self._objective is Objective.TOFFOLI and len(table.parameter) > 2 * width

    def _is_looked_up_anyway(self, table: Node) -> bool:
        """Whether a table that has to be held has the same index, and can share its ANDs."""
        return any(each.args == table.args and each in self._inner for each in self._tables)

    def choose(self, point: Hashable, options: Sequence[Option]) -> Option:
        """The option that the planner chose at this point, or else the first. Lists the rest."""
        distinct = list(dict.fromkeys(options))
        taken = self._choices.get(point, distinct[0])
        self.taken[point] = taken = taken if taken in distinct else distinct[0]
        self.alternatives[point] = [option for option in distinct if option != taken]
        return taken

    def result(self, formula: Formula, *, may_round: bool) -> Polynomial:
        """A result as a polynomial. With `may_round` the caller rounds its fraction down."""
        total = self.polynomial(formula, _PHASE_COST if self._for_phase else 1)
        for each in formula.nodes if may_round else ():
            is_plain = formula.terms.get((each,)) == 1 and each in self._before_rounding
            # Only the fraction then needs helpers, and only the fraction is uncomputed.
            if is_plain and self.choose((each, "round"), [each not in self._inner, True, False]):
                return self._for_depth(
                    total
                    - self._values[each]
                    + self.network.reusing_sums(self._before_rounding[each])
                )
        return self._for_depth(self.network.reusing_sums(total))

    def _for_depth(self, total: Polynomial) -> Polynomial:
        """The ragged rows of a truncated product may be shallower as single bits."""
        rows = sum(
            len(monomial) == 2 and min(w.width for w in monomial) == 1 for monomial in total.terms
        )
        if rows > 3 and self._objective is Objective.DEPTH and self.choose("bits", [True, False]):
            return Polynomial.from_bit_terms(total.scaled_bit_terms) * Fraction(
                1, total.denominator
            )
        return total

    def polynomial(self, formula: Formula, cost: float = 1) -> Polynomial:
        items = []
        for monomial, coefficient in self._form_of(formula, for_phase=cost < 1).terms.items():
            if coefficient < 0 and len(monomial) > 1 and cost == 1:
                self._subtracted.update(a for a in monomial if monomial.count(a) % 2)
            product = self._product(monomial, cost) if len(monomial) != 1 else self._of(monomial[0])
            items += [(words, c * coefficient) for words, c in product.terms.items()]
        return Polynomial(items)

    def _form_of(self, formula: Formula, for_phase: bool) -> Formula:
        if self._brackets is not Brackets.ESTIMATED or formula.as_affine():
            return formula
        if len(found := forms_of(formula, for_phase)) == 1:
            return formula
        return found[self.choose((formula, "form"), close_to_best(found))].formula

    def _of(self, atom: Atom, factors: int = 1) -> Polynomial:
        """The value of an atom, also of a bracket or a table that a form brought in.

        Args:
            factors: How many factors of more than one bit its product has.
        """
        if atom in self._values or not isinstance(atom, Node):
            return self._values[atom]
        if not is_bracket(atom):
            self._tables.append(atom)
            return self._values.setdefault(atom, self.table(atom))
        if atom not in self._held:
            number = self.number(atom.args[0], atom.spacing)
            growth = size_of(number.polynomial - number.polynomial.offset) / max(number.width, 1)
            is_sure = factors > 2 and growth > _SURE_GROWTH
            if is_sure or self.choose((atom, "hold"), [True, False]):
                number = self._held_number(atom, number)
            self._held[atom] = number.polynomial * (atom.spacing or 1)
        return self._held[atom]

    def _held_number(self, atom: Atom, number: Number) -> Number:
        """Adding a product is cheaper than subtracting it, so a bracket may be held negated."""
        opposite = number.negated()
        may_negate = (
            atom in self._subtracted and is_bracket(atom) and opposite.width <= number.width
        )
        if may_negate and self.choose((atom, "negate"), [False, True]):
            return self.network.held(opposite).negated()
        return self.network.held(number)

    def number(self, formula: Formula, unit: Fraction | None = None) -> Number:
        """The formula as a multiple of the unit, which by default is 1."""
        unit, (low, high) = unit or Fraction(1), self._bounds(formula)
        return Number(self.polynomial(formula) * (1 / unit), math.ceil(low / unit), high // unit)

    def bits(self, formula: Formula, unit: Fraction | None = None) -> Bits:
        return self.network.bits(self.number(formula, unit))

    def value(self, each: Node, bits: Bits, unit: Fraction | None = None) -> Polynomial:
        """The value of a node as a polynomial, given its bits."""
        unit, (low, high) = unit or Fraction(1), self._bounds(Formula.of(each))
        return self.network.word(fitted(bits, math.ceil(low / unit), high // unit)) * unit

    def _product(self, atoms: Sequence[Atom], cost: float) -> Polynomial:
        """Holds a factor in a word where multiplying it out would be dearer."""
        network, scale = self.network, Fraction(1)
        wide = sum(width_of(atom) > 1 for atom in atoms)
        sizes = [size_of(self._of(atom, wide)) for atom in atoms]
        holds = self._brackets is not Brackets.NEVER_HELD
        most = _MOST_BIT_TERMS if holds else 2 * limits.MAX_BIT_TERMS
        factors, flags = [], []
        for atom, size in zip(atoms, sizes, strict=True):
            if atom not in self._values:
                factors.append(self._of(atom))
                continue
            number, others = (
                self.number(Formula.of(atom), spacing_of(atom)),
                math.prod(sizes) // (size or 1),
            )
            scale *= spacing_of(atom) or 1
            found = network.bits_at_hand(number) if (number.low, number.high) == (0, 1) else None
            if found:
                flags.append(found[0])
                continue
            if len(number.polynomial.terms) > 1 or terms.degree(number.polynomial.terms) > 1:
                pays = 2 * size + cost * number.width * others < cost * size * others
                pays &= holds
                if size * others > most or self.choose((atom, "hold"), [pays, not pays]):
                    number = self._held_number(atom, number)
            factors.append(number.polynomial)
        if len(flags) > 2 and (factors or len(flags) > 3):
            flags = [network.all_of(flags)]

        product = Polynomial.constant(1)
        for factor in [*map(network.flag, flags), *factors]:
            if (
                product.bit_term_bound() * factor.bit_term_bound() > most
                and terms.degree(product.terms) > 1
            ):
                product = network.held(Number.of(product)).polynomial
            product *= factor
        return product * scale

    def group(self, each: Node) -> Polynomial:
        return self.polynomial(each.args[0])

    def table(self, each: Node) -> Polynomial:
        if each not in self._entries:
            alike = [other for other in self._tables if other.args == each.args]
            found = looked_up(self.network, self.bits(each.args[0]), [n.parameter for n in alike])
            self._entries.update(zip(alike, found, strict=True))
        return self.value(each, self._entries[each])

    def float_operation(self, each: Node) -> Polynomial:
        way = self.choose(each, floats.ways(each))
        return self.value(each, way(self.network, each, list(map(self.bits, each.args))))

    def bitwise(self, each: Node) -> Polynomial:
        combine = self.network.both if each.kind == "and" else operator.xor
        return self.value(each, [combine(a, b) for a, b in pairs(*map(self.bits, each.args))])

    def zero(self, each: Node) -> Polynomial:
        (value,) = each.args
        number, network = self.number(value, value.spacing), self.network
        whole = number.polynomial
        # A tree of ANDs takes a helper for each bit, which a budget may not allow.
        is_plain = terms.degree(whole.terms) == 1 and len(whole.words) <= 2 and len(whole.wires) > 4
        may_chain = is_plain and each in self._results and self._objective is Objective.TOFFOLI
        if may_chain and self.choose(each, [False, True]):
            return network.word([*network.define(Zero, 1, whole), ZERO])
        return network.word([network.is_zero(number), ZERO])

    def negative(self, each: Node) -> Polynomial:
        # Once the variable part is an integer, only the whole part of the constant matters.
        (value,), network = each.args, self.network
        polynomial, (low, high) = self.polynomial(value), self._bounds(value)
        unit = common_spacing(c for monomial, c in polynomial.terms.items() if monomial)
        whole = (polynomial - polynomial.offset) * (1 / unit) + polynomial.offset // unit
        number = Number(whole, low // unit, high // unit)

        if found := network.bits_at_hand(number):
            sign = found[-1]
        elif whole.offset in (known := self._signs.get(whole - whole.offset, {})):
            sign = known[whole.offset]
        else:
            short = network.reusing_sums(whole)
            by_carries = terms.degree(short.terms) == 1 and len(short.words) <= 2
            by_carries &= (
                self._objective is not Objective.GLOBAL and each not in self._used_with_value
            )
            alone = each in self._results and each not in self._inner and not self._for_phase
            # Halving splits words into bits, which spoils the multipliers that save Toffolis.
            half = _halved(short) if alone and self._objective is not Objective.TOFFOLI else None
            usual = "compare" if by_carries or alone else "hold"
            option = self.choose(each, [usual, "hold half" if half else usual, "compare", "hold"])
            if option == "compare":
                (sign,) = network.define(Sign, 1, short)
            elif option == "hold" or half is None:
                sign = network.bits(number)[-1]
            else:
                sign = network.bits(Number(half, number.low >> 1, number.high >> 1))[-1]
            self._note_sign(whole, sign)
        return network.word([sign, ZERO])

    def _note_sign(self, value: Polynomial, sign: Parity) -> None:
        """x < 3 implies x < 5, so 3 <= x < 5 is their xor."""
        for offset, other in self._signs.get(value - value.offset, {}).items():
            stronger, weaker = (sign, other) if value.offset > offset else (other, sign)
            self.network.exclude(stronger, weaker ^ ONE)
        for polynomial, parity in ((value, sign), (-value - 1, sign ^ ONE)):
            self._signs.setdefault(polynomial - polynomial.offset, {})[polynomial.offset] = parity

    def select(self, each: Node) -> Polynomial:
        network, (test, yes, no), unit = self.network, each.args, each.spacing or Fraction(1)
        condition = self.bits(test)[0]
        chosen, other = self.number(yes, unit), self.number(no, unit)
        change = Number(chosen.polynomial - other.polynomial, *self.number(yes - no, unit)[1:])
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
        options += ["pick"] if are_products and self._objective is Objective.TOFFOLI else []
        options += (
            ["mask"] if network.bits_at_hand(change) or not is_short else ["multiply", "mask"]
        )
        option = self.choose(each, [*options, "pick", *["multiply"] * is_short])
        if option == "pick":
            return self.value(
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

    def floor(self, each: Node) -> Polynomial:
        (value,), network = each.args, self.network
        polynomial, (low, high) = self.polynomial(value), self._bounds(value)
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
                return self.value(each, shifted_down(everything, places))
        else:
            is_small = (
                max(bottom >> places, top.odd_divisor()).bit_length() <= _WIDEST_SMALL_DIVISOR
            )
            divides = (
                is_small
                and size_of(fraction.polynomial) > 8
                and self._objective is not Objective.GLOBAL
            )
            if self.choose(each, [divides, not divides]):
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
                    + self._divided(fraction, Number.of(Polynomial.constant(bottom >> places)))[0]
                )
            near = with_binary_coefficients(top, bottom)
            bottom = near.denominator
            top, places = near * bottom, valuation(bottom)

        least, greatest = self._bounds(Formula.of(each))
        number = Number(top, int(least) * bottom, (int(greatest) + 1) * bottom - 1)
        if not (found := network.bits_at_hand(number)):
            self._before_rounding[each] = top * Fraction(1, bottom)
        return self.value(each, shifted_down(found or network.bits(number), places))

    def _divided(self, top: Number, bottom: Number) -> tuple[Polynomial, Polynomial]:
        key = top.polynomial, bottom.polynomial
        if key not in self._divisions:
            self._divisions[key] = divided(self.network, top, bottom)
        return self._divisions[key]

    def division(self, each: Node) -> Polynomial:
        network, is_remainder = self.network, each.kind == "remainder"
        unit = common_spacing(arg.spacing or Fraction(1) for arg in each.args if arg.terms)
        top, bottom = (self.number(arg, unit) for arg in each.args)
        if bottom.low == bottom.high == 0:
            return Polynomial()
        if (
            is_remainder
            and bottom.low == bottom.high > 2
            and not is_dyadic(Fraction(1, bottom.low))
        ):
            alone = (
                each in self._results and (top.polynomial, bottom.polynomial) not in self._divisions
            )
            if self.choose(each, [alone, not alone]):
                found = network.define(
                    Residue, (bottom.low - 1).bit_length(), top.polynomial, bottom.low
                )
                return network.word([*found, ZERO]) * unit

        found_value, unit = (
            self._divided(top, bottom)[is_remainder],
            unit if is_remainder else Fraction(1),
        )
        if not bottom.low <= 0 <= bottom.high or kinds.node("zero", each.args[1]).constant == 0:
            return found_value * unit
        defined, (low, high) = network.is_zero(bottom) ^ ONE, self._bounds(Formula.of(each))
        # Where the divisor is 0 these bounds are wrong, but those values are masked.
        bits = network.bits(Number(found_value, math.ceil(low / unit), high // unit))
        return self.value(each, [network.both(defined, part) for part in bits], unit)

    def inverse(self, each: Node) -> Polynomial:
        network, number, (modulus,) = self.network, self.number(each.args[0]), each.parameter
        size = (modulus - 1).bit_length()
        if size <= _WIDEST_INVERSE_TABLE and self.choose(
            each, [size <= _WIDEST_ROOT_TABLE, True, False]
        ):
            if number.low >= 0 and number.high < 2 << size:
                index, length = network.bits(number), number.high + 1
            else:
                residue = network.define(Residue, size, number.polynomial, modulus)
                index, length = [*residue, ZERO], modulus
            entries = [kinds.inverse_or_zero(value, modulus) for value in range(length)]
            return self.value(each, looked_up(network, index, [entries])[0])
        return network.word([*network.define(Inverse, size, number.polynomial, modulus), ZERO])

    def root(self, each: Node) -> Polynomial:
        network, number = self.network, self.number(each.args[0])
        if number.low < 0:
            bits = network.bits(number)
            masked = [network.both(bits[-1] ^ ONE, part) for part in bits]
            number = network.number(masked, 0, max(number.high, 0))
        if number.width <= _WIDEST_ROOT_TABLE and self.choose(each, [False, True]):
            roots = tuple(map(math.isqrt, range(number.high + 1)))
            return self.value(each, looked_up(network, network.bits(number), [roots])[0])
        size = max((number.high.bit_length() + 1) // 2, 1)
        found = network.define(SquareRoot, 2 * size + 1, number.polynomial, number.width)
        return network.word([*found[size + 1 :], ZERO])


def _halved(value: Polynomial) -> Polynomial | None:
    """⌊value/2⌋, which has the same sign, if it is a product whose lowest bit has one term."""
    if terms.degree(value.terms) < 2 or value.bit_term_bound() > _MOST_BIT_TERMS:
        return None
    whole = value.whole_bit_terms()
    odd = [mask for mask, coefficient in whole.items() if mask and coefficient % 2]
    if len(odd) != 1:
        return None
    halves = {mask: coefficient >> 1 for mask, coefficient in whole.items()}
    halves[odd[0]] += whole.get(0, 0) % 2
    return Polynomial.from_bit_terms(halves)


def _test_of_own_value(each: Node) -> Node | None:
    """The comparison of a choice such as max(x − y, 0), whose branch needs the difference too."""
    if each.kind != "select" or not (found := as_comparison(each.args[0])):
        return None
    test, (compared,) = found[0], found[0].args
    is_plain = all(
        f.constant is not None or (f.as_affine() and not f.offset) for f in each.args[1:]
    )
    return test if not is_plain and any(f.atoms == compared.atoms for f in each.args[1:]) else None


RULES: dict[str, Callable[[Translation, Node], Polynomial]] = {
    **dict.fromkeys(floats.CIRCUITS, Translation.float_operation),
    "group": Translation.group,
    "index": lambda translation, each: translation.polynomial(each.args[0]),
    "table": Translation.table,
    "floor": Translation.floor,
    "negative": Translation.negative,
    "zero": Translation.zero,
    "select": Translation.select,
    "and": Translation.bitwise,
    "xor": Translation.bitwise,
    "quotient": Translation.division,
    "remainder": Translation.division,
    "integer root": Translation.root,
    "inverse": Translation.inverse,
}
