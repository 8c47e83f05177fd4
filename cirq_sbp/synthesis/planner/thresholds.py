"""Conditions that depend on one linear form d of the registers, as comparisons of d with constants.

(x − y)² < 100 is −10 < x − y < 10, and (x ≤ y) & (x ≥ y) is x − y == 0. The range of d is halved
until bounds decide the condition on each part.
"""

import contextlib
from collections.abc import Mapping
from fractions import Fraction

from cirq_sbp.formulas.graph.formula import Atom, Formula, Node, nodes_in
from cirq_sbp.formulas.graph.kinds import node
from cirq_sbp.formulas.graph.substitution import rebuilt, substituted
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.registers.storage import Storage

_SIGNS = ("negative", "zero")
_KINDS = (*_SIGNS, "and", "xor", "select", "group")
# The work on one condition, and the conditions of one formula that get it.
_MOST_NODES, _MOST_BITS, _PARTS_PER_BIT, _MOST_CONDITIONS = 8, 64, 8, 16


def as_thresholds(wired: WiredFormulas) -> WiredFormulas | None:
    """None unless that spares some condition a product, a choice or a comparison."""
    searched = 0

    def rewrite(old: Node, _: list[Formula]) -> Formula | None:
        nonlocal searched
        if old.bounds != (0, 1) or old.depth > _MOST_NODES or searched == _MOST_CONDITIONS:
            return None
        nodes = nodes_in(condition := Formula.of(old))
        if len(nodes) > _MOST_NODES or any(each.kind not in _KINDS for each in nodes):
            return None
        if _weight(nodes) < 2 or not (form := _linear_form(nodes)):
            return None
        searched += 1
        with contextlib.suppress(ValueError):  # a step on the way may pass a size limit
            if (new := _compared(condition, form)) and _weight(nodes_in(new)) < _weight(nodes):
                return new
        return None

    found = rebuilt(wired.formulas, rewrite)
    return wired.with_only(found) if tuple(found) != tuple(wired.formulas) else None


def _weight(nodes: list[Node]) -> int:
    """One for each comparison, and two for each choice or product."""
    products = sum(degree(arg.terms) > 1 for each in nodes for arg in each.args)
    return 2 * products + sum((each.kind in _SIGNS) + 2 * (each.kind == "select") for each in nodes)


def _linear_form(nodes: list[Node]) -> Formula | None:
    """The only one that the arguments could be polynomials in, with 1 for its spacing."""
    forms = set()
    for arg in (arg for each in nodes for arg in each.args):
        own = {m: c for m, c in arg.terms.items() if m and not any(isinstance(a, Node) for a in m)}
        if own:
            # In (r + a·s)^k, the term r^(k − 1)·s has k·a times the coefficient of r^k.
            first = min((atom for monomial in own for atom in monomial), key=lambda atom: atom.name)
            k = degree(own)
            if not (lead := own.get((first,) * k)):
                return None
            tops = {m[-1]: c for m, c in own.items() if m[:-1] == (first,) * (k - 1)}
            weights = {r: c / lead / (1 if r == first else k) for r, c in tops.items()}
            forms.add(Formula.from_terms(((r,), c) for r, c in weights.items()))
    return (form := forms.pop()) / (form.spacing or 1) if len(forms) == 1 else None


def _compared(condition: Formula, form: Formula) -> Formula | None:
    """The condition, if it depends on the form alone and changes at most twice along it."""
    low, high = map(int, form.bounds)
    if (width := (high - low).bit_length()) > _MOST_BITS:
        return None
    # With t for the form's distance from its least value, all other registers must cancel.
    first, t = form.atoms[0], _unknown(width)
    in_t = _at(condition, {first: Formula.of(first) + (t + low - form) / form.terms[first,]})
    reads = [in_t, *(arg for each in nodes_in(in_t) for arg in each.args)]
    if any(isinstance(a, Storage) and a != t.atoms[0] for each in reads for a in each.atoms):
        return None

    runs: list[tuple[int, Fraction]] = []
    parts = [(0, width)]
    for _ in range(_PARTS_PER_BIT * (width + 1)):
        start, bits = parts.pop()
        least, most = _at(in_t, {t.atoms[0]: _unknown(bits) + start}).bounds
        if least != most:
            halves = (start + (1 << bits - 1), start)
            parts += [(half, bits - 1) for half in halves if half <= high - low]
        elif not runs or runs[-1][1] != least:
            runs.append((low + start, least))
        if not parts or len(runs) > 3:
            break
    return None if parts or len(runs) > 3 else _of_runs(form, runs)


def _of_runs(form: Formula, runs: list[tuple[int, Fraction]]) -> Formula:
    """From the first value of the form in each run, and the condition's value there."""
    edges, last = [start for start, _ in runs[1:]], runs[-1][1]
    if len(edges) == 2 and edges[1] - edges[0] == 1:
        differs = node("zero", form - edges[0])
    elif len(edges) == 2:
        differs = node("xor", *(node("negative", form - edge) for edge in edges))
    else:
        differs = node("negative", form - edges[0]) if edges else Formula.of(0)
    return 1 - differs if last else differs


def _unknown(width: int) -> Formula:
    """An unsigned integer that no register of the user's equals."""
    return Formula.of(Storage("\0t", width) if width else 0)


def _at(formula: Formula, values: Mapping[Atom, Formula]) -> Formula:
    """The formula with registers replaced in all its nodes, whose bounds are found anew."""
    known = dict(values)
    for old in nodes_in(formula):
        known[old] = node(old.kind, *(substituted(arg, known) for arg in old.args))
    return substituted(formula, known)
