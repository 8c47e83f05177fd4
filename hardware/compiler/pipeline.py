"""The one pipeline from steps as read to steps that a back end takes.

It tidies the steps, settles their Toffolis, and then alternates resynthesis with the passes that
the gateset's recipe lists. The result of each stage is kept only where it lowers the cost.
"""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence

import attrs

from cirq_sbp.circuits.angles import Angle
from cirq_sbp.circuits.builder import CircuitBuilder
from cirq_sbp.circuits.goal import Objective
from cirq_sbp.circuits.steps import Clique, Pair, Phase, Step, in_pairs
from hardware.compiler.passes.approximation import without_smallest
from hardware.compiler.passes.peephole import simplified
from hardware.compiler.passes.resynthesis.rounds import Rank, Relabelled, Resynthesis
from hardware.compiler.passes.rounding_noise import noise_floor, without_noise
from hardware.compiler.passes.toffoli_recovery import with_toffolis_recovered
from hardware.compiler.recipes import RECIPES, Recipe, scheduled
from hardware.gatesets.native_gates import GATESETS, NativeGates

_MOST_STEPS_TO_REPEAT = 3000
# Looking for ANDs to hold adds a third to the time. So a longer circuit is taken in stretches, and
# a stretch is searched only if the search lowers the cost of its first steps to this share.
_MOST_STEPS_FOR_HELPERS = 60_000
_STRETCH, _SAMPLE, _SHARE_WORTH_A_SEARCH = 24_000, 1200, 0.95


@attrs.frozen
class Pipeline:
    """The passes for one set of native gates, on circuits of `num_qubits` wires.

    Attributes:
        general: Whether to run all passes. Arithmetic arrives tuned, and needs only a few.
        movable: How many of the first wires may end with each other's qubits.
        idle_qubits: How many wires it may add, as helpers that hold ANDs. None for any number.
    """

    native: NativeGates
    num_qubits: int
    general: bool = False
    movable: int = 0
    idle_qubits: int | None = 0

    @property
    def _recipe(self) -> Recipe:
        return RECIPES[self.native.gateset]

    def run(self, steps: list[Step], max_error: float) -> tuple[Relabelled, float]:
        """The cheapest circuit found within the error, and its bound. It may have more wires.

        A one-qubit phase is often free, and the error is then better spent on couplings alone.
        """
        floor = noise_floor(steps) if self.general else 0
        wider, steps = self._with_toffolis_settled(steps)
        return wider._within(steps, max_error, floor)

    def _within(
        self, steps: list[Step], max_error: float, floor: Angle
    ) -> tuple[Relabelled, float]:
        exact = self._optimised(steps, floor)
        if not max_error:
            return self._finished(exact), 0.0
        candidates = [(exact, 0.0)]
        # Resynthesis may hide a small rotation in a large one, and may also bring one to light.
        sources = [exact, Relabelled(steps, list(range(self.num_qubits)))][: 1 + self.general]
        tried: list[list[Step]] = []
        for source, kinds in itertools.product(sources, ([Pair, Clique], [Pair, Clique, Phase])):
            fewer, bound = without_smallest(source.steps, kinds, max_error)
            if bound and fewer not in tried:
                tried.append(fewer)
                rough, moves = self._optimised(self.tidied(fewer), floor)
                candidates.append(
                    (Relabelled(rough, [moves[wire] for wire in source.wires]), bound)
                )
        best, bound = min(candidates, key=lambda each: (self.rank(each[0].steps), each[1]))
        return self._finished(best), bound

    def _finished(self, circuit: Relabelled) -> Relabelled:
        """Runs the last pass. On a long circuit its rare losses are not worth the time to find."""
        if (rewrite := self._recipe.last_pass) is None:
            return circuit
        steps = rewrite(circuit.steps, self.num_qubits, self.native.objective)
        is_checked = len(steps) <= _MOST_STEPS_TO_REPEAT and steps != circuit.steps
        if is_checked and self.rank(steps) >= self.rank(circuit.steps):
            return circuit
        return Relabelled(steps, circuit.wires)

    def tidied(self, steps: Iterable[Step]) -> list[Step]:
        objective = self.native.objective
        whole = objective is Objective.UNIFORM
        return simplified(steps if whole else in_pairs(steps), self.num_qubits, objective)

    def rank(self, steps: Sequence[Step]) -> Rank:
        steps, size = self._recipe.toffolis.for_back_end(steps, self.num_qubits, self.num_qubits)
        return scheduled(steps, size, self.native, record=False).rank

    def _with_toffolis_settled(self, steps: list[Step]) -> tuple["Pipeline", list[Step]]:
        """The cheaper of the steps as given, and of them with spelt-out Toffolis recovered.

        It comes with the pipeline for its number of wires.
        """
        stage = self._recipe.toffolis
        versions = [(self, self.tidied(steps))]
        if stage.may_gain(self, steps) and (recovered := with_toffolis_recovered(steps)) != steps:
            versions.append((self, self.tidied(recovered)))
        versions[-1] = self._with_helpers(versions[-1][1])
        versions = [(pipeline, stage.settled(pipeline, each)) for pipeline, each in versions]
        if len(versions) == 1:
            return versions[0]
        return min(versions, key=lambda version: version[0]._rough_cost(version[1]))

    def _with_helpers(self, steps: list[Step]) -> tuple["Pipeline", list[Step]]:
        """The steps after the passes that may add wires, and the pipeline for those wires."""
        share = self._recipe.share_worth_helpers
        if not self.general or len(steps) <= _MOST_STEPS_FOR_HELPERS:
            return self._best_offer(steps, share)
        widest, done = self, []
        for start in range(0, len(steps), _STRETCH):
            stretch = steps[start : start + _STRETCH]
            sample = stretch[:_SAMPLE]
            if self._best_offer(sample, min(share, _SHARE_WORTH_A_SEARCH))[1] is not sample:
                # Each stretch leaves its helpers at 0, so all can use the same ones.
                wider, stretch = self._best_offer(stretch, share)
                widest = max(widest, wider, key=lambda pipeline: pipeline.num_qubits)
            done += stretch
        return widest, done

    def _best_offer(self, steps: list[Step], share: float) -> tuple["Pipeline", list[Step]]:
        """The steps as they are, unless a pass with helpers brings their cost below this share."""
        best, lowest = self, None
        for rewrite in self._recipe.passes_with_helpers:
            for offer, size in rewrite(
                steps, best.num_qubits, self.native.objective, best.idle_qubits
            ):
                lowest = lowest or tuple(share * figure for figure in self._rough_cost(steps))
                idle = self.idle_qubits and self.idle_qubits - (size - self.num_qubits)
                wider = attrs.evolve(self, num_qubits=size, idle_qubits=idle)
                offer = wider.tidied(offer)
                if (cost := wider._rough_cost(offer)) < lowest:
                    best, steps, lowest = wider, offer, cost
        return best, steps

    def _rough_cost(self, steps: list[Step]) -> Rank:
        return self._recipe.toffolis.rough_cost(self, steps)

    def _optimised(self, steps: list[Step], floor: Angle) -> Relabelled:
        if not self.general or len(steps) > self._recipe.most_steps:
            return Relabelled(steps, list(range(self.num_qubits)))
        resynthesis = Resynthesis(
            self.num_qubits,
            self.movable,
            self.native.objective,
            figures_worth_moving=GATESETS[self.native.gateset].figures_up_to_couplings,
            tidy=self._tidied_window,
            rank=lambda window, size: Pipeline(self.native, size).rank(window),
            polish=lambda rewritten: self._polished(self.tidied(rewritten), floor),
        )
        return resynthesis.best_of(self.without_noise(steps, floor))

    def _tidied_window(self, steps: list[Step], size: int) -> list[Step]:
        steps = simplified(steps, size, self.native.objective)
        for rewrite in self._recipe.window_passes:
            steps = rewrite(steps, size, self.native.objective)
        return steps

    def without_noise(self, steps: list[Step], floor: Angle) -> list[Step]:
        cleared = without_noise(steps, floor, self._recipe.special_angle)
        return steps if cleared == steps else self.tidied(cleared)

    def _polished(self, steps: list[Step], floor: Angle) -> tuple[list[Step], Rank]:
        """Runs the passes: on a small circuit, again and again until none of them helps."""
        steps = self.without_noise(steps, floor)
        passes, lowest, fruitless = self._recipe.passes, self.rank(steps), 0
        for rewrite in itertools.cycle(passes) if len(steps) <= _MOST_STEPS_TO_REPEAT else passes:
            if fruitless == len(passes):
                break
            fruitless += 1
            candidate = rewrite(steps, self.num_qubits, self.native.objective)
            if candidate != steps:
                candidate = self.without_noise(self.tidied(candidate), floor)
                if (rank := self.rank(candidate)) < lowest:
                    steps, lowest, fruitless = candidate, rank, 0
        return steps, lowest


@functools.cache
def measure_for(native: NativeGates) -> Callable[[CircuitBuilder], tuple[int, ...]]:
    """The true cost of a construction, as one object for each target so that it can key a cache."""

    def measure(builder: CircuitBuilder) -> tuple[int, ...]:
        pipeline = Pipeline(native, builder.num_qubits)
        stage = RECIPES[native.gateset].toffolis
        return pipeline.rank(stage.rankable(pipeline, pipeline.tidied(builder.steps)))[:2]

    return measure
