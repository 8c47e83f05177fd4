"""Builds an operation out of additions, each by the cheapest construction."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

import attrs

from cirq_sbp.circuits import keeping
from cirq_sbp.circuits.and_tree import conjunction
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Goal
from cirq_sbp.polynomials.terms import degree
from cirq_sbp.polynomials.words import Polynomial, mask_of
from cirq_sbp.registers import limits
from cirq_sbp.registers.numbers import valuation
from cirq_sbp.synthesis.blocks import fourier
from cirq_sbp.synthesis.strategies.choice import append_best
from cirq_sbp.synthesis.strategies.problem import Problem
from cirq_sbp.synthesis.strategies.ripple.held_carries import scale_in_one_sweep

# About the 0.001 turn that IonQ's hardware resolves.
DEFAULT_FINEST_BITS = 10


@attrs.define
class Synthesizer:
    """One operation under construction.

    Attributes:
        ancillas: What is left of the helper budget (see `gates.options`). None lets each part
            take its default.
        strategies: The strategies taken so far, with the number of steps that each built.
    """

    builder: CircuitBuilder
    goal: Goal
    strategy: str = "auto"
    ancillas: int | None = None
    finest_bits: int = DEFAULT_FINEST_BITS
    strategies: dict[str, int] = attrs.Factory(dict)

    def room(self, wanted: int) -> int:
        """How many of the wanted helpers may still be borrowed, needed or optional."""
        idle = self.goal.idle_qubits
        return wanted if idle is None else max(min(wanted, idle - self.builder.helpers_in_use), 0)

    def budget(self, default: int) -> int:
        """The optional helpers that the next part may take: `default`, unless a budget is set."""
        return self.room(default if self.ancillas is None else self.ancillas)

    @property
    def limit(self) -> int | None:
        """The most helpers that may still be borrowed, needed or optional. None for any number."""
        idle = self.goal.idle_qubits
        return None if idle is None else self.room(idle)

    def limited_to(self, helpers: int | None) -> "Synthesizer":
        """A synthesizer for the same circuit, which may borrow at most so many more helpers."""
        if helpers is None:
            return self
        idle = self.builder.helpers_in_use + self.room(helpers)
        return attrs.evolve(self, goal=attrs.evolve(self.goal, idle_qubits=idle))

    @contextmanager
    def less(self, helpers: int) -> Iterator[None]:
        """Takes optional helpers out of the budget for the duration."""
        ancillas = self.ancillas
        self.ancillas = None if ancillas is None else max(ancillas - helpers, 0)
        yield
        self.ancillas = ancillas

    @contextmanager
    def until_undone(
        self, record: CircuitBuilder, default: int, reserve: int = 0
    ) -> Iterator[None]:
        """Undoes, on exit, the recording that was added last.

        Where Toffolis count, helpers keep its ANDs meanwhile, so that undoing it costs less. They
        number `default` if no budget was given, and leave `reserve` for what comes between.
        """
        if self.goal.counts_toffolis:
            with keeping.until_undone(self.builder, record, self.budget(default), reserve) as kept:
                with self.less(kept):
                    yield
        else:
            yield
            self.builder.undo(record)

    def add(
        self, polynomial: Polynomial, target: Sequence[int], *, clean: int = 0, factor: int = 1
    ) -> None:
        """target ← factor·target + floor(polynomial). Its `clean` lowest bits are known to be 0."""
        if factor != 1 and self._scales_by_carries(target):
            self.scale(target[clean:], factor, ())
            factor = 1
        if places := polynomial.fraction_bits():
            self._add_rounded(polynomial * (1 << places), places, target, clean, factor)
            return
        if (factor + 1) % (1 << len(target)) == 0 and len(target) > 1 and not clean:
            # −z is the complement of z, plus 1.
            for wire in target:
                self.builder.x(wire)
            polynomial, factor = polynomial + 1, 1
        if factor == 1:
            # Bits below every term stay as they are.
            skipped = min(map(valuation, polynomial.terms.values()), default=len(target))
            if skipped >= len(target):
                return
            if skipped > 0:
                polynomial, target = polynomial * Fraction(1, 1 << skipped), target[skipped:]
                clean = max(clean - skipped, 0)
        if clean >= len(target) > (needed := _unsigned_width(polynomial, len(target))):
            target, clean = target[:needed], needed
        problem = Problem(polynomial, tuple(target), clean, factor)
        # A product that is held on the way must leave room for the carries. So must the ANDs of a
        # long sum of products, such as a QUBO.
        order, is_long = degree(polynomial.terms), len(polynomial.terms) > len(target)
        holds_more = self.goal.counts_toffolis and (order > 2 or (order == 2 and is_long))
        budget = self.budget(len(target) * (2 if holds_more else 1))
        chosen = append_best(
            self.builder, problem, self.goal, self.strategy, budget, self.finest_bits
        )
        self.note(chosen.strategy, len(chosen.builder.steps))

    def _add_rounded(
        self, whole: Polynomial, places: int, target: Sequence[int], clean: int, factor: int
    ) -> None:
        def below_target(synth: Synthesizer) -> None:
            # The fraction is computed below the target for its carries, then taken out again.
            with synth.builder.helpers(places) as low:
                synth.add(whole, [*low, *target], clean=places + clean, factor=factor)
                synth.clear(whole, low)

        def apart(synth: Synthesizer) -> None:
            with synth.builder.helpers(width) as bits, synth.less(len(target)):
                with synth.builder.recording() as computing:
                    synth.write(whole, bits)
                with synth.until_undone(computing, width, reserve=len(target) - 1):
                    synth.add(Polynomial.of(bits[places:]), target, clean=clean, factor=factor)

        width = places + len(target)
        roomy = self.goal.counts_toffolis and self.budget(width) >= width
        self.cheapest([below_target, apart] if roomy else [below_target])

    def scale(self, target: Sequence[int], factor: int, controls: Sequence[int]) -> None:
        """Multiplies by an odd factor where the controls are 1."""
        if (factor - 1) % (1 << len(target)) == 0:
            return
        with conjunction(self.builder, controls) as control:
            negates = (factor + 1) % (1 << len(target)) == 0
            if negates and control:
                self.builder.fan_out(control, target)
                self.add(Polynomial.of(control), target)
            elif self._scales_by_carries(target) and negates:
                for wire in target:
                    self.builder.x(wire)
                self.add(Polynomial.constant(1), target)
            elif self._scales_by_carries(target):
                self._scale_by_carries(target, factor, control)
            elif not control:
                self.add(Polynomial(), target, factor=factor)
            else:
                fourier.scale_if(self.builder, control[0], target, factor)

    def _scales_by_carries(self, target: Sequence[int]) -> bool:
        return self.goal.counts_toffolis or len(target) > limits.MAX_FOURIER_WIDTH

    def _scale_by_carries(self, target: Sequence[int], factor: int, control: list[int]) -> None:
        """From the top, each bit adds half of (factor − 1) to the bits above it."""
        if control or not scale_in_one_sweep(
            self.builder, target, factor, self.budget(len(target))
        ):
            limits.check_gates(5 * len(target) ** 2, f"This multiplication of {len(target)} bits")
            for place in reversed(range(len(target) - 1)):
                with conjunction(self.builder, [*control, target[place]]) as bit:
                    with self.less(len(control)):
                        self.add(Polynomial.of(bit) * (factor >> 1), target[place + 1 :])

    def cheapest(self, options: Sequence[Callable[["Synthesizer"], None]]) -> None:
        """Takes the option that measures best, or the first where nothing can measure."""
        if not self.goal.can_measure or len(options) == 1:
            options[0](self)
            return
        self.adopt(self.best_of(options)[1])

    def best_of(
        self, options: Sequence[Callable[["Synthesizer"], None]]
    ) -> tuple[int, "Synthesizer"]:
        """Tries each option apart. Returns the index of the best by measure, and its trial."""
        trials = list(map(self.trial, options))
        ranks = [(self.goal.cost(trial.builder)[0], trial.builder.num_helpers) for trial in trials]
        return (index := ranks.index(min(ranks))), trials[index]

    def trial(self, option: Callable[["Synthesizer"], None]) -> "Synthesizer":
        """Builds the option in a separate circuit, to be measured and perhaps adopted."""
        trial = attrs.evolve(self.on(CircuitBuilder(self.builder.num_qubits)), strategies={})
        option(trial)
        return trial

    def adopt(self, trial: "Synthesizer") -> None:
        """Appends a circuit that `trial` built."""
        self.builder.append(trial.builder, range(trial.builder.num_operands))
        for strategy, steps in trial.strategies.items():
            self.note(strategy, steps)

    def on(self, builder: CircuitBuilder) -> "Synthesizer":
        """A synthesizer with these options for another circuit, and the helpers now left."""
        goal = attrs.evolve(self.goal, idle_qubits=self.limit)
        return attrs.evolve(self, builder=builder, goal=goal)

    def note(self, strategy: str, steps: int) -> None:
        """Credits steps to a strategy. The one with most is reported."""
        self.strategies[strategy] = self.strategies.get(strategy, 0) + steps

    def write(self, polynomial: Polynomial, target: Sequence[int]) -> None:
        """Writes the polynomial's value into a target that is 0."""
        self.add(polynomial, target, clean=len(target))

    def clear(self, polynomial: Polynomial, target: Sequence[int]) -> None:
        """Returns a target that holds the polynomial's value to 0."""
        with self.builder.backwards():
            self.write(polynomial, target)


def _unsigned_width(polynomial: Polynomial, otherwise: int) -> int:
    low, high = polynomial.bounds()
    return max(int(high).bit_length(), 1) if low >= 0 else otherwise


def product_of(controls: Sequence[int]) -> Polynomial:
    """1 where all the wires are 1, and else 0."""
    return Polynomial.from_bit_terms({mask_of(controls): 1})
