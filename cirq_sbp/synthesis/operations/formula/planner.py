"""Builds the circuit of some formulas: tries what lowering offers, within the helpers at hand."""

import functools
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import attrs

from cirq_sbp.formulas import extent, kinds
from cirq_sbp.formulas.graph import Formula
from cirq_sbp.formulas.stored import WiredFormulas
from cirq_sbp.polynomials import terms
from cirq_sbp.polynomials.words import Polynomial, Word
from cirq_sbp.synthesis.operations.formula import schedule
from cirq_sbp.synthesis.operations.formula.definitions import And, low_bits, scratch
from cirq_sbp.synthesis.operations.formula.lowering import Lowering
from cirq_sbp.synthesis.operations.formula.network import bit
from cirq_sbp.synthesis.operations.formula.schedule import BitResult, Result, Stage, SumResult
from cirq_sbp.synthesis.strategies.synthesizer import Synthesizer

# Alternatives are tried until this many steps have been built, or this many circuits.
_SEARCH_STEPS = 40_000
_MOST_TRIALS = 24

Apply = Callable[[Synthesizer, Polynomial, bool], None]


@attrs.frozen
class AddTo:
    """Adds an integer formula to a register, or xors it.

    Attributes:
        clean: Whether the register is 0 wherever the controls are 1.
        apply: Adds a polynomial, rounded down. None xors instead.
        wraps: Whether the sum is taken modulo the register's size.
    """

    target: Sequence[int]
    clean: bool
    apply: Apply | None
    wraps: bool = True

    def results(self, lowering: Lowering, formula: Formula) -> list[Result]:
        network, size = lowering.network, len(self.target)
        polynomial, bits = lowering.result(formula, may_round=False), None
        if self.wraps and (self.clean or size == 1 or not self.apply):
            bits = network.low_bits_at_hand(lowering.polynomial(formula), size)
            bits = bits or network.low_bits_at_hand(polynomial, size)
        rounded = lowering.result(formula, may_round=self.wraps)
        if self.apply and (not bits or rounded != polynomial):
            value = low_bits(rounded, size) if self.wraps else rounded
            return [SumResult(value, self.apply, additive=value.denominator == 1)]
        bits = bits or lowering.bits(formula)
        return [BitResult(bit(bits, place), q, self.clean) for place, q in enumerate(self.target)]


@attrs.frozen
class Phase:
    """Applies a formula as a phase."""

    apply: Apply

    def results(self, lowering: Lowering, formula: Formula) -> list[Result]:
        """A phase on an AND is a controlled phase on its factors, and needs no helper."""
        polynomial, network = lowering.result(formula, may_round=False), lowering.network
        stage = schedule.pruned(network.definitions, [SumResult(polynomial, self.apply, True)])
        read = {each for definition in stage.definitions for each in definition.reads}
        read |= {b for m in polynomial.terms if len(m) > 1 for word in m for b in word.bits}
        ands = {
            d.outputs[0]: d
            for d in stage.definitions
            if isinstance(d, And) and d.outputs[0] not in read
        }
        items = []
        for monomial, coefficient in polynomial.terms.items():
            if len(monomial) != 1 or ands.keys().isdisjoint(monomial[0].bits):
                items.append((monomial, coefficient))
                continue
            for place, weight in monomial[0].weights():
                factors = (
                    [network.single(p) for p in (ands[place].left, ands[place].right)]
                    if place in ands
                    else [place]
                )
                items.append((tuple(Word((each,)) for each in factors), coefficient * weight))
        return [SumResult(Polynomial(items), self.apply, additive=True)]


@attrs.frozen
class Operand:
    """Hands an integer formula over as one short sum, for a caller who uses it many times."""

    apply: Apply
    width: int

    def results(self, lowering: Lowering, formula: Formula) -> list[Result]:
        number = lowering.number(formula)
        if len(number.polynomial.words) > 1 or terms.degree(number.polynomial.terms) > 1:
            number = lowering.network.held(number)
        return [SumResult(low_bits(number.polynomial, self.width), self.apply, additive=False)]


Use = AddTo | Phase | Operand


def build(
    synth: Synthesizer, wired: WiredFormulas, uses: Sequence[Use], controls: Sequence[int]
) -> None:
    """Puts each formula to its use, where the controls are 1."""
    bounds = _bounding(wired)
    for_phase = isinstance(uses[0], Phase)
    budget = None if synth.goal.idle_qubits is None else synth.room(synth.goal.idle_qubits)
    built: dict[str, Synthesizer] = {}

    def attempt(choices: Mapping[Hashable, Any]) -> tuple[Lowering, Synthesizer]:
        lowering = Lowering(wired, bounds, synth.goal.objective, choices, for_phase=for_phase)
        pairs = zip(uses, wired.formulas, strict=True)
        results = [result for use, formula in pairs for result in use.results(lowering, formula)]
        stage = schedule.pruned(lowering.network.definitions, results)
        if (key := repr(stage)) not in built:
            built[key] = _fitted(synth, stage, wired.wires, controls, budget)
        return lowering, built[key]

    @functools.cache
    def rank(key: int) -> tuple[int, ...]:
        layers = next(trial.layers for trial in built.values() if id(trial) == key)
        excess = 0 if budget is None else max(layers.num_helpers - budget, 0)
        return excess, *synth.goal.cost(layers), layers.num_helpers

    choices: dict[Hashable, Any] = {}
    lowering, best = attempt(choices)
    options = [(p, option) for p, others in lowering.alternatives.items() for option in others]
    for point, option in options[::-1][:_MOST_TRIALS] if synth.goal.can_measure else ():
        if sum(len(each.layers.steps) for each in [best, *built.values()]) > _SEARCH_STEPS:
            break
        _, trial = attempt(choices | {point: option})
        if trial is not best and rank(id(trial)) < rank(id(best)):
            choices[point], best = option, trial

    synth.layers.append(best.layers, range(best.layers.num_operands))
    for strategy, steps in best.strategies.items():
        synth.strategies[strategy] = synth.strategies.get(strategy, 0) + steps


@functools.lru_cache(maxsize=16)
def _bounding(wired: WiredFormulas) -> kinds.Bounding:
    value_of = extent.on_every_input(*wired.formulas)
    return functools.cache(lambda part: value_of(part).bounds() if value_of else part.bounds)


def _fitted(
    synth: Synthesizer,
    stage: Stage,
    inputs: Sequence[int],
    controls: Sequence[int],
    budget: int | None,
) -> Synthesizer:
    """The first schedule that keeps to the budget, or else the one with the fewest helpers."""
    qubits = {wire: wire for wire in inputs}
    trials = [scratch(synth, synth.layers.num_qubits)]
    schedule.run(trials[0], stage, qubits, controls, frugal=False)
    if budget is None or trials[0].layers.num_helpers <= budget:
        return trials[0]
    trials.append(scratch(synth, synth.layers.num_qubits))
    kept = schedule.run(trials[1], stage, qubits, controls)
    # The definitions' own working space comes on top of what they keep.
    working = max(trials[1].layers.num_helpers - sum(kept.values()), 0)
    tried = [_shape([stage])]
    for room, blocks in [
        (budget - working, False),
        (0, False),
        (budget - working, True),
        (0, True),
    ]:
        if trials[-1].layers.num_helpers <= budget:
            return trials[-1]
        stages = list(schedule.in_turn(stage, kept, room))
        if blocks:
            stages = [schedule.in_blocks(each, kept, max(room, 0)) for each in stages]
        if (shape := _shape(stages)) not in tried:
            tried.append(shape)
            trials.append(scratch(synth, synth.layers.num_qubits))
            for each in stages:
                schedule.run(trials[-1], each, qubits, controls)
    return min(trials, key=lambda trial: max(trial.layers.num_helpers, budget))


def _shape(stages: Sequence[Stage]) -> list[list[tuple[type, tuple[int, ...]]]]:
    return [[(type(each), each.outputs) for each in stage.definitions] for stage in stages]
