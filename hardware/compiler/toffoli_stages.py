"""The two things that a pipeline may do with Toffolis: write them out, or keep them whole."""

import abc
import itertools
from collections.abc import Iterable, Sequence
from typing import Protocol

from cirq_sbp.circuits import ands
from cirq_sbp.circuits.angles import Angle
from cirq_sbp.circuits.steps import Rotating, Step, Toffoli
from hardware.compiler.backends.to_clifford_t import non_clifford_cost
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.resynthesis.rounds import Rank
from hardware.compiler.passes.toffolis import (
    Form,
    find_sites,
    forms_for,
    in_usual_form,
    written_out,
)
from hardware.gatesets.native_gates import NativeGates

# The steps that the search among Toffoli forms may compile in all, whatever the circuit's size.
_SEARCH_BUDGET = 120_000
# The same for each Toffoli where resynthesis follows, which puts the time to better use.
_SEARCH_BUDGET_PER_TOFFOLI = 1200


class _Pipeline(Protocol):
    """What a stage asks of the pipeline that runs it."""

    @property
    def native(self) -> NativeGates: ...
    @property
    def num_qubits(self) -> int: ...
    @property
    def general(self) -> bool: ...
    def tidied(self, steps: Iterable[Step]) -> list[Step]: ...
    def without_noise(self, steps: list[Step], floor: Angle) -> list[Step]: ...
    def rank(self, steps: Sequence[Step]) -> Rank: ...


class ToffoliStage(abc.ABC):
    """How a gateset treats Toffolis. Its recipe names one."""

    keeps_them_whole: bool

    @abc.abstractmethod
    def may_gain(self, pipeline: _Pipeline, steps: list[Step]) -> bool:
        """Whether it is worth looking for Toffolis that were spelt out in smaller gates."""

    @abc.abstractmethod
    def settled(self, pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
        """The steps as the later passes take them."""

    def rankable(self, pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
        """A quick stand-in for `settled`."""
        return steps

    def rough_cost(self, pipeline: _Pipeline, steps: list[Step]) -> Rank:
        """A quick rank for steps that are not yet settled."""
        return pipeline.rank(self.rankable(pipeline, steps))

    def for_back_end(
        self, steps: Sequence[Step], num_operands: int, num_qubits: int
    ) -> tuple[Sequence[Step], int]:
        """Settled steps with no Toffoli left, and their number of wires."""
        return steps, num_qubits


class KeptWhole(ToffoliStage):
    """Toffolis stay through all passes, and then become ANDs that a measurement erases."""

    keeps_them_whole = True

    def may_gain(self, pipeline: _Pipeline, steps: list[Step]) -> bool:
        # T gates are the first cost here, so the phases of arithmetic are worth a look too.
        return any(isinstance(step, Rotating) for step in steps)

    def settled(self, pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
        """Merges phases on the same parity, if that leaves fewer T gates."""
        if not self.may_gain(pipeline, steps):
            return steps
        steps = pipeline.without_noise(steps, 0)
        folded = _folded(pipeline, steps)
        return min(steps, pipeline.without_noise(folded, 0), key=non_clifford_cost)

    def rough_cost(self, pipeline: _Pipeline, steps: list[Step]) -> Rank:
        return non_clifford_cost(steps)

    def for_back_end(
        self, steps: Sequence[Step], num_operands: int, num_qubits: int
    ) -> tuple[Sequence[Step], int]:
        return ands.with_toffolis_as_ands(steps, num_operands, num_qubits)


class WrittenOut(ToffoliStage):
    """Toffolis become two-qubit gates before the passes run."""

    keeps_them_whole = False

    def may_gain(self, pipeline: _Pipeline, steps: list[Step]) -> bool:
        return pipeline.general

    def rankable(self, pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
        if Toffoli not in map(type, steps):
            return steps
        return pipeline.tidied(in_usual_form(steps, pipeline.num_qubits, pipeline.native.objective))

    def settled(self, pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
        """Writes out the Toffolis, in a small circuit trying their forms one change at a time."""
        if not any(isinstance(step, Toffoli) for step in steps):
            return steps
        sites = find_sites(steps, pipeline.num_qubits)
        forms = forms_for(pipeline.native.objective)
        chosen = [forms[0]] * len(sites)
        trials = _SEARCH_BUDGET // (len(steps) + 20 * len(sites))
        if trials < 2 * len(sites):
            return pipeline.tidied(written_out(steps, sites, chosen))
        if pipeline.general:
            toffolis = sum(len(site.toffolis) for site in sites)
            trials = min(trials, trials * toffolis * _SEARCH_BUDGET_PER_TOFFOLI // _SEARCH_BUDGET)

        def attempt(choice: Sequence[Form]) -> tuple[Rank, list[Step]]:
            # Forms differ much in which phases can be folded together afterwards.
            written = pipeline.tidied(written_out(steps, sites, choice))
            folded = _folded(pipeline, written)
            versions = [written] if folded == written else [written, folded]
            return min(((pipeline.rank(c), c) for c in versions), key=lambda pair: pair[0])

        lowest, best = attempt(chosen)
        changes = list(itertools.product(forms, range(len(sites))))
        failures = 0
        for form, index in itertools.islice(itertools.cycle(changes), trials):
            if failures == len(changes):
                break
            failures += 1
            if chosen[index] != form:
                changed = [*chosen[:index], form, *chosen[index + 1 :]]
                rank, candidate = attempt(changed)
                if rank < lowest:
                    lowest, best, chosen, failures = rank, candidate, changed, 0
        return best


def _folded(pipeline: _Pipeline, steps: list[Step]) -> list[Step]:
    return pipeline.tidied(
        with_phases_folded(steps, pipeline.num_qubits, pipeline.native.objective)
    )
