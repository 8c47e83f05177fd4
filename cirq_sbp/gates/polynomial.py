"""The gate behind `evaluate`, `accumulate` and `multiply_in_place`."""

import math
from collections.abc import Sequence

import attrs
import numpy as np

from cirq_sbp.circuits.goal import Goal
from cirq_sbp.formulas.operations.quotients import floor
from cirq_sbp.gates import basis
from cirq_sbp.gates.bracketed import GateWithPolynomial
from cirq_sbp.gates.checks import check_modulus, check_size
from cirq_sbp.gates.effects import Assumptions, Effect
from cirq_sbp.gates.options import GateWithOptions
from cirq_sbp.polynomials.ranges import value_range
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.polynomials.words import Polynomial, Word, to_wires
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.operations import modular
from cirq_sbp.synthesis.planner import planner, uses
from cirq_sbp.synthesis.strategies.choice import check_width
from cirq_sbp.synthesis.strategies.synthesizer import DEFAULT_FINEST_BITS, Synthesizer, product_of


@attrs.frozen(repr=False, slots=False, kw_only=True)
class PolynomialGate(GateWithPolynomial, GateWithOptions):
    """target ← factor·target + floor(polynomial), modulo `modulus` or else the target's size.

    A target at or above the modulus is left alone.

    Attributes:
        target: Wires, least significant first.
        zeroed: Whether the target is meant to start at 0.
        finest_bits: "karatsuba" keeps its rotations at 2^−finest_bits turns or more.
        label: The formula, for diagrams.
    """

    target: tuple[int, ...] = attrs.field(converter=to_wires)
    factor: int = 1
    modulus: int | None = None
    zeroed: bool = False
    finest_bits: int = DEFAULT_FINEST_BITS
    label: str = attrs.field(default="f", eq=False)

    def __attrs_post_init__(self) -> None:
        self._check_fields(self.polynomial.wires, self.target)
        width = len(self.target) + valuation(self.polynomial.denominator)
        check_size(self.polynomial, width, self.strategy)
        check_width(self.strategy, width)
        check_modulus(self._modulus, self.factor, len(self.target))

    @property
    def _modulus(self) -> int:
        return self.modulus or 1 << len(self.target)

    @property
    def written(self) -> tuple[int, ...]:
        return self.target

    @property
    def expects_zero(self) -> bool:
        return self.zeroed

    @property
    def shortcut(self) -> Assumptions:
        # Where a control is off the target may hold anything, and must keep it.
        zero = self.zeroed and not self.control_values
        return Assumptions(zero, below_modulus=self._modulus < 1 << len(self.target))

    def effect(self, symbols: Sequence[int]) -> Effect:
        sign, modulus = -1 if self.inverted else 1, self._modulus
        addend = self.polynomial.relabelled(symbols)
        if self.factor != 1:
            return Effect((self.factor, addend, modulus), 0, {(): sign})
        if addend.denominator != 1:
            return Effect(("+", modulus), modulus, {addend: sign})
        return Effect(("+", modulus), modulus, {m: sign * int(c) for m, c in addend.terms.items()})

    def bound_after(self, before: int) -> int:
        low, high = (-self.polynomial if self.inverted else self.polynomial).bounds()
        if self.factor == 1 and low >= 0 and before + high <= self._modulus - 1:
            return before + math.ceil(high)
        return max(before, self._modulus - 1)

    def _is_built_in_parts(self, goal: Goal) -> bool:
        return goal.counts_toffolis or bool(self.modulus and degree(self.polynomial.terms) > 1)

    def _may_gain_from_less(self, goal: Goal) -> bool:
        # A modular product counts the Toffolis of its stages, and leaves room for the later ones.
        is_counted = goal.counts_toffolis and degree(self.polynomial.terms) > 1
        return bool(self.brackets or (self.modulus and not is_counted))

    def _has_wide_workspace(self) -> bool:
        is_plain = self.factor == 1 and modular.is_added_where_it_lies(self.polynomial)
        return bool(self.modulus) and not is_plain

    def _budget_covers_all_helpers(self) -> bool:
        return not self._has_wide_workspace() and self.polynomial.denominator == 1

    def _idle_strategy(self) -> str:
        return "parity" if self.strategy == "auto" else self.strategy

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        def directly(synth: Synthesizer) -> None:
            self.build_within(synth, controls, given, self._bounds(given))

        # Brackets count towards a budget that the user set. The default allows for them.
        planning = attrs.evolve(synth, ancillas=self.ancillas).limited_to(self.ancillas)
        if self.factor != 1 or planning.limit == 0 or not self._may_plan(synth):
            directly(synth)
            return
        wired = self.wired
        low, high = self.polynomial.bounds() if self.modulus else (0, 0)

        def add(synth: Synthesizer, value: Polynomial, is_first: bool) -> None:
            wires, zeroed = synth.builder.num_qubits, self.zeroed and is_first
            part = attrs.evolve(
                self, num_wires=wires, polynomial=value, brackets=None, zeroed=zeroed
            )
            part.build_within(synth, controls, given, (math.floor(low), math.floor(high)))

        use = uses.AddTo(self.target, self.zeroed and given.zero, add, self.modulus)
        whole = wired.with_only([floor(wired.formulas[0])])
        planner.build(planning, whole, [use], controls, planner.Direct(directly, synth, True))

    def _bounds(self, given: Assumptions) -> modular.Bounds:
        """The polynomial's range, if some of its inputs are known to be below the modulus."""
        if not given.residues:
            return None

        def of_word(word: Word) -> tuple[int, int]:
            low, high = word.bounds()
            is_residue = word.bits in given.residues and not word.signed
            return low, min(high, self._modulus - 1) if is_residue else high

        low, high = value_range(self.polynomial.terms, of_word)
        return math.floor(low), math.floor(high)

    def _may_plan(self, synth: Synthesizer) -> bool:
        """The paper's encoders are built as it draws them, and a constant has one form."""
        is_named = self.strategy in ("naive", "ancilla")
        return synth.goal.can_measure and bool(self.polynomial.words) and not is_named

    def build_within(
        self, synth: Synthesizer, controls: list[int], given: Assumptions, bounds: modular.Bounds
    ) -> None:
        """Adds the forward circuit, given any tighter `bounds` than the words show."""
        zeroed = self.zeroed and given.zero and not controls
        if self.modulus and not given.below_modulus:
            with modular.below(synth, self.target, self.modulus, controls) as guarded:
                self._modular(synth, guarded, zeroed and not guarded, bounds)
        elif self.modulus:
            self._modular(synth, controls, zeroed, bounds)
        else:
            factor = self.factor
            if controls and factor != 1:
                synth.scale(self.target, factor, controls)
                factor = 1
            value = self.polynomial * product_of(controls)
            synth.add(value, self.target, clean=len(self.target) * zeroed, factor=factor)

    def _modular(
        self, synth: Synthesizer, controls: list[int], zeroed: bool, bounds: modular.Bounds
    ) -> None:
        modular.multiply(synth, self.target, self.factor, self._modulus, controls)
        if zeroed:
            modular.write(synth, self.polynomial, self.target, self._modulus, bounds)
        else:
            modular.add(synth, self.polynomial, self.target, self._modulus, controls, bounds)

    def _act(self, states: np.ndarray) -> np.ndarray:
        bits, modulus = 2 * len(self.target), self._modulus
        old = basis.widened(basis.read(states, self.target), bits)
        value = basis.numerators(states, self.polynomial) // self.polynomial.denominator
        value = (value.astype(object) if old.dtype == object else value) % modulus
        if self.inverted:
            new = pow(self.factor, -1, modulus) * (old - value) % modulus
        else:
            new = (self.factor % modulus * old + value) % modulus
        return basis.write(states, self.target, np.where(old < modulus, new, old))

    def _labels(self) -> dict[str, Sequence[int]]:
        scaling = [f"*= {self.factor}"] if self.factor != 1 or not self.polynomial else []
        adding = [f"{'=' if self.zeroed else '+='} {self.label}"] if self.polynomial else []
        suffix = f" mod {self.modulus}" if self.modulus else ""
        return {f"[{', '.join(scaling + adding)}{suffix}]": self.target}
