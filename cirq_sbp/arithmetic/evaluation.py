"""Writes a formula into a register, adds it to one, or multiplies one by a constant."""

from fractions import Fraction
from typing import Any

import cirq

from cirq_sbp.arithmetic.encoder_gate import EncoderGate
from cirq_sbp.arithmetic.operands import (
    check_register,
    label_for,
    lay_out,
    to_modulus,
    warn_of_overflow,
)
from cirq_sbp.arithmetic.polynomial_gate import PolynomialGate
from cirq_sbp.formulas.expression import Operand, Register, to_expression, to_polynomial
from cirq_sbp.registers import numbers
from cirq_sbp.registers.format import overflowing_range
from cirq_sbp.registers.numbers import Number, Rounding, to_decimal
from cirq_sbp.synthesis.strategies.synthesizer import DEFAULT_FINEST_BITS


def evaluate(
    expr: Operand,
    into: Register,
    *,
    strategy: str = "auto",
    ancillas: int | None = None,
    wrap: bool = False,
    rounding: Rounding = None,
    modulus: int | None = None,
    finest_rotation: Number | None = None,
) -> cirq.Operation:
    """Writes the value of `expr` into a register that is 0. Its inverse uncomputes.

    Args:
        strategy: "auto", "parity", "ripple", "karatsuba", "naive" or "ancilla".
        ancillas: The most optional helper qubits. None allows the width of `into`.
        wrap: Accepts, without `OverflowWarning`, results that wrap around the register.
        rounding: "floor" or "nearest" (ties upward), for a register coarser than the result.
        modulus: Reduces an integer result modulo this number.
        finest_rotation: For "karatsuba", the smallest angle in turns. The default is 2^−10.

    >>> x, y = Register("x", 4, exponent=-1, signed=True), Register("y", 3)
    >>> z = Register.for_result("z", x * y + 0.5)
    >>> circuit = cirq.Circuit(x.load(-1.5), y.load(3), evaluate(x * y + 0.5, into=z), z.measure())
    >>> z.decode(cirq.Simulator().run(circuit))
    [Fraction(-4, 1)]
    """
    expression = to_expression(expr)
    options = {"strategy": strategy, "ancillas": ancillas, "zeroed": True}
    operation = _operation(expression, into, rounding, modulus, finest_rotation, options)
    checked = not wrap and modulus is None
    if checked and (
        reach := overflowing_range(expression.min, expression.max, into.format, rounding)
    ):
        warn_of_overflow(into, reach)
    return operation


def accumulate(
    expr: Operand,
    into: Register,
    *,
    strategy: str = "auto",
    ancillas: int | None = None,
    rounding: Rounding = None,
    modulus: int | None = None,
    finest_rotation: Number | None = None,
) -> cirq.Operation:
    """`into += expr` modulo the register, for any state of it. Options are as for `evaluate`.

    With a modulus, `into` must hold a value below it.

    >>> x, z = Register("x", 3), Register("z", 4, signed=True)
    >>> circuit = cirq.Circuit(x.load(2), z.load(1), accumulate(-x, into=z), z.measure())
    >>> z.decode(cirq.Simulator().run(circuit))
    [Fraction(-1, 1)]
    """
    options = {"strategy": strategy, "ancillas": ancillas}
    return _operation(expr, into, rounding, modulus, finest_rotation, options)


def multiply_in_place(
    register: Register, factor: Number, *, modulus: int | None = None
) -> tuple[cirq.Operation, Register]:
    """Multiplies by a non-zero constant. Returns the operation and the register to read afterwards.

    The factor's power of two moves into the new register's exponent. The mantissa is multiplied
    by the odd part modulo its size, so it wraps if that product does not fit. With a modulus the
    format stays, the factor must be coprime to it, and the register must hold a value below it.

    >>> x = Register("x", 4)
    >>> operation, product = multiply_in_place(x, 6)
    >>> product.decode(cirq.Simulator().run(cirq.Circuit(x.load(3), operation, product.measure())))
    [Fraction(18, 1)]
    """
    check_register(register, "register")
    exact, modulus = numbers.to_dyadic(factor), to_modulus(modulus, register)
    if not exact:
        raise ValueError(
            "Multiplying in place by 0 cannot be undone. Use a non-zero factor, or a new register."
        )
    if modulus and exact.denominator != 1:
        raise ValueError(
            f"With a modulus the factor must be an integer, not {to_decimal(exact)}. To divide by "
            "d, multiply by pow(d, -1, modulus)."
        )
    shift = 0 if modulus else numbers.valuation(exact)
    layout = lay_out(to_expression(0), [register])
    (target,) = layout.outputs
    operation = layout.operation(
        PolynomialGate,
        polynomial=[],
        target=target,
        factor=int(exact / numbers.power_of_two(shift)),
        modulus=modulus,
    )
    exponent = register.exponent + shift
    return operation, Register(
        register.name, register.width, exponent, register.signed, qubits=register.qubits
    )


def _operation(
    expr: Operand,
    into: Register,
    rounding: Rounding,
    modulus: int | None,
    finest_rotation: Number | None,
    options: dict[str, Any],
) -> cirq.Operation:
    expression = to_expression(expr)
    check_register(into, "into")
    numbers.check_rounding(rounding)
    modulus = to_modulus(modulus, into)
    layout = lay_out(expression, [into])
    (target,) = layout.outputs
    polynomial = to_polynomial(expression) * (1 / into.format.step)
    polynomial.check_expandable()
    if places := polynomial.fraction_bits():
        step = to_decimal(into.format.step / (1 << places))
        if modulus:
            raise ValueError(
                f"A modulus needs an integer result, but this one moves in steps of {step}. "
                "Scale the formula, or round it into a register first."
            )
        if rounding is None:
            raise ValueError(
                f"{into} is too coarse for a result in steps of {step}. Give it the exponent "
                f"{into.exponent - places}, or pass rounding='floor' or 'nearest'."
            )
        polynomial += Fraction(1, 2) if rounding == "nearest" else 0
    as_in_paper = options["strategy"] in ("naive", "ancilla") and not places and not modulus
    return layout.operation(
        EncoderGate if as_in_paper else PolynomialGate,
        polynomial=polynomial,
        target=target,
        modulus=modulus,
        finest_bits=_finest_bits(finest_rotation, options["strategy"]),
        label=label_for(expression),
        **options,
    )


def _finest_bits(rotation: Number | None, strategy: str) -> int:
    if rotation is None:
        return DEFAULT_FINEST_BITS
    if strategy != "karatsuba":
        raise ValueError(
            f"The strategy {strategy!r} cannot keep to a finest rotation. Use 'karatsuba'."
        )
    turns = numbers.to_fraction(rotation)
    if not 0 < turns <= Fraction(1, 8):
        raise ValueError(
            f"finest_rotation must be above 0 and at most 1/8 turn, which a Toffoli gate needs, "
            f"not {to_decimal(turns)}."
        )
    return int(1 / turns).bit_length() - 1
