"""Quotient and remainder of two registers."""

from collections.abc import Sequence

import attrs
import cirq
import numpy as np

from cirq_sbp.arithmetic import basis, operands
from cirq_sbp.arithmetic.base import ArithmeticGate
from cirq_sbp.arithmetic.effects import Assumptions
from cirq_sbp.formulas.expression import Register, to_expression
from cirq_sbp.polynomials.words import Polynomial, to_wires
from cirq_sbp.registers.format import Format
from cirq_sbp.synthesis.blocks import toffolis
from cirq_sbp.synthesis.operations.division import divide_in_place
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer


@attrs.frozen(repr=False, slots=False, kw_only=True)
class DivisionGate(ArithmeticGate):
    """Xors the quotient and the remainder of dividend·2^shift by divisor onto their wires.

    A divisor of 0 gives a quotient of all ones, and the dividend as the remainder.
    """

    dividend: tuple[int, ...] = attrs.field(converter=to_wires)
    divisor: tuple[int, ...] = attrs.field(converter=to_wires)
    quotient: tuple[int, ...] = attrs.field(converter=to_wires)
    remainder: tuple[int, ...] = attrs.field(converter=to_wires)
    shift: int = 0

    def __attrs_post_init__(self) -> None:
        self._check_fields(self.dividend, self.divisor, self.quotient, self.remainder)
        steps = len(self.dividend) + abs(self.shift)
        operands.check_steps(steps, len(self.divisor) + 1)

    @property
    def written(self) -> tuple[int, ...]:
        return self.remainder + self.quotient

    @property
    def expects_zero(self) -> bool:
        return True

    @property
    def shortcut(self) -> Assumptions:
        """Results that are 0, and wide enough, can be the division's own working space."""
        passed, raised = max(-self.shift, 0), max(self.shift, 0)
        return Assumptions(
            zero=not self.control_values
            and len(self.quotient) >= raised + len(self.dividend[passed:])
            and len(self.remainder[passed:]) >= len(self.divisor)
        )

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        layers, size, divisor = synth.layers, len(self.divisor), Polynomial.of(self.divisor)
        # Bits of the dividend below the quotient's step pass straight to the remainder.
        passed, raised = max(-self.shift, 0), max(self.shift, 0)
        numerator, remainder = self.dividend[passed:], self.remainder[passed:]
        steps = raised + len(numerator)
        toffolis.copy_if(layers, controls, self.dividend[:passed], self.remainder)
        if given.zero and self.shortcut.zero:
            register = [*remainder[:size], *self.quotient[:steps]]
            toffolis.copy_if(layers, (), numerator, register[raised:])
            divide_in_place(synth, register, divisor, size)
        else:
            with layers.helpers(raised + size) as spare:
                register = [*spare[:raised], *numerator, *spare[raised:]]
                with layers.recording() as dividing:
                    divide_in_place(synth, register, divisor, size)
                with synth.until_undone(dividing, len(register)):
                    toffolis.copy_if(layers, controls, register[:size], remainder)
                    toffolis.copy_if(layers, controls, register[size:], self.quotient)

        # A divisor of 0 has left the numerator's high bits in the quotient, complemented.
        high = [(place - size, w) for place, w in enumerate(numerator, raised) if place >= size]
        if high or len(self.quotient) > steps:
            with layers.flipped(self.divisor):
                with toffolis.conjunction(layers, [*self.divisor, *controls]) as by_zero:
                    layers.fan_out(by_zero, self.quotient[steps:])
                    for place, wire in high:
                        for bit in (*self.quotient[place:][:1], *remainder[size + place :][:1]):
                            toffolis.flip_if(layers, [*by_zero, wire], bit)

    def _act(self, states: np.ndarray) -> np.ndarray:
        dividend = basis.read(states, self.dividend).astype(object) << max(self.shift, 0)
        divisor = basis.read(states, self.divisor).astype(object) << max(-self.shift, 0)
        quotient = np.where(divisor == 0, -1, dividend // np.maximum(divisor, 1))
        states = basis.flip(states, self.quotient, quotient)
        return basis.flip(states, self.remainder, dividend - quotient * divisor)

    def _labels(self) -> dict[str, Sequence[int]]:
        named = ("dividend", "divisor", "quotient", "remainder")
        return {f"[{name}]": getattr(self, name) for name in named}


def divide(
    dividend: Register,
    divisor: Register,
    quotient: Register,
    remainder: Register | None = None,
    *,
    wrap: bool = False,
) -> cirq.Operation:
    """Writes dividend / divisor, rounded down to the quotient's step, and what is left over.

    All registers are unsigned, and the two results start at 0. A divisor of 0 gives the quotient's
    largest value, and the dividend as the remainder (wrapped, if the register is narrower).
    It is cheapest with a remainder as wide as the divisor.

    >>> a, b, q, r = Register("a", 3), Register("b", 2), Register("q", 3), Register("r", 2)
    >>> circuit = cirq.Circuit(a.load(7), b.load(2), divide(a, b, q, r), q.measure(), r.measure())
    >>> result = cirq.Simulator().run(circuit)
    >>> q.decode(result), r.decode(result)
    ([Fraction(3, 1)], [Fraction(1, 1)])
    """
    roles = {"dividend": dividend, "divisor": divisor, "quotient": quotient}
    if remainder is not None:
        roles["remainder"] = remainder
    for role, register in roles.items():
        operands.check_unsigned(register, role)
    layout = operands.lay_out(to_expression(0), list(roles.values()))
    wires = layout.outputs
    shift = dividend.exponent - divisor.exponent - quotient.exponent
    largest = {quotient: dividend.format.max / divisor.format.step // quotient.format.step}
    if remainder is not None:
        exponent = dividend.exponent - max(shift, 0)
        if remainder.exponent > exponent:
            raise ValueError(
                f"{remainder} is too coarse for the remainder. Give it the exponent {exponent}."
            )
        wires[3] = wires[3][exponent - remainder.exponent :]
        step = Format(1, exponent).step
        most = min(dividend.format.max, divisor.format.max * quotient.format.step - step)
        largest[remainder] = most // remainder.format.step
    for register, mantissa in largest.items():
        if not wrap and mantissa.bit_length() > register.width:
            operands.warn_of_overflow(register, f"The result may need {mantissa.bit_length()} bits")
    return layout.operation(
        DivisionGate,
        dividend=wires[0],
        divisor=wires[1],
        quotient=wires[2],
        remainder=() if remainder is None else wires[3],
        shift=shift,
    )
