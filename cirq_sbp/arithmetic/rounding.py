"""From the real value of a formula to the integer that a register is to hold."""

import math
import warnings
from fractions import Fraction

import attrs

from cirq_sbp.arithmetic import operands
from cirq_sbp.formulas.analysis import extent, sizing
from cirq_sbp.formulas.analysis.extent import inputs_of
from cirq_sbp.formulas.graph.formula import Formula
from cirq_sbp.formulas.graph.intervals import is_unbounded
from cirq_sbp.formulas.language.expression import Register
from cirq_sbp.formulas.operations import float_conversions
from cirq_sbp.formulas.rewriting.tolerance import integer_within
from cirq_sbp.registers.errors import NeedsRounding, NotBinary, NotForFloats, ToleranceTooFine
from cirq_sbp.registers.float_format import check_nearest
from cirq_sbp.registers.format import mantissa_range, overflowing_range
from cirq_sbp.registers.numbers import (
    Rounding,
    check_rounding,
    floor_log2,
    power_of_two,
    to_decimal,
)
from cirq_sbp.registers.storage import float_format_of

# The length of the shorter number in the fraction that a float such as math.pi is read as.
_FLOAT_BITS = range(33, 65)


@attrs.frozen
class Precision:
    """What the caller allows to happen to a value.

    Attributes:
        must_fit: Whether a value that the register cannot hold deserves a warning.
    """

    rounding: Rounding
    tolerance: Fraction = attrs.field(converter=sizing.to_tolerance)
    modulus: int | None
    must_fit: bool

    def __attrs_post_init__(self) -> None:
        check_rounding(self.rounding)
        if self.rounding and self.tolerance:
            raise ValueError(
                f"rounding={self.rounding!r} asks for one value, and a tolerance allows several. "
                "Pass only one of them."
            )

    def mantissa(self, formula: Formula, into: Register) -> Formula:
        """The value in units of the register's lowest bit, still to be rounded down."""
        if formula.float_format or float_format_of(into):
            return self._converted(formula, into)
        operands.to_modulus(self.modulus, into)
        shape, exponent = into.format, sizing.grid_exponent(formula)
        scaled, tolerance = formula / shape.spacing, self.tolerance / shape.spacing
        is_exact = exponent is not None and (exponent >= shape.exponent or scaled.is_integer)
        if not is_exact and (whole := self.without_division(formula)) is not None:
            return whole
        if not is_exact:
            self._check_may_round(formula, into, exponent)

        fits = self.must_fit and self._fits(formula, into)
        if tolerance and not self.modulus and (not is_exact or tolerance >= 4):
            low, high = map(Fraction, mantissa_range(shape.width, shape.signed))
            return integer_within(scaled, tolerance, (low, high) if fits else None)
        return scaled + Fraction(self.rounding == "nearest" and not is_exact, 2)

    def without_division(self, formula: Formula) -> Formula | None:
        """Under a modulus, dividing whole numbers by a constant is multiplying by its inverse."""
        if not self.modulus or not formula.spacing:
            return None
        divisor, modulus = formula.spacing.denominator, int(self.modulus)
        if math.gcd(divisor, modulus) != 1 or any(r.exponent < 0 for r in inputs_of(formula)):
            return None
        self._check_inverse_is_meant(formula, modulus)
        return formula * (divisor * pow(divisor, -1, modulus))

    def _check_inverse_is_meant(self, formula: Formula, modulus: int) -> None:
        label = operands.label_for(formula)
        if self.rounding or self.tolerance:
            option = "rounding" if self.rounding else "tolerance"
            raise ValueError(
                f"A modulus needs an integer result and takes no {option}, but {label} can be a "
                "fraction. To round it, write // or np.floor. To multiply by the divisor's inverse "
                f"modulo {modulus}, leave {option} out."
            )
        for constant in formula.terms.values():
            if min(abs(constant.numerator), constant.denominator).bit_length() in _FLOAT_BITS:
                warnings.warn(
                    f"Modulo {modulus}, {label} divides by the denominator of {constant}, which "
                    "looks like a rounded real number. To round the value, write np.floor around "
                    f"it. If an inverse is meant, multiply by pow(d, -1, {modulus}).",
                    stacklevel=1,
                )
                return

    def _converted(self, formula: Formula, into: Register) -> Formula:
        """From a float, or into one. The bit pattern of a float register counts as its mantissa."""
        label, source, shape = operands.label_for(formula), formula.float_format, into.format
        target = float_format_of(into)
        if self.modulus is not None:
            raise NotForFloats(
                f"A modulus needs integers, and {into if target else label} is a float.",
                "Use unsigned registers such as u8. evaluate converts between those and floats.",
                "modulus",
            )
        if target:
            check_nearest(self.rounding, target)
            if self.tolerance:
                raise NotForFloats(
                    f"The float {into} always gets the nearest value, so it takes no tolerance.",
                    "Leave it out, or evaluate into fixed point first.",
                    "tolerance",
                )
            return float_conversions.to_pattern(formula, target)

        assert source
        if (exponent := float_conversions.least_exponent(source)) < shape.exponent:
            if not self.rounding and not self.tolerance:
                raise NeedsRounding(
                    f"{label} is a float ({source}), so {into} must round it.",
                    "Pass rounding='floor' or 'nearest'.",
                )
            self._check_may_round(formula, into, exponent)
        if self.must_fit and not shape.min <= source.min < source.max <= shape.max:
            operands.warn_of_overflow(into, f"{label} may be any value of {source}")
        return float_conversions.to_mantissa(formula, shape, nearest=self.rounding != "floor")

    def _fits(self, formula: Formula, into: Register) -> bool:
        """Warns if not. With a tolerance, the register's ends serve for values near them."""
        shape = into.format
        for bounding in (lambda whole: whole.bounds, extent.tight_bounds):
            low, high = bounding(formula)
            if (
                self.tolerance
                and shape.min - self.tolerance <= low <= high <= shape.max + self.tolerance
            ):
                return True
            if formula.spacing is None and is_unbounded((low, high)):
                reach: object = f"{operands.label_for(formula)} may grow without a known bound"
            elif not (reach := overflowing_range(low, high, shape, self.rounding or "nearest")):
                return True
        operands.warn_of_overflow(into, str(reach))
        return False

    def _check_may_round(self, formula: Formula, into: Register, exponent: int | None) -> None:
        if self.modulus:
            raise ValueError(
                f"A modulus needs an integer result, but {operands.label_for(formula)} can be a "
                f"fraction. Only a constant that is coprime to {self.modulus} can divide whole "
                f"numbers. To divide by a formula k, multiply by pow(k, -1, {self.modulus}). For "
                "the whole quotient, write //."
            )
        if self.tolerance and self.tolerance < (least := into.format.spacing / 2):
            finer = floor_log2(self.tolerance)
            raise ToleranceTooFine(
                f"The tolerance {to_decimal(self.tolerance)} is below half a step of {into}, so "
                "no value of it may be near enough.",
                f"Use a tolerance of at least {to_decimal(least)}, or give it the exponent "
                f"{finer}.",
                least,
                finer,
            )
        if not self.rounding and not self.tolerance:
            options = "rounding='floor' or 'nearest', or a tolerance."
            options += extent.example_off_grid(formula, into.format.spacing)
            if exponent is None:
                raise NotBinary(
                    f"{operands.label_for(formula)} has values with no finite binary expansion, "
                    f"so {into} must round them.",
                    f"Pass {options}",
                )
            raise NeedsRounding(
                f"{into} is too coarse for a result in steps of "
                f"{to_decimal(power_of_two(exponent))}.",
                f"Give it the exponent {exponent}, or pass {options}",
                exponent,
            )
