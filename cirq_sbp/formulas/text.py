"""Reads formulas as people type them, by recursive descent.

sum     = product (("+" | "-") product)*
product = signed (("*" | "/") signed | power)*        the bare power is as in 2x
signed  = ("+" | "-")* power
power   = (number | name | "(" sum ")") ("^" signed)?
"""

import re
from typing import Generic, NamedTuple

from cirq_sbp.formulas.scope import Formula, Scope
from cirq_sbp.registers import limits
from cirq_sbp.registers.numbers import to_fraction

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"
_LOWERED = str.maketrans(_RAISED, "0123456789-")
_SIGNS = str.maketrans("×·⋅∗−–—÷\ufeff\u200b", "****---/  ")
_TOKEN = re.compile(
    rf"(?P<raised>[{_RAISED}]+)"
    r"|(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>[^\W\d{_RAISED}][^\W{_RAISED}]*)"
    r"|(?P<sign>\*\*|[-+*/^()])"
    r"|(?P<other>\S)"
)


class _Token(NamedTuple):
    kind: str
    text: str
    column: int


def read_text(text: str, scope: Scope[Formula]) -> Formula:
    """The formula, whose coefficients may be any rationals."""
    if not isinstance(text, str):
        raise TypeError(f"A formula to parse must be text, not {text!r}.")
    if len(text) > limits.MAX_TEXT_LENGTH:
        raise ValueError(
            f"The formula has {len(text):,} characters, past the limit of "
            f"{limits.MAX_TEXT_LENGTH:,}. Build it with Python operators instead."
        )
    expression = _Parser(_tokens(text), scope).read()
    scope.check_all_used()
    return expression


def _tokens(text: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(text.translate(_SIGNS)):
        kind, found, column = str(match.lastgroup), match[0], match.start() + 1
        if kind == "other":
            raise ValueError(
                f"Unexpected {found!r} at column {column}. A formula is a polynomial: numbers "
                "(with a point for decimals), names, brackets and + - * / ^."
            )
        if kind == "raised":
            tokens += [_Token("^", found, column)]
            tokens += [_Token("number", found.translate(_LOWERED), column)]
        else:
            tokens += [_Token(found.replace("**", "^") if kind == "sign" else kind, found, column)]
    return [*tokens, _Token("end", "", len(text) + 1)]


class _Parser(Generic[Formula]):
    def __init__(self, tokens: list[_Token], scope: Scope[Formula]) -> None:
        self._tokens = tokens[::-1]
        self._scope, self._apply = scope, scope.operations
        self._nesting = 0
        self._terms_made = 0

    def read(self) -> Formula:
        expression = self._sum()
        self._expect("end", "an operator")
        return expression

    def _take(self, *kinds: str) -> _Token | None:
        return self._tokens.pop() if self._tokens[-1].kind in kinds else None

    def _expect(self, kind: str, wanted: str) -> None:
        if not self._take(kind):
            token = self._tokens[-1]
            found = repr(token.text) if token.text else "the end of the formula"
            raise ValueError(f"Expected {wanted} at column {token.column}, but found {found}.")

    def _counted(self, expression: Formula) -> Formula:
        """Bounds the work of a whole formula, whose every step may be within the limits."""
        self._terms_made += self._scope.size(expression)
        if self._terms_made > limits.MAX_TERM_PRODUCTS:
            raise ValueError(
                f"Multiplying the formula out is past the limit of {limits.MAX_TERM_PRODUCTS:,} "
                "terms. Compute it in stages."
            )
        return expression

    def _sum(self) -> Formula:
        total = self._product()
        while sign := self._take("+", "-"):
            total = self._apply[sign.kind](total, self._product())
        return total

    def _product(self) -> Formula:
        product = self._signed()
        while True:
            if self._take("/"):
                product = self._counted(self._apply["/"](product, self._signed()))
            elif self._take("*") or self._tokens[-1].kind in ("name", "("):
                product = self._counted(self._apply["*"](product, self._signed()))
            else:
                return product

    def _signed(self) -> Formula:
        if self._nesting > limits.MAX_NESTING:
            raise ValueError(
                f"The formula's nesting is past the limit of {limits.MAX_NESTING} levels. "
                "Remove some brackets."
            )
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign.kind == "-"
        self._nesting += 1
        value = self._atom()
        if self._take("^"):
            value = self._counted(self._apply["^"](value, self._signed()))
        self._nesting -= 1
        return self._counted(self._apply["negative"](value)) if negative else value

    def _atom(self) -> Formula:
        if number := self._take("number"):
            return self._scope.constant(to_fraction(number.text))
        if name := self._take("name"):
            if name.text not in self._scope and self._tokens[-1].kind == "(":
                raise ValueError(
                    f"Unknown variable or function {name.text!r}. A formula is a polynomial: "
                    "write a function as its series."
                )
            return self._scope.look_up(name.text)
        self._expect("(", "a number, a name or '('")
        inner = self._sum()
        self._expect(")", "an operator or ')'")
        return inner
