"""Turns each node of a formula into a polynomial over the bits of a network.

Where there is more than one way, it takes the one that is usually cheapest, and lists the others
for the planner to try.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from cirq_sbp.circuits.goal import Objective
from cirq_sbp.formulas.graph.formula import Atom, Formula, Node, is_bracket, nodes_in, spacing_of
from cirq_sbp.formulas.graph.node_bounds import Bounding, as_comparison
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials import terms
from cirq_sbp.polynomials.words import Polynomial
from cirq_sbp.registers import limits
from cirq_sbp.synthesis.networks.definitions import Parity
from cirq_sbp.synthesis.networks.lookups import looked_up
from cirq_sbp.synthesis.networks.network import Bits, Network, Number, fitted, size_of
from cirq_sbp.synthesis.planner.estimates import width_of
from cirq_sbp.synthesis.planner.forms import Brackets, close_to_best, forms_of

Option = TypeVar("Option")
Rule = Callable[["Translation", Node], Polynomial]

# A phase on a product of bits takes about a tenth of the gates that adding it to a register does.
_PHASE_COST = 0.1
MOST_BIT_TERMS = 20_000
# In a product of three factors, a bracket whose terms have this many times its own bits is held
# without a trial. Multiplying it out would take long to plan, and lose.
_SURE_GROWTH = 1.2


class Translation:
    """The network for some formulas.

    Args:
        rules: What translates each kind of node.
        choices: The option to take at each point where the default is not wanted.

    Attributes:
        taken: For each point that it met, the option that it took.
        alternatives: For each such point, the other options.
        results: The atoms that are a formula's whole value, but for a factor and a constant.
        inner: The nodes that another node reads.
        before_rounding: The value of each rounding that its user could round while adding it.
    """

    def __init__(
        self,
        wired: WiredFormulas,
        rules: Mapping[str, Rule],
        bounds: Bounding,
        objective: Objective,
        choices: Mapping[Hashable, Any],
        brackets: Brackets = Brackets.ESTIMATED,
        *,
        for_phase: bool = False,
        has_cheap_phases: bool = False,
    ) -> None:
        self._cost_of_result = _PHASE_COST if has_cheap_phases else 1
        self.alternatives: dict[Hashable, list[Any]] = {}
        self.taken: dict[Hashable, Any] = {}
        self._choices, self.bounds, self.objective = choices, bounds, objective
        self.for_phase, self._brackets = for_phase, brackets
        packing = self.choose("packing", [not for_phase, for_phase])
        saves_ands = objective is Objective.TOFFOLI
        sharing = self.choose("sharing", [saves_ands, not saves_ands])
        self.network = Network(max(wired.wires, default=0) + 1, packing=packing, sharing=sharing)
        self._values: dict[Atom, Polynomial] = {
            register: Polynomial([([word], register.format.spacing)])
            for register, word in wired.words.items()
        }
        # For each sum without its constant, and each constant: whether the two are negative.
        self.signs: dict[Polynomial, dict[Fraction, Parity]] = {}
        self.divisions: dict[tuple[Polynomial, Polynomial], tuple[Polynomial, Polynomial]] = {}
        self.before_rounding: dict[Node, Polynomial] = {}

        # The brackets of written and factored forms, which are no nodes of the formulas.
        self._held: dict[Node, Polynomial] = {}
        self._subtracted: set[Atom] = set()

        nodes = nodes_in(*wired.formulas)
        self.results = {affine[1] for f in wired.formulas if (affine := f.as_affine())}
        self.inner = {atom for each in nodes for arg in each.args for atom in arg.nodes}
        self.used_with_value = {test for each in nodes if (test := _test_of_own_value(each))}
        self._tables = [each for each in nodes if each.kind == "table"]
        self._entries: dict[Node, Bits] = {}
        # An angle that only a table gives is applied by its Walsh series, and never held.
        self.series = [
            each
            for each in self._tables
            if for_phase
            and each not in self.inner
            and all(each not in m or m == (each,) for f in wired.formulas for m in f.terms)
            and not (self._spares_rotations(each) and self._is_looked_up_anyway(each))
            and self.choose(each, [not self._spares_rotations(each), True, False])
        ]
        for each in nodes:
            if each not in self.series:
                self._values[each] = rules[each.kind](self, each)

    def _spares_rotations(self, table: Node) -> bool:
        """Whether to hold a table of angles in helpers, where each bit takes just one rotation."""
        width = (max(table.parameter) - min(table.parameter)).bit_length()
        return self.objective is Objective.TOFFOLI and len(table.parameter) > 2 * width

    def _is_looked_up_anyway(self, table: Node) -> bool:
        """Whether a table that has to be held has the same index, and can share its ANDs."""
        return any(each.args == table.args and each in self.inner for each in self._tables)

    def choose(self, point: Hashable, options: Sequence[Option]) -> Option:
        """The option that the planner chose at this point, or else the first. Lists the rest."""
        distinct = list(dict.fromkeys(options))
        taken = self._choices.get(point, distinct[0])
        self.taken[point] = taken = taken if taken in distinct else distinct[0]
        self.alternatives[point] = [option for option in distinct if option != taken]
        return taken

    def result(self, formula: Formula, *, may_round: bool) -> Polynomial:
        """A result as a polynomial. With `may_round` the caller rounds its fraction down."""
        total = self.polynomial(formula, self._cost_of_result)
        for each in formula.nodes if may_round else ():
            is_plain = formula.terms.get((each,)) == 1 and each in self.before_rounding
            # Only the fraction then needs helpers, and only the fraction is uncomputed.
            if is_plain and self.choose((each, "round"), [each not in self.inner, True, False]):
                return self._for_depth(
                    total
                    - self._values[each]
                    + self.network.reusing_sums(self.before_rounding[each])
                )
        return self._for_depth(self.network.reusing_sums(total))

    def _for_depth(self, total: Polynomial) -> Polynomial:
        """The ragged rows of a truncated product may be shallower as single bits."""
        rows = sum(
            len(monomial) == 2 and min(w.width for w in monomial) == 1 for monomial in total.terms
        )
        if rows > 3 and self.objective is Objective.DEPTH and self.choose("bits", [True, False]):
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
        unit, (low, high) = unit or Fraction(1), self.bounds(formula)
        return Number(self.polynomial(formula) * (1 / unit), math.ceil(low / unit), high // unit)

    def bits(self, formula: Formula, unit: Fraction | None = None) -> Bits:
        return self.network.bits(self.number(formula, unit))

    def value(self, each: Node, bits: Bits, unit: Fraction | None = None) -> Polynomial:
        """The value of a node as a polynomial, given its bits."""
        unit, (low, high) = unit or Fraction(1), self.bounds(Formula.of(each))
        return self.network.word(fitted(bits, math.ceil(low / unit), high // unit)) * unit

    def _product(self, atoms: Sequence[Atom], cost: float) -> Polynomial:
        """Holds a factor in a word where multiplying it out would be dearer."""
        network, scale = self.network, Fraction(1)
        wide = sum(width_of(atom) > 1 for atom in atoms)
        sizes = [size_of(self._of(atom, wide)) for atom in atoms]
        holds = self._brackets is not Brackets.NEVER_HELD
        most = MOST_BIT_TERMS if holds else 2 * limits.MAX_BIT_TERMS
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

    def table(self, each: Node) -> Polynomial:
        if each not in self._entries:
            alike = [other for other in self._tables if other.args == each.args]
            found = looked_up(self.network, self.bits(each.args[0]), [n.parameter for n in alike])
            self._entries.update(zip(alike, found, strict=True))
        return self.value(each, self._entries[each])


def _test_of_own_value(each: Node) -> Node | None:
    """The comparison of a choice such as max(x − y, 0), whose branch needs the difference too."""
    if each.kind != "select" or not (found := as_comparison(each.args[0])):
        return None
    test, (compared,) = found[0], found[0].args
    is_plain = all(
        f.constant is not None or (f.as_affine() and not f.offset) for f in each.args[1:]
    )
    return test if not is_plain and any(f.atoms == compared.atoms for f in each.args[1:]) else None
