"""Other forms of whole formulas, which the planner tries beside the one that it is given."""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import Any

from cirq_sbp.formulas.analysis import extent
from cirq_sbp.formulas.graph.brackets import has_only_brackets
from cirq_sbp.formulas.graph.formula import (
    Atom,
    Formula,
    Node,
    bounds_of,
    is_bracket,
    nodes_in,
    spacing_of,
)
from cirq_sbp.formulas.graph.kinds import node, product
from cirq_sbp.formulas.graph.substitution import rebuilt, substituted
from cirq_sbp.formulas.operations.by_name import in_a_tree
from cirq_sbp.formulas.operations.quotients import select
from cirq_sbp.formulas.rewriting.tabulation import Variables, table
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.synthesis.planner import forms
from cirq_sbp.synthesis.planner.estimates import width_of
from cirq_sbp.synthesis.planner.factoring import FEWEST_TERMS, as_one_product, factored
from cirq_sbp.synthesis.planner.interpolation import interpolated
from cirq_sbp.synthesis.planner.thresholds import as_thresholds

_MOST_TERMS = 64
_FEWEST_CONDITIONS = 3


def rewritten(wired: WiredFormulas) -> Iterator[WiredFormulas]:
    """The other forms. A choice gets the same ones whether it was typed as such or found."""
    choices = as_choices(wired)
    yield from filter(None, [choices])
    yield from _with_choices_opened(choices or wired)
    if polynomials := as_polynomials(choices or wired):
        yield polynomials
        yield from _with_choices_opened(polynomials)
    for rewriting in (as_thresholds, as_conjunctions, as_counts):
        yield from filter(None, [rewriting(wired)])


def shortest_tables(
    wired: WiredFormulas, moduli: Sequence[int | None]
) -> tuple[int, Callable[[], WiredFormulas]]:
    """The bits of the index, and a function that makes each formula one table.

    The residues of a polynomial are looked up by its brackets, if those have fewer bits than the
    inputs. Without a modulus, `forms` offers that table.
    """
    inputs, first = sum(word.width for word in wired.words.values()), wired.formulas[0]
    if len(moduli) == 1 and moduli[0] and has_only_brackets(first):
        bits, form = forms.over_fewest_bits(first)
        if bits < inputs:
            return bits, lambda: wired.with_only([forms.tabulated(form.terms, moduli[0])])
    return inputs, lambda: _as_tables(wired, moduli)


def _as_tables(wired: WiredFormulas, moduli: Sequence[int | None]) -> WiredFormulas:
    """Each formula as one table over all of the inputs: of its residues, if it has a modulus."""
    sources = {register: Formula.of(register) / register.format.spacing for register in wired.words}
    found = []
    for formula, modulus in zip(wired.formulas, moduli, strict=True):
        variables = Variables(formula, sources)
        residues = modulus and (variables.values().floor() % modulus).tolist()
        found.append(table(residues, variables.index) if residues else variables.tabulated())
    return wired.with_only(found)


def as_polynomials(wired: WiredFormulas) -> WiredFormulas | None:
    """Tables or choices of few inputs as the short polynomials that their values happen to fit."""
    results = [each for formula in wired.formulas for each in formula.nodes]
    if not any(each.kind == "table" or _is_between_products(each) for each in results):
        return None
    registers = extent.inputs_of(*wired.formulas)
    if not registers or not (value_of := extent.on_every_input(*wired.formulas)):
        return None
    found = [interpolated(value_of(formula), registers) for formula in wired.formulas]
    return wired.with_only(list(filter(None, found))) if all(found) else None


def as_choices(wired: WiredFormulas) -> WiredFormulas | None:
    """With c·x + (1 − c)·y as a choice between x and y, wherever c is a bit."""
    parts = [*wired.formulas, *(arg for each in nodes_in(*wired.formulas) for arg in each.args)]
    if not any(map(_switch_in, parts)):
        return None

    def rewrite(old: Any, args: list[Formula]) -> Formula | None:
        if not any(map(_switch_in, args)):
            return None
        return node(old.kind, *map(_with_choices, args), parameter=old.parameter, text=old.text)

    return wired.with_only(list(map(_with_choices, rebuilt(wired.formulas, rewrite))))


def _is_between_products(each: Node) -> bool:
    return each.kind == "select" and any(degree(arg.terms) > 1 for arg in each.args[1:])


def _with_choices_opened(wired: WiredFormulas) -> Iterator[WiredFormulas]:
    """Forms in which no choice between products holds both of them."""
    if not any(_is_between_products(each) for formula in wired.formulas for each in formula.nodes):
        return
    for opened in (_by_chosen_factors, _by_masks):

        def rewrite(old: Node, args: list[Formula], opened: Any = opened) -> Formula | None:
            if not _is_between_products(old):
                return None
            new = opened(args[0], *map(_in_fewest_terms, args[1:]))
            # Factors of unlike spacings would bring in fractions that the value does not have.
            return new if new and _is_as_coarse(new, old.spacing) else None

        found = rebuilt(wired.formulas, rewrite)
        if tuple(found) != tuple(wired.formulas):
            yield wired.with_only(found)


def _by_masks(condition: Formula, yes: Formula, no: Formula) -> Formula:
    """c·x + (1 − c)·y. In a factored branch, the condition joins the other factors."""
    return product(condition, yes) + product(1 - condition, no)


def _by_chosen_factors(condition: Formula, yes: Formula, no: Formula) -> Formula | None:
    """One product of chosen factors: where(c, a·b, x·y) is where(c, a, x)·where(c, b, y)."""
    (ours, rest), (theirs, other) = _largest_product(yes), _largest_product(no)
    if min(len(ours), len(theirs)) < 2:
        return None
    shared = Counter(ours) & Counter(theirs)
    ours, theirs = (list((Counter(each) - shared).elements()) for each in (ours, theirs))
    pairs = itertools.zip_longest(ours, theirs, fillvalue=Formula.of(1))
    factors = [*shared.elements(), *(select(condition, *pair) for pair in pairs)]
    return functools.reduce(product, factors) + select(condition, rest, other)


def _largest_product(formula: Formula) -> tuple[list[Formula], Formula]:
    """The factors of the dearest term, with its coefficient in one of them, and the other terms."""
    monomial = max(formula.terms, key=lambda m: math.prod(map(width_of, m)), default=())
    if not monomial:
        return [], formula
    # Squares come first, so that they meet squares.
    atoms = sorted(monomial, key=lambda atom: (-monomial.count(atom), -width_of(atom)))
    factors = [atom.args[0] if is_bracket(atom) else Formula.of(atom) for atom in atoms]
    factors[-1] *= formula.terms[monomial]
    return factors, formula.part(lambda m: m != monomial)


def _is_as_coarse(form: Formula, spacing: Fraction | None) -> bool:
    return not (form.spacing or 0) % (spacing or 1)


def _in_fewest_terms(formula: Formula) -> Formula:
    """As written or factored, unless that brings in fractions which the value does not have."""
    others = formula.written, as_one_product(formula), factored(formula, False, FEWEST_TERMS)
    found = filter(None, [formula, *others])
    whole = (form for form in found if _is_as_coarse(form, formula.spacing))
    return min(whole, key=lambda form: len(form.terms))


def as_conjunctions(wired: WiredFormulas) -> WiredFormulas | None:
    """With each set of conditions that must all hold as one tree of ANDs, without repeats.

    They may have been joined by &, or counted as in sum(conditions) == n.
    """
    return _with_joined(wired, lambda parts: in_a_tree("bitwise_and", parts))


def as_counts(wired: WiredFormulas) -> WiredFormulas | None:
    """The same as a test that none fails. A count can take fewer helpers than a tree."""
    return _with_joined(wired, lambda parts: node("zero", len(parts) - sum(parts, Formula.of(0))))


def _with_joined(
    wired: WiredFormulas, join: Callable[[list[Formula]], Formula]
) -> WiredFormulas | None:
    nodes = nodes_in(*wired.formulas)
    direct = {each: _conditions_of(each) for each in nodes}
    uses = Counter(inner for each in nodes for arg in each.args for inner in arg.nodes)
    uses.update(each for formula in wired.formulas for each in formula.nodes)
    # A conjunction that only another one reads becomes part of that.
    inner = {
        atom
        for parts in direct.values()
        for part in parts
        if direct.get(atom := _lone_atom(part)) and uses[atom] == 1
    }

    def leaves(root: Node) -> list[Formula]:
        found, stack = dict[Formula, None](), direct[root][::-1]
        while stack:
            if (atom := _lone_atom(part := stack.pop())) in inner:
                stack += direct[atom][::-1]
            else:
                found[part] = None
        return list(found)

    roots = {each: leaves(each) for each in nodes if direct[each] and each not in inner}
    if all(len(parts) < _FEWEST_CONDITIONS for parts in roots.values()):
        return None
    replacements: dict[Atom, Formula] = {}
    for old in nodes:
        if old in roots:
            replacements[old] = join([_replaced(part, replacements) for part in roots[old]])
        elif old not in inner and any(n in replacements for arg in old.args for n in arg.nodes):
            args = [_replaced(arg, replacements) for arg in old.args]
            replacements[old] = node(old.kind, *args, parameter=old.parameter, text=old.text)
    return wired.with_only([_replaced(formula, replacements) for formula in wired.formulas])


def _replaced(formula: Formula, replacements: dict[Atom, Formula]) -> Formula:
    return substituted(formula, replacements).within(formula.known_bounds)


def _lone_atom(formula: Formula) -> Any:
    """The atom that the formula is, or else None."""
    factor, atom = formula.as_affine() or (0, None)
    return atom if factor == 1 and not formula.offset else None


def _conditions_of(each: Node) -> list[Formula]:
    """The conditions whose conjunction a node is, or none if it is something else."""
    if each.kind == "and" and all(arg.bounds == (0, 1) for arg in each.args):
        return list(each.args)
    if each.kind not in ("zero", "negative"):
        return []
    (total,) = each.args
    if not all(len(m) == 1 and _bit_of(m[0]) == m[0] for m in total.terms if m):
        return []
    weights = {m[0]: c for m, c in total.terms.items() if m}
    least = total.offset + sum(c for c in weights.values() if c < 0)
    most, gap = least + sum(map(abs, weights.values())), min(map(abs, weights.values()), default=0)
    at_least = least == 0 if each.kind == "zero" else least < 0 <= least + gap
    if not at_least and not (each.kind == "zero" and most == 0):
        return []
    return [Formula.of(b) if (c < 0) == at_least else 1 - Formula.of(b) for b, c in weights.items()]


def _bit_of(atom: Atom) -> Atom | None:
    """The bit that an atom is, or that a bracket such as (1 − c) depends on."""
    if is_bracket(atom):
        affine = atom.args[0].as_affine()
        return affine and _bit_of(affine[1])
    return atom if (spacing_of(atom), *bounds_of(atom)) == (1, 0, 1) else None


def _switch_in(formula: Formula) -> Atom | None:
    """A bit that multiplies more than one term, each of which has a wider factor."""
    if len(formula.terms) > _MOST_TERMS:
        return None
    counts: dict[Atom, int] = {}
    for monomial in formula.terms:
        wide = [atom for atom in monomial if _bit_of(atom) is None]
        for bit in filter(None, map(_bit_of, monomial)) if wide else ():
            counts[bit] = counts.get(bit, 0) + 1 + any(map(is_bracket, wide))
    return next((bit for bit, count in counts.items() if count > 1), None)


def _with_choices(formula: Formula) -> Formula:
    rest, choices = formula, Formula.of(0)
    while bit := _switch_in(rest):
        switched = rest.part(lambda m: bit in map(_bit_of, m))
        yes, no = (_where(switched, bit, value) for value in (1, 0))
        # In y + c·(x − y), the y belongs to the choice.
        shared = rest.part((yes.terms.keys() | no.terms.keys()).__contains__)
        rest -= switched + shared
        choices += select(Formula.of(bit), yes + shared, no + shared)
    return (rest + choices).within(formula.known_bounds)


def _where(formula: Formula, bit: Atom, value: int) -> Formula:
    """The formula where a bit has this value, without the brackets that no longer multiply."""

    def fixed(atom: Atom) -> Formula:
        if is_bracket(atom):
            return substituted(atom.args[0], {inner: fixed(inner) for inner in atom.args[0].atoms})
        return Formula.of(value)

    found = substituted(formula, {a: fixed(a) for a in formula.atoms if _bit_of(a) == bit})
    for monomial, coefficient in found.terms.items():
        if len(monomial) == 1 and is_bracket(lone := monomial[0]):
            found += (lone.args[0] - Formula.of(lone)) * coefficient
    return found
