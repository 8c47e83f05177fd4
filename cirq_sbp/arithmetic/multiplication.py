"""Multiplies a register where it lies."""

from typing import Any

import cirq

from cirq_sbp.arithmetic import operands
from cirq_sbp.arithmetic.rounding import Precision
from cirq_sbp.formulas.analysis import extent, sizing
from cirq_sbp.formulas.graph.formula import Formula
from cirq_sbp.formulas.language.expression import Operand, Register
from cirq_sbp.formulas.operations.quotients import floor
from cirq_sbp.gates.formula import FormulaGate
from cirq_sbp.gates.modular_product import ModularProductGate
from cirq_sbp.gates.polynomial import PolynomialGate
from cirq_sbp.registers import numbers


def multiply_in_place(
    register: Register,
    factor: Operand,
    *,
    modulus: int | None = None,
    strategy: str = "auto",
    ancillas: int | None = None,
) -> tuple[cirq.Operation, Register]:
    """Multiplies by a factor. Returns the operation, and the register to read afterwards.

    The factor is a constant other than 0, or a formula that is always odd, such as 2*y + 1, times
    any power of two. That power moves into the new register's exponent. The mantissa is multiplied
    by the odd part modulo its size, so it wraps if that product does not fit. With a modulus the
    format stays, and a constant factor or divisor must be coprime to it. Modulo a prime the factor
    may be a register or any polynomial. Where it is a multiple of the prime the register stays as
    it is, so `cirq.inverse` of the operation divides.

    >>> x = Register("x", 4)
    >>> operation, product = multiply_in_place(x, 6)
    >>> product.decode(cirq.Simulator().run(cirq.Circuit(x.load(3), operation, product.measure())))
    [Fraction(18, 1)]
    """
    operands.check_register(register, "register")
    formula, modulus = operands.formula_for(factor), operands.to_modulus(modulus, register)
    layout = operands.lay_out(formula, [register])
    options: dict[str, Any] = {"strategy": strategy, "ancillas": ancillas}
    label = operands.label_for(formula)
    formula = _whole_factor(formula, modulus) if modulus else formula
    if formula.constant is None and modulus:
        shift = 0
        options |= {"factor": sizing.to_polynomial(formula), "target": layout.outputs[0]}
        operation = layout.operation(ModularProductGate, modulus=modulus, label=label, **options)
    elif formula.constant is None:
        shift, odd = _odd_part(formula)
        options |= {"formulas": layout.wired(odd), "targets": layout.outputs, "action": "multiply"}
        operation = layout.operation(FormulaGate, label=label, **options)
    else:
        shift, whole = _constant_factor(formula, modulus)
        options |= {"polynomial": [], "target": layout.outputs[0], "modulus": modulus}
        operation = layout.operation(PolynomialGate, factor=whole, **options)
    exponent = register.exponent + shift
    return operation, Register(
        register.name, register.width, exponent, register.signed, qubits=register.qubits
    )


def _whole_factor(formula: Formula, modulus: int) -> Formula:
    """The polynomial, with each division by a constant replaced by that constant's inverse."""
    label = operands.label_for(formula)
    if formula.nodes:
        raise ValueError(
            f"With a modulus the factor must be a polynomial, not {label}. Hold it in a register "
            "first, with cirq_sbp.temporary. To divide by x, take cirq.inverse of the "
            "multiplication by x."
        )
    if not formula.spacing or formula.spacing.denominator == 1:
        return formula
    if (whole := Precision(None, 0, modulus, must_fit=False).without_division(formula)) is None:
        raise ValueError(
            f"With a modulus the factor must be an integer, and {label} can be a fraction. Only a "
            f"constant that is coprime to {modulus} can divide whole numbers."
        )
    return whole


def _constant_factor(formula: Formula, modulus: int | None) -> tuple[int, int]:
    exact = numbers.to_dyadic(formula.offset)
    if not exact:
        raise ValueError(
            "Multiplying in place by 0 cannot be undone. Use a non-zero factor, or a new register."
        )
    shift = 0 if modulus else numbers.valuation(exact)
    return shift, int(exact / numbers.power_of_two(shift))


def _odd_part(formula: Formula) -> tuple[int, Formula]:
    label, shift = operands.label_for(formula), sizing.grid_exponent(formula)
    if shift is not None:
        half = (formula / numbers.power_of_two(shift) - 1) / 2
        if extent.is_always_integer(half):
            return shift, floor(half) * 2 + 1
    raise ValueError(
        f"Multiplying in place by {label} cannot be undone, unless it is always odd. Use a factor "
        "such as 2*y + 1 or y | 1, pass a prime as modulus=, or evaluate the product into a new "
        "register."
    )
