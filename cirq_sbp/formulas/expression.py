"""Registers and the formulas built from them."""

import functools
import math
import operator
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from typing import Any, Union

import cirq
import sympy

from cirq_sbp.formulas.scope import Scope
from cirq_sbp.formulas.symbolic import read_sympy
from cirq_sbp.formulas.text import read_text
from cirq_sbp.polynomials import ranges, terms
from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.registers import limits, numbers
from cirq_sbp.registers.format import Format, spanning
from cirq_sbp.registers.numbers import Number, to_decimal
from cirq_sbp.registers.storage import Storage, check_apart

Operand = Union["Expression", "Register", Number]


class _Operators:
    """The arithmetic that registers and expressions share."""

    # NumPy then leaves `np.int64(2) * x` to the methods below.
    __array_ufunc__ = None

    def __add__(self, other: Operand) -> "Expression":
        return to_expression(self)._plus(to_expression(other))

    def __sub__(self, other: Operand) -> "Expression":
        return self + -to_expression(other)

    def __rsub__(self, other: Operand) -> "Expression":
        return -self + other

    def __mul__(self, other: Operand) -> "Expression":
        return to_expression(self)._times(to_expression(other))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Expression":
        return self * -1

    def __pos__(self) -> "Expression":
        return to_expression(self)

    def __pow__(self, power: Operand) -> "Expression":
        return checked_dyadic(raise_to(to_expression(self), to_expression(power)))

    def __rpow__(self, base: Operand) -> "Expression":
        return to_expression(base) ** to_expression(self)

    def __truediv__(self, divisor: Operand) -> "Expression":
        return checked_dyadic(divide_by(to_expression(self), to_expression(divisor)))

    def __rtruediv__(self, dividend: Operand) -> "Expression":
        return to_expression(dividend) / to_expression(self)


class Register(Storage, _Operators):
    """Qubits that hold a number. Operators on registers build an `Expression`.

    Pass `qubits`, most significant first, to lay it over qubits that you already have.

    >>> x = Register("x", 4, exponent=-1, signed=True)
    >>> result = cirq.Simulator().run(cirq.Circuit(x.load(-1.5), x.measure()))
    >>> x.decode(result)
    [Fraction(-3, 2)]
    >>> print(Register.for_result("z", x * x))
    z:u7p-2
    """

    @classmethod
    def of(
        cls, name: str, format: Format | str, *, qubits: Iterable[cirq.Qid] | None = None
    ) -> "Register":
        """A register of a given format, such as "s4p-1"."""
        shape = format if isinstance(format, Format) else Format.parse(format)
        return cls(name, shape.width, shape.exponent, shape.signed, qubits=qubits)

    @classmethod
    def for_result(cls, name: str, expr: Operand) -> "Register":
        """The narrowest register that is known to hold the value for every input."""
        return cls.of(name, result_format(to_expression(expr)))


class Bit(Register):
    """One qubit of a semi-boolean polynomial. It may also belong to a register."""


class Expression(_Operators):
    """A polynomial in registers, with coefficients that are finite in binary.

    >>> x, y = Register("x", 3), Register("y", 2, signed=True)
    >>> formula = Expression.parse("(x − 1)y + 0.5", [x, y])
    >>> formula == x * y - y + 0.5, formula.min, formula.max
    (True, Fraction(-23, 2), Fraction(13, 2))
    >>> formula.value_at({"x": 3, "y": -2})
    Fraction(-7, 2)
    """

    _terms: terms.Terms[Register]
    _registers: dict[str, Register]
    # Bounds kept from how the formula was written: (x − y)² is never negative.
    _written_range: ranges.Interval

    def __init__(self, value: Operand = 0) -> None:
        source = to_expression(value)
        self._terms, self._registers = source._terms, source._registers
        self._written_range = source._written_range

    @staticmethod
    def parse(text: str, registers: Iterable[Register]) -> "Expression":
        """Reads a formula that uses each of the registers by name. The text is never run."""
        return checked_dyadic(read_text(text, scope_of(registers)))

    @staticmethod
    def from_sympy(formula: sympy.Expr, registers: Iterable[Register]) -> "Expression":
        """Converts a SymPy polynomial whose symbols are named after the registers."""
        return checked_dyadic(read_sympy(formula, scope_of(registers)))

    @property
    def registers(self) -> tuple[Register, ...]:
        """The registers that the formula was built from, by name."""
        return tuple(self._registers[name] for name in sorted(self._registers))

    @property
    def min(self) -> Fraction:
        """No value is less."""
        return self._range[0]

    @property
    def max(self) -> Fraction:
        """No value is greater."""
        return self._range[1]

    def value_at(self, values: Mapping[Any, Number]) -> Fraction:
        """The exact value, given one for each register or for its name."""
        values = {key.name if isinstance(key, Register) else key: values[key] for key in values}
        if missing := sorted(self._registers.keys() - values.keys()):
            raise ValueError(f"No value for {', '.join(missing)}. Give one for each register.")
        exact = {r: numbers.to_fraction(values[name]) for name, r in self._registers.items()}
        return Fraction(terms.value_at(self._terms, exact))

    @functools.cached_property
    def _range(self) -> ranges.Interval:
        low, high = to_polynomial(self).bounds()
        return max(low, self._written_range[0]), min(high, self._written_range[1])

    def _merged_registers(self, other: "Expression") -> dict[str, Register]:
        merged = dict(self._registers)
        for name, register in other._registers.items():
            if (known := merged.setdefault(name, register)) is not register:
                check_apart([known, register])
        return merged

    def _plus(self, other: "Expression") -> "Expression":
        (a, b), (c, d) = self._written_range, other._written_range
        total = terms.add(self._terms, other._terms.items())
        return _make(total, self._merged_registers(other), (a + c, b + d))

    def _times(self, other: "Expression") -> "Expression":
        registers = self._merged_registers(other)
        if (products := len(self._terms) * len(other._terms)) > limits.MAX_TERM_PRODUCTS:
            raise ValueError(
                f"Multiplying out makes {products:,} terms, past the limit of "
                f"{limits.MAX_TERM_PRODUCTS:,}. Compute the formula in stages."
            )
        _check_degree(terms.degree(self._terms) + terms.degree(other._terms))
        product = terms.multiply(self._terms, other._terms, by_name)
        for coefficient in product.values():
            numbers.check_size(coefficient)
        bounds = ranges.interval_product(self._written_range, other._written_range)
        return _make(product, registers, bounds)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expression):
            return NotImplemented
        return self._terms == other._terms

    def __hash__(self) -> int:
        return hash(frozenset(self._terms.items()))

    def __str__(self) -> str:
        return terms.spell(
            {tuple(r.name for r in monomial): to_decimal(c) for monomial, c in self._terms.items()}
        )

    def __repr__(self) -> str:
        return f"<cirq_sbp.{type(self).__name__} {self}>"


def by_name(factors: tuple[Register, ...]) -> tuple[Register, ...]:
    return tuple(sorted(factors, key=lambda register: register.name))


def _make(
    items: terms.Terms[Register], registers: dict[str, Register], bounds: ranges.Interval
) -> Expression:
    if len(items) > limits.MAX_TERMS:
        raise ValueError(
            f"The formula has {len(items):,} terms, past the limit of {limits.MAX_TERMS:,}. "
            "Compute it in stages."
        )
    if items.keys() <= {()}:
        bounds = (items.get((), Fraction(0)),) * 2
    expression = object.__new__(Expression)
    expression._terms, expression._registers, expression._written_range = items, registers, bounds
    return expression


def _check_degree(degree: int) -> None:
    if degree > limits.MAX_DEGREE:
        shown = degree if degree < 10**12 else f"about 10^{int(math.log10(degree))}"
        raise ValueError(
            f"The formula has degree {shown}, past the limit of {limits.MAX_DEGREE}. "
            "Lower it, or compute the formula in stages."
        )


def constant(value: Fraction) -> Expression:
    """Any rational constant. Readers check the finished formula with `checked_dyadic`."""
    return _make({(): value} if value else {}, {}, (value, value))


def from_terms(items: terms.Terms[Register]) -> Expression:
    used = {register for monomial in items for register in monomial}
    check_apart(used)
    _check_degree(terms.degree(items))
    expression = _make(items, {register.name: register for register in used}, (Fraction(0),) * 2)
    expression._written_range = to_polynomial(expression).bounds()
    return expression


def constant_value(expression: Expression) -> Fraction | None:
    if expression._terms.keys() <= {()}:
        return expression._terms.get((), Fraction(0))
    return None


def checked_dyadic(expression: Expression) -> Expression:
    for coefficient in expression._terms.values():
        numbers.to_dyadic(coefficient)
    return expression


def to_expression(value: Any, *, any_rational: bool = False) -> Expression:
    if isinstance(value, Expression):
        return value
    if isinstance(value, Register):
        bounds = (value.format.min, value.format.max)
        return _make({(value,): Fraction(1)}, {value.name: value}, bounds)
    if isinstance(value, sympy.Basic) and value.free_symbols:
        raise TypeError(f"{value} has symbols. Convert it with Expression.from_sympy.")
    if isinstance(value, str) and any(c.isalpha() and c not in "eE" for c in value):
        raise TypeError(f"{value!r} is not a number. Read a formula with Expression.parse.")
    read = numbers.to_fraction if any_rational else numbers.to_dyadic
    return constant(read(value))


def divide_by(dividend: Expression, divisor: Expression) -> Expression:
    value = constant_value(divisor)
    if value is None:
        raise ValueError(
            f"Dividing by {divisor} does not give a polynomial. Divide by a power of two, or use "
            "cirq_sbp.divide for two registers."
        )
    if not value:
        raise ValueError(f"The formula divides {dividend} by zero. Use another divisor.")
    return dividend._times(constant(1 / value))


def raise_to(base: Expression, exponent: Expression) -> Expression:
    power, value = constant_value(exponent), constant_value(base)
    if power is None or power.denominator != 1 or (power < 0 and not value):
        raise ValueError(
            f"({base})^({exponent}) is not a polynomial. Use a whole power of 0 or more."
        )
    count = int(power)
    if value is not None:
        if (numbers.size_in_bits(value) - 1) * abs(count) > limits.MAX_CONSTANT_BITS:
            raise ValueError(
                f"The constant ({base})^{count} is past the limit of {limits.MAX_CONSTANT_BITS} "
                "bits. Use a smaller one."
            )
        numbers.check_size(result := value**count)
        return constant(result)
    _check_degree(terms.degree(base._terms) * count)
    # Both counts bound the terms of a power: by its factors, and by its variables.
    size, names, degree = len(base._terms), len(base._registers), terms.degree(base._terms)
    steps = (
        min(math.comb(size + k - 1, k), math.comb(names + degree * k, names)) for k in range(count)
    )
    if 2 * size * sum(steps) > limits.MAX_TERM_PRODUCTS:
        raise ValueError(
            f"Multiplying out a sum of {size} terms to the power {count} is past the limit on "
            "terms. Compute the sum into a register first."
        )
    product = functools.reduce(Expression._times, [base] * count, constant(Fraction(1)))
    bounds = ranges.interval_power(base._written_range, count)
    return _make(product._terms, base._registers, bounds)


def scope_of(
    registers: Iterable[Register], constants: Mapping[str, Fraction] | None = None
) -> Scope[Expression]:
    given = [registers] if isinstance(registers, Register) else list(registers)
    for register in given:
        if not isinstance(register, Register):
            raise TypeError(f"{register!r} is not a Register. Pass a list of registers.")
    check_apart(given)
    operations: dict[str, Callable[..., Expression]] = {
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": divide_by,
        "^": raise_to,
        "negative": operator.neg,
    }
    named = {register.name: to_expression(register) for register in given}
    return Scope(named, constants or {}, constant, operations, lambda each: len(each._terms))


def qubits_of(expression: Expression) -> list[cirq.Qid]:
    """The qubits of the registers, each once, in the order of `to_polynomial`'s wires."""
    return list(dict.fromkeys(q for register in expression.registers for q in register.qubits))


def to_polynomial(expression: Expression) -> Polynomial:
    """The formula over mantissas, on wires numbered as in `qubits_of`."""
    wires = {qubit: wire for wire, qubit in enumerate(qubits_of(expression))}
    words = {
        r: Word(tuple(wires[q] for q in reversed(r.qubits)), r.signed) for r in expression.registers
    }
    return Polynomial(
        ([words[r] for r in monomial], c * numbers.power_of_two(sum(r.exponent for r in monomial)))
        for monomial, c in expression._terms.items()
    )


def result_format(expression: Expression) -> Format:
    polynomial = to_polynomial(expression)
    return spanning(expression.min, expression.max, polynomial.grid_exponent() or 0)
