"""Modular exponentiation by a register, as in order finding."""

from collections import Counter
from collections.abc import Sequence
from contextlib import nullcontext

import attrs
import cirq
import numpy as np

from cirq_sbp.arithmetic import basis, operands
from cirq_sbp.arithmetic.base import ArithmeticGate
from cirq_sbp.arithmetic.effects import Assumptions, Effect
from cirq_sbp.formulas.expression import Register, to_formula
from cirq_sbp.polynomials.words import Polynomial, Word, to_wires
from cirq_sbp.registers.numbers import to_fraction, to_integer
from cirq_sbp.synthesis.operations import modular
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer


@attrs.frozen(repr=False, slots=False, kw_only=True)
class PowerGate(ArithmeticGate):
    """target ← target·base^exponent mod modulus. A target at or above the modulus is left alone."""

    base: int
    modulus: int
    exponent: tuple[int, ...] = attrs.field(converter=to_wires)
    signed: bool = False
    target: tuple[int, ...] = attrs.field(converter=to_wires)

    def __attrs_post_init__(self) -> None:
        self._check_fields(self.exponent, self.target)
        operands.check_modulus(self.modulus, self.base, len(self.target))
        work = Polynomial.of(self.exponent) * Polynomial.of(self.target)
        operands.check_size(work, len(self.target))

    def _factors(self) -> list[tuple[int, int]]:
        weights = Word(self.exponent, self.signed).weights()
        return [(wire, pow(self.base, weight, self.modulus)) for wire, weight in weights]

    @property
    def written(self) -> tuple[int, ...]:
        return self.target

    @property
    def shortcut(self) -> Assumptions:
        return Assumptions(below_modulus=self.modulus < 1 << len(self.target))

    def effect(self, symbols: Sequence[int]) -> Effect:
        terms = Counter((symbols[wire], factor) for wire, factor in self._factors())
        sign = -1 if self.inverted else 1
        return Effect(("*", self.modulus), 0, {term: sign * n for term, n in terms.items()})

    def bound_after(self, before: int) -> int:
        return max(before, self.modulus - 1)

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        guard = modular.below(synth, self.target, self.modulus, controls)
        with nullcontext(controls) if given.below_modulus else guard as guarded:
            for wire, factor in self._factors():
                modular.multiply(synth, self.target, factor, self.modulus, [*guarded, wire])

    def _act(self, states: np.ndarray) -> np.ndarray:
        values = basis.widened(basis.read(states, self.target), 2 * len(self.target))
        sign = -1 if self.inverted else 1
        for wire, factor in self._factors():
            chosen = (states >> wire & 1 == 1) & (values < self.modulus)
            values = np.where(
                chosen, values * pow(factor, sign, self.modulus) % self.modulus, values
            )
        return basis.write(states, self.target, values)

    def _labels(self) -> dict[str, Sequence[int]]:
        return {f"[*= {self.base}^in mod {self.modulus}]": self.target}


def multiply_by_power(
    register: Register, base: int, exponent: Register, *, modulus: int
) -> cirq.Operation:
    """`register *= base**exponent` modulo `modulus`. Load 1 first to get the power itself.

    The base must be coprime to the modulus, and the register must hold a value below it.

    >>> e, r = Register("e", 3), Register("r", 4)
    >>> power = multiply_by_power(r, 7, e, modulus=15)
    >>> r.decode(cirq.Simulator().run(cirq.Circuit(e.load(3), r.load(1), power, r.measure())))
    [Fraction(13, 1)]
    """
    operands.check_register(register, "register")
    operands.check_register(exponent, "exponent")
    modulus = to_integer(modulus, "modulus", 2)
    operands.to_modulus(modulus, register)
    if exponent.exponent < 0 or to_fraction(base).denominator != 1:
        raise ValueError(
            f"The base {base} and the exponent {exponent} must both be integers. Use an integer "
            "base and a register whose exponent is 0."
        )
    operands.check_modulus(modulus, whole := int(to_fraction(base)), register.width)
    layout = operands.lay_out(to_formula(exponent), [register])
    (target,) = layout.outputs
    return layout.operation(
        PowerGate,
        base=pow(whole, 1 << exponent.exponent, modulus),
        modulus=modulus,
        exponent=reversed(range(exponent.width)),
        signed=exponent.signed,
        target=target,
    )
