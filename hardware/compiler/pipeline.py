"""Runs the passes, and keeps the result of each only where it lowers the cost."""

import functools
import itertools
from collections.abc import Callable, Iterable, Sequence

import attrs
import cirq

from cirq_sbp.circuits.goal import Goal, Objective
from cirq_sbp.circuits.layers import Layers
from cirq_sbp.circuits.steps import Clique, Pair, Phase, Step, Toffoli, in_pairs
from hardware.compiler.backends import scheduled
from hardware.compiler.branching import with_branches_compiled
from hardware.compiler.passes import PASSES
from hardware.compiler.passes.approximation import without_smallest
from hardware.compiler.passes.peephole import simplified
from hardware.compiler.passes.phase_folding import with_phases_folded
from hardware.compiler.passes.toffolis import Form, find_sites, forms_for, written_out
from hardware.compiler.reading.reader import Reader
from hardware.compiler.reading.subcircuits import unrolled
from hardware.gatesets.native_gates import NativeGates

# The steps that the search among Toffoli forms may compile in all, whatever the circuit's size.
_SEARCH_BUDGET = 120_000
_MOST_STEPS_TO_REPEAT = 3000


@attrs.frozen
class Pipeline:
    """The passes for one set of native gates, on circuits of `num_qubits` wires."""

    native: NativeGates
    num_qubits: int

    def tidied(self, steps: Iterable[Step]) -> list[Step]:
        objective = self.native.objective
        whole = objective is Objective.UNIFORM
        return simplified(steps if whole else in_pairs(steps), self.num_qubits, objective)

    def rank(self, steps: Sequence[Step]) -> tuple[int, ...]:
        return scheduled(steps, self.num_qubits, self.native, record=False).rank

    def without_toffolis(self, steps: list[Step]) -> list[Step]:
        """Writes out the Toffolis, in a small circuit trying their forms one change at a time."""
        steps = with_branches_compiled(steps, self.num_qubits, self._branch_body)
        if not any(isinstance(step, Toffoli) for step in steps):
            return steps
        sites = find_sites(steps, self.num_qubits)
        forms = forms_for(self.native.objective)
        chosen = [forms[0]] * len(sites)
        trials = _SEARCH_BUDGET // (len(steps) + 20 * len(sites))
        if trials < 2 * len(sites):
            return self.tidied(written_out(steps, sites, chosen))

        def attempt(choice: Sequence[Form]) -> tuple[tuple[int, ...], list[Step]]:
            # Forms differ much in which phases can be folded together afterwards.
            written = self.tidied(written_out(steps, sites, choice))
            folded = self.tidied(
                with_phases_folded(written, self.num_qubits, self.native.objective)
            )
            return min(((self.rank(c), c) for c in (written, folded)), key=lambda pair: pair[0])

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

    def _branch_body(self, body: cirq.FrozenCircuit, num_qubits: int) -> cirq.Circuit:
        line = cirq.LineQubit.range(num_qubits)
        goal = Goal(self.native.objective, 0, measure_for(self.native))
        reader = Reader(line, goal, relabel_swaps=False)
        for operation in unrolled(body):
            reader.read(operation)
        if reader.layers.num_helpers:
            raise ValueError(
                "An operation that depends on a measurement needs helper qubits. "
                "cirq.defer_measurements turns it into a controlled gate."
            )
        inner = Pipeline(self.native, num_qubits)
        steps = inner.optimised(inner.without_toffolis(inner.tidied(reader.layers.steps)))
        return scheduled(steps, num_qubits, self.native, record=True).circuit(line)

    def optimised(self, steps: list[Step]) -> list[Step]:
        """Runs the passes: on a small circuit, again and again until none of them helps."""
        lowest = None
        while True:
            before = steps
            for rewrite in PASSES:
                candidate = rewrite(steps, self.num_qubits, self.native.objective)
                if candidate != steps:
                    candidate = self.tidied(candidate)
                    lowest = lowest or self.rank(steps)
                    if (rank := self.rank(candidate)) < lowest:
                        steps, lowest = candidate, rank
            if steps is before or len(steps) > _MOST_STEPS_TO_REPEAT:
                return steps

    def approximated(self, steps: list[Step], max_error: float) -> tuple[list[Step], float]:
        """The cheapest circuit within the error, and its bound.

        A one-qubit phase is often free, and the budget is then better spent on couplings alone.
        """
        candidates = [(steps, 0.0)]
        for kinds in ([Pair, Clique], [Pair, Clique, Phase]):
            fewer, bound = without_smallest(steps, kinds, max_error)
            if bound:
                candidates.append((self.tidied(fewer), bound))
        if len(candidates) == 1:
            return steps, 0.0
        return min(candidates, key=lambda candidate: (self.rank(candidate[0]), candidate[1]))


@functools.cache
def measure_for(native: NativeGates) -> Callable[[Layers], tuple[int, ...]]:
    """The true cost of a construction, as one object for each target so that it can key a cache."""

    def measure(layers: Layers) -> tuple[int, ...]:
        pipeline = Pipeline(native, layers.num_qubits)
        return pipeline.rank(pipeline.tidied(layers.steps))[:2]

    return measure
