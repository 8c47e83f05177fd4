"""Runs a tape for all the shots that share one set of errors.

The shots travel together. Where a measurement can go both ways they part into two branches, so
the work grows with the number of different histories and not with the number of shots.
"""

import functools
from collections.abc import Callable, Sequence

import attrs
import numpy as np

from hardware.simulation import dense
from hardware.simulation.clusters import Cluster, DenseCluster
from hardware.simulation.errors import shots_by_errors, with_errors
from hardware.simulation.forecast import widest_cluster
from hardware.simulation.lookahead import Lookahead
from hardware.simulation.matrices import X
from hardware.simulation.permutation import Permutation
from hardware.simulation.record import History
from hardware.simulation.state import FactoredState, Limits, StateTooLarge
from hardware.simulation.tape import (
    Coupling,
    Done,
    If,
    Instruction,
    Local,
    Measure,
    Repeat,
    Reset,
    Tape,
    Unitary,
)

# A cluster of up to this many terms is cheaper to carry than to hand over or break up.
_SMALL = 16
# The time that one more branch takes per gate, in units of qsim's time per amplitude.
_WORK_PER_BRANCH = 512
# At this share of the memory a cluster has taken a second or two, and filling all takes minutes.
_SHARE_TO_FORECAST = 1 / 128
_MOST_PASSES = 50_000


@attrs.define
class Tally:
    """How a number of shots were simulated. `truncation` is summed over the shots."""

    truncation: float = 0.0
    largest_cluster: int = 1
    dense_runs: int = 0

    def include(self, other: "Tally") -> None:
        self.truncation += other.truncation
        self.largest_cluster = max(self.largest_cluster, other.largest_cluster)
        self.dense_runs += other.dense_runs


@attrs.define
class _Branch:
    state: FactoredState
    record: list[int]
    shots: int
    steps: Sequence[Instruction]
    history: History
    position: int = 0
    passes: int = 0

    def parted(self, shots: int) -> "_Branch":
        """A copy that takes some of the shots with it."""
        self.shots -= shots
        history = {key: list(entries) for key, entries in self.history.items()}
        return attrs.evolve(
            self, state=self.state.copy(), record=list(self.record), shots=shots, history=history
        )


class Trajectory:
    """One sampling of `tape`, whose steps with this trajectory's errors in place are `steps`."""

    def __init__(
        self,
        tape: Tape,
        steps: Sequence[Instruction],
        limits: Limits,
        rng: np.random.Generator,
        *,
        flawless: bool,
    ) -> None:
        self._tape, self._steps, self._limits, self._rng = tape, steps, limits, rng
        self._read = [readout.qubit for readout in tape.readouts]
        self._waiting: list[_Branch] = []
        # An error inside a Toffoli gate leaves a superposition, so looking would be wasted.
        self._may_permute = flawless and not tape.only_gates_from
        self._needs_forecast = not limits.patient
        self.tally = Tally()

    def sample(
        self, shots: int, on_progress: Callable[[int], None]
    ) -> tuple[np.ndarray, list[History]]:
        """A record of bits and a history for each shot."""
        tape = self._tape
        state = FactoredState(tape.num_qubits, self._limits)
        self._waiting = [_Branch(state, [0] * tape.num_columns, shots, self._steps, {})]
        histories: list[History] = []
        columns = [readout.column for readout in tape.readouts]
        records = np.empty((shots, tape.num_columns), dtype=np.uint8)
        filled = 0
        while self._waiting:
            branch = self._waiting.pop()
            bits = self._run(branch, on_progress)
            rows = records[filled : filled + branch.shots]
            rows[:] = branch.record
            rows[:, columns] = bits
            filled += branch.shots
            histories += [branch.history] * branch.shots
            self.tally.truncation += branch.state.truncation * branch.shots
        if shots == 1:
            return records, histories
        order = self._rng.permutation(shots)
        return records[order], [histories[shot] for shot in order.tolist()]

    def _run(self, branch: _Branch, on_progress: Callable[[int], None]) -> np.ndarray:
        """Takes a branch to the end, leaving any that part from it to wait, and reads it out."""
        state, steps = branch.state, branch.steps
        position, end = branch.position, len(steps)
        while position < end:
            step = steps[position]
            position += 1
            if isinstance(step, Local):
                state.local(step.qubit, step.matrix)
            elif isinstance(step, Coupling):
                a, b = step.a, step.b
                if cluster := state.couple(a, b, step.radians):
                    branch.position = position
                    if permutation := self._permutation(branch, cluster, a, b):
                        return self._permute(branch, permutation, on_progress)
                    if self._relieve(branch, cluster, a, b):
                        self.tally.dense_runs += 1
                        bits = dense.sample_with_qsim(
                            state, steps[position:], self._read, branch.shots, self._rng
                        )
                        break
            elif isinstance(step, Done):
                a = step.qubit
                if a in state.cluster_of and state.cluster_of[a].size > max(_SMALL, branch.shots):
                    branch.position = position
                    self._measure(branch, a)
            elif isinstance(step, (Measure, Reset)):
                branch.position = position
                column = step.column if isinstance(step, Measure) else None
                self._measure(branch, step.qubit, column=column, reset=column is None)
            elif isinstance(step, Unitary):
                state.unitary(step.qubits, step.operation)
            elif isinstance(step, If) and not step.test(branch.record, branch.history):
                position += step.length
            elif isinstance(step, Repeat) and not step.test(branch.record, branch.history):
                branch.position = position = position - step.length
                self._repeat(branch, step.length)
                steps = branch.steps
        else:
            branch.position = end
            bits = self._read_out(branch)
        on_progress(branch.shots)
        return bits

    def _repeat(self, branch: _Branch, length: int) -> None:
        """Starts another pass of a loop, for which each shot draws new errors."""
        branch.passes += 1
        if branch.passes > _MOST_PASSES:
            raise ValueError(
                f"A shot has repeated a subcircuit {_MOST_PASSES:,} times. Check that its "
                "repeat_until condition can be met."
            )
        body = range(branch.position, branch.position + length)
        if not (sites := [site for site in self._tape.sites if site.positions[0] in body]):
            return
        steps = list(branch.steps)
        steps[body.start : body.stop] = self._tape.steps[body.start : body.stop]
        (own_errors, _), *others = shots_by_errors(sites, branch.shots, self._rng).items()
        for errors, shots in others:
            self._waiting.append(branch.parted(len(shots)))
            self._waiting[-1].steps = with_errors(steps, errors)
        branch.steps = with_errors(steps, own_errors)

    def _permutation(self, branch: _Branch, cluster: Cluster, a: int, b: int) -> Permutation | None:
        """Looks once, at the first sign of inputs in superposition and before anything is drawn."""
        if not self._may_permute:
            return None
        if cluster.size <= _SMALL and self._measurable(branch, cluster, a, b) is None:
            return None
        self._may_permute = False
        width = self._tape.num_qubits
        return Permutation.find(self._steps, width, self._rng, proven=self._fits_qsim)

    def _permute(
        self, branch: _Branch, permutation: Permutation, on_progress: Callable[[int], None]
    ) -> np.ndarray:
        bits = permutation.sample(branch.shots, self._rng, on_progress)
        branch.state.truncation = permutation.truncation
        self.tally.include(Tally(largest_cluster=permutation.largest_cluster))
        return bits[:, self._read]

    def _read_out(self, branch: _Branch) -> np.ndarray:
        # Each change of basis may double a sparse cluster. Measuring as we go keeps it sparse.
        state = branch.state
        while unaligned := state.unaligned(self._read):
            cluster = state.cluster_of[unaligned[0]]
            if cluster.size > _SMALL and cluster.size < 2 ** len(cluster.qubits):
                self._measure(branch, unaligned[0])
            else:
                state.align(unaligned[0])
        return state.sample(self._read, branch.shots, self._rng)

    def _relieve(self, branch: _Branch, cluster: Cluster, a: int, b: int) -> bool:
        """Measures a or b early if that is allowed and pays. True if qsim should take over."""
        self.tally.largest_cluster = max(self.tally.largest_cluster, len(cluster.qubits))
        amplitudes = 2**self._tape.num_qubits
        qsim_can = self._fits_qsim and branch.position >= self._tape.only_gates_from
        if qsim_can and branch.shots * _WORK_PER_BRANCH >= amplitudes:
            return cluster.size > _SMALL
        if (qubit := self._measurable(branch, cluster, a, b)) is not None:
            self._measure(branch, qubit)
            return False
        if qsim_can:
            return cluster.size > max(_SMALL, amplitudes // cluster.WORK_PER_TERM)
        if cluster.size * cluster.BYTES_PER_TERM > _SHARE_TO_FORECAST * self._limits.max_memory:
            self._check_forecast(branch)
        return False

    def _measurable(self, branch: _Branch, cluster: Cluster, a: int, b: int) -> int | None:
        for qubit in (a, b):
            if qubit in branch.state.cluster_of and self._lookahead.can_measure(
                qubit, branch.position - 1, cluster.size
            ):
                return qubit
        return None

    def _check_forecast(self, branch: _Branch) -> None:
        if not self._needs_forecast:
            return
        self._needs_forecast = False
        rest, allowed = self._steps[branch.position :], self._limits.max_memory
        width = widest_cluster(branch.state, rest, self._limits.tolerance)
        if 2**width * DenseCluster.BYTES_PER_TERM > allowed:
            raise StateTooLarge(
                f"Up to {width} qubits become entangled, and their state is on course to outgrow "
                f"the {allowed >> 20:,} MiB of memory that are allowed."
            )

    @functools.cached_property
    def _fits_qsim(self) -> bool:
        return 2**self._tape.num_qubits * dense.BYTES_PER_AMPLITUDE <= self._limits.max_memory

    @functools.cached_property
    def _lookahead(self) -> Lookahead:
        return Lookahead(self._tape, self._steps)

    def _measure(
        self, branch: _Branch, qubit: int, *, column: int | None = None, reset: bool = False
    ) -> None:
        self._may_permute = False
        ones = int(self._rng.binomial(branch.shots, branch.state.chance_of_one(qubit)))
        outcomes = [(branch, int(ones > 0))]
        if 0 < ones < branch.shots:
            zeros = branch.parted(branch.shots - ones)
            outcomes.append((zeros, 0))
            self._waiting.append(zeros)
        for taken, bit in outcomes:
            taken.state.project(qubit, bit)
            if column is not None:
                taken.record[column] = bit
                if key := self._tape.looped.get(column):
                    taken.history.setdefault(key, []).append((column, bit))
            if reset and bit:
                taken.state.local(qubit, X)
