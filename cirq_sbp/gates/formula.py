"""The gates behind operations on formulas that are more than a polynomial."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import Any

import attrs
import cirq
import numpy as np

from cirq_sbp.circuits.goal import Goal
from cirq_sbp.formulas.analysis import extent
from cirq_sbp.formulas.graph.evaluation import evaluated
from cirq_sbp.formulas.graph.formula import Formula, by_names, nodes_in
from cirq_sbp.formulas.graph.node_bounds import as_comparison
from cirq_sbp.formulas.graph.values import Values
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.gates import basis, checks
from cirq_sbp.gates.bracketed import to_wired
from cirq_sbp.gates.effects import Assumptions, Effect
from cirq_sbp.gates.phase import TurningGate
from cirq_sbp.gates.planned import PlannedGate
from cirq_sbp.gates.polynomial import PolynomialGate
from cirq_sbp.polynomials.words import Polynomial, to_wires
from cirq_sbp.synthesis.planner import planner, uses
from cirq_sbp.synthesis.strategies.synthesizer import DEFAULT_FINEST_BITS, Synthesizer, product_of

_ACTIONS = ("add", "xor", "multiply")


def _to_targets(targets: Iterable[Iterable[int]]) -> tuple[tuple[int, ...], ...]:
    return tuple(map(to_wires, targets))


@attrs.frozen(repr=False, slots=False, kw_only=True)
class GateWithFormulas(PlannedGate):
    """A gate that stores its formulas.

    Attributes:
        finest_bits: "karatsuba" keeps its rotations at 2^−finest_bits turns or more.
        label: The formulas, for diagrams.
    """

    formulas: WiredFormulas = attrs.field(converter=to_wired)
    finest_bits: int = DEFAULT_FINEST_BITS
    label: str = attrs.field(default="f", eq=False)

    def _may_gain_from_less(self, goal: Goal) -> bool:
        return len(nodes_in(*self.formulas.formulas, as_written=True)) > 1

    def _values(self, states: np.ndarray) -> list[Values]:
        inputs = {
            register: Values.whole(basis.read(states, *word), register.format.spacing)
            for register, word in self.formulas.words.items()
        }
        return list(
            map(evaluated(self.formulas.formulas, inputs, len(states)), self.formulas.formulas)
        )


@attrs.frozen(repr=False, slots=False, kw_only=True)
class FormulaGate(GateWithFormulas):
    """Combines each target with an integer formula, modulo `modulus` or else the target's size.

    Attributes:
        action: "add", "xor", or "multiply" by a formula that is always odd.
        zeroed: Whether the targets are meant to start at 0.
    """

    targets: tuple[tuple[int, ...], ...] = attrs.field(converter=_to_targets)
    action: str = "add"
    modulus: int | None = None
    zeroed: bool = False

    def __attrs_post_init__(self) -> None:
        formulas = self.formulas.formulas
        self._check_fields(self.formulas.wires, *self.targets)
        halves = [(f - 1) / 2 for f in formulas] if self.action == "multiply" else formulas
        if (
            self.action not in _ACTIONS
            or len(formulas) != len(self.targets)
            or not all(
                self.targets and target and f.is_integer
                for f, target in zip(halves, self.targets, strict=True)
            )
            or (self.modulus is not None and self.action != "add")
        ):
            raise ValueError("The stored formula is damaged. Build the gate again.")
        for target in self.targets if self.modulus is not None else ():
            checks.check_modulus(self.modulus or 0, 1, len(target))

    @property
    def written(self) -> tuple[int, ...]:
        return tuple(wire for target in self.targets for wire in target)

    @property
    def expects_zero(self) -> bool:
        return self.zeroed

    @property
    def shortcut(self) -> Assumptions:
        guarded = any((self.modulus or math.inf) < 1 << len(target) for target in self.targets)
        return Assumptions(zero=self.zeroed and len(self.written) > 1, below_modulus=guarded)

    def _size(self, target: Sequence[int]) -> int:
        return self.modulus or 1 << len(target)

    def effect(self, symbols: Sequence[int]) -> Effect:
        sign, formulas = -1 if self.inverted else 1, self.formulas.formulas
        if (
            self.action == "add"
            and min(formulas[0].terms.items(), key=lambda term: by_names(term[0]), default=(0, 0))[
                1
            ]
            < 0
        ):
            # Then subtracting a formula undoes adding it.
            sign, formulas = -sign, tuple(-formula for formula in formulas)
        term = formulas, *(symbols[wire] for wire in self.formulas.wires)
        sizes = tuple(map(self._size, self.targets))
        order = {"add": math.lcm(*sizes), "xor": 2, "multiply": 0}[self.action]
        return Effect((self.action.replace("add", "+"), *sizes), order, {term: sign})

    def bound_after(self, before: int) -> int:
        if len(self.targets) > 1 or self.action != "add":
            return super().bound_after(before)
        (formula,), size = self.formulas.formulas, self._size(self.targets[0])
        low, high = (-formula if self.inverted else formula).bounds
        return before + int(high) if low >= 0 and before + high < size else max(before, size - 1)

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        self.plan(synth, controls, given)

    def plan(
        self,
        synth: Synthesizer,
        controls: list[int],
        given: Assumptions,
        direct: planner.Direct | None = None,
    ) -> None:
        """Adds the cheapest circuit that the planner finds, for which `direct` may compete."""
        pairs = zip(self.formulas.formulas, self.targets, strict=True)
        each = [self._use(formula, target, controls, given) for formula, target in pairs]
        planner.build(synth, self.formulas, each, controls, direct)

    def _use(
        self, formula: Formula, target: Sequence[int], controls: list[int], given: Assumptions
    ) -> uses.Use:
        low, high = map(int, extent.tight_bounds(formula) if self.modulus else formula.bounds)

        def multiply(synth: Synthesizer, factor: Polynomial, _: bool) -> None:
            # z·(1 + 2h) adds h above each bit of z. From the top down, no bit is read too late.
            half = (factor - 1) * Fraction(1, 2)
            for place in reversed(range(len(target) - 1)):
                synth.add(half * product_of([*controls, target[place]]), target[place + 1 :])

        def add(synth: Synthesizer, value: Polynomial, is_first: bool) -> None:
            gate = PolynomialGate(
                num_wires=synth.builder.num_qubits,
                polynomial=value,
                target=target,
                modulus=self.modulus,
                zeroed=self.zeroed and is_first,
            )
            gate.build_within(synth, controls, given, (low, high))

        if self.action == "multiply":
            return uses.Operand(multiply, len(target))
        clean = self.zeroed and given.zero
        adds = self.action == "add" or clean
        return uses.AddTo(target, clean, add if adds else None, self.modulus)

    def _act(self, states: np.ndarray) -> np.ndarray:
        for target, values in zip(self.targets, self._values(states), strict=True):
            size, old = self._size(target), basis.read(states, target).astype(object)
            value = values.floor() % size
            if self.action == "xor":
                new = old ^ value
            elif self.action == "add":
                new = np.where(
                    old < size, (old - value if self.inverted else old + value) % size, old
                )
            else:
                new = old * np.frompyfunc(pow, 3, 1)(value, -1 if self.inverted else 1, size) % size
            states = basis.write(states, target, new)
        return states

    def _labels(self) -> dict[str, Sequence[int]]:
        sign = {"add": "=" if self.zeroed else "+=", "xor": "^=", "multiply": "*="}[self.action]
        suffix = f" mod {self.modulus}" if self.modulus else ""
        return {f"[{sign} {self.label}{suffix}]": self.written}


@attrs.frozen(repr=False, slots=False, kw_only=True)
class FormulaPhaseGate(GateWithFormulas, TurningGate):
    """Multiplies each basis state by exp(2πi·turns·formula)."""

    def __attrs_post_init__(self) -> None:
        self._check_fields(self.formulas.wires)
        if len(self.formulas.formulas) != 1:
            raise ValueError("The stored formula is damaged. Build the gate again.")

    @property
    def _bits(self) -> int:
        return int(max(map(abs, self.formulas.formulas[0].bounds))).bit_length()

    def _numerators(self, states: np.ndarray) -> tuple[np.ndarray, int]:
        return self._values(states)[0]

    def _build(self, synth: Synthesizer, controls: list[int], given: Assumptions) -> None:
        self._check_resolved()
        (whole,) = self.formulas.formulas
        # A term that is always a whole number of turns needs no gate.
        terms = whole.terms
        idle = whole.part(lambda m: Formula.from_terms([(m, terms[m] * self.turns)]).is_integer)
        formula = whole - idle if idle.nodes else whole
        wired = self.formulas if formula is whole else self.formulas.with_only([formula])

        def directly(synth: Synthesizer) -> None:
            planner.build(synth, wired, [self._use(controls)], controls)

        def by_kickback(synth: Synthesizer) -> None:
            """A sign is a flip of a qubit in the state |−⟩, and a flip may need no uncomputing."""
            with synth.builder.helpers(1) as flag, synth.builder.flipped(flag):
                synth.builder.h(flag[0])
                planner.build(synth, wired, [uses.AddTo(flag, False, None)], controls)
                synth.builder.h(flag[0])

        is_sign = formula.is_integer and self.turns % 1 == Fraction(1, 2) and synth.room(1)
        is_single = formula.as_affine() and as_comparison(formula)
        synth.cheapest([directly, by_kickback] if is_sign and is_single else [directly])

    def _decompose_with_context_(self, qubits: Sequence[cirq.Qid], *, context: Any = None) -> Any:
        if self._is_parameterized_():
            return NotImplemented
        return super()._decompose_with_context_(qubits, context=context)
