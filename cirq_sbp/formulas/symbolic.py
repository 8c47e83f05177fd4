"""Reads SymPy polynomials. SymPy supplies the tree and expands nothing."""

import functools

import sympy

from cirq_sbp.formulas.scope import Formula, Scope
from cirq_sbp.registers.limits import MAX_NESTING
from cirq_sbp.registers.numbers import to_fraction


def read_sympy(
    formula: sympy.Expr | sympy.Poly, scope: Scope[Formula], digits: int | None = None
) -> Formula:
    """The formula with rational coefficients. Irrational ones are taken to `digits`, if given."""
    if not isinstance(formula, sympy.Expr | sympy.Poly):
        raise TypeError(f"{formula!r} is not a SymPy expression. Read text with Expression.parse.")

    def read(node: sympy.Basic, nesting: int) -> Formula:
        if nesting > MAX_NESTING:
            raise ValueError(
                f"The formula's nesting is past the limit of {MAX_NESTING} levels. Flatten it."
            )
        if node.is_Symbol:
            return scope.look_up(node.name)
        if node.is_Rational or node.is_Float:
            return scope.constant(to_fraction(node))
        if digits and node.is_number and node.is_real:
            return scope.constant(to_fraction(sympy.Rational(node.evalf(digits))))
        if node.is_number:
            raise ValueError(
                f"{node} is not a rational number. If it is real, round the formula with "
                "cirq_sbp.approximate."
            )
        if not (node.is_Add or node.is_Mul or node.is_Pow):
            raise ValueError(f"{node} is not a polynomial. Use a series, with .removeO().")
        parts = [read(part, nesting + 1) for part in node.args]
        sign = "^" if node.is_Pow else "+" if node.is_Add else "*"
        return functools.reduce(scope.operations[sign], parts)

    expression = read(formula.as_expr(), 0)
    scope.check_all_used()
    return expression
