"""The forms of one sum: multiplied out, as written, factored, or with parts in tables."""

import enum
import functools
import itertools
import math
from collections.abc import Hashable, Sequence

import attrs

from cirq_sbp.formulas.graph.brackets import has_only_brackets
from cirq_sbp.formulas.graph.formula import Atom, Formula, bounds_of, nodes_in, spacing_of
from cirq_sbp.formulas.rewriting.tabulation import table
from cirq_sbp.polynomials import ranges, terms
from cirq_sbp.synthesis.planner import estimates
from cirq_sbp.synthesis.planner.factoring import FEWEST_TERMS, Prices, as_one_product, factored

# A form is worth a trial if its estimate is within this ratio of the best.
_CLOSE_RATIO, _CLOSE_RATIO_IF_WRITTEN = 1.7, 2.5
_MOST_TABLE_BITS = 10
_FACTORINGS = {"factored": Prices(2), "factored further": Prices(0.7), "shortest": FEWEST_TERMS}


class Brackets(enum.Enum):
    """What a translation does with brackets, wherever no single choice says otherwise."""

    ESTIMATED = "each sum takes the form with the best estimate"
    EXPANDED = "each sum is taken by its terms, and a bracket among those is held where that pays"
    NEVER_HELD = "everything is multiplied out, as far as the size limits allow"


@attrs.frozen
class Form:
    """One form of a formula, with its estimated cost. `name` says where it comes from."""

    name: str
    formula: Formula
    estimate: float


def forms_of(formula: Formula, for_phase: bool) -> dict[str, Form]:
    """By name, best estimate first: "expanded", and any others that are worth a trial."""
    return _forms(formula, for_phase, formula.written)


def saving(formulas: Sequence[Formula], for_phase: bool) -> float | None:
    """The ratio by which multiplying out looks dearer than the best forms. None without others."""
    nodes = nodes_in(*formulas)
    found = [forms_of(formula, for_phase) for formula in formulas]
    found += [forms_of(arg, False) for each in nodes for arg in each.args]
    if nodes and all(map(has_only_brackets, formulas)):
        return math.inf
    if all(len(each) == 1 for each in found):
        return None
    best = sum(min(form.estimate for form in each.values()) for each in found)
    return sum(each["expanded"].estimate for each in found) / (best or 1)


def over_fewest_bits(formula: Formula) -> tuple[int, Formula]:
    """The form whose atoms have the fewest bits in all, such as one bracket, and their number."""
    found = (form.formula for form in forms_of(formula, False).values() if form.name != "tables")
    return min(
        ((sum(map(estimates.width_of, f.atoms)), f) for f in found), key=lambda pair: pair[0]
    )


def close_to_best(forms: dict[str, Form]) -> list[str]:
    least = min(form.estimate for form in forms.values())
    ratios = dict.fromkeys(forms, _CLOSE_RATIO) | {"written": _CLOSE_RATIO_IF_WRITTEN}
    return [name for name, form in forms.items() if form.estimate <= ratios[name] * least]


@functools.lru_cache(maxsize=1024)
def _forms(formula: Formula, for_phase: bool, _: Hashable) -> dict[str, Form]:
    """The last argument tells apart equal formulas that were written differently."""

    def inside(total: Formula) -> float:
        if total.nodes and not total.written:
            return estimates.of_formula(total, False, lambda deeper: 0)
        return next(iter(forms_of(total, False).values())).estimate

    found = {"expanded": formula, "written": formula.written}
    searches: dict[str, tuple[Formula | None, Prices]] = {
        name: (formula, prices) for name, prices in _FACTORINGS.items()
    }
    searches["written, then factored"] = formula.written, _FACTORINGS["factored further"]
    for name, (start, prices) in searches.items():
        if start and (other := factored(start, for_phase, prices)) not in found.values():
            found[name] = other
    if (other := as_one_product(formula)) not in found.values():
        found["one product"] = other
    # In (x/3 + 1)·(y + 3) − x·y/3, only the written form has thirds.
    forms = [
        Form(name, form, estimates.of_formula(form, for_phase, inside))
        for name, form in found.items()
        if form and not (form.spacing or 0) % (formula.spacing or 1)
    ]
    if not for_phase and (in_tables := list(filter(None, map(_with_tables, forms)))):
        forms.append(min(in_tables, key=lambda form: form.estimate))
    by_name = {form.name: form for form in sorted(forms, key=lambda form: form.estimate)}
    kept = ["expanded", *close_to_best(by_name)]
    return {name: form for name, form in by_name.items() if name in kept}


def _with_tables(form: Form) -> Form | None:
    """The form with a table for each part that has a high degree in few bits, as x³ in x³ + y."""
    formula, estimate = form.formula, form.estimate
    for part in ranges.independent_parts(formula.terms) if terms.degree(formula.terms) > 1 else ():
        widths = {atom: estimates.width_of(atom) for monomial in part for atom in monomial}
        if terms.degree(part) < 2 or (bits := sum(widths.values())) > _MOST_TABLE_BITS:
            continue
        is_alone = len(part) == len(form.formula.terms)
        if is_alone and not formula.nodes:
            continue  # the planner's one table over all inputs is the same
        by_table = estimates.of_table(bits) if is_alone else 2 * estimates.of_table(bits) + bits
        if by_table < _CLOSE_RATIO * (
            by_terms := estimates.of_terms(part, widths.__getitem__, False)
        ):
            formula += tabulated(part) - Formula.from_terms(part.items())
            estimate += by_table - by_terms
    return None if formula is form.formula else Form("tables", formula, estimate)


def tabulated(part: terms.Terms[Atom], modulus: int | None = None) -> Formula:
    """A polynomial as a table over its atoms: of its residues, if there is a modulus."""
    widths = {atom: estimates.width_of(atom) for monomial in part for atom in monomial}
    index, axes = Formula.of(0), []
    for atom, width in widths.items():
        spacing, (low, high) = spacing_of(atom) or 1, bounds_of(atom)
        first = -(1 << width - 1) if low < 0 else 0
        index = index * (1 << width) + Formula.of(atom) / spacing - first
        axes.append([min(max((first + i) * spacing, low), high) for i in range(1 << width)])
    points = (dict(zip(widths, point, strict=True)) for point in itertools.product(*axes))
    values = (terms.value_at(part, point) for point in points)
    return table((math.floor(value) % modulus if modulus else value for value in values), index)
